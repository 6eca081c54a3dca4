// Some source gems install without errors, but lack the program or library that their precompiled variants contain.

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

/** Only a gem without an extension can lack its binary, because an extension builds it. */
export function mayBeHollow({ facts }: Project, spec: Spec): boolean {
  return spec.source.type === "gem" && facts.contentsOf(sourceGemOf(spec))?.hasExtensions === false;
}

/** A binary that is in the variant's list of files, but not in the source gem's. */
export function missingBinaryOf(project: Project, spec: Spec): { file: string; platform: string } | undefined {
  const own = mayBeHollow(project, spec) ? project.facts.contentsOf(sourceGemOf(spec))?.binaries : undefined;
  const variant = own && own.length < MAX_BINARIES ? nativeVariantOf(project, spec) : undefined;
  const file = variant && project.facts.contentsOf(variant)?.binaries?.find((it) => !own?.includes(it));
  return file === undefined || !variant ? undefined : { file, platform: variant.platform };
}

export function isHollow(project: Project, spec: Spec): boolean {
  return isKnownHollow(spec) || missingBinaryOf(project, spec) !== undefined;
}
