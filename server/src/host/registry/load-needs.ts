// Loads what a project's gems need. Each step uses the results of the one before, to make as few requests as possible.

import type { RemoteGem } from "../../core/project/gems/facts";
import { mayBeHollow, nativeVariantOf, sourceGemOf } from "../../core/project/gems/hollow-gems";
import { knownDigest, remoteGemOf } from "../../core/project/gems/locked-gems";
import {
  buildsSourceGem,
  bundlerShells,
  dependsOn,
  gemsToRead,
  isBuiltAsIs,
  mayHaveNeeds,
  recipeOf,
  sourceSpecs,
} from "../../core/project/gems/needs";
import { isCompiledByBundler, isForcedToSource } from "../../core/project/gems/variants";
import type { Project } from "../../core/project/project";
import { isKnownHollow } from "../../core/ruby/binary-only-gems";
import { hasDefaultConfig } from "../../core/ruby/default-gem-config";
import { RUBY, runsOn } from "../../core/ruby/platform";
import type { Spec } from "../../core/syntax/lockfile";
import { unique } from "../../core/text/collections";
import { failuresOf } from "../system/failure";
import { loadReleases } from "./load-releases";
import type { Network } from "./network";
import type { Registry } from "./registry";

function mainSpecs({ lockfile }: Project): Spec[] {
  return [...(lockfile?.gems.values() ?? [])].flatMap(([spec]) => (spec.source.type === "gem" ? spec : []));
}

/** Whether a variant for the project's systems may be published although none is locked. */
function mayHideVariants(project: Project): boolean {
  const platforms = project.lockfile?.platforms ?? [];
  return !project.systems.every((system) => platforms.some(({ value }) => runsOn(value, system)));
}

async function loadIndexIfNeeded(registry: Registry, network: Network | undefined, gem: RemoteGem): Promise<void> {
  registry.loadCached(gem);
  // A release's variants rarely change, so any cached index that lists the release is good enough.
  if (network && !registry.variantsOf(gem)) await loadReleases(registry, network, gem);
}

async function checkForMissingBinary(
  registry: Registry,
  network: Network | undefined,
  project: Project,
  spec: Spec,
  signal?: AbortSignal,
) {
  const source = sourceGemOf(spec);
  const mayWrapBinary = dependsOn(spec, "ffi") || !!registry.contentsOf(source)?.executables.length;
  if (mayWrapBinary && mayBeHollow(project, spec) && mayHideVariants(project))
    await loadIndexIfNeeded(registry, network, source);
  const variant = nativeVariantOf(project, spec);
  const isSourceReleased = registry.variantsOf(source)?.some(({ platform }) => platform === RUBY) ?? true;
  if (!variant || !isSourceReleased || isKnownHollow(spec)) return;
  await registry.loadContents(source, network, undefined, signal);
  if (!mayBeHollow(project, spec)) return;
  for (const gem of [source, variant]) await registry.loadContents(gem, network, "binaries", signal);
}

/** Finds source gems that lack their binary, by comparing their files with those of a precompiled variant. */
export function loadMissingBinaryInfo(
  registry: Registry,
  network: Network | undefined,
  project: Project,
  signal?: AbortSignal,
): Promise<string[]> {
  const isAffected = ({ name }: Spec) => project.bundles.length > 0 || isForcedToSource(project, name);
  const mayDiffer = (spec: Spec) => mayBeHollow(project, spec) || nativeVariantOf(project, spec) !== undefined;
  const specs = mainSpecs(project).filter((spec) => isAffected(spec) && mayDiffer(spec));
  return failuresOf(specs.map((spec) => checkForMissingBinary(registry, network, project, spec, signal)));
}

/** Without a network, it uses the cache and the gems on this machine. Returns the causes of any failures. */
export async function loadNeeds(
  registry: Registry,
  network: Network | undefined,
  project: Project,
  signal?: AbortSignal,
): Promise<string[]> {
  const hasShell = bundlerShells(project).length > 0;
  if (!hasShell && project.bundles.length === 0) return [];
  const isCompiled = (spec: Spec) =>
    hasShell
      ? isCompiledByBundler(project, spec)
      : project.bundles.some((it) => isBuiltAsIs(it, spec.name) && buildsSourceGem(project, it, spec.name));
  const compiled = sourceSpecs(project).filter((spec) => spec.source.type === "gem" && isCompiled(spec));
  const contentsFailures = await failuresOf(
    compiled.map((spec) => registry.loadContents(remoteGemOf(spec), network, undefined, signal)),
  );
  const binaryFailures = await loadMissingBinaryInfo(registry, network, project, signal);
  const needsFailures = await failuresOf(
    gemsToRead(project).map((gem) => registry.loadNeeds(gem, knownDigest(project, gem)?.digest, network, signal)),
  );
  // If a precompiled variant is published, it may work without these needs.
  const hasNeeds = (spec: Spec) => (hasShell || !hasDefaultConfig(spec.name)) && recipeOf(project, spec) !== undefined;
  const withNeeds = mayHideVariants(project) ? sourceSpecs(project).filter(hasNeeds) : [];
  const indexFailures = await failuresOf(
    withNeeds.map((spec) => loadIndexIfNeeded(registry, network, remoteGemOf(spec))),
  );
  return unique([...contentsFailures, ...binaryFailures, ...needsFailures, ...indexFailures]);
}

/** Loads the needs of a gem that the user is looking at, even if no finding depends on them. */
export async function loadNeedsOf(registry: Registry, network: Network | undefined, project: Project, spec: Spec) {
  const gem = remoteGemOf(spec);
  await registry.loadContents(gem, network);
  if (mayHaveNeeds(project, spec)) await registry.loadNeeds(gem, knownDigest(project, gem)?.digest, network);
}
