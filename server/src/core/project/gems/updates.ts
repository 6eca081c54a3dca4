// Which newer releases a locked gem has, and what stands between it and them.

import { RUBY } from "../../ruby/platform";
import { admitsSeries, type Requirement, satisfies } from "../../ruby/requirement";
import { compareVersions, isPrerelease } from "../../ruby/version";
import type { Release } from "../../syntax/compact-index";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import { groupBy } from "../../text/collections";
import { memoize } from "../../text/source";
import { lockingNeedsOf } from "../environment/locking";
import type { Project } from "../project";
import { declarationsOf, isOverridden, remotesOf } from "./locked-gems";

/** What keeps a gem from a release: the Gemfile or a gemspec, another gem, or the release's own wish for a Ruby. */
export type Limit = Readonly<{ requirement: Requirement } & ({ by: "project" | "ruby" } | { by: "gem"; gem: string })>;

/** Each version is newer than the locked one, or undefined. */
export interface Updates {
  readonly newest?: string;
  /** Why the newest cannot be had as things are. */
  readonly limits: readonly Limit[];
  /** The newest that an update would bring. */
  readonly allowed?: string;
  /** The newest that raising the project's own requirement would bring, where that is newer still. */
  readonly raised?: string;
}

/** Each version with its variants, newest first. */
export const versionsOf = memoize((releases: readonly Release[]) =>
  [...groupBy(releases, ({ version }) => version)].sort(([a], [b]) => compareVersions(b, a)),
);

const wishesIn = memoize((lockfile: Lockfile) => {
  const firsts = [...lockfile.gems.values()].map(([spec]) => spec);
  const filter = firsts.flatMap(({ name, dependencies }) => dependencies.map((it) => ({ ...it, gem: name })));
  return groupBy(filter, ({ name }) => name);
});

const seriesFor = memoize((project: Project) => lockingNeedsOf(project).series);

/** What the Gemfile asks of the gem. The lockfile's record stands in where it computes that, or has it from a gemspec. */
export function requirementOn({ gemfile, lockfile }: Project, gem: string): Requirement | undefined {
  const [declaration] = declarationsOf(gemfile, gem);
  return declaration?.requirement ?? lockfile?.dependencies.get(gem)?.requirement;
}

function limitsOn(project: Project, gem: string, { version, ruby }: Release): Limit[] {
  const { gemfile, lockfile } = project;
  const others = (lockfile && wishesIn(lockfile).get(gem)) ?? [];
  const filter: Limit[] = [
    { by: "project", requirement: requirementOn(project, gem) ?? [] },
    ...others.map((it): Limit => ({ by: "gem", gem: it.gem, requirement: it.requirement })),
  ];
  const unmet = isOverridden(gemfile, gem) ? [] : filter.filter((it) => !satisfies(version, it.requirement));
  const series = seriesFor(project);
  const runs = !ruby || series.length === 0 || series.some((it) => admitsSeries(ruby, it));
  return runs ? unmet : [...unmet, { by: "ruby", requirement: ruby }];
}

/** Undefined where the gem's releases are not known. Prereleases count only where one is locked. */
export function updatesOf(project: Project, { name, version, platform, source }: Spec): Updates | undefined {
  const releases = project.facts.releasesOf(name, remotesOf(source));
  if (!releases) return undefined;
  const newer: { version: string; limits: Limit[] }[] = [];
  for (const [other, variants] of versionsOf(releases)) {
    if (compareVersions(other, version) <= 0) break;
    const variant = variants.find((it) => it.platform === RUBY) ?? variants.find((it) => it.platform === platform);
    if (variant && (isPrerelease(version) || !isPrerelease(other)))
      newer.push({ version: other, limits: limitsOn(project, name, variant) });
  }
  const allowed = newer.find(({ limits }) => limits.length === 0);
  const raised = newer.find(({ limits }) => limits.every(({ by }) => by === "project"));
  return {
    newest: newer[0]?.version,
    limits: newer[0]?.limits ?? [],
    allowed: allowed?.version,
    raised: raised === allowed ? undefined : raised?.version,
  };
}
