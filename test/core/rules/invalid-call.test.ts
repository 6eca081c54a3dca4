import { expect, test } from "vitest";
import { read, scratch } from "../../support/files";
import { open, verdicts } from "../../support/findings";
import { cli } from "../../support/programs";
import { project } from "../../support/project";
import { checkFixes } from "./fix-check";
import { asApp, changed, withNix } from "./projects";

const base = project(["rake 13.3.0"]);
const OLD_NIXPKGS = '(fetchTarball "https://github.com/NixOS/nixpkgs/archive/nixos-24.05.tar.gz")';
const call = (args) => project(["rake 13.3.0"], { call: args });

test("a call without a name gets one", async () => {
  const [fixed] = Object.values(
    await checkFixes(changed(base, "shell.nix", '    name = "demo";\n', ""), "invalid-call"),
  );
  expect(fixed["shell.nix"]).toMatch(/gemdir = \.\/\.;\n {4}name = "ruby-on-nix-test-\w+";\n {2}\};/);
});

test("a call with two of the three files gets gemdir", async () => {
  const files = changed(base, "shell.nix", "gemdir = ./.;", "gemfile = ./Gemfile; gemset = ./gemset.nix;");
  expect(Object.keys(await checkFixes(files, "invalid-call"))).toEqual(["Add gemdir = ./."]);
});

test.each([
  ["inherit ruby_3_3;", "Rename ruby_3_3 to ruby", "ruby = ruby_3_3;"],
  ["inherit (pkgs) ruby_3_3 meta;", "Rename ruby_3_3 to ruby", "inherit (pkgs) meta;\n    ruby = pkgs.ruby_3_3;"],
  ['group = [ "default" ];', "Rename group to groups", 'groups = [ "default" ];'],
])("bundlerEnv ignores %s", async (args, title, text) => {
  expect(await verdicts(call(args))).toEqual(["warning invalid-call"]);
  expect((await checkFixes(call(args), "invalid-call"))[title]["shell.nix"]).toContain(text);
});

test("bundlerApp rejects what it does not know", async () => {
  const files = asApp(base, 'pname = "rake"; exes = [ "rake" ]; groups = [ ];');
  expect(await verdicts(files)).toEqual(["error invalid-call"]);
  expect(Object.keys(await checkFixes(files, "invalid-call"))).toEqual(["Remove groups"]);
});

test("a pname that is no gem is respelled, or becomes the name", async () => {
  const files = changed(base, "shell.nix", 'name = "demo"', 'pname = "rak"');
  expect(Object.keys(await checkFixes(files, "invalid-call"))).toEqual([
    "Change pname to rake",
    "Rename pname to name",
  ]);
});

test("exes are judged only where every gem's executables are known", async () => {
  const files = asApp(base, 'pname = "rake"; exes = [ "rak" ];');
  const facts = { contentsOf: () => ({ executables: ["rake"], hasExtensions: false }) };
  expect(await verdicts(files)).toEqual([]);
  expect(Object.keys(await checkFixes(files, "invalid-call", { facts }))).toEqual(["Change to rake"]);
});

test.each(["bundlerEnv (args // { gemdir = ./.; })", 'bundlerEnv rec { name = "a"; src = ./.; gemdir = src; }'])(
  "%s is not faulted",
  async (text) => expect(await verdicts(withNix(base, "default.nix", `{ bundlerEnv, args }: ${text}`))).toEqual([]),
);

test("an argument that is missing for a slip in its name has the one fix", async () => {
  const folder = scratch(changed(base, "shell.nix", "gemdir", "gemDir"));
  expect((await cli(folder, ["fix", "--offline"])).status).toBe(0);
  expect(read(folder, "shell.nix")).toBe(base["shell.nix"]);
});

test.each([
  [call("inherit ruby_3_1;"), "optional"],
  [call("inherit ruby_34;"), "optional"],
  [call('ruby3 = "3.4";'), "optional"],
  [changed(base, "shell.nix", "bundlerEnv", "(bundlerEnv.override { ruby = ruby_2_7; })"), "optional"],
  [changed(call("inherit ruby_3_1;"), "shell.nix", "<nixpkgs>", OLD_NIXPKGS), "safe"],
  [call("inherit ruby_3_4;"), "safe"],
])("an ignored Ruby that may not evaluate is passed on only by choice: %#", async (files, kind) => {
  const { findings } = await open(files);
  expect(findings.find(({ rule }) => rule === "invalid-call").fixes[0].kind).toBe(kind);
});
