import { expect, test } from "vitest";
import { open, verdicts } from "../../support/findings";
import { checkFixes, found } from "./fix-check";
import { asFlake, changed, pathGemProject } from "./projects";

const RULE = "copied-path-gem";
const COPY = 'extraConfigPaths = [ "${./.}/engines" ];';
const files = pathGemProject("engines/widget", COPY);
const withShell = (from, to) => changed(files, "shell.nix", from, to);
const PACKAGES = "packages = [ gems gems.wrappedRuby ];";

async function fixKinds(all) {
  const { fixes } = (await open(all)).findings.find(({ rule }) => rule === RULE);
  return fixes.map(({ kind }) => kind).filter((kind) => kind !== "silence");
}

const fixed = async (all, name = "shell.nix") => Object.values(await checkFixes(all, RULE))[0][name];

test("a shell that loads the copy is told so, and a safe fix makes it use the project's Gemfile", async () => {
  expect(await found(files, RULE)).toEqual(["information widget"]);
  expect(await fixKinds(files)).toEqual(["safe"]);
  const text = await fixed(files);
  expect(text).toContain("export BUNDLE_GEMFILE=${lib.escapeShellArg (toString ./Gemfile)}\n");
  expect(text).not.toContain("wrappedRuby");
});

test.each([
  ["''\n    echo hello\n  ''", /unset BUNDLE_PATH\n {4}echo hello\n {2}'';/],
  ['"echo hello"', /unset BUNDLE_PATH\n {2}'' \+ "echo hello";/],
])("the shell's own hook %j still runs, after the new lines", async (hook, pattern) => {
  expect(await fixed(withShell(PACKAGES, `${PACKAGES}\n  shellHook = ${hook};`))).toMatch(pattern);
});

test("a flake looks for its Gemfile when it is entered", async () => {
  expect(await fixed(asFlake(files, { call: COPY }), "flake.nix")).toContain("Bundler.default_gemfile");
});

test("the hook keeps its lines in a shell that is written on one line", async () => {
  expect(await fixed(asFlake(files, { call: COPY }), "flake.nix")).toMatch(/^ +unset BUNDLE_PATH$/m);
});

test("a path in .bundle/config is overruled", async () => {
  expect(await fixed({ ...files, ".bundle/config": 'BUNDLE_PATH: "vendor/bundle"\n' })).toContain("IGNORE_CONFIG");
});

test("the fix is only offered where it removes another Ruby, and not at all where groups are left out", async () => {
  expect(await fixKinds(withShell("gems.wrappedRuby", "ruby"))).toEqual(["optional"]);
  expect(await fixKinds(withShell("gemdir", 'groups = [ "default" ];\n    gemdir'))).toEqual([]);
});

test("the bundle's own env is such a shell too", async () => {
  expect(await found(withShell(/mkShell[^]*/, "gems.env\n"), RULE)).toEqual(["information widget"]);
});

test("nothing is said where Bundler would not start, where RUBYLIB comes first, or of a package", async () => {
  expect(await verdicts(pathGemProject("engines/widget"))).toEqual(["error uncopied-file"]);
  expect(await found(withShell(PACKAGES, `${PACKAGES} RUBYLIB = "engines/widget/lib";`), RULE)).toEqual([]);
  expect(await found(withShell(/mkShell[^]*/, "gems\n"), RULE)).toEqual([]);
});
