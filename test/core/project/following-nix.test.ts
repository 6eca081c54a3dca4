// Ordinary Nix between a call and its files or its Ruby. Each project asks for Ruby 3.4, and 25.05 has 3.3 by default.
import { expect, test } from "vitest";
import { open, verdicts } from "../../support/findings";
import { project } from "../../support/project";
import { withNix, withRuby } from "../rules/projects";

const BASE = withRuby(project(["rack 3.1.16"]), "~> 3.4.0", "3.4.4");
const PKGS = 'import (fetchTarball "https://github.com/NixOS/nixpkgs/archive/nixos-25.05.tar.gz") { }';
const errorsOf = async (text) =>
  (await verdicts(withNix(BASE, "default.nix", `with ${PKGS};\n${text}`))).filter((it) => it.startsWith("error"));

test.each([
  "builtins.fetchGit { url = ./.; }",
  "gitignore.lib.gitignoreSource ./.",
  "nix-gitignore.gitignoreSource [ ] ./.",
  "nix-gitignore.gitignoreSource ./.gitignore ./.",
  "nix-filter.lib.filter { root = ./.; }",
  "if stdenv.isDarwin then ./. else ./.",
])("the gemdir %s is the folder", async (gemdir) => {
  expect(await errorsOf(`bundlerEnv { name = "x"; gemdir = ${gemdir}; }`)).toEqual(["error ruby-version"]);
});

test("another revision of the folder is not the folder", async () => {
  expect(await errorsOf('bundlerEnv { name = "x"; gemdir = fetchGit { url = ./.; rev = "abc"; }; }')).toEqual([]);
});

test("a conditional merge changes only the names that it may have", async () => {
  const call = (extra) =>
    `let extra = ${extra}; in bundlerEnv ({ name = "x"; gemdir = ./.; } // (if stdenv.isLinux then extra else { }))`;
  expect(await errorsOf(call("{ ignoreCollisions = true; }"))).toEqual(["error ruby-version"]);
  expect(await errorsOf(call("{ ruby = ruby_3_4; }"))).toEqual([]);
});

test("an overlay's final.ruby is nixpkgs' Ruby, unless the overlay sets it", async () => {
  const overlay = (more) =>
    `extend (final: prev: { ${more} gems = final.bundlerEnv { name = "x"; gemdir = ./.; ruby = final.ruby; }; })`;
  expect(await errorsOf(overlay(""))).toEqual(["error ruby-version"]);
  expect(await errorsOf(overlay("ruby = prev.ruby_3_4;"))).toEqual([]);
});

test("the self of a scope is not nixpkgs", async () => {
  const call = 'bundlerEnv { name = "x"; gemdir = ./.; ruby = self.ruby; }';
  expect(await errorsOf(`lib.makeScope newScope (self: { ruby = ruby_3_4; gems = ${call}; })`)).toEqual([]);
});

test("a module in a folder that the flake loads may be the caller", async () => {
  const { findings } = await open({
    ...withNix(BASE, "gems.nix", '{ bundlerEnv, ruby }: bundlerEnv { name = "x"; gemdir = ./.; inherit ruby; }'),
    "flake.nix": "{ outputs = inputs: inputs.import-tree ./modules; }",
    "modules/ruby/shell.nix": "{ pkgs }: { gems = pkgs.callPackage ../../gems.nix { ruby = pkgs.ruby_3_3; }; }",
  });
  expect(findings.map(({ code }) => code)).toContain("requirement-unmet");
});

test("a recursion that an unknown condition ends reaches no limit", async () => {
  const text =
    'let f = n: if n < 1 then [ ] else f (n - 1) ++ f (n - 2); in bundlerEnv { name = "x"; gemdir = ./.; groups = f 9; }';
  expect(await errorsOf(text)).toEqual(["error ruby-version"]);
});
