// Which newer releases a locked gem has, which one an update brings, and what prevents the others.

import { RUBY } from "../../ruby/platform";
import { isPrerelease } from "../../ruby/version";
import type { Release } from "../../syntax/compact-index";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import { memoize } from "../../text/source";
import type { Project } from "../project";
import { remoteGemOf } from "./locked-gems";
import { lockingRubiesOf, type Rubies, rubiesThatRun } from "./locking-rubies";
import { type IndexName, namesPrerelease, UpdateFacts } from "./update-facts";
import { type Doubt, type Obstacle, type Outcome, UpdateSearch } from "./update-search";

export { requirementOn, versionsOf } from "./update-facts";

export interface BlockedRelease {
  readonly version: string;
  readonly obstacle: Obstacle;
}

/** Each version is newer than the locked one, or undefined. */
export interface Updates {
  readonly newest?: string;
  /** The version that an update brings. */
  readonly allowed?: string;
  /** The new version of each locked gem that this update changes, the gem itself included. */
  readonly moves?: ReadonlyMap<string, string>;
  /** Set if it is not known what an update brings. */
  readonly doubt?: Doubt;
  /** The newest version possible after raising the Gemfile's requirement, if that is newer than `allowed`. */
  readonly raised?: string;
  /** The newest release within the Gemfile's requirement, and the newest of all, as far as they cannot be locked. */
  readonly blocked: readonly BlockedRelease[];
  /** The indexes that the answer depends on. Loading those that are missing may add more. */
  readonly indexes: readonly IndexName[];
}

/** The first release that is not blocked. One whose outcome is unknown ends the search, since it may be possible. */
function firstUnblocked(releases: readonly Release[], outcomeOf: (release: Release) => Outcome) {
  const release = releases.find((it) => outcomeOf(it).kind !== "blocked");
  return release && { version: release.version, outcome: outcomeOf(release) };
}

function findUpdates(facts: UpdateFacts, spec: Spec, rubies: Rubies): Updates | undefined {
  const own = facts.gemfileDemandOn(spec.name);
  const takesPrerelease = isPrerelease(spec.version) || namesPrerelease(own?.requirement);
  const newer = facts.newerReleasesOf(spec.name)?.filter(({ version }) => takesPrerelease || !isPrerelease(version));
  if (!newer) return undefined;
  const newest = newer[0]?.version;
  if (newest && facts.isOverridden(spec.name))
    return { newest, doubt: { kind: "bundler" }, blocked: [], indexes: [...facts.indexes.values()] };

  const search = new UpdateSearch(facts, spec.name, rubies);
  const outcomes = new Map<Release, Outcome>();
  const outcomeOf = (release: Release) => {
    const outcome = outcomes.get(release) ?? search.outcomeOf(release);
    outcomes.set(release, outcome);
    return outcome;
  };
  const isWithin = ({ version }: Release) => !own || facts.allows(own.requirement, version);
  const within = newer.filter(isWithin);
  const allowed = firstUnblocked(within, outcomeOf);
  const raised = firstUnblocked(newer, outcomeOf);
  const blocked = [...new Set([...within.slice(0, 1), ...newer.slice(0, 1)])].flatMap((release): BlockedRelease[] => {
    const { version } = release;
    const outcome = outcomeOf(release);
    // Raising the requirement would not help against another obstacle, so that one is named.
    if (outcome.kind === "blocked") return [{ version, obstacle: outcome.obstacle }];
    return own && !isWithin(release) ? [{ version, obstacle: { kind: "conflict", needs: [], against: own } }] : [];
  });
  return {
    newest,
    ...(allowed?.outcome.kind === "possible" && { allowed: allowed.version, moves: allowed.outcome.moves }),
    ...(allowed?.outcome.kind === "unknown" && { doubt: allowed.outcome.doubt }),
    ...(raised?.outcome.kind === "possible" && raised.version !== allowed?.version && { raised: raised.version }),
    blocked,
    indexes: [...facts.indexes.values()],
  };
}

/** Those of the Rubies that the locked release runs on. */
export function rubiesThatRunGem({ facts }: Project, spec: Spec, rubies: Rubies): Rubies {
  return rubiesThatRun(rubies, facts.variantsOf(remoteGemOf(spec))?.find(({ platform }) => platform === RUBY)?.ruby);
}

interface KnownUpdates {
  readonly updates: Updates | undefined;
  readonly setting: string;
  readonly isCurrent: (project: Project) => boolean;
}

/** Typing in the Gemfile makes a new project each time, but rarely changes what an answer depends on. */
const knownFor = memoize<Lockfile, Map<string, KnownUpdates>>(() => new Map());

/**
 * Undefined where the gem's releases are not known. Prereleases count only where one is locked or required. A caller
 * that knows on which Ruby Bundler runs can pass it as `rubies`.
 */
export function updatesOf(project: Project, spec: Spec, rubies = lockingRubiesOf(project)): Updates | undefined {
  const { lockfile, systems } = project;
  if (!lockfile || spec.source.type !== "gem") return undefined;
  const setting = [...rubies, ...systems].join();
  const known = knownFor(lockfile).get(spec.name);
  if (known?.setting === setting && known.isCurrent(project)) return known.updates;
  const facts = new UpdateFacts(project, lockfile);
  const updates = findUpdates(facts, spec, rubiesThatRunGem(project, spec, rubies));
  knownFor(lockfile).set(spec.name, { updates, setting, isCurrent: facts.isCurrent });
  return updates;
}
