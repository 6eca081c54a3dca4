// Each conflict is made by git, from two branches that Bundler has locked.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, scratch, snapshot, writeFiles } from "../../support/files";
import { gem } from "../../support/gems";
import { check, cli, commitAll, git, has } from "../../support/programs";
import { shellNix } from "../../support/project";
import { registry } from "../../support/registry";

const needing = (text, requirements) => gem(text, { requirements });
const versionsIn = (folder) => read(folder, "Gemfile.lock").match(/(?<=^ {4})\S+ \(.*\)/gm);

/**
 * `base`, `ours` and `theirs` each give the Gemfile's lines, and the gems that are out by then. `merged` is the
 * Gemfile as the user has resolved it, and `later` what is published afterwards.
 */
async function conflicted({
  base,
  ours,
  theirs,
  merged = undefined,
  later = [],
  style = "merge",
  mend = (text) => text,
}) {
  const server = await registry([]);
  const folder = scratch({ "shell.nix": shellNix() });
  const gemfile = (lines) => `source "${server.url}"\n${lines.join("\n")}\n`;
  const publish = (gems) =>
    server.gems.splice(0, Infinity, ...gems.map((it) => (typeof it === "string" ? gem(it) : it)));
  async function commit([lines, gems]) {
    publish(gems);
    writeFiles(folder, { Gemfile: gemfile(lines) });
    const { status, output } = await cli(folder, ["update"], { BUNDLE_USER_HOME: scratch() });
    if (status !== 0) throw new Error(output);
    writeFiles(folder, { "Gemfile.lock": mend(read(folder, "Gemfile.lock")) });
    await cli(folder, ["gemset", "--lock"]);
    await commitAll(folder);
  }
  await commit(base);
  await git(folder, "checkout", "--quiet", "-b", "other");
  await commit(theirs);
  await git(folder, "checkout", "--quiet", "main");
  await commit(ours);
  await git(folder, "-c", `merge.conflictStyle=${style}`, "merge", "other").catch(() => {});
  if (merged) writeFiles(folder, { Gemfile: gemfile(merged) });
  publish([...new Set([...base[1], ...ours[1], ...theirs[1], ...later])]);
  expect(read(folder, "Gemfile.lock")).toContain("<<<<<<<");
  return { folder, server };
}

async function resolved(folder, args = ["fix"]) {
  const { status, output } = await cli(folder, args, { BUNDLE_USER_HOME: scratch() });
  expect(status, output).toBe(0);
  expect((await check(folder, [])).findings.filter(({ severity }) => severity === "error")).toEqual([]);
  // Bundler has nothing to add.
  const before = read(folder, "Gemfile.lock");
  await cli(folder, ["gemset", "--lock"]);
  expect(read(folder, "Gemfile.lock")).toBe(before);
  return output;
}

const AB = ['gem "a"', 'gem "b"'];
const CROSSED = {
  base: [AB, ["a 1.0", "b 1.0"]],
  ours: [AB, ["a 1.2", "b 1.1"]],
  theirs: [AB, ["a 1.1", "b 1.2"]],
  later: ["a 9.0", "b 9.0"],
};

