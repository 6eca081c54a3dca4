// Whether one release of a gem can be locked, and which other gems must change with it.
//
// The search starts from the lockfile and repairs one unmet requirement at a time, so its cost depends on the gems that
// change and not on the size of the project. Only the gem's own dependencies may change, and only to newer releases.

import type { Requirement } from "../../ruby/requirement";
import { isPrerelease } from "../../ruby/version";
import type { Release } from "../../syntax/compact-index";
import type { Lockfile } from "../../syntax/lockfile";
import { reachable } from "../../text/collections";
import { memoize } from "../../text/source";
import type { Wait } from "./cooldown";
import { dependenciesOf } from "./graph";
import { nameOfRubies, type Rubies } from "./locking-rubies";
import { type Demand, demandsOf, namesPrerelease, type UpdateFacts } from "./update-facts";

/** Why a release cannot be locked. `needs` leads from it to the gem with the problem, and is empty if that is its own. */
export type Obstacle = Readonly<
  { needs: readonly Demand[] } & (
    | { kind: "conflict"; against: Demand }
    | { kind: "ruby"; requirement: Requirement; projectRuby?: string }
    /** The locked version is too new, or is that of a git or path gem. */
    | { kind: "locked"; version: string }
    | { kind: "no release" }
    | { kind: "cooldown"; version: string; wait: Wait }
  )
>;

/** Why the answer is not known. With "bundler", only running Bundler can tell. */
export type Doubt = Readonly<
  { kind: "index"; gem: string } | { kind: "ruby"; requirement: Requirement } | { kind: "bundler" }
>;

export type Outcome = Readonly<
  /** `moves` has the new version of each locked gem that changes. */
  | { kind: "possible"; moves: ReadonlyMap<string, string> }
  | { kind: "blocked"; obstacle: Obstacle }
  | { kind: "unknown"; doubt: Doubt }
>;

/**
 * Resolving is exponential in the worst case, so a search gives up after checking this many requirements. Once several
 * have given up in one lockfile, the rest get much less, so that a view of all gems cannot block the editor.
 */
const MAX_CHECKS = { usual: 100_000, reduced: 2000, afterGivingUp: 5 };

const givenUpIn = memoize<Lockfile, Set<string>>(() => new Set());

interface Change {
  readonly release: Release;
  readonly needs: readonly Demand[];
}

/** An unmet requirement. `chain` is the gem that has it, then the gems that could drop that one. */
interface Clash {
  readonly demand: Demand;
  readonly chain: readonly string[];
}

/** `involved` are the gems of which another release might help. With a doubt, the obstacle may not be real. */
interface DeadEnd {
  readonly obstacle: Obstacle;
  readonly involved: ReadonlySet<string>;
  readonly doubt?: Doubt;
}

function withNeeds(deadEnd: DeadEnd, needs: readonly Demand[]): DeadEnd {
  return { ...deadEnd, obstacle: { ...deadEnd.obstacle, needs } };
}

export class UpdateSearch {
  private readonly changes = new Map<string, Change>();
  private lockedDependencies: ReadonlySet<string> | undefined;
  /** Releases that fail whatever else is chosen. Their obstacles' `needs` start at the release itself. */
  private readonly hopeless = new Map<Release, DeadEnd>();
  /** What stopped one release usually stops the one before it, so that gem is looked at first. */
  private lastFailed: string | undefined;
  private checksLeft: number;

  constructor(
    private readonly facts: UpdateFacts,
    private readonly target: string,
    private readonly rubies: Rubies,
  ) {
    const isHard = givenUpIn(facts.lockfile).size >= MAX_CHECKS.afterGivingUp;
    this.checksLeft = isHard ? MAX_CHECKS.reduced : MAX_CHECKS.usual;
  }

  /** The Gemfile's requirement on the gem itself is left to the caller, since the user may raise it. */
  outcomeOf(release: Release): Outcome {
    this.changes.clear();
    const deadEnd = this.attempt(this.target, { release, needs: [] }, []);
    if (this.checksLeft < 0) givenUpIn(this.facts.lockfile).add(this.target);
    if (deadEnd?.doubt) return { kind: "unknown", doubt: deadEnd.doubt };
    if (deadEnd) return { kind: "blocked", obstacle: deadEnd.obstacle };
    const moved = [...this.changes].filter(([gem]) => this.facts.lockedVersionOf(gem) && this.chainOf(gem));
    return { kind: "possible", moves: new Map(moved.map(([gem, { release }]) => [gem, release.version])) };
  }

