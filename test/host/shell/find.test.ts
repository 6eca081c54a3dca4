import { join } from "node:path";
import { expect, test } from "vitest";
import { askFlake, findShells, obviousShell, rememberShell, shellFolderOf } from "../../../server/src/host/shell/find";
import { nameOf } from "../../../server/src/host/shell/kinds";
import { scratch } from "../../support/files";
import { privateNix } from "../../support/nix";
import { has, must } from "../../support/programs";
import { flakeNix } from "../../support/shells";

const settings = { env: process.env };
const names = async (folder) => (await findShells(folder, settings)).shells.map(nameOf);
const flake = (outputs) => ({ "flake.nix": `{ outputs = { self, ... }: ${outputs}; }` });

test.each([
  [{}, []],
  [{ "shell.nix": "{ }", "default.nix": "{ }" }, ["shell.nix"]],
  [{ "default.nix": "with import <nixpkgs> { }; stdenv.mkDerivation { }" }, ["default.nix"]],
  [{ "default.nix": "{ pkgs ? import <nixpkgs> { } }: pkgs.bundlerEnv { }" }, ["default.nix#env"]],
  [{ "default.nix": "let a = 1; in { app = f { }; ci = mkShell { }; }" }, ["default.nix#ci"]],
  [{ "default.nix": "{ pkgs ? import <nixpkgs> { } }: pkgs.bundlerApp { }" }, []],
  [{ "default.nix": "{ bundlerApp, ruby }: (bundlerApp.override { inherit ruby; } { }).overrideAttrs { }" }, []],
  [{ "default.nix": "{ pkgs }: pkgs.callPackage ./package.nix { }", "package.nix": "{ f }: f { } // { a = 1; }" }, []],
  [{ "default.nix": '{ stdenv }: stdenv.mkDerivation (self: { installPhase = ""; })' }, []],
  [{ "default.nix": '{ stdenv }: stdenv.mkDerivation { installPhase = ""; shellHook = ""; }' }, ["default.nix"]],
  [{ "default.nix": "{ stdenv }: stdenv.mkDerivation { src = ./.; buildInputs = [ ]; }" }, ["default.nix"]],
  [{ "devenv.nix": "{ }" }, ["devenv"]],
  [flake("{ devShells.x86_64-linux.default = 1; }"), ["flake.nix"]],
  [flake("each (system: { devShell = 1; })"), ["flake.nix"]],
  [flake("each (system: { devShells.${system}.ci = mkShell { name = 1; }; })"), ["flake.nix#ci"]],
  [flake("{ devShells = all (s: let a = 1; in rec { ci = 1; default = ci; }); }"), ["flake.nix", "flake.nix#ci"]],
  [flake("{ devShells = import ./shells.nix { inherit self; }; }"), ["flake.nix"]],
  [flake("{ packages.x86_64-linux.default = 1; }"), ["flake.nix"]],
  [{ ...flake("{ packages = 1; }"), "shell.nix": "{ }" }, ["shell.nix"]],
  [{ ...flake("{ devShell = 1; }"), "shell.nix": "(import flake-compat { }).shellNix" }, ["flake.nix"]],
  [{ ...flake("{ devShell = 1; }"), "shell.nix": "{ }" }, ["flake.nix", "shell.nix"]],
])("%j has the shells %j", async (files, expected) => {
  expect(await names(scratch(files))).toEqual(expected);
});

test.skipIf(!has("direnv")).each([
  ["use nix\nexport A=1\n", ["shell.nix", "direnv"]],
  ["# only this\nuse nix\n", ["shell.nix"]],
  ['eval "$(lorri direnv)"\n', ["shell.nix", "lorri"]],
])("the .envrc %j counts once it is allowed", async (envrc, expected) => {
  const folder = scratch({ "shell.nix": "{ }", ".envrc": envrc });
  expect(await names(folder)).toEqual(["shell.nix"]);
  await must("direnv", ["allow", folder]);
  expect(await names(folder)).toEqual(expected);
});

test("a choice is remembered for as long as its shell is there", async () => {
  const folder = scratch({ "shell.nix": "{ }", "devenv.nix": "{ }" });
  const found = await findShells(folder, settings);
  expect(obviousShell(folder, found)).toBeUndefined();
  rememberShell(found.shells[1]);
  expect(nameOf(obviousShell(folder, found))).toBe("devenv");
  expect(nameOf(obviousShell(folder, { shells: [found.shells[0]], others: [] }))).toBe("shell.nix");
});

test("a project takes the nearest shell above it, and none from beyond the top", () => {
  const top = scratch({ "flake.nix": "", "a/Gemfile": "", "b/shell.nix": "" });
  const [a, b] = [join(top, "a"), join(top, "b")];
  expect([shellFolderOf(a, top), shellFolderOf(b, top), shellFolderOf(a, a)]).toEqual([top, b, a]);
});

test.skipIf(!has("nix"))("Nix lists the names that a flake computes", async () => {
  const folder = scratch({ "flake.nix": flakeNix({ default: "", '${"c" + "i"}': "" }) });
  const shells = await askFlake(folder, { env: { ...process.env, ...privateNix() }, offline: true });
  expect(shells.map(nameOf)).toEqual(["flake.nix#ci", "flake.nix"]);
});
