import { expect, test } from "vitest";
import { verdicts } from "../../support/findings";
import { project } from "../../support/project";
import { asFlake, changed } from "./projects";

const flake = (ref) => asFlake(project([]), { ref, date: "2026-12-01" });
const listing = (text, ref = "nixos-26.11") => changed(flake(ref), "flake.nix", "[ gems", `[ ${text} gems`);
const setting = (text) => changed(flake("nixos-26.11"), "flake.nix", "packages =", `A = ${text}; packages =`);

test.each([
  ["a removed package in the shell", listing("pkgs.nodejs_18"), ["error missing-in-nixpkgs"]],
  ["one that the release still has", listing("pkgs.nodejs_18", "nixos-24.11"), []],
  ["one elsewhere", setting('with pkgs; "${mysql80}/bin"'), ["warning missing-in-nixpkgs"]],
  ["one with a fallback", listing("(pkgs.nodejs_18 or pkgs.nodejs)"), []],
  ["one that is tested for", setting('if pkgs ? mysql80 then pkgs.mysql80 else ""'), []],
  ["a parameter of that name", setting("map (mysql: mysql) [ ]"), []],
  ["a name from another set", setting("with pkgs; with python3Packages; python"), []],
  ["one that the project defines", setting("let python = pkgs.python3; in python"), []],
  ["one from an unknown nixpkgs", changed(project([]), "shell.nix", "[ gems", "[ nodejs_20 gems"), []],
])("%s", async (_, files, expected) => {
  expect(await verdicts(files)).toEqual(expected);
});

test("a dropped system is an error on that system, and information where the flake only declares it", async () => {
  const files = changed(flake("nixos-26.11"), "flake.nix", "let", 'let\nsystems = [ "x86_64-linux" "x86_64-darwin" ];');
  expect(await verdicts(files)).toEqual(["information missing-in-nixpkgs"]);
  expect(await verdicts(files, { systems: ["x86_64-darwin"] })).toEqual(["error missing-in-nixpkgs"]);
  expect(await verdicts(flake("nixos-26.05"), { systems: ["x86_64-darwin"] })).toEqual([]);
});
