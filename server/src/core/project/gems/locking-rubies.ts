// The Rubies that Bundler may resolve a project's gems for, and whether a release runs on them.

import { RUBY_SERIES } from "../../ruby/nixpkgs-releases";
import { type Requirement, satisfies } from "../../ruby/requirement";
import { latestOf, seriesOf } from "../../ruby/version";
import { unique } from "../../text/collections";
import { memoize } from "../../text/source";
import { lockingNeedsOf } from "../environment/locking";
import type { Project } from "../project";

/** Exact versions. Where only the series is known, its first and last patch levels stand for all of them. */
export type Rubies = readonly string[];

export const lockingRubiesOf = memoize((project: Project): Rubies => {
  const { environment, series } = lockingNeedsOf(project);
  const requirement = project.gemfile?.ruby?.certain ? (project.gemfile.ruby.requirement ?? []) : [];
  const known = environment?.ruby.version;
  if (known && series.includes(seriesOf(known)) && satisfies(known, requirement)) return [known];
  const possible = series.length > 0 ? series : RUBY_SERIES;
  const ends = possible.flatMap((it) => [`${it}.0`, latestOf(it)]);
  const named = requirement.map(({ version }) => version).filter((it) => possible.includes(seriesOf(it)));
  const allowed = unique([...ends, ...named]).filter((it) => satisfies(it, requirement));
  return allowed.length > 0 ? allowed : ends;
});

/** A gem that is in use rules out the Rubies that it does not run on, unless that would leave none. */
export function rubiesThatRun(rubies: Rubies, requirement: Requirement = []): Rubies {
  const fitting = rubies.filter((it) => satisfies(it, requirement));
  return fitting.length > 0 ? fitting : rubies;
}

/** "3.3.8" or "3.3". Undefined if several series are possible. */
export function nameOfRubies(rubies: Rubies): string | undefined {
  const [only, other] = unique(rubies.map(seriesOf));
  const isExact = rubies.length === 1 && rubies[0] !== latestOf(only ?? "");
  if (other) return undefined;
  return isExact ? rubies[0] : only;
}
