// Each conflict is made by git. The lockfiles and gemsets are written out, so that a side can go back a version.
import { describe, expect, test } from "vitest";
import { read, scratch, workTree, writeFiles } from "../../support/files";
import { cli, commitAll, git, has } from "../../support/programs";
import { project } from "../../support/project";
import { registry } from "../../support/registry";

const server = await registry(["pg 1.5", "pg 1.6", "puma 6.4", "puma 6.5", "puma 6.6", "rack 3.0"]);
const of = (pg, puma, options = {}) =>
  project([`pg ${pg}`, `puma ${puma}`, "rack 3.0"], { ...server.options, bundler: "2.3.15", ...options });
const edited = (files, from, to) => ({ ...files, "gemset.nix": files["gemset.nix"].replace(from, to) });
const inPuma = (files, lines) =>
  edited(files, "  puma = {\n", `  puma = {\n${lines.map((it) => `    ${it}\n`).join("")}`);
const versionsIn = (folder) => read(folder, "Gemfile.lock").match(/(?<=^ {4})\S+ \(.*\)/gm);
const PATCHED = ["# Until the fix for the CVE is released.", "patches = [ ./cve.patch ];"];

/** Merges the branch "feature" into main, or with `how` rebases it. */
async function conflicted({ base, main, feature, how = "merge", style = "merge", attributes = "" }) {
  const folder = scratch({ ...base, ".gitattributes": attributes });
  await commitAll(folder);
  await git(folder, "checkout", "--quiet", "-b", "feature");
  await commitAll(writeFiles(folder, feature));
  await git(folder, "checkout", "--quiet", "main");
  await commitAll(writeFiles(folder, main));
  const args = how === "merge" ? ["merge", "feature"] : ["rebase", "main", "feature"];
  await git(folder, "-c", `merge.conflictStyle=${style}`, ...args).catch(() => {});
  expect(await git(folder, "ls-files", "--unmerged")).not.toBe("");
  return folder;
}

async function fixed(folder) {
  const { status, output } = await cli(folder, ["fix"]);
  expect(status, output).toBe(0);
  return output;
}

describe.skipIf(!has("bundle", "git"))("a merge of lockfiles", () => {
  const rollback = { base: of("1.5", "6.6"), main: of("1.6", "6.6"), feature: of("1.5", "6.4") };

  test.each(["merge", "diff3", "zdiff3"])("keeps a rollback in the %s style, and names each side", async (style) => {
    const folder = await conflicted({ ...rollback, style });
    const output = await fixed(folder);
    expect(versionsIn(folder)).toEqual(["pg (1.6)", "puma (6.4)", "rack (3.0)"]);
    expect(read(folder, "gemset.nix")).toBe(of("1.6", "6.4")["gemset.nix"]);
    expect(output.match(/^ {2}\w.*/gm)).toEqual([
      "  changed pg 1.5 -> 1.6 (from HEAD)",
      "  changed puma 6.6 -> 6.4 (from feature)",
    ]);
  });

  test("keeps a rollback in a rebase, and after git add", async () => {
    const folder = await conflicted({ ...rollback, how: "rebase" });
    await git(folder, "add", "--all");
    await fixed(folder);
    expect(versionsIn(folder)).toEqual(["pg (1.6)", "puma (6.4)", "rack (3.0)"]);
  });

  test("takes the newer version where both sides have changed a gem", async () => {
    const folder = await conflicted({ base: of("1.5", "6.6"), main: of("1.5", "6.4"), feature: of("1.5", "6.5") });
    expect(await fixed(folder)).toContain("changed puma 6.4 -> 6.5 (from feature)");
  });

  test("warns that a rollback may be lost where nothing tells the base", async () => {
    const original = await conflicted(rollback);
    const folder = scratch({ ...rollback.base, "Gemfile.lock": read(original, "Gemfile.lock") });
    expect(await fixed(folder)).toMatch(/newer version of pg and puma was taken. Check that no side went back/);
  });

  test("does not bring back a platform that one side has removed", async () => {
    const on = (...platforms) => of("1.5", "6.6", { platforms: ["ruby", ...platforms] });
    const folder = await conflicted({
      base: on("x86_64-darwin"),
      main: on(),
      feature: on("x86_64-darwin", "x86_64-linux"),
    });
    await fixed(folder);
    expect(read(folder, "Gemfile.lock")).toContain("PLATFORMS\n  ruby\n  x86_64-linux\n\n");
  });

  test.each([12, 3])("with markers of %i characters is never taken for an empty lockfile", async (size) => {
    const folder = await conflicted({ ...rollback, attributes: `* conflict-marker-size=${size}\n` });
    const before = workTree(folder);
    expect(await cli(folder, ["gemset"])).toMatchObject({ status: 1, stderr: expect.stringContaining("conflict") });
    expect(workTree(folder)).toEqual(before);
    await fixed(folder);
    expect(read(folder, "gemset.nix")).toBe(of("1.6", "6.4")["gemset.nix"]);
  });
});

