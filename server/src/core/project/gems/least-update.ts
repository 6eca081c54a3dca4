// The smallest update that makes a gem run on the project's Ruby.

import { RUBY, runsOn } from "../../ruby/platform";
import { satisfies } from "../../ruby/requirement";
import { isPrerelease, seriesOf } from "../../ruby/version";
import type { Release } from "../../syntax/compact-index";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import type { Project } from "../project";
import { ExactSearch } from "./exact-search";
import type { Rubies } from "./locking-rubies";
import { remoteGemOf } from "./locked-gems";
import { missingFeaturesOf } from "./ruby-support";
import { type IndexName, UpdateFacts } from "./update-facts";
import type { BlockedRelease } from "./updates";

export interface LeastUpdate {
  /** The new version of each gem that changes. Undefined if there is no such update. */
  readonly moves?: ReadonlyMap<string, string>;
  /** The oldest release that would run, if it cannot be locked. */
  readonly blocked?: BlockedRelease;
  /** The indexes that the answer depends on. Loading those that are missing may add more. */
  readonly indexes: readonly IndexName[];
}

/** A gem that is installed precompiled stays so, and then needs a variant for these Rubies. */
function runsThere(project: Project, spec: Spec, release: Release, rubies: Rubies): boolean {
  const { version } = release;
  const fits = ({ ruby = [] }: Release) => rubies.every((it) => satisfies(it, ruby));
  const variants = project.facts.variantsOf({ ...remoteGemOf(spec), version }) ?? [];
  const systems = spec.platform === RUBY ? [] : project.systems.filter((it) => runsOn(spec.platform, it));
  const hasVariant = (system: string) =>
    variants.some((it) => it.platform !== RUBY && runsOn(it.platform, system) && fits(it));
  const isWhole = rubies.every((it) => missingFeaturesOf(project, spec.name, version, seriesOf(it)).length === 0);
  return fits(release) && isWhole && systems.every(hasVariant);
}

/** `spec` is the variant that is installed. */
export function leastUpdateOf(project: Project, lockfile: Lockfile, spec: Spec, rubies: Rubies): LeastUpdate {
  const facts = new UpdateFacts(project, lockfile);
  const search = new ExactSearch(facts, spec.name, rubies);
  const result = (found: Omit<LeastUpdate, "indexes">) => ({ ...found, indexes: [...facts.indexes.values()] });
  const isCandidate = (it: Release) =>
    (isPrerelease(spec.version) || !isPrerelease(it.version)) && runsThere(project, spec, it, rubies);
  let blocked: BlockedRelease | undefined;
  for (const release of facts.newerReleasesOf(spec.name)?.filter(isCandidate).reverse() ?? []) {
    const { version } = release;
    const against = search.isWithinGemfile(release) ? undefined : facts.gemfileDemandOn(spec.name);
    const outcome = against
      ? ({ kind: "blocked", obstacle: { kind: "conflict", needs: [], against } } as const)
      : search.bestOutcomeOf(release);
    if (outcome.kind === "blocked") blocked ??= { version, obstacle: search.causeOf(outcome.obstacle, version) };
    else return result({ moves: outcome.kind === "possible" ? outcome.moves : new Map([[spec.name, version]]) });
  }
  return result({ blocked });
}
