// Which side of a lockfile's merge conflict each gem is taken from.

import { declarationsOf, isOverridden, remoteGemOf } from "../project/gems/locked-gems";
import { sourceDrift } from "../project/gems/source-drift";
import type { Project } from "../project/project";
import { type Requirement, satisfies } from "../ruby/requirement";
import { compareVersions } from "../ruby/version";
import { requirementsOf } from "../syntax/compact-index";
import type { LockedSource, Lockfile, Spec } from "../syntax/lockfile";
import { reachable, unique } from "../text/collections";

export type Sides = readonly [ours: Lockfile, theirs: Lockfile];

export interface Wish {
  readonly name: string;
  readonly requirement: Requirement;
}

/** One way to lock a gem. */
export interface Candidate {
  readonly name: string;
  readonly version: string;
  readonly source: LockedSource;
  /** What each of its variants needs, by platform. */
  readonly variants: ReadonlyMap<string, readonly Wish[]>;
}

export interface Choice {
  readonly gems: readonly Candidate[];
  /** The gems of which neither side has a version that fits. */
  readonly unsettled: readonly string[];
}

export function sourceKeyOf({ type, remotes, options }: LockedSource): string {
  return JSON.stringify([type, remotes.map(({ value }) => value), [...options].map(([key, it]) => [key, it.value])]);
}

/**
 * git merges the lines around a conflict, so one side's version can stand above the other's dependencies, and lack
 * a platform that the other has added. The registry tells both, where it is known.
 */
function candidateOf(project: Project, spec: Spec, all: readonly Spec[]): Candidate {
  const { name, version, source } = spec;
  const own = all.filter((it) => it.version === version && sourceKeyOf(it.source) === sourceKeyOf(source));
  const variants = new Map<string, readonly Wish[]>(own.map((it) => [it.platform, it.dependencies]));
  const isDisputed = all.some((it) => it.version !== version);
  const published = isDisputed ? (project.facts.variantsOf(remoteGemOf(spec)) ?? []) : [];
  for (const release of published.filter(({ platform }) => all.some((it) => it.platform === platform)))
    variants.set(release.platform, requirementsOf(release));
  return { name, version, source, variants };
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

/** Newest first, and ours before theirs. Those that the Gemfile rules out are left out, unless all would be. */
function candidatesFor(project: Project, specs: readonly Spec[]): Candidate[] {
  const isFirst = (spec: Spec) =>
    spec === specs.find((it) => it.version === spec.version && sourceKeyOf(it.source) === sourceKeyOf(spec.source));
  const all = specs.filter(isFirst).map((spec) => candidateOf(project, spec, specs));
  const fitting = all.filter((it) => fitsGemfile(project, it));
  return (fitting.length > 0 ? fitting : all).sort((a, b) => compareVersions(b.version, a.version));
}

function wishesOf(candidate: Candidate | undefined): Wish[] {
  return [...(candidate?.variants.values() ?? [])].flat();
}

/** The gems that the project asks for itself. Where the Gemfile does not tell them all, both sides' records do. */
export function rootsOf({ gemfile }: Project, sides: Sides): string[] {
  const recorded = unique(sides.flatMap(({ dependencies }) => [...dependencies.keys()]));
  const isWhole = gemfile?.complete && gemfile.gemspecs.length === 0;
  return isWhole ? recorded.filter((name) => declarationsOf(gemfile, name).length > 0) : recorded;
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
 * Starts from the newer version of each gem. Where one gem's wish is not met, the wished-for gem steps back if that
 * helps, and else the one that wishes. Each step drops a candidate, so it ends.
 */
export function chooseGems(project: Project, sides: Sides): Choice {
  const names = unique(sides.flatMap(({ gems }) => [...gems.keys()]));
  const specsOf = (name: string) => sides.flatMap(({ gems }) => gems.get(name) ?? []);
  const left = new Map(names.map((name) => [name, candidatesFor(project, specsOf(name))]));
  const roots = [...rootsOf(project, sides), ...(project.gemfile?.declarations.map(({ name }) => name) ?? [])];
  const current = (name: string) => left.get(name)?.[0];
  const isUnmet = ({ name, requirement }: Wish) => {
    const version = isOverridden(project.gemfile, name) ? undefined : current(name)?.version;
    return version !== undefined && !satisfies(version, requirement);
  };

  function stepBack(wisher: string, { name, requirement }: Wish): boolean {
    const helps = left.get(name)?.some(({ version }) => satisfies(version, requirement));
    const candidates = left.get(helps ? name : wisher) ?? [];
    return candidates.length > 1 && candidates.shift() !== undefined;
  }

  for (;;) {
    const needed = reachable(roots, (name) => wishesOf(current(name)).map((it) => it.name));
    const gems = [...needed].flatMap((name) => current(name) ?? []);
    const unmet = gems.flatMap((gem) => wishesOf(gem).flatMap((wish) => (isUnmet(wish) ? { gem, wish } : [])));
    if (unmet.some(({ gem, wish }) => stepBack(gem.name, wish))) continue;
    return { gems: onOneCommit(gems, left), unsettled: unique(unmet.map(({ wish }) => wish.name)) };
  }
}
