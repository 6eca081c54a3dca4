// The smallest update that fixes a gem's known vulnerabilities, or as many of them as the project allows.

import type { Advisory } from "../../ruby/advisory";
import { isPrerelease } from "../../ruby/version";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import { memoize } from "../../text/source";
import type { Project } from "../project";
import { ExactSearch } from "./exact-search";
import { lockingRubiesOf, type Rubies } from "./locking-rubies";
import { type IndexName, UpdateFacts } from "./update-facts";
import type { Doubt } from "./update-search";
import { type BlockedRelease, rubiesThatRunGem } from "./updates";
import { advisoriesOf, type Patch, rankPatches, vulnerabilitiesOf } from "./vulnerabilities";

export interface PatchUpdates {
  /** The best patched release that the registry has. */
  readonly best?: Patch;
  /** Why that one cannot be locked. */
  readonly blocked?: BlockedRelease;
  /** It can be locked after raising the Gemfile's requirement on the gem. */
  readonly needsRaise?: boolean;
  /** The best one that the Gemfile allows, with the new version of each gem that changes. */
  readonly allowed?: Patch & { readonly moves: ReadonlyMap<string, string>; readonly doubt?: Doubt };
  /** The indexes that the answer depends on. Loading those that are missing may add more. */
  readonly indexes: readonly IndexName[];
}

function findPatches(project: Project, facts: UpdateFacts, spec: Spec, rubies: Rubies): Omit<PatchUpdates, "indexes"> {
  const { name, version: locked } = spec;
  const newer = facts.newerReleasesOf(name)?.filter(({ version }) => isPrerelease(locked) || !isPrerelease(version));
  const releases = new Map(newer?.map((it) => [it.version, it]));
  const patches = rankPatches(advisoriesOf(project, name), locked, [...releases.keys()]);
  const search = new ExactSearch(facts, name, rubies);
  let obstacle: Pick<PatchUpdates, "blocked" | "needsRaise"> | undefined;
  for (const patch of patches) {
    const { version } = patch;
    const release = releases.get(version);
    if (!release || (obstacle && !search.isWithinGemfile(release))) continue;
    const outcome = search.bestOutcomeOf(release);
    const against = search.isWithinGemfile(release) ? undefined : facts.gemfileDemandOn(name);
    if (outcome.kind === "blocked")
      obstacle ??= { blocked: { version, obstacle: search.causeOf(outcome.obstacle, version) } };
    else if (against) {
      const blocked: BlockedRelease = { version, obstacle: { kind: "conflict", needs: [], against } };
      obstacle = { blocked, needsRaise: outcome.kind === "possible" };
    } else {
      const plan =
        outcome.kind === "possible"
          ? { moves: outcome.moves }
          : { moves: new Map([[name, version]]), doubt: outcome.doubt };
      return { best: patches[0], ...obstacle, allowed: { ...patch, ...plan } };
    }
  }
  return { best: patches[0], ...obstacle };
}

interface KnownPatches {
  readonly updates: PatchUpdates;
  readonly advisories: readonly Advisory[];
  readonly setting: string;
  readonly isCurrent: (project: Project) => boolean;
}

/** The inlays ask again after each keystroke, which rarely changes what an answer depends on. */
const knownFor = memoize<Lockfile, Map<string, KnownPatches>>(() => new Map());

/** Undefined unless the gem is vulnerable and comes from a registry. `rubies` is as for `updatesOf`. */
export function patchUpdatesOf(
  project: Project,
  spec: Spec,
  rubies = lockingRubiesOf(project),
): PatchUpdates | undefined {
  const { lockfile } = project;
  if (!lockfile || spec.source.type !== "gem" || vulnerabilitiesOf(project, spec).length === 0) return undefined;
  const advisories = advisoriesOf(project, spec.name);
  const setting = [spec.version, ...rubies, ...project.systems].join();
  const known = knownFor(lockfile).get(spec.name);
  if (known?.advisories === advisories && known.setting === setting && known.isCurrent(project)) return known.updates;
  const facts = new UpdateFacts(project, lockfile);
  const found = findPatches(project, facts, spec, rubiesThatRunGem(project, spec, rubies));
  const updates = { ...found, indexes: [...facts.indexes.values()] };
  knownFor(lockfile).set(spec.name, { updates, advisories, setting, isCurrent: facts.isCurrent });
  return updates;
}
