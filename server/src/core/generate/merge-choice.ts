// Which side of a lockfile's merge conflict each gem is taken from.

import { declarationsOf, isOverridden, remoteGemOf } from "../project/gems/locked-gems";
import { sourceDrift } from "../project/gems/source-drift";
import type { Project } from "../project/project";
import { type Requirement, satisfies } from "../ruby/requirement";
import { compareVersions } from "../ruby/version";
import { requirementsOf } from "../syntax/compact-index";
import type { ThreeWay } from "../syntax/conflict";
import type { LockedSource, Lockfile, Spec } from "../syntax/lockfile";
import { groupBy, reachable, unique } from "../text/collections";
import { mapSides, mergeItems, onlyChangedSide } from "./three-way";

export type Sides = ThreeWay<Lockfile>;

export interface Dependency {
  readonly name: string;
  readonly requirement: Requirement;
}

/** One way to lock a gem. */
export interface Candidate {
  readonly name: string;
  readonly version: string;
  readonly source: LockedSource;
  /** What each of its variants needs, by platform. */
  readonly variants: ReadonlyMap<string, readonly Dependency[]>;
}

export interface Choice {
  readonly gems: readonly Candidate[];
  /** The gems of which neither side has a version that fits. */
  readonly unsettled: readonly string[];
}

export function sourceKeyOf({ type, remotes, options }: LockedSource): string {
  return JSON.stringify([type, remotes.map(({ value }) => value), [...options].map(([key, it]) => [key, it.value])]);
}

/** Tells one way to lock a gem from another: by its version, and by its source with a git gem's commit. */
export function lockKeyOf({ version, source }: Pick<Spec, "version" | "source">): string {
  return `${version} ${sourceKeyOf(source)}`;
}

export function specsOnBothSides({ ours, theirs }: Sides, gem: string): Spec[] {
  return [ours, theirs].flatMap(({ gems }) => gems.get(gem) ?? []);
}

/** The gem as one side has changed it, where the other side has left it alone. */
export function onlyChangeOf(sides: Sides, gem: string): Spec | undefined {
  const keyIn = ({ gems }: Lockfile) => gems.get(gem)?.slice(0, 1).map(lockKeyOf).join();
  return onlyChangedSide(sides, keyIn)?.gems.get(gem)?.[0];
}

/** Whether a side has taken this variant out, as it does with a platform. A side at another version cannot tell. */
function isVariantRemoved({ ours, theirs, base }: Sides, { name, version }: Spec, platform: string): boolean {
  const before = base?.gems.get(name);
  if (!before?.some((it) => it.platform === platform)) return false;
  return [ours, theirs].some(({ gems }) => {
    const own = gems.get(name)?.filter((it) => it.version === version || it.version === before[0].version) ?? [];
    return own.length > 0 && own.every((it) => it.platform !== platform);
  });
}

/**
 * git merges the lines around a conflict, so one side's version can stand above the other's dependencies, and lack
 * a platform that the other has added. The registry tells both, where it is known.
 */
function candidateOf(project: Project, sides: Sides, spec: Spec): Candidate {
  const { name, version, source } = spec;
  const all = specsOnBothSides(sides, name);
  const own = all.filter((it) => lockKeyOf(it) === lockKeyOf(spec));
  const variants = new Map<string, readonly Dependency[]>(own.map((it) => [it.platform, it.dependencies]));
  const isDisputed = all.some((it) => it.version !== version);
  const published = isDisputed ? (project.facts.variantsOf(remoteGemOf(spec)) ?? []) : [];
  for (const release of published.filter(({ platform }) => all.some((it) => it.platform === platform)))
    variants.set(release.platform, requirementsOf(release));
  const kept = [...variants].filter(([platform]) => !isVariantRemoved(sides, spec, platform));
  return { name, version, source, variants: kept.length > 0 ? new Map(kept) : variants };
}

function fitsGemfile(project: Project, { name, version, source }: Candidate): boolean {
  const { gemfile } = project;
  if (!gemfile) return true;
  return declarationsOf(gemfile, name)
    .filter(({ certain }) => certain)
    .every(
      (it) =>
        (isOverridden(gemfile, name) || satisfies(version, it.requirement ?? [])) &&
        !sourceDrift(project, gemfile, it, source, true),
    );
}

