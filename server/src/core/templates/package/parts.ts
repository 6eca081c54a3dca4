// The pieces of Nix text that all kinds of package.nix have.

import { listOfItems } from "../../fixes/call-arguments";
import { render } from "../../fixes/native-needs";
import { indented } from "../../fixes/overrides";
import { printPath, printString } from "../../nix/print";
import { setsVariable } from "../../project/discovery/nix-sources";
import { forcingSetting } from "../../project/gems/variants";
import { nativeGemOf } from "../../ruby/native-gems";
import { unique } from "../../text/collections";
import { DEVELOPMENT_GROUPS, hasPath, type PackageValues, sourceBinding } from "./values";

/** A line that is false is left out. */
export type Lines = readonly (string | false | undefined)[];

function joined(lines: Lines, separator = "\n"): string {
  return lines.filter((it) => typeof it === "string").join(separator);
}

function block(opening: string, lines: Lines, closing: string, separator?: string): string {
  return `${opening}\n  ${indented(joined(lines, separator))}\n${closing}`.replace(/ +$/gm, "");
}

export function script(lines: Lines): string {
  return block("''", lines, "''");
}

export function derivation(bindings: Lines): string {
  return block("pkgs.stdenv.mkDerivation {", bindings, "}");
}

export function inPkgs(attributes: readonly string[]): string[] {
  return unique(attributes).map((it) => `pkgs.${it}`);
}

/** `bindings` come after those of `gems` and `src`. */
export function packageFile(values: PackageValues, comment: string, bindings: Lines, body: string): string {
  const gems = block(
    `gems = import ${printPath(values.gemsFile)} {`,
    ["inherit pkgs;", `groups = ${listOfItems(values.groups.map(printString))};`],
    "};",
  );
  const all = block("let", [gems, sourceBinding(values), ...bindings], "in", "\n\n");
  return `${comment}\n{ lib, pkgs }:\n${all}\n${body}\n`;
}

/** The variables that the shell sets for a gem of the package. */
function variablesForGems({ project, specs }: PackageValues): string[] {
  const variables = specs.flatMap(({ name, version }) => nativeGemOf(name, version)?.variable ?? []);
  return variables
    .filter(({ name, isRisky }) => !isRisky && setsVariable(project, name))
    .map(({ name, value }) => `export ${name}=${render(value, (it) => `pkgs.${it}`)}`);
}

/** The binding `environment`: shell commands after which Bundler finds the package's gems, and no others. */
export function environmentBinding(values: PackageValues, comment: string, programs: readonly string[], more: Lines) {
  const { project } = values;
  const path = listOfItems(["gems.ruby", ...inPkgs(programs)]);
  const forcesSource = project.shellForcesRuby || forcingSetting(project) !== undefined;
  const lines = [
    "export GEM_HOME=${gems}/${gems.ruby.gemPath}",
    "export GEM_PATH=$GEM_HOME",
    `export PATH=$GEM_HOME/bin:\${lib.makeBinPath ${path}}:$PATH`,
    `export BUNDLE_WITHOUT=${DEVELOPMENT_GROUPS.join(":")} BUNDLE_FROZEN=true BUNDLE_IGNORE_CONFIG=true`,
    forcesSource && "export BUNDLE_FORCE_RUBY_PLATFORM=true",
    "unset BUNDLE_PATH",
    "export LANG=''${LANG:-C.UTF-8}",
    ...unique(variablesForGems(values)),
    ...more,
  ];
  return `${comment}\nenvironment = ${script(lines)};`;
}

export function usesNpm(values: PackageValues): boolean {
  return hasPath(values, "package.json") && hasPath(values, "package-lock.json");
}

/** The attributes that give a build its programs, and the packages of package-lock.json in node_modules. */
export function buildTools(values: PackageValues): string[] {
  const hasNpm = usesNpm(values);
  const tools = inPkgs([...values.programs.forBuild, ...(hasNpm ? ["nodejs", "importNpmLock.npmConfigHook"] : [])]);
  return [
    ...(hasNpm ? ["npmDeps = pkgs.importNpmLock { npmRoot = ./.; };"] : []),
    ...(tools.length > 0 ? [`nativeBuildInputs = ${listOfItems(tools)};`] : []),
  ];
}
