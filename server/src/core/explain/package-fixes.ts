// Fixes that add a package which the log shows to be missing.

import { optionalFix, type Fix, safeFix, worthTrying } from "../fixes/fix";
import { addBuildInputs, render, setLibraryPath } from "../fixes/native-needs";
import { configureGem } from "../fixes/overrides";
import { addPackages } from "../fixes/shell-edits";
import { namesOf } from "../nix/value";
import { configures } from "../project/discovery/gem-config";
import { plainShells, shellsWith } from "../project/discovery/nix-sources";
import type { DeclaredShell } from "../project/environment/declared-shell";
import { hasEntryInNixpkgs } from "../project/gems/needs";
import type { Project } from "../project/project";
import { libraryNamed, TOOLS } from "../ruby/libraries";
import { inputBindings, RUST_SHELL } from "../ruby/recipes";
import { listOf } from "../text/words";

/** The shell in which the project's gems run, where it has just one. */
function shellOf(project: Project): DeclaredShell | undefined {
  const call = project.bundles[0]?.call;
  const [only, second] = call ? shellsWith(project, call) : plainShells(project).filter(({ isSide }) => !isSide);
  return second ? undefined : only;
}

export function addToShell(project: Project, attributes: readonly string[]): Fix | undefined {
  const shell = shellOf(project);
  const listed = shell?.packages.map(({ value }) => namesOf(value).at(-1)) ?? [];
  if (!shell || attributes.some((it) => listed.includes(it))) return undefined;
  return safeFix(
    `add-packages:${attributes.join()}`,
    `Add ${listOf(attributes)} to the shell`,
    addPackages(shell, attributes),
  );
}

export function addToLibraryPath(project: Project, attribute: string | undefined): Fix | undefined {
  return setLibraryPath(project, shellOf(project), attribute ? [attribute] : []);
}

/** Gives a build the package that has this header, library or program. */
export function addMissingInput(project: Project, gem: string, missing: string): Fix | undefined {
  const [bundle] = project.bundles;
  const isRust = /^(cargo|rustc)$/.test(missing);
  const tool = missing === "make" && !bundle ? "gnumake" : TOOLS.get(missing);
  const name = tool ?? libraryNamed(missing)?.attribute;
  if (!bundle) return name ? addToShell(project, isRust ? RUST_SHELL.packages : [name]) : undefined;
  const { call } = bundle;
  const list = tool ? "nativeBuildInputs" : "buildInputs";
  // Rust also needs its crates. And our list would replace one that the user or nixpkgs has set.
  if (!name || !call || isRust || hasEntryInNixpkgs(project, bundle, gem)) return undefined;
  if (configures(call.gemConfig, gem, list) !== false) return tool ? undefined : addBuildInputs(call, gem, [name]);
  const bindings = tool ? inputBindings([], [name]) : inputBindings([name], []);
  const edits = configureGem(call, gem, (qualify) => bindings.map((it) => render(it, qualify)));
  return worthTrying(optionalFix(`add-build-inputs:${gem}:${name}`, `Give ${gem} ${name} through gemConfig`, edits));
}
