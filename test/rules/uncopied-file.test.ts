import { expect, test } from "vitest";
import { scratch } from "../support/files";
import { privateNix } from "../support/nix";
import { exec, has } from "../support/programs";
import { project } from "../support/project";
import { checkFixes, found } from "./fix-check";
import { asApp, served, withLines, withNix } from "./projects";

const reading = (call = "") => ({
  ...withLines(project(["rack 3.1.16"], { call }), 'ruby file: ".ruby-version"'),
  ".ruby-version": "3.3.5\n",
});
const gemspec = {
  ...withLines(project(["rack 3.1.16"]), "gemspec"),
  "widget.gemspec": 'Gem::Specification.new("widget", File.read("VERSION"))\n',
  VERSION: "1.0",
  "lib/widget.rb": "",
};
const only = async (files) => Object.values(await checkFixes(files, "uncopied-file"))[0];

test.each([
  ["", 'extraConfigPaths = [ "${./.}/.ruby-version" ];'],
  ["extraConfigPaths = [ ./.ruby-version ];", 'extraConfigPaths = [ "${./.}/.ruby-version" ];'],
  ['extraConfigPaths = [ "${./.}/gemset.nix" ];', '[ "${./.}/gemset.nix" "${./.}/.ruby-version" ];'],
])("a version file is copied under its own name, after %j", async (call, text) => {
  expect((await only(reading(call)))["shell.nix"]).toContain(text);
});

test("a gemspec comes with what it reads, and with its code", async () => {
  expect((await only(gemspec))["shell.nix"]).toContain('[ "${./.}/widget.gemspec" "${./.}/VERSION" "${./.}/lib" ]');
});

test("the path is relative to the Nix file", async () => {
  const files = withNix(reading(), "nix/gems.nix", '{ bundlerEnv }: bundlerEnv { name = "a"; gemdir = ./..; }');
  expect((await only(files))["nix/gems.nix"]).toContain('"${../.}/.ruby-version"');
});

test("bundlerApp, which takes no extra paths, gives way to bundlerEnv", async () => {
  const fixed = await only(asApp(reading(), 'pname = "rack";\n  exes = [ "rack" ];'));
  expect(fixed["default.nix"]).toMatch(
    /bundlerEnv \{\n {2}gemdir = \.\/\.;\n {2}pname = "rack";\n {2}extraConfigPaths/,
  );
});

test.each(['extraConfigPaths = [ "${./.}/." ];', "extraConfigPaths = others;"])("%s may copy it", async (call) => {
  expect(await found(reading(call), "uncopied-file")).toEqual([]);
});

test("a bundle that serves only as GEM_HOME never reads its Gemfile", async () => {
  const text = '{ pkgs }: { GEM_HOME = pkgs.bundlerEnv { name = "a"; gemdir = ./.; }; }';
  expect(await found(withNix(gemspec, "default.nix", text), "uncopied-file")).toEqual(["information"]);
});

test.skipIf(!has("nix-build", "bundle"))(
  "real Bundler fails in the store before the fix, and runs after it",
  async () => {
    const files = { ...withLines(await served(["widget 1.0.0"]), 'eval_gemfile "more.rb"'), "more.rb": "" };
    const start = (cwd) =>
      exec("nix-shell", ["--run", "ruby -rbundler/setup -rwidget -e 0"], { cwd, env: privateNix() });
    expect((await start(scratch(files))).output).toMatch(/No such file.*more\.rb/);
    expect((await start((await only(files)).folder)).stdout).toBe("widget 1.0.0\n");
  },
);