test.each([
  ["a stray line among the gems", (text) => text.replace("    puma", "oops\n    puma"), /not the name of a section/],
  ["a lost first line", (text) => text.replace("GEM\n", ""), /is not in a section/],
  ["an unknown kind of source", (text) => text.replace("GEM\n", "GEMS\n"), /unknown section GEMS/],
])("no gemset is made from a lockfile with %s", async (_, damage, words) => {
  const files = of("1.5", "6.6");
  const folder = scratch({ ...files, "Gemfile.lock": damage(files["Gemfile.lock"]) });
  expect(await cli(folder, ["gemset"])).toMatchObject({ status: 1, stderr: expect.stringMatching(words) });
  expect(read(folder, "gemset.nix")).toBe(files["gemset.nix"]);
});

describe.skipIf(!has("bundle", "git"))("a merge of gemsets", () => {
  const atVersion = (files, lines) =>
    edited(files, /(?<=puma = [^]*?version = "6.\d";\n)/, lines.map((it) => `    ${it}\n`).join(""));
  const base = of("1.5", "6.4");

  test.each([
    ["rebase", "merge"],
    ["merge", "merge"],
    ["merge", "diff3"],
  ])("keeps the branch's comment and patch in a %s in the %s style", async (how, style) => {
    const feature = atVersion(of("1.5", "6.5"), PATCHED);
    const folder = await conflicted({ base, main: of("1.5", "6.6"), feature, how, style });
    expect(await fixed(folder)).not.toMatch(/added|pg|rack/);
    expect(read(folder, "gemset.nix")).toBe(atVersion(of("1.5", "6.6"), PATCHED)["gemset.nix"]);
  });

  test.each([true, false])("keeps what both sides have written, with a base or not: %s", async (hasBase) => {
    const mine = ["dontStrip = true; # for the debugger"];
    const sides = { main: atVersion(of("1.5", "6.6"), mine), feature: atVersion(of("1.5", "6.5"), PATCHED) };
    const original = await conflicted({ base, ...sides });
    const folder = hasBase ? original : scratch({ ...sides.main, "gemset.nix": read(original, "gemset.nix") });
    await fixed(folder);
    expect(read(folder, "gemset.nix")).toBe(atVersion(of("1.5", "6.6"), [...mine, ...PATCHED])["gemset.nix"]);
  });

  test("does not bring back a patch that one side has removed", async () => {
    const folder = await conflicted({
      base: atVersion(base, PATCHED),
      main: atVersion(of("1.5", "6.5"), PATCHED),
      feature: of("1.5", "6.6"),
    });
    await fixed(folder);
    expect(read(folder, "gemset.nix")).toBe(of("1.5", "6.6")["gemset.nix"]);
  });

  test.each([
    ["added", base],
    ["changed", inPuma(base, ["patches = [ ./old.patch ];"])],
  ])("stops where both sides have %s one key, and names it", async (_, start) => {
    const folder = await conflicted({
      base: start,
      main: inPuma(of("1.5", "6.6"), ["patches = [ ./a.patch ];"]),
      feature: inPuma(of("1.5", "6.5"), ["patches = [ ./b.patch ];"]),
    });
    const before = workTree(folder);
    const { status, output } = await cli(folder, ["fix"]);
    expect(status).toBe(1);
    expect(output).toMatch(/changed the entry for puma by hand[^]*patches = /);
    expect(output).not.toContain("Resolved");
    expect(workTree(folder)).toEqual(before);
  });

  test("is left alone where a side with hand-written text does not parse", async () => {
    const theirs = inPuma(base, [...PATCHED, "oops"])["gemset.nix"];
    const text = `<<<<<<< HEAD\n${base["gemset.nix"]}=======\n${theirs}>>>>>>> feature\n`;
    const folder = scratch({ ...base, "gemset.nix": text });
    expect((await cli(folder, ["gemset"])).stderr).toContain("--force overwrites it");
    expect(read(folder, "gemset.nix")).toBe(text);
  });
});