  private allows(requirement: Requirement, version: string): boolean {
    this.checksLeft--;
    return this.facts.allows(requirement, version);
  }

  private isMet({ gem, requirement }: Demand): boolean {
    // Bundler is not locked as a gem. Which one runs is not known, so `repair` gives up on a requirement that may fail.
    if (gem === "bundler") return this.allows(requirement, this.facts.lockfile.bundledWith?.value ?? "2.2");
    const version = this.changes.get(gem)?.release.version ?? this.facts.lockedVersionOf(gem);
    return version !== undefined && this.allows(requirement, version);
  }

  private dependentsOf(gem: string): string[] {
    const unchanged = this.facts.lockedDemandsOn(gem).flatMap(({ by }) => (by && !this.changes.has(by) ? by : []));
    const changed = [...this.changes].filter(([, { release }]) => release.dependencies.includes(gem));
    this.checksLeft -= unchanged.length + this.changes.size;
    return [...changed.map(([name]) => name), ...unchanged];
  }

  /** The shortest way up from the gem to one that `isEnd` accepts, with both ends. */
  private wayUp(gem: string, isEnd: (gem: string) => boolean): string[] | undefined {
    const below = new Map<string, string | undefined>([[gem, undefined]]);
    for (const name of below.keys()) {
      if (isEnd(name)) {
        const way: string[] = [];
        for (let it: string | undefined = name; it !== undefined; it = below.get(it)) way.unshift(it);
        return way;
      }
      for (const next of this.dependentsOf(name)) if (!below.has(next)) below.set(next, name);
    }
    return undefined;
  }

  /** Undefined if nothing needs the gem any more, so that Bundler drops it together with its requirements. */
  private chainOf(gem: string): string[] | undefined {
    // The changes that led here need it, and each of them answers for its own choice.
    if (this.changes.get(gem)?.needs[0]?.by === this.target) return [gem];
    const isRoot = (it: string) => it === this.target || this.facts.lockfile.dependencies.has(it);
    return this.wayUp(gem, isRoot);
  }

  /** Whether the updated gem needs this one, in the lockfile or after the changes so far. */
  private isDependency(gem: string): boolean {
    this.lockedDependencies ??= reachable([this.target], (it) => dependenciesOf(this.facts.lockfile, it));
    return this.lockedDependencies.has(gem) || !!this.wayUp(gem, (it) => it === this.target);
  }

  private mayChange(gem: string): boolean {
    return !this.changes.has(gem) && this.isDependency(gem);
  }

  /** The requirements that are unmet once the gem has changed, given those that were unmet before. */
  private unmetAfter(gem: string, release: Release, before: readonly Demand[]): Demand[] {
    const own = gem === this.target ? undefined : this.facts.gemfileDemandOn(gem);
    const ofUnchanged = this.facts.lockedDemandsOn(gem).filter(({ by = "" }) => !this.changes.has(by));
    const ofChanged = [...this.changes].flatMap(([name, change]) =>
      change.release.dependencies.includes(gem) ? demandsOf(name, change.release).filter((it) => it.gem === gem) : [],
    );
    const fresh = [...(own ? [own] : []), ...ofUnchanged, ...ofChanged, ...demandsOf(gem, release)];
    this.checksLeft -= before.length + this.changes.size;
    // The new ones come first, so that a release is known to work before other choices are built on it.
    return [...fresh.filter((it) => !this.isMet(it)), ...before.filter((it) => it.gem !== gem && it.by !== gem)];
  }

  /** A clash in which neither gem can change comes first, so that a bad choice is dropped at once. */
  private nextClash(unmet: readonly Demand[]): Clash | undefined {
    const needed = unmet.filter(({ gem }) => !this.changes.has(gem));
    const stuck = unmet.filter(({ gem, by }) => this.changes.has(gem) && !(by && this.mayChange(by)));
    // Asking for all of their indexes now lets the caller load them together.
    for (const { gem, by } of stuck.length > 0 ? [] : needed)
      if (gem !== "bundler") this.facts.newerReleasesOf(gem, by);
    for (const demand of [...stuck, ...needed.filter(({ gem }) => gem === this.lastFailed), ...needed, ...unmet]) {
      const chain = demand.by === undefined ? [] : this.chainOf(demand.by);
      if (chain) return { demand, chain };
    }
    return undefined;
  }

