// Learns what a project's gems need. Each step goes by what the one before has found, and asks as little as it can.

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

/** Whether a variant for our systems may be published though none is locked. */
function mayHideVariants(project: Project): boolean {
  const platforms = project.lockfile?.platforms ?? [];
  return !project.systems.every((system) => platforms.some(({ value }) => runsOn(value, system)));
}

async function learnIndex(registry: Registry, network: Network | undefined, gem: RemoteGem): Promise<void> {
  registry.loadCached(gem);
  // A release's variants seldom change, so an index of any age that lists it will do.
  if (network && !registry.variantsOf(gem)) await loadReleases(registry, network, gem);
}

async function learnIfHollow(
  registry: Registry,
  network: Network | undefined,
  project: Project,
  spec: Spec,
  signal?: AbortSignal,
) {
  const source = sourceGemOf(spec);
  const mayWrapBinary = dependsOn(spec, "ffi") || !!registry.contentsOf(source)?.executables.length;
  if (mayWrapBinary && mayBeHollow(project, spec) && mayHideVariants(project))
    await learnIndex(registry, network, source);
  const variant = nativeVariantOf(project, spec);
  const isSourceReleased = registry.variantsOf(source)?.some(({ platform }) => platform === RUBY) ?? true;
  if (!variant || !isSourceReleased || isKnownHollow(spec)) return;
  await registry.loadContents(source, network, undefined, signal);
  if (!mayBeHollow(project, spec)) return;
  for (const gem of [source, variant]) await registry.loadContents(gem, network, "binaries", signal);
}

/** Compares the lists of files of those source gems and variants that may differ by a binary. */
export function learnHollowGems(
  registry: Registry,
  network: Network | undefined,
  project: Project,
  signal?: AbortSignal,
): Promise<string[]> {
  const isAtStake = ({ name }: Spec) => project.bundles.length > 0 || isForcedToSource(project, name);
  const mayDiffer = (spec: Spec) => mayBeHollow(project, spec) || nativeVariantOf(project, spec) !== undefined;
  const specs = mainSpecs(project).filter((spec) => isAtStake(spec) && mayDiffer(spec));
  return failuresOf(specs.map((spec) => learnIfHollow(registry, network, project, spec, signal)));
}

/** Without a network, it learns from the cache and the machine's own gems. Returns the causes of any failures. */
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
  const heads = await failuresOf(
    compiled.map((spec) => registry.loadContents(remoteGemOf(spec), network, undefined, signal)),
  );
  const hollow = await learnHollowGems(registry, network, project, signal);
  const wholes = await failuresOf(
    gemsToRead(project).map((gem) => registry.loadNeeds(gem, knownDigest(project, gem)?.digest, network, signal)),
  );
  // A published variant may spare the gem its needs.
  const isNeedy = (spec: Spec) => (hasShell || !hasDefaultConfig(spec.name)) && recipeOf(project, spec) !== undefined;
  const needy = mayHideVariants(project) ? sourceSpecs(project).filter(isNeedy) : [];
  const indexes = await failuresOf(needy.map((spec) => learnIndex(registry, network, remoteGemOf(spec))));
  return unique([...heads, ...hollow, ...wholes, ...indexes]);
}

/** For a gem that someone is looking at, whether or not a finding hangs on it. */
export async function loadNeedsOf(registry: Registry, network: Network | undefined, project: Project, spec: Spec) {
  const gem = remoteGemOf(spec);
  await registry.loadContents(gem, network);
  if (mayHaveNeeds(project, spec)) await registry.loadNeeds(gem, knownDigest(project, gem)?.digest, network);
}
