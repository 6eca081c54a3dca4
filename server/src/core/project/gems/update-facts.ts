// What the search for an update reads from a project. The reads are recorded, so a result can outlive a keystroke.

import { RUBY, variantFor } from "../../ruby/platform";
import { printRequirement, type Requirement, satisfies } from "../../ruby/requirement";
import { compareVersions, isPrerelease } from "../../ruby/version";
import { type Release, requirementsOf } from "../../syntax/compact-index";
import type { Lockfile } from "../../syntax/lockfile";
import { groupBy, unique } from "../../text/collections";
import { memoize } from "../../text/source";
import type { Project } from "../project";
import { cooldownDaysOf, publishedAt, type Wait, waitOf } from "./cooldown";
import { remotesForNew } from "./gemfile-remotes";
import { declarationsOf, isOverridden } from "./locked-gems";
import { remotesOf } from "./specs";

/** A requirement on a gem. `by` is the gem that has it, or undefined for the Gemfile. */
export interface Demand {
  readonly gem: string;
  readonly requirement: Requirement;
  readonly by?: string;
}

/** A gem's index, and the remotes that may have it, in the order in which they are tried. */
export interface IndexName {
  readonly name: string;
  readonly remotes: readonly string[];
}

/** Each version with its variants, newest first. */
export const versionsOf = memoize((releases: readonly Release[]) =>
  [...groupBy(releases, ({ version }) => version)].sort(([a], [b]) => compareVersions(b, a)),
);

/** The Gemfile's requirement on the gem. If that is computed or in a gemspec, the lockfile's copy is used. */
export function requirementOn({ gemfile, lockfile }: Project, gem: string): Requirement | undefined {
  const [declaration] = declarationsOf(gemfile, gem);
  return declaration?.requirement ?? lockfile?.dependencies.get(gem)?.requirement;
}

export function namesPrerelease(requirement: Requirement = []): boolean {
  return requirement.some(({ version }) => isPrerelease(version));
}

const textOf = memoize(printRequirement);

const lockedDemandsIn = memoize((lockfile: Lockfile) => {
  const all = lockfile.specs.flatMap(({ name: by, dependencies }) =>
    dependencies.map(({ name, requirement }): Demand => ({ gem: name, requirement, by })),
  );
  const distinct = new Map(all.map((it) => [`${it.by} ${it.gem} ${textOf(it.requirement)}`, it]));
  return groupBy([...distinct.values()], ({ gem }) => gem);
});

/** Comparing versions is the slow part of the search, and many releases have the same requirement. */
const comparisonsFor = memoize<Lockfile, Map<string, Map<string, boolean>>>(() => new Map());

const parsedDemands = memoize<Release, { demands?: readonly Demand[] }>(() => ({}));

export function demandsOf(gem: string, release: Release): readonly Demand[] {
  return (parsedDemands(release).demands ??= requirementsOf(release).map(({ name, requirement }) => ({
    gem: name,
    requirement,
    by: gem,
  })));
}

export class UpdateFacts {
  /** The indexes that were asked for, whether or not they are loaded. */
  readonly indexes = new Map<string, IndexName>();
  private readonly newer = new Map<string, readonly Release[] | undefined>();
  private readonly gemfileDemands = new Map<string, Demand | undefined>();
  private readonly checks: ((project: Project) => boolean)[] = [];

  constructor(
    private readonly project: Project,
    readonly lockfile: Lockfile,
  ) {}

  /** A test of whether another project with the same lockfile gives the same answers. It keeps no project alive. */
  get isCurrent(): (project: Project) => boolean {
    return allOf(this.checks);
  }

  allows(requirement: Requirement, version: string): boolean {
    const all = comparisonsFor(this.lockfile);
    const known = all.get(textOf(requirement)) ?? new Map<string, boolean>();
    if (known.size === 0) all.set(textOf(requirement), known);
    const answer = known.get(version) ?? satisfies(version, requirement);
    known.set(version, answer);
    return answer;
  }

  lockedVersionOf(gem: string): string | undefined {
    return this.lockfile.gems.get(gem)?.[0].version;
  }

  lockedDemandsOn(gem: string): readonly Demand[] {
    return lockedDemandsIn(this.lockfile).get(gem) ?? [];
  }

