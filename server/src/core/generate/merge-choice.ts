// Chooses, for each gem, which side of a lockfile's merge conflict to take it from.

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
  /** The dependencies of each variant, by platform. */
  readonly variants: ReadonlyMap<string, readonly Dependency[]>;
}

export interface ChosenGems {
  readonly gems: readonly Candidate[];
  /** The gems for which neither side has a version that meets the requirements. */
  readonly unresolved: readonly string[];
}

export function sourceKeyOf({ type, remotes, options }: LockedSource): string {
  return JSON.stringify([type, remotes.map(({ value }) => value), [...options].map(([key, it]) => [key, it.value])]);
}

/** Identifies one way to lock a gem: its version and its source, which includes the commit of a git gem. */
function lockKeyOf({ version, source }: Pick<Spec, "version" | "source">): string {
  return `${version} ${sourceKeyOf(source)}`;
}

export function specsOnBothSides({ ours, theirs }: Sides, gem: string): Spec[] {
  return [ours, theirs].flatMap(({ gems }) => gems.get(gem) ?? []);
}

/** The changed gem, if only one side has changed it. */
export function onlyChangeOf(sides: Sides, gem: string): Spec | undefined {
  const keyIn = ({ gems }: Lockfile) => gems.get(gem)?.slice(0, 1).map(lockKeyOf).join();
  return onlyChangedSide(sides, keyIn)?.gems.get(gem)?.[0];
}

/** Whether a side removed this variant, for example with its platform. A side at another version is ignored. */
function isVariantRemoved({ ours, theirs, base }: Sides, { name, version }: Spec, platform: string): boolean {
  const before = base?.gems.get(name);
  if (!before?.some((it) => it.platform === platform)) return false;
  return [ours, theirs].some(({ gems }) => {
    const own = gems.get(name)?.filter((it) => it.version === version || it.version === before[0].version) ?? [];
    return own.length > 0 && own.every((it) => it.platform !== platform);
  });
}

/**
 * git merges the lines around a conflict, so one side's version can end up with the other side's dependencies, and
 * without a platform that the other side added. The registry's data corrects both, if it is loaded.
 */
function candidateOf(project: Project, sides: Sides, spec: Spec): Candidate {
  const { name, version, source } = spec;
  const all = specsOnBothSides(sides, name);
  const own = all.filter((it) => lockKeyOf(it) === lockKeyOf(spec));
  const variants = new Map<string, readonly Dependency[]>(own.map((it) => [it.platform, it.dependencies]));
  const versionsDiffer = all.some((it) => it.version !== version);
  const published = versionsDiffer ? (project.facts.variantsOf(remoteGemOf(spec)) ?? []) : [];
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
 * If only one side changed the gem, that version comes first, even if it is older. Otherwise the newest comes first,
 * and ours before theirs. Candidates that the Gemfile does not allow are dropped, unless none would be left.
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

/** The project's direct dependencies. If the Gemfile does not show them all, both sides' DEPENDENCIES are used. */
export function rootsOf({ gemfile }: Project, sides: Sides): string[] {
  const recorded = mapSides(sides, ({ dependencies }) => [...dependencies.keys()]);
  const isDeclared = (name: string) => declarationsOf(gemfile, name).length > 0;
  const isComplete = gemfile?.complete && gemfile.gemspecs.length === 0;
  return unique([
    ...[...recorded.ours, ...recorded.theirs].filter(isDeclared),
    ...(isComplete ? [] : mergeItems(recorded)),
  ]);
}

/** A repository is locked at one commit, so all its gems use the commit of the first one that was chosen. */
function onOneCommit(chosen: readonly Candidate[], candidates: ReadonlyMap<string, readonly Candidate[]>): Candidate[] {
  const remoteOf = ({ source }: Candidate) => source.type === "git" && source.remotes[0]?.value;
  return chosen.map((gem) => {
    const first = (remoteOf(gem) && chosen.find((it) => remoteOf(it) === remoteOf(gem))) || gem;
    return candidates.get(gem.name)?.find((it) => sourceKeyOf(it.source) === sourceKeyOf(first.source)) ?? gem;
  });
}

/**
 * Starts with the first candidate of each gem. If a requirement is not met, the required gem moves to its next
 * candidate if that helps. Otherwise the gem that requires it does. Each step drops a candidate, so the loop ends.
 */
export function chooseGems(project: Project, sides: Sides): ChosenGems {
  const names = unique([...sides.ours.gems.keys(), ...sides.theirs.gems.keys()]);
  const remaining = new Map(names.map((name) => [name, candidatesFor(project, sides, name)]));
  const roots = [...rootsOf(project, sides), ...(project.gemfile?.declarations.map(({ name }) => name) ?? [])];
  const current = (name: string) => remaining.get(name)?.[0];
  const isUnmet = ({ name, requirement }: Dependency) => {
    const version = isOverridden(project.gemfile, name) ? undefined : current(name)?.version;
    return version !== undefined && !satisfies(version, requirement);
  };

  function backtrack(dependent: string, { name, requirement }: Dependency): boolean {
    const helps = remaining.get(name)?.some(({ version }) => satisfies(version, requirement));
    const candidates = remaining.get(helps ? name : dependent) ?? [];
    return candidates.length > 1 && candidates.shift() !== undefined;
  }

  for (;;) {
    const needed = reachable(roots, (name) => dependenciesOf(current(name)).map((it) => it.name));
    const gems = [...needed].flatMap((name) => current(name) ?? []);
    const unmet = gems.flatMap((gem) =>
      dependenciesOf(gem).flatMap((dependency) => (isUnmet(dependency) ? { gem, dependency } : [])),
    );
    if (unmet.some(({ gem, dependency }) => backtrack(gem.name, dependency))) continue;
    return { gems: onOneCommit(gems, remaining), unresolved: unique(unmet.map(({ dependency }) => dependency.name)) };
  }
}
