import { expect, test } from "vitest";
import { verdicts } from "../../support/findings";
import { project } from "../../support/project";
import { checkFixes, found } from "./fix-check";
import { asFlake, changed, plainShell, withLines, withRuby } from "./projects";

const RULE = "ruby-version";
const wanting = (requirement, call = "") => withRuby(project(["rack 3.1.16"], { call }), requirement);

test("the Ruby is changed where it is bound", async () => {
  const files = changed(
    wanting("~> 3.3.0", "inherit ruby;"),
    "shell.nix",
    "let\n",
    "let\n  ruby = pkgs.ruby_3_4.override { };\n",
  );
  expect(await verdicts(files)).toEqual(["error ruby-version"]);
  expect((await checkFixes(files, RULE))["Use ruby_3_3"]["shell.nix"]).toBe(files["shell.nix"].replace("3_4", "3_3"));
});

test.each(["", "inherit (pkgs) ruby;"])("the pinned default is judged, with %j", async (call) => {
  const fixed = await checkFixes(asFlake(wanting("~> 3.2.0"), { call }), RULE);
  expect(fixed["Use ruby_3_2"]["flake.nix"]).toContain("ruby = pkgs.ruby_3_2;");
});

test("a Ruby that the pinned nixpkgs has removed is an error", async () => {
  const files = asFlake(project([]), { ref: "nixos-25.11", call: "ruby = pkgs.ruby_3_1;" });
  expect(Object.keys(await checkFixes(files, RULE))).toEqual(["Use ruby_3_3"]);
});

test("a patch level is advice, until the Ruby's own is known", async () => {
  const files = wanting("3.3.5", "ruby = ruby_3_3;");
  expect(await verdicts(files)).toEqual(["information ruby-version"]);
  expect(Object.values(await checkFixes(files, RULE))[0].Gemfile).toContain('ruby "~> 3.3.0"');
  expect(await verdicts(wanting("3.3.5", 'ruby = pkgs."ruby-3.3.1";'))).toEqual(["error ruby-version"]);
});

test.each([
  [".ruby-version", "ruby-3.3.5\n"],
  [".tool-versions", "nodejs 20.1.0\nruby 3.3.5\n"],
])("a %s that nothing reads is advice", async (name, text) => {
  const files = { ...project([], { call: "ruby = ruby_3_4;" }), [name]: text };
  expect(await verdicts(files)).toEqual(["information ruby-version"]);
  expect(Object.keys(await checkFixes(files, RULE))).toEqual(["Use ruby_3_3", "Change the whole project to Ruby 3.4"]);
});

test("a gem's own requirement is a warning, since Bundler starts all the same", async () => {
  const facts = { contentsOf: () => ({ executables: [], ruby: [{ operator: ">=", version: "3.2" }] }) };
  const files = project(["rack 3.1.16"], { call: "ruby = ruby_3_1;" });
  expect(await found(files, RULE, { facts })).toEqual(["warning rack"]);
  expect(Object.keys(await checkFixes(files, RULE, { facts }))).toEqual(["Use ruby_3_4"]);
});

test.each([
  ["a fallback", asFlake(project([]), { call: "ruby = pkgs.ruby_2_7 or pkgs.ruby;" })],
  ["another set's ruby", asFlake(wanting("~> 2.7.0"), { call: "ruby = pkgs.tools.ruby;" })],
  [
    "a parameter",
    changed(asFlake(wanting("~> 2.7.0"), { call: "inherit ruby;" }), "flake.nix", "(pkgs:", "(pkgs: ruby:"),
  ],
  ["an overlay", changed(asFlake(wanting("~> 2.7.0")), "flake.nix", "  let\n", "  let overlays = [ mine ];\n")],
])("it is silent on %s", async (_, files) => expect(await found(files, RULE)).toEqual([]));

test("a shell without a gemset is judged too", async () => {
  const files = withLines(plainShell([], "pkgs.ruby_3_4"), 'ruby "~> 3.3.0"');
  expect((await checkFixes(files, RULE))["Use ruby_3_3"]["shell.nix"]).toContain("[ pkgs.ruby_3_3 ]");
});

test.each([
  ["shell.nix", "with import <nixpkgs> { }; mkShell { packages = [ (ruby_3_4.withPackages (p: [ p.pry ])) ]; }"],
  ["shell.nix", "with import <nixpkgs> { }; mkShell { packages = [ rubyPackages_3_4.pry ]; }"],
  ["run.rb", '#!/usr/bin/env nix-shell\n#! nix-shell -i ruby -p "ruby_3_4.withPackages (p: [ p.pry ])"\n'],
])("so is a %s without a Gemfile: %s", async (name, text) => {
  const fixed = await checkFixes({ [name]: text, ".ruby-version": "3.3.5" }, RULE);
  expect(fixed["Use ruby_3_3"][name]).toBe(text.replace("3_4", "3_3"));
});

test("a shell that takes its gems from nixpkgs may never read the Gemfile", async () => {
  const files = withLines(plainShell([], "(pkgs.ruby_3_4.withPackages (p: [ p.pry ]))"), 'ruby "~> 3.3.0"');
  expect(await found(files, RULE)).toEqual(["error"]);
  expect(await found(changed(files, "shell.nix", /GEM_HOME.*/, ""), RULE)).toEqual(["warning"]);
});

test("the parameter that callPackage fills is the pinned default", async () => {
  const flake = `{
    inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-24.11";
    outputs = { nixpkgs, ... }: { gems = nixpkgs.legacyPackages.x86_64-linux.callPackage ./gems.nix { }; };
  }`;
  const gems = '{ bundlerEnv, ruby }: bundlerEnv { name = "a"; gemdir = ./.; inherit ruby; }';
  const fixed = await checkFixes({ ...asFlake(wanting("~> 3.2.0")), "flake.nix": flake, "gems.nix": gems }, RULE);
  expect(fixed["Use ruby_3_2"]["gems.nix"]).toMatch(/^\{ bundlerEnv, ruby_3_2, ruby \}:.* ruby = ruby_3_2;/);
});
