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
export function shellOf(project: Project): DeclaredShell | undefined {
  const call = project.bundles[0]?.call;
  const [first, ...others] = call ? shellsWith(project, call) : plainShells(project).filter(({ isSide }) => !isSide);
  // A shell that imports the call is found from both files.
  return others.every(({ at }) => at.file === first?.at.file && at.start === first.at.start) ? first : undefined;
}

/** Whether the shell lists the package with its headers, perhaps in a version of its choice, as in `postgresql_16`. */
export function isInShell(project: Project, attribute: string): boolean {
  const isIt = (name: string) => name === attribute || name.replace(/(?:_\d+)+$/, "") === attribute;
  const parts = attribute.split(".");
  return !!shellOf(project)?.packages.some(
    ({ value, lacksHeaders }) =>
      !lacksHeaders && (namesOf(value).some(isIt) || namesOf(value).slice(-parts.length).join(".") === attribute),
  );
}

export function addToShell(project: Project, wanted: readonly string[]): Fix | undefined {
  const shell = shellOf(project);
  const attributes = wanted.filter((it) => !isInShell(project, it));
  if (!shell || attributes.length === 0) return undefined;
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

/** The packages that have these headers, libraries and programs. */
export function packagesWith(missing: readonly string[]): string[] {
  const packagesOf = (name: string) =>
    RUST_TOOLS.includes(name) ? RUST_SHELL.packages : (TOOLS.get(name) ?? libraryNamed(name)?.attribute ?? []);
  return unique(missing.flatMap((name) => (name === "make" ? "gnumake" : packagesOf(name))));
}

/** Gives a gem that Nix builds the packages that have these headers, libraries and programs. */
export function addMissingInputs(project: Project, gem: string, missing: readonly string[]): Fix | undefined {
  const [bundle] = project.bundles;
  const call = bundle?.call;
  const tools = unique(missing.flatMap((it) => TOOLS.get(it) ?? []));
  const libraries = unique(missing.flatMap((it) => (TOOLS.has(it) ? [] : (libraryNamed(it)?.attribute ?? []))));
  const names = [...libraries, ...tools];
  // Rust also needs its crates. And our list would replace one that the user or nixpkgs has set.
  if (!call || names.length === 0 || missing.some((it) => RUST_TOOLS.includes(it))) return undefined;
  if (hasEntryInNixpkgs(project, bundle, gem)) return undefined;
  const isSet = (list: string, items: string[]) => items.length > 0 && configures(call.gemConfig, gem, list) !== false;
  if (isSet("buildInputs", libraries)) return addBuildInputs(call, gem, libraries);
  if (isSet("nativeBuildInputs", tools)) return undefined;
  const edits = configureGem(call, gem, (qualify) => inputBindings(libraries, tools).map((it) => render(it, qualify)));
  const title = `Give ${gem} ${listOf(names)} through gemConfig`;
  return worthTrying(optionalFix(`add-build-inputs:${gem}:${names.join()}`, title, edits));
}
