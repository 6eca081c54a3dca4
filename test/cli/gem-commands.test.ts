import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { check, cli, has, must } from "../support/programs";
import { project } from "../support/project";
import { filesOf, gemsOf, SIDEKIQ } from "../support/random-registry";
import { registry } from "../support/registry";

const server = await registry(["rack 3.0", "rack 3.1", "rack 4.0", "rake 13.0", "tilt 2.0", "web 1.0 tilt"]);
const FILES = project(["rake 13.0", "tilt 2.0", "web 1.0 tilt"], server.options);

describe.skipIf(!has("bundle", "git"))("add and remove", () => {
  test("change all three files and back, even inside a bundlerEnv shell", async () => {
    const bin = scratch({ bundle: "#!/bin/sh\nexport BUNDLE_FROZEN=1\nexit 16\n" });
    chmodSync(join(bin, "bundle"), 0o755);
    const env = {
      PATH: bin + delimiter + process.env.PATH,
      BUNDLE_FROZEN: "1",
      BUNDLE_GEMFILE: "/nix/store/x/Gemfile",
    };
    const folder = scratch(FILES);
    const added = await cli(folder, ["add", "rack", ">= 3", "< 4", "--group", "test,ci-only"], env);
    expect(added).toMatchObject({ status: 0, stdout: expect.stringContaining("Added rack to the Gemfile.") });
    expect(read(folder, "Gemfile")).toBe(`${FILES.Gemfile}gem "rack", ">= 3", "< 4", groups: [:test, "ci-only"]\n`);
    expect(read(folder, "gemset.nix")).toContain('version = "3.1"');
    expect((await check(folder, [])).findings).toEqual([]);
    expect((await cli(folder, ["remove", "rack"], env)).status).toBe(0);
    expect(snapshot(folder)).toMatchObject({ Gemfile: FILES.Gemfile, "gemset.nix": FILES["gemset.nix"] });
  });

  test("print a patch with --diff, and remove drops the dependencies too", async () => {
    const folder = scratch(FILES);
    for (const args of [
      ["add", "rack"],
      ["remove", "web", "rake"],
    ]) {
      const before = snapshot(folder);
      const { stdout, stderr } = await cli(folder, [...args, "--diff"]);
      expect(stderr).toMatch(/^This is a preview\. .*\n(Added|Removed) /m);
      expect(snapshot(folder)).toEqual(before);
      await must("git", ["apply"], { cwd: folder, input: stdout });
    }
    expect(read(folder, "gemset.nix").match(/^ {2}\w+/gm)).toEqual(["  rack"]);
  });

  test.each([
    ["alone in its group", '\ngroup :test do\n  gem "rack" # why\nend\n', ""],
    ["alone in its group, with CRLF", '\r\ngroup :development, :test do\r\n\tgem "rack"\r\nend', ""],
    ["beside a comment", 'group :test do\n  # later\n  gem "rack"\nend\n', "group :test do\n  # later\nend\n"],
    ["beside another gem", 'group :test do\n  gem "rack"\n  gem "tilt"\nend\n', 'group :test do\n  gem "tilt"\nend\n'],
    ["in a group with a comment", 'group :test do # to do\n  gem "rack"\nend\n', "group :test do # to do\nend\n"],
  ])("remove takes out only a block that is left empty: a gem %s", async (_, lines, left) => {
    const folder = scratch({ ...FILES, Gemfile: FILES.Gemfile + lines });
    expect((await cli(folder, ["remove", "rack"])).status).toBe(0);
    expect(read(folder, "Gemfile")).toBe(FILES.Gemfile + left);
  });

  test("remove says when another gem still needs the gem", async () => {
    const folder = scratch(FILES);
    await cli(folder, ["add", "tilt"]);
    expect((await cli(folder, ["remove", "tilt"])).stdout).toContain(
      "tilt stays in the lockfile, because web needs it.",
    );
  });

  test.each([
    [["add", "rakc"], 1, "There is no gem named rakc. Did you mean ra"],
    [["add", "rake"], 1, "The Gemfile lists rake already."],
    [["add", "rack", "tilt"], 2, "'tilt' is not a version requirement."],
    [["add", "rack", "--group", 'a"; exit'], 2, "--group takes the name of a group"],
    [["add"], 2, "Name the gem to add"],
    [["remove", "web", "raek"], 1, "The Gemfile has no line for raek. Did you mean rake?"],
    [["remove", "tilt"], 1, "It is locked because web needs it."],
    [["remove", "a"], 1, "Line 4 of Gemfile has a inside other Ruby code"],
  ])("%j changes nothing", async (args, status, words) => {
    const loop = args[1] === "a" ? "%w[a b].each { |name| gem name }\n" : "";
    const folder = scratch({ ...FILES, Gemfile: FILES.Gemfile + loop });
    const before = snapshot(folder);
    expect(await cli(folder, args)).toMatchObject({ status, stderr: expect.stringContaining(words) });
    expect(snapshot(folder)).toEqual(before);
  });

  test("do not guess between projects", async () => {
    const top = scratch();
    for (const name of ["one", "two"]) writeFiles(join(top, name), FILES);
    expect(await cli(top, ["remove", "rake"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--gemfile"),
    });
    expect((await cli(top, ["remove", "rake", "--gemfile", "two/Gemfile"])).status).toBe(0);
    expect(["one", "two"].map((it) => read(top, `${it}/gemset.nix`).includes("rake"))).toEqual([true, false]);
  });
});

test("why shows the way from the Gemfile, and names a mistyped gem", async () => {
  const folder = scratch(FILES);
  expect((await cli(folder, ["why", "tilt"])).stdout).toBe("tilt 2.0 is locked because of:\n  Gemfile → web → tilt\n");
  expect(await cli(folder, ["why", "tlit"])).toMatchObject({
    status: 1,
    stderr: "tlit is not in the lockfile. Did you mean tilt?\n",
  });
});

describe("outdated", () => {
  test("lists what an update brings, and what holds the newest release back", async () => {
    const { options } = await registry(gemsOf(SIDEKIQ));
    const folder = scratch(filesOf(SIDEKIQ, { ...options, versions: SIDEKIQ.versions }));
    const { status, stdout } = await cli(folder, ["outdated", "--format", "json"]);
    const heldBy = "5.4.0 is available, but the Gemfile requires redis < 5.";
    expect(status).toBe(0);
    expect(JSON.parse(stdout).gems).toEqual([
      {
        name: "puma",
        locked: "6.4.2",
        allowed: "6.6.1",
        newest: "6.7.0",
        heldBy: expect.stringContaining("Ruby >= 3.4"),
      },
      { name: "redis", locked: "4.8.1", allowed: "4.8.1", newest: "5.4.0", heldBy },
      {
        name: "sidekiq",
        locked: "6.5.5",
        allowed: "6.5.12",
        newest: "7.3.9",
        heldBy: expect.stringContaining("redis >= 5"),
      },
    ]);
    expect((await cli(folder, ["outdated"])).stdout).toContain(`redis    4.8.1   4.8.1    5.4.0   ${heldBy}\n`);
  });

  test("says that all is new only if it could ask about every gem", async () => {
    expect(await cli(scratch(FILES), ["outdated"])).toMatchObject({
      status: 0,
      output: "No gem has a newer release.\n",
    });
    const down = await registry([]);
    down.close();
    for (const [files, flags] of [
      [FILES, ["--offline"]],
      [project(["rake 13.0"], { remote: down.url }), []],
    ]) {
      const run = await cli(scratch(files), ["outdated", ...flags]);
      expect(run).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("Not checked") });
    }
  });
});