/**
 * First comes the one that only one side has changed the gem to, also where that is older. Otherwise the newest comes
 * first, and ours before theirs. Those that the Gemfile rules out are left out, unless all would be.
 */
function candidatesFor(project: Project, sides: Sides, gem: string): Candidate[] {
  const specs = [...groupBy(specsOnBothSides(sides, gem), lockKeyOf).values()].map(([first]) => first);
  const all = specs.map((spec) => candidateOf(project, sides, spec));
  const fitting = all.filter((it) => fitsGemfile(project, it));
  const changed = onlyChangeOf(sides, gem);
  const isChanged = (it: Candidate) => Number(changed !== undefined && lockKeyOf(it) === lockKeyOf(changed));
  return (fitting.length > 0 ? fitting : all).sort(
    (a, b) => isChanged(b) - isChanged(a) || compareVersions(b.version, a.version),
  );
}

function dependenciesOf(candidate: Candidate | undefined): Dependency[] {
  return [...(candidate?.variants.values() ?? [])].flat();
}

/** The gems that the project asks for itself. Where the Gemfile does not tell them all, both sides' records do. */
export function rootsOf({ gemfile }: Project, sides: Sides): string[] {
  const recorded = mapSides(sides, ({ dependencies }) => [...dependencies.keys()]);
  const isDeclared = (name: string) => declarationsOf(gemfile, name).length > 0;
  const isWhole = gemfile?.complete && gemfile.gemspecs.length === 0;
  return unique([
    ...[...recorded.ours, ...recorded.theirs].filter(isDeclared),
    ...(isWhole ? [] : mergeItems(recorded)),
  ]);
}

/** A repository is locked at one commit, so all its gems follow the first that was chosen from it. */
function onOneCommit(chosen: readonly Candidate[], candidates: ReadonlyMap<string, readonly Candidate[]>): Candidate[] {
  const remoteOf = ({ source }: Candidate) => source.type === "git" && source.remotes[0]?.value;
  return chosen.map((gem) => {
    const first = (remoteOf(gem) && chosen.find((it) => remoteOf(it) === remoteOf(gem))) || gem;
    return candidates.get(gem.name)?.find((it) => sourceKeyOf(it.source) === sourceKeyOf(first.source)) ?? gem;
  });
}

/**
 * Starts from the first candidate of each gem. Where a dependency is not met, the gem that is needed takes its next
 * candidate if that helps, and else the gem that needs it does. Each step drops a candidate, so it ends.
 */
export function chooseGems(project: Project, sides: Sides): Choice {
  const names = unique([...sides.ours.gems.keys(), ...sides.theirs.gems.keys()]);
  const left = new Map(names.map((name) => [name, candidatesFor(project, sides, name)]));
  const roots = [...rootsOf(project, sides), ...(project.gemfile?.declarations.map(({ name }) => name) ?? [])];
  const current = (name: string) => left.get(name)?.[0];
  const isUnmet = ({ name, requirement }: Dependency) => {
    const version = isOverridden(project.gemfile, name) ? undefined : current(name)?.version;
    return version !== undefined && !satisfies(version, requirement);
  };

  function stepBack(dependent: string, { name, requirement }: Dependency): boolean {
    const helps = left.get(name)?.some(({ version }) => satisfies(version, requirement));
    const candidates = left.get(helps ? name : dependent) ?? [];
    return candidates.length > 1 && candidates.shift() !== undefined;
  }

  for (;;) {
    const needed = reachable(roots, (name) => dependenciesOf(current(name)).map((it) => it.name));
    const gems = [...needed].flatMap((name) => current(name) ?? []);
    const unmet = gems.flatMap((gem) =>
      dependenciesOf(gem).flatMap((dependency) => (isUnmet(dependency) ? { gem, dependency } : [])),
    );
    if (unmet.some(({ gem, dependency }) => stepBack(gem.name, dependency))) continue;
    return { gems: onOneCommit(gems, left), unsettled: unique(unmet.map(({ dependency }) => dependency.name)) };
  }
}