  private rubyDeadEnd(gem: string, { release, needs }: Change): DeadEnd | undefined {
    const { ruby: requirement = [] } = release;
    const fitting = this.rubies.filter((it) => this.allows(requirement, it));
    if (fitting.length === this.rubies.length) return undefined;
    return {
      obstacle: { kind: "ruby", needs, requirement, projectRuby: nameOfRubies(this.rubies) },
      involved: new Set([gem]),
      doubt: fitting.length > 0 ? { kind: "ruby", requirement } : undefined,
    };
  }

  private cooldownDeadEnd(gem: string, { release, needs }: Change): DeadEnd | undefined {
    const wait = this.facts.waitFor(gem, release);
    const involved = new Set([gem]);
    if (wait === "unknown") return { obstacle: { kind: "no release", needs }, involved, doubt: { kind: "bundler" } };
    return wait && { obstacle: { kind: "cooldown", needs, version: release.version, wait }, involved };
  }

  /** Tries one change, and all that follows from it. On success the changes stay in place. */
  private attempt(gem: string, change: Change, before: readonly Demand[]): DeadEnd | undefined {
    const { release, needs } = change;
    const known = this.hopeless.get(release);
    if (known) return withNeeds(known, [...needs, ...known.obstacle.needs]);
    const wrongRuby = this.rubyDeadEnd(gem, change);
    const unfit = wrongRuby && !wrongRuby.doubt ? wrongRuby : (this.cooldownDeadEnd(gem, change) ?? wrongRuby);
    if (unfit) return unfit;
    this.changes.set(gem, change);
    const unmet = this.unmetAfter(gem, release, before);
    const clash = this.nextClash(unmet);
    const deadEnd = clash && this.repair(clash, unmet);
    if (!deadEnd) return undefined;
    this.changes.delete(gem);
    if (deadEnd.involved.has(gem) && ![...this.changes.keys()].some((it) => deadEnd.involved.has(it)))
      this.hopeless.set(release, withNeeds(deadEnd, deadEnd.obstacle.needs.slice(needs.length)));
    return deadEnd;
  }

  /** The obstacle to report if no release of the required gem gets further. */
  private obstacleOf(demand: Demand, needs: readonly Demand[]): Obstacle {
    const changed = this.changes.get(demand.gem);
    if (changed) return { kind: "conflict", needs: changed.needs, against: demand };
    const version = this.facts.lockedVersionOf(demand.gem);
    return version ? { kind: "locked", needs, version } : { kind: "no release", needs };
  }

  /** Bundler takes a prerelease only if one is locked or asked for. */
  private optionsFor(gem: string, { by, requirement }: Omit<Demand, "gem">): Release[] | undefined {
    const asked = [...requirement, ...(this.facts.gemfileDemandOn(gem)?.requirement ?? [])];
    const takesPrerelease = isPrerelease(this.facts.lockedVersionOf(gem) ?? "") || namesPrerelease(asked);
    return this.facts
      .newerReleasesOf(gem, by)
      ?.filter(({ version }) => this.allows(requirement, version) && (takesPrerelease || !isPrerelease(version)));
  }

  /** Changes the required gem, or else the gem that requires it, or else a gem that brings that one in. */
  private repair({ demand, chain }: Clash, unmet: readonly Demand[]): DeadEnd | undefined {
    const needs = [...(this.changes.get(demand.by ?? "")?.needs ?? []), demand];
    const involved = new Set([demand.gem, ...chain]);
    let obstacle = this.obstacleOf(demand, needs);
    let doubt: Doubt | undefined;
    const givingUp: DeadEnd = { obstacle, involved: new Set(), doubt: { kind: "bundler" } };
    if (demand.gem === "bundler" || this.facts.isOverridden(demand.gem)) return givingUp;
    for (const gem of [...involved].filter((it) => this.mayChange(it))) {
      const isRequired = gem === demand.gem;
      const options = this.optionsFor(gem, isRequired ? demand : { requirement: [] });
      if (!options) doubt ??= { kind: "index", gem };
      for (const release of options ?? []) {
        if (this.checksLeft < 0) return givingUp;
        const deadEnd = this.attempt(gem, { release, needs: isRequired ? needs : [] }, unmet);
        // If this gem had no part in the dead end, its other releases would only lead there again.
        if (!deadEnd?.involved.has(gem)) return deadEnd;
        for (const it of deadEnd.involved) involved.add(it);
        doubt ??= deadEnd.doubt;
        // What stops the oldest fitting release, such as an upper limit or a newer Ruby, stops the newer ones too.
        if (isRequired) obstacle = deadEnd.obstacle;
      }
    }
    if (!this.changes.has(demand.gem)) this.lastFailed = demand.gem;
    return { obstacle, involved, doubt };
  }
}
