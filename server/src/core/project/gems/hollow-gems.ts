// A hollow gem is a source gem that installs, but lacks the program or library that its variants hold.

import { isKnownHollow } from "../../ruby/binary-only-gems";
import { RUBY, variantFor } from "../../ruby/platform";
import { MAX_BINARIES } from "../../syntax/gem-metadata";
import type { Spec } from "../../syntax/lockfile";
import type { Project } from "../project";
import type { RemoteGem } from "./facts";
import { remoteGemOf } from "./locked-gems";

/** The code of a finding about such a gem. */
export const HOLLOW_GEM = "source-gem-lacks-binary";

export function sourceGemOf(spec: Spec): RemoteGem {
  return spec.platform === RUBY ? remoteGemOf(spec) : { ...remoteGemOf(spec), platform: RUBY };
}

function variantAmong(variants: readonly { platform: string }[] | undefined, systems: readonly string[]) {
  return variants && systems.map((system) => variantFor(variants, system)).find(Boolean);
}

/** The gem's variant for one of the project's systems: a locked one, else one that its index lists. */
export function nativeVariantOf({ lockfile, facts, systems }: Project, spec: Spec): RemoteGem | undefined {
  if (spec.source.type !== "gem") return undefined;
  const gem = remoteGemOf(spec);
  const variant = variantAmong(lockfile?.gems.get(spec.name), systems) ?? variantAmong(facts.variantsOf(gem), systems);
  return variant && { ...gem, platform: variant.platform };
}

/** A gem with an extension builds what its variants hold. */
export function mayBeHollow({ facts }: Project, spec: Spec): boolean {
  return spec.source.type === "gem" && facts.contentsOf(sourceGemOf(spec))?.hasExtensions === false;
}

/** A binary that only the variant has, going by the two lists of files. */
export function missingBinaryOf(project: Project, spec: Spec): { file: string; platform: string } | undefined {
  const own = mayBeHollow(project, spec) ? project.facts.contentsOf(sourceGemOf(spec))?.binaries : undefined;
  const variant = own && own.length < MAX_BINARIES ? nativeVariantOf(project, spec) : undefined;
  const file = variant && project.facts.contentsOf(variant)?.binaries?.find((it) => !own?.includes(it));
  return file === undefined || !variant ? undefined : { file, platform: variant.platform };
}

export function isHollow(project: Project, spec: Spec): boolean {
  return isKnownHollow(spec) || missingBinaryOf(project, spec) !== undefined;
}