describe.skipIf(!has("bundle", "git"))("a merge conflict in the lockfile", () => {
  test.each(["merge", "diff3"])(
    "in the %s style is one finding, and each gem gets the newer of its two versions",
    async (style) => {
      const { folder } = await conflicted({ ...CROSSED, style });
      expect((await cli(folder, ["check"])).stdout).toMatch(/fix: Resolve the lockfile's conflict.*\n\n1 error/);
      await resolved(folder);
      expect(versionsIn(folder)).toEqual(["a (1.2)", "b (1.2)"]);
    },
  );

  test("keeps CRLF and CHECKSUMS, and goes by way of gemset --lock too", async () => {
    const mend = (text) =>
      text.includes("CHECKSUMS") ? text : text.replace("BUNDLED WITH", "CHECKSUMS\n\nBUNDLED WITH");
    const { folder, server } = await conflicted({ ...CROSSED, mend });
    writeFiles(folder, { "Gemfile.lock": read(folder, "Gemfile.lock").replaceAll("\n", "\r\n") });
    expect((await cli(folder, ["gemset"])).stderr).toContain("Locking resolves it");
    await resolved(folder, ["gemset", "--lock"]);
    const sums = ["a", "b"].map((name) => `  ${name} (1.2) sha256=${server.hashes(`${name}-1.2`)}\r\n`);
    expect(read(folder, "Gemfile.lock")).toContain(`CHECKSUMS\r\n${sums.join("")}\r\n`);
  });

  test("keeps the older version where the Gemfile or another gem needs it", async () => {
    const old = needing("c 1.0 b", { b: "< 1.2" });
    const lines = ['gem "a", "< 1.2"', 'gem "b"', 'gem "c"'];
    const { folder } = await conflicted({
      base: [AB, ["a 1.0", "b 1.0"]],
      ours: [AB, ["a 1.2", "b 1.2"]],
      theirs: [lines, ["a 1.1", "b 1.1", old]],
      later: ["a 1.1.5", "b 1.1.5"],
    });
    expect(await resolved(folder)).toContain("It keeps a 1.1 and b 1.1, since the newer version does not fit");
    expect(versionsIn(folder)).toEqual(["a (1.1)", "b (1.1)", "c (1.0)"]);
  });

  test("has Bundler find a version where neither side's fits", async () => {
    const [wantsOdd, wantsEven] = [needing("b 1.0 x", { x: "!= 1.1" }), needing("c 1.0 x", { x: "!= 1.2" })];
    const { folder } = await conflicted({
      base: [['gem "x"'], ["x 1.0"]],
      ours: [
        ['gem "b"', 'gem "x"'],
        ["x 1.2", wantsOdd],
      ],
      theirs: [
        ['gem "c"', 'gem "x"'],
        ["x 1.1", wantsEven],
      ],
      merged: ['gem "b"', 'gem "c"', 'gem "x"'],
      later: ["x 1.3"],
    });
    await resolved(folder);
    expect(versionsIn(folder)).toEqual(["b (1.0)", "c (1.0)", "x (1.3)"]);
  });

  test("waits for the Gemfile's own conflict, and then follows what the user has kept and dropped", async () => {
    const { folder, server } = await conflicted({
      base: [['gem "a"'], ["a 1.0"]],
      ours: [
        ['gem "a"', 'gem "b"'],
        ["a 1.0", "b 1.0 d", "d 1.0"],
      ],
      theirs: [
        ['gem "a"', 'gem "c"'],
        ["a 1.0", "c 1.0"],
      ],
      later: ["c 2.0"],
    });
    const before = read(folder, "Gemfile.lock");
    expect((await cli(folder, ["gemset", "--lock"])).stderr).toContain("Gemfile has a merge conflict too");
    expect((await cli(folder, ["check"])).stdout).toContain("Resolve the conflict in the Gemfile first");
    expect(read(folder, "Gemfile.lock")).toBe(before);
    writeFiles(folder, { Gemfile: `source "${server.url}"\ngem "a"\ngem "c"\n` });
    await resolved(folder);
    expect(versionsIn(folder)).toEqual(["a (1.0)", "c (1.0)"]);
  });

  test("does not pair one side's version with the other's dependencies", async () => {
    const leaves = ["p", "q", "r", "s", "t"].map((name) => `${name} 1.0`);
    const { folder } = await conflicted({
      base: [['gem "a"'], ["a 1.0 p q r s t", ...leaves]],
      ours: [['gem "a"'], ["a 1.2 p q r s t", ...leaves]],
      theirs: [['gem "a"'], ["a 1.1 p q r s", ...leaves]],
      merged: ['gem "a"'],
    });
    await resolved(folder);
    expect(read(folder, "Gemfile.lock")).toMatch(/ a \(1.2\)\n( {6}\w\n){5}[^]* t \(1.0\)/);
  });

  test("keeps our commit of a git gem, and names theirs", async () => {
    const gemspec =
      'Gem::Specification.new { |s| s.name = "w"; s.version = "1.0"; s.summary = "w"; s.authors = ["w"] }\n';
    const repository = writeFiles(join(scratch(), "w"), { "w.gemspec": gemspec });
    const first = await commitAll(repository);
    const second = await commitAll(writeFiles(repository, { "lib/w.rb": "" }));
    const folder = scratch({ Gemfile: `gem "w", git: "${repository}"\n`, "shell.nix": shellNix() });
    await cli(folder, ["update"]);
    const line = (revision) => `  revision: ${revision}\n`;
    const conflict = `<<<<<<< HEAD\n${line(first)}=======\n${line(second)}>>>>>>> other\n`;
    writeFiles(folder, { "Gemfile.lock": read(folder, "Gemfile.lock").replace(line(second), conflict) });
    expect(await resolved(folder)).toContain(
      `w stays at commit ${first.slice(0, 7)}, but the other side has ${second.slice(0, 7)}`,
    );
    expect(read(folder, "gemset.nix")).toContain(first);
  });

  test("whose markers do not pair up is left as it is", async () => {
    const { folder } = await conflicted(CROSSED);
    writeFiles(folder, { "Gemfile.lock": read(folder, "Gemfile.lock").replace(/^>{7}.*\n/m, "") });
    const before = snapshot(folder);
    expect(await cli(folder, ["fix"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("markers do not pair up"),
    });
    expect(snapshot(folder)).toEqual(before);
  });
});
