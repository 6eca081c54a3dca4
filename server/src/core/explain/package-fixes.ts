// Fixes that add a package which the log shows to be missing.

import { optionalFix, type Fix, safeFix, worthTrying } from "../fixes/fix";
import { addFfiLibraries, setLibraryPath } from "../fixes/library-path";
import { addBuildInputs, insertOverride, render } from "../fixes/native-needs";
import { configureGem } from "../fixes/overrides";
import { addPackages } from "../fixes/shell-edits";
import { namesOf } from "../nix/value";
import { configures } from "../project/discovery/gem-config";
import { plainShells, shellsWith } from "../project/discovery/nix-sources";
import type { DeclaredShell } from "../project/environment/declared-shell";
import { specOf } from "../project/gems/locked-gems";
import { hasEntryInNixpkgs, recipeOf } from "../project/gems/needs";
import type { Project } from "../project/project";
import { libraryNamed, TOOLS } from "../ruby/libraries";
import { inputBindings, RUST_SHELL } from "../ruby/recipes";
import { unique } from "../text/collections";
import { listOf } from "../text/words";

const RUST_TOOLS = ["cargo", "rustc"];

/** The shell in which the project's gems run, where it has just one. */
function shellOf(project: Project): DeclaredShell | undefined {
  const call = project.bundles[0]?.call;
  const [first, ...others] = call ? shellsWith(project, call) : plainShells(project).filter(({ isSide }) => !isSide);
  // A shell that imports the call is found from both files.
  return others.every(({ at }) => at.file === first?.at.file && at.start === first.at.start) ? first : undefined;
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

/** The fixes for a library that a gem opens through FFI. The one in the gem's own definition comes first. */
export function addOpenedLibrary(project: Project, gem: string | undefined, attribute: string): (Fix | undefined)[] {
  const spec = gem === undefined ? undefined : specOf(project, gem);
  const call = project.bundles[0]?.call;
  // nixpkgs does not build a path gem, so an override cannot change it.
  const isBuilt = call && spec && spec.source.type !== "path";
  const recipe = isBuilt ? recipeOf(project, spec) : undefined;
  const known = recipe?.loads ?? [];
  // The rule offers the recipe's override, which has the gem's other needs too.
  const isOffered =
    isBuilt && recipe?.override && known.includes(attribute) && !call.gemConfig.overrides.has(spec.name);
  const inGem =
    isBuilt &&
    (isOffered ? insertOverride(call, recipe, spec) : addFfiLibraries(call, spec.name, unique([...known, attribute])));
  return [inGem || undefined, addToLibraryPath(project, attribute)];
}

/** Gives the shell the package that has this header, library or program. */
export function addMissingPackage(project: Project, missing: string): Fix | undefined {
  const name = missing === "make" ? "gnumake" : (TOOLS.get(missing) ?? libraryNamed(missing)?.attribute);
  return name ? addToShell(project, RUST_TOOLS.includes(missing) ? RUST_SHELL.packages : [name]) : undefined;
}

/** The same for a gem that Nix builds. */
export function addMissingInput(project: Project, gem: string, missing: string): Fix | undefined {
  const [bundle] = project.bundles;
  const isRust = RUST_TOOLS.includes(missing);
  const tool = TOOLS.get(missing);
  const name = tool ?? libraryNamed(missing)?.attribute;
  if (!bundle) return undefined;
  const { call } = bundle;
  const list = tool ? "nativeBuildInputs" : "buildInputs";
  // Rust also needs its crates. And our list would replace one that the user or nixpkgs has set.
  if (!name || !call || isRust || hasEntryInNixpkgs(project, bundle, gem)) return undefined;
  if (configures(call.gemConfig, gem, list) !== false) return tool ? undefined : addBuildInputs(call, gem, [name]);
  const bindings = tool ? inputBindings([], [name]) : inputBindings([name], []);
  const edits = configureGem(call, gem, (qualify) => bindings.map((it) => render(it, qualify)));
  return worthTrying(optionalFix(`add-build-inputs:${gem}:${name}`, `Give ${gem} ${name} through gemConfig`, edits));
}
