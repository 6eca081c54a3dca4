// What each locked gem needs: from our tables if they list the gem, or else from its own files.

import { hasDefaultConfig } from "../../ruby/default-gem-config";
import { nativeGemOf } from "../../ruby/native-gems";
import { RUBY } from "../../ruby/platform";
import { type Recipe, RUST_SHELL } from "../../ruby/recipes";
import { OBSTACLES, DEFAULT_RUST_RECIPE, rustWithoutOverride } from "../../ruby/rust-gems";
import type { Need } from "../../syntax/gem-source/model";
import type { Spec } from "../../syntax/lockfile";
import { plainShells } from "../discovery/nix-sources";
import { type DeclaredShell, rubyOfShell } from "../environment/declared-shell";
import { environmentOf, isBuiltFromLockfile } from "../environment/environment";
import type { Project } from "../project";
import type { Bundle } from "./bundle";
import { sourceRecipeOf } from "./derived-recipes";
import type { RemoteGem } from "./facts";
import { missingBinaryOf } from "./hollow-gems";
import { remoteGemOf } from "./locked-gems";
import { citationOf } from "./need-words";
import { installedPlatform, isCompiledByBundler } from "./variants";

export function dependsOn({ dependencies }: Spec, gem: string): boolean {
  return dependencies.some(({ name }) => name === gem);
}

/** The shells in which Bundler installs the gems, and all of whose packages can be seen. */
export function bundlerShells(project: Project): DeclaredShell[] {
  const hasBuiltGems = ({ packages }: DeclaredShell) => packages.some((it) => isBuiltFromLockfile(project, it));
  return plainShells(project).filter((it) => !it.open && !it.isSide && rubyOfShell(it) && !hasBuiltGems(it));
}

export function sourceSpecs({ lockfile }: Project): Spec[] {
  return (lockfile?.specs ?? []).filter(({ platform, source }) => platform === RUBY && source.type !== "path");
}

export function hasEntryInNixpkgs(project: Project, bundle: Bundle, gem: string): boolean {
  return environmentOf(project, bundle).nixpkgs.configuredGems?.includes(gem) ?? hasDefaultConfig(gem);
}

/** Our table takes precedence over the gem's files, except for Rust, where the gem's Cargo.lock must be read. */
function tableRecipeOf({ name, version }: Spec): Recipe | undefined {
  const row = nativeGemOf(name, version);
  return row?.shell === RUST_SHELL || row?.isPrecompiled ? undefined : row;
}

function missingBinaryRecipeOf(project: Project, spec: Spec): Recipe | undefined {
  const missing = missingBinaryOf(project, spec);
  const needs =
    missing && `is missing ${citationOf(missing)}, which its precompiled gem for ${missing.platform} includes`;
  return needs === undefined ? undefined : { needs, hasVariants: true };
}

/** The recipe for a source gem. `isLacking` filters out the needs that are already met. */
export function recipeOf(project: Project, spec: Spec, isLacking: (need: Need) => boolean = () => true) {
  const known = tableRecipeOf(spec) ?? missingBinaryRecipeOf(project, spec);
  if (known) return known;
  const row = nativeGemOf(spec.name, spec.version);
  const needs = spec.source.type === "gem" ? project.facts.needsOf(remoteGemOf(spec)) : undefined;
  if (needs && sourceRecipeOf(needs)) {
    const derived = sourceRecipeOf(needs.filter(isLacking));
    return derived && { ...derived, older: row?.older };
  }
  if (row?.shell !== RUST_SHELL && !dependsOn(spec, "rb_sys")) return undefined;
  return spec.source.type === "git" ? rustWithoutOverride(OBSTACLES.gitGem) : (row ?? DEFAULT_RUST_RECIPE);
}

/** The precompiled gem that stock nixpkgs installs on Linux, if any. ruby-nix patches its gems by itself. */
export function keptOnLinux(project: Project, bundle: Bundle, spec: Spec): RemoteGem | undefined {
  const entry = bundle.entries.get(spec.name);
  if (!entry || bundle.builder === "ruby-nix" || spec.source.type !== "gem") return undefined;
  const platforms = project.systems
    .filter((it) => it.endsWith("-linux"))
    .map((it) => installedPlatform(bundle, entry, it));
  const platform = platforms.find((it) => it !== undefined && it !== RUBY);
  return platform === undefined ? undefined : { ...remoteGemOf(spec), platform };
}

/** Whether the call builds the gem unchanged: with no override, and with no configuration that we cannot see. */
export function isBuiltAsIs(bundle: Bundle, gem: string): boolean {
  const { call, entries, gemConfig } = bundle;
  const override = gemConfig.overrides.get(gem);
  const isOwn = gemConfig.open || (override && !override.selectsVariant) || entries.get(gem)?.hasSrc !== false;
  const isExtended = call?.gemset?.extended?.has(gem) || entries.get(gem)?.hasBuildSettings;
  return call !== undefined && !isOwn && !isExtended && bundle.buildStatusOf(gem) === "built";
}

export function buildsSourceGem({ systems }: Project, bundle: Bundle, gem: string): boolean {
  return systems.some((system) => installedPlatform(bundle, bundle.entries.get(gem), system) === RUBY);
}

/** Whether a source gem's files may show a need. Its metadata says whether it has an extension. */
export function mayHaveNeeds({ facts }: Project, spec: Spec): boolean {
  const isRead = dependsOn(spec, "ffi") || facts.contentsOf(remoteGemOf(spec))?.hasExtensions === true;
  return spec.source.type === "gem" && spec.platform === RUBY && isRead;
}

/** The gems that are worth reading in full, because a need found in them would be reported. */
export function gemsToRead(project: Project): RemoteGem[] {
  const { bundles, lockfile } = project;
  const hasShell = bundlerShells(project).length > 0;
  const isUnprovided = ({ name }: Spec, bundle: Bundle) =>
    isBuiltAsIs(bundle, name) &&
    buildsSourceGem(project, bundle, name) &&
    !(bundle.gemConfig.hasDefaults && hasEntryInNixpkgs(project, bundle, name));
  const isWanted = (spec: Spec) =>
    (hasShell && isCompiledByBundler(project, spec)) || bundles.some((bundle) => isUnprovided(spec, bundle));
  const sources = sourceSpecs(project).filter((it) => mayHaveNeeds(project, it) && !tableRecipeOf(it) && isWanted(it));
  const kept = bundles.flatMap((bundle) =>
    [...(lockfile?.gems.values() ?? [])].flatMap(
      ([spec]) => (isBuiltAsIs(bundle, spec.name) && keptOnLinux(project, bundle, spec)) || [],
    ),
  );
  return [...sources.map(remoteGemOf), ...kept];
}
