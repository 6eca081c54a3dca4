// Makes a gem find the libraries that it opens by name when it runs.

import { configured, configures } from "../project/discovery/gem-config";
import type { Call } from "../project/discovery/call";
import { valuesOfVariable } from "../project/discovery/nix-sources";
import type { DeclaredShell } from "../project/environment/declared-shell";
import type { Project } from "../project/project";
import { FFI_PATH, ffiBindings, libraryPathOf } from "../ruby/recipes";
import { listOf } from "../text/words";
import { type Fix, optionalFix, worthTrying } from "./fix";
import { render } from "./native-needs";
import type { Qualify } from "./nixpkgs-names";
import { configureGem } from "./overrides";
import { extendPathValue } from "./providers/nix-library-path";
import { editorOf } from "./shell-edits";

/** The steps of a gem's build that run once it is installed. */
const LATE_HOOKS = ["postInstall", "preFixup", "postFixup"];

/**
 * Gives the libraries to the gem itself, so that it finds them in every shell and package, and on every system.
 *
 *   Before: ffiLibraryPath = lib.makeLibraryPath [ glib ];
 *   After:  ffiLibraryPath = lib.makeLibraryPath [ glib vips ];
 */
export function addFfiLibraries(call: Call, gem: string, packages: readonly string[]): Fix | undefined {
  const { gemConfig } = call;
  const old = configured(gemConfig, gem, FFI_PATH);
  const hook = LATE_HOOKS.find((it) => configures(gemConfig, gem, it) === false);
  const bindings = (qualify: Qualify) => ffiBindings(packages, hook).map((it) => render(it, qualify));
  const edits =
    typeof old === "string"
      ? hook && configureGem(call, gem, bindings)
      : extendPathValue(call, FFI_PATH, old, packages);
  if (!edits || edits.length === 0) return undefined;
  const title = `Give ${gem} ${listOf(packages)} through gemConfig`;
  return worthTrying(optionalFix(`add-gem-config:${gem}:${packages.join()}`, title, edits));
}

function libraryPathFix(project: Project, shell: DeclaredShell, name: string, packages: readonly string[]) {
  const editor = editorOf(shell);
  const joined = editor.extendLibraryPath(shell, name, packages);
  if (joined) {
    const title = `Add ${listOf(packages)} to ${name} in the shell`;
    return joined.length > 0 ? optionalFix(`set-variable:${name}:${packages.join()}`, title, joined) : undefined;
  }
  // Something that we cannot edit, such as .envrc, would replace our value.
  if (valuesOfVariable(project, name).some((value) => !value.includes(name))) return undefined;
  const nix = (qualify: Qualify) => render(libraryPathOf(packages), qualify);
  const edits = editor.setVariable(shell, { name, packages, text: "/lib", nix });
  return optionalFix(`set-variable:${name}`, `Set ${name} in the shell`, edits);
}

/**
 * Puts the libraries on the shell's library path, after those that are on it.
 *
 *   Before: mkShell { … }
 *   After:  mkShell { … LD_LIBRARY_PATH = lib.makeLibraryPath [ vips ]; }
 */
export function setLibraryPath(
  project: Project,
  shell: DeclaredShell | undefined,
  packages: readonly string[],
): Fix | undefined {
  const isMac = project.systems.every((it) => it.endsWith("-darwin"));
  const name = isMac ? "DYLD_FALLBACK_LIBRARY_PATH" : "LD_LIBRARY_PATH";
  const fix = shell && packages.length > 0 ? worthTrying(libraryPathFix(project, shell, name, packages)) : undefined;
  // This is a guess: the library may be found anyway, and the variable affects every program in the shell.
  return fix && { ...fix, isGuess: true };
}