  gemfileDemandOn(gem: string): Demand | undefined {
    if (!this.gemfileDemands.has(gem)) {
      const requirement = requirementOn(this.project, gem);
      this.gemfileDemands.set(gem, requirement && { gem, requirement });
      this.checks.push(sameAnswer(this.project, gemfileFactsOn, gem));
    }
    return this.gemfileDemands.get(gem);
  }

  /** Bundler 4.1 then replaces the requirements on the gem, in a way that the Gemfile's model does not hold. */
  isOverridden(gem: string): boolean {
    this.gemfileDemandOn(gem);
    return isOverridden(this.project.gemfile, gem);
  }

  /** Bundler looks for a new gem in the source of the gem that needs it, and then in the Gemfile's global ones. */
  private remotesFor(gem: string, by: string | undefined): readonly string[] {
    const source = this.lockfile.gems.get(gem)?.[0].source;
    if (source) return remotesOf(source);
    const parent = by === undefined ? undefined : this.indexes.get(by);
    this.gemfileDemandOn(gem);
    return unique([...(parent?.remotes ?? []), ...remotesForNew(this.project.gemfile, gem)]);
  }

  /** The source gem. Without one, each locked platform needs a precompiled gem. */
  private variantToLock(gem: string, variants: readonly Release[]): Release | undefined {
    const source = variants.find(({ platform }) => platform === RUBY);
    const locked = this.lockfile.gems.get(gem)?.map(({ platform }) => variants.find((it) => it.platform === platform));
    if (source) return source;
    if (locked) return locked.every(Boolean) ? locked[0] : undefined;
    const isSourceOnly = this.lockfile.platforms.every(({ value }) => value === RUBY);
    return isSourceOnly ? undefined : this.project.systems.map((it) => variantFor(variants, it)).find(Boolean);
  }

  /** Whether a release from `newerReleasesOf` is in its cooldown. "unknown" if the Gemfile computes the days. */
  waitFor(gem: string, { version }: Release): Wait | "unknown" | undefined {
    const index = this.indexes.get(gem);
    const days = index ? cooldownDaysOf(this.project, index) : 0;
    if (!index || days === 0) return undefined;
    const variants = releasesIn(this.project, index)?.filter((it) => it.version === version) ?? [];
    if (days === undefined) return publishedAt(variants) === undefined ? undefined : "unknown";
    const wait = waitOf(variants, days, this.project.facts.now());
    if (wait) this.checks.push(isBefore(wait.until));
    return wait;
  }

  /** The releases after the locked one, newest first. Undefined if the gem's index is not loaded. */
  newerReleasesOf(gem: string, by?: string): readonly Release[] | undefined {
    if (this.newer.has(gem)) return this.newer.get(gem);
    const index = { name: gem, remotes: this.remotesFor(gem, by) };
    // A git or path gem has no other release.
    if (index.remotes.length === 0 && this.lockfile.gems.has(gem)) return [];
    const releases = releasesIn(this.project, index);
    this.indexes.set(gem, index);
    this.checks.push(sameAnswer(this.project, releasesIn, index), sameAnswer(this.project, cooldownDaysOf, index));
    const newer = releases && versionsAfter(releases, this.lockedVersionOf(gem));
    this.newer.set(
      gem,
      newer?.flatMap(([, variants]) => this.variantToLock(gem, variants) ?? []),
    );
    return this.newer.get(gem);
  }
}

function versionsAfter(releases: readonly Release[], locked: string | undefined) {
  const versions = versionsOf(releases);
  const end = locked === undefined ? -1 : versions.findIndex(([it]) => compareVersions(it, locked) <= 0);
  return end < 0 ? versions : versions.slice(0, end);
}

export function releasesIn({ facts }: Project, { name, remotes }: IndexName): readonly Release[] | undefined {
  return facts.releasesOf(name, remotes);
}

function gemfileFactsOn(project: Project, gem: string): string {
  const { gemfile } = project;
  const requirement = requirementOn(project, gem);
  return [requirement && textOf(requirement), isOverridden(gemfile, gem), ...remotesForNew(gemfile, gem)].join(" ");
}

function sameAnswer<T>(project: Project, ask: (project: Project, subject: T) => unknown, subject: T) {
  const answer = ask(project, subject);
  return (other: Project) => ask(other, subject) === answer;
}

function isBefore(time: number) {
  return ({ facts }: Project) => facts.now() < time;
}

function allOf(checks: readonly ((project: Project) => boolean)[]) {
  return (project: Project) => checks.every((check) => check(project));
}
