// Which versions of Bundler and Ruby can lock a project.

import { RUBY_SERIES, seriesOfAttribute } from "../../ruby/nixpkgs-releases";
import { admitsSeries, satisfies } from "../../ruby/requirement";
import { compareVersions, latestOf, seriesOf } from "../../ruby/version";
import { lockedRubyOf } from "../../syntax/lockfile";
import { unique } from "../../text/collections";
import type { Project } from "../project";
import { type Environment, environmentsOf } from "./environment";

/** Older ones do not lock for a platform, and Bundler 1 refuses today's lockfiles. */
const OLDEST_BUNDLER = "2.2";

export interface LockingNeeds {
  readonly environment?: Environment;
  /** The Ruby series that gems may be resolved for. The first one is used. Empty if any series will do. */
  readonly series: readonly string[];
  /** The oldest Bundler that understands the Gemfile. */
  readonly bundler: string;
}

/** If the Gemfile and the environment disagree, the Gemfile wins, because RUBY VERSION must satisfy it. */
export function lockingNeedsOf(project: Project, attribute?: string): LockingNeeds {
  const { gemfile } = project;
  const environment = environmentsOf(project).find(({ shell }) => !shell?.isSide);
  const requirement = gemfile?.ruby?.certain ? (gemfile.ruby.requirement ?? []) : [];
  const asked = seriesOfAttribute(attribute ?? "");
  const provided = asked ? [asked] : (environment?.ruby.series ?? []);
  const admitted = (all: readonly string[]) => all.filter((it) => admitsSeries(requirement, it));
  const named = requirement.map(({ version }) => seriesOf(version));
  const required = requirement.length > 0 ? admitted(unique([...RUBY_SERIES.toReversed(), ...named])) : [];
  const isMri = (gemfile?.ruby?.engine ?? environment?.named.engine ?? "ruby") === "ruby";
  const series = admitted(provided).length > 0 ? admitted(provided) : required;
  const releases = [OLDEST_BUNDLER, ...(gemfile?.features.flatMap(({ since }) => since ?? []) ?? [])];
  return { environment, series: isMri ? series : [], bundler: releases.sort(compareVersions).at(-1) ?? OLDEST_BUNDLER };
}

/** The first version that is in `series` and satisfies the Gemfile. The environments' Rubies are tried first. */
function firstFitting(project: Project, series: readonly string[], releases: readonly (string | undefined)[]) {
  const requirement = project.gemfile?.ruby?.requirement ?? [];
  const known = environmentsOf(project).map(({ ruby }) => ruby.version);
  const named = requirement.map(({ version }) => version);
  const fitting = [...known, ...releases, ...named].find(
    (it) => it && series.includes(seriesOf(it)) && satisfies(it, requirement),
  );
  return fitting?.replace(/^\d+\.\d+$/, "$&.0");
}

/** nixpkgs has the newest patch level. */
export function rubyToResolveFor(project: Project, series: readonly string[]): string | undefined {
  return firstFitting(project, series.slice(0, 1), series.map(latestOf));
}

/**
 * The value for RUBY VERSION. `written` is what Bundler wrote. The old value is kept if it still satisfies the Gemfile,
 * because colleagues would otherwise change it back.
 */
export function rubyToRecord(project: Project, series: readonly string[], written?: string): string | undefined {
  const locked = lockedRubyOf(project.lockfile);
  if (locked && satisfies(locked, project.gemfile?.ruby?.requirement ?? [])) return locked;
  const isReal = written && written !== latestOf(seriesOf(written));
  return firstFitting(project, series, [isReal ? written : undefined, ...series.map((it) => `${it}.0`)]);
}
