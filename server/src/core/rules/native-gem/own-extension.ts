// An extension in the working tree, which the user compiles in the shell.

import { join } from "node:path";
import { safeFix, worthTrying } from "../../fixes/fix";
import { addPackages } from "../../fixes/shell-edits";
import { namesOf } from "../../nix/value";
import { shellsWith } from "../../project/discovery/nix-sources";
import type { DeclaredShell } from "../../project/environment/declared-shell";
import { packageFor, sourceRecipeOf } from "../../project/gems/derived-recipes";
import { bundlerShells } from "../../project/gems/needs";
import { type OwnExtension, ownExtensionsOf } from "../../project/gems/own-extension";
import { usesOwnGemfile } from "../../project/gems/start-up";
import type { Project } from "../../project/project";
import { spellingsOf } from "../../ruby/libraries";
import { RUST_SHELL } from "../../ruby/recipes";
import type { Need } from "../../syntax/gem-source/model";
import { groupBy } from "../../text/collections";
import { lineAt, offsetAt } from "../../text/lines";
import { locate } from "../../text/source";
import { listOf } from "../../text/words";
import { placeOfGem } from "../gem-places";
import { note, type Report } from "../rule";
import { findsHeaders, mayComeAnyway } from "./in-shell";

/** A package that the project builds itself may hold anything. */
const BUILDS_PACKAGE = /^(callPackage|mkDerivation|buildEnv|symlinkJoin)$/;

/** The shells in which Bundler loads path gems from the working tree, and all of whose packages can be seen. */
function developmentShells(project: Project): DeclaredShell[] {
  const calls = project.bundles.flatMap(({ call }) => (call && usesOwnGemfile(project, call) ? call : []));
  const withGems = calls.flatMap((call) => shellsWith(project, call)).filter((it) => !it.open && !it.isSide);
  return [...groupBy([...bundlerShells(project), ...withGems], ({ at }) => JSON.stringify(at)).values()].map(
    ([first]) => first,
  );
}

/** Only the shell's packages count. A gem is often named after its library, so the Nix files mention it anyway. */
function has({ packages }: DeclaredShell, pattern: RegExp): boolean {
  return packages.some(({ value, lacksHeaders }) => !lacksHeaders && pattern.test(namesOf(value).join(".")));
}

function isLacking(shell: DeclaredShell, need: Need): boolean {
  if (need.kind === "rust")
    return !has(shell, RUST_SHELL.pattern) && !/\blanguages\b[^]*\brust\b/.test(shell.source.text);
  const attribute = packageFor(need);
  return attribute !== undefined && !has(shell, spellingsOf([attribute]));
}

function placeOfNeed({ files }: Project, { folder }: OwnExtension, { file, line = 1 }: Need) {
  const source = files.read(join(folder, file));
  return source && locate(source.path, lineAt(source.text, offsetAt(source, { line: line - 1, character: 0 })));
}

function reportFor(project: Project, shell: DeclaredShell, own: OwnExtension): Report | [] {
  const lacking = own.needs.filter((need) => !("isOptional" in need && need.isOptional) && isLacking(shell, need));
  const wanted = sourceRecipeOf(lacking)?.shell;
  const packages = wanted?.packages.filter((it) => !has(shell, spellingsOf([it]))) ?? [];
  if (!wanted || packages.length === 0) return [];
  const isDoubtful =
    mayComeAnyway(shell, packages) ||
    findsHeaders(project) ||
    shell.packages.some(({ value }) => namesOf(value).some((name) => BUILDS_PACKAGE.test(name)));
  const title = `Add ${listOf(packages)} to the shell`;
  const places = lacking.flatMap((need) => placeOfNeed(project, own, need) ?? []);
  return {
    severity: isDoubtful ? "information" : "warning",
    code: "shell-lacks-package",
    gems: [own.spec.name],
    at: placeOfGem(project, own.spec),
    message: `The extension of ${own.spec.name} will probably fail to compile in this shell. It ${wanted.needs}, but the shell does not provide that.`,
    related: [
      ...places.map((at) => note(at, "The extension needs it here")),
      note(shell.at, "The shell is defined here"),
    ],
    fixes: [worthTrying(safeFix(`add-packages:${packages.join()}`, title, addPackages(shell, packages)))],
  };
}

export function unmetOwnExtensions(project: Project): Report[] {
  return ownExtensionsOf(project).flatMap((own) =>
    developmentShells(project).flatMap((shell) => reportFor(project, shell, own)),
  );
}
