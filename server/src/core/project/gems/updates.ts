// Which newer releases a locked gem has, and what prevents updating to them.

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

/** What prevents an update: the Gemfile or a gemspec, another gem, or the Ruby that the release requires. */
export type Limit = Readonly<{ requirement: Requirement } & ({ by: "project" | "ruby" } | { by: "gem"; gem: string })>;

/** Each version is newer than the locked one, or undefined. */
export interface Updates {
  readonly newest?: string;
  /** What prevents updating to the newest version. */
  readonly limits: readonly Limit[];
  /** The newest version that an update would install. */
  readonly allowed?: string;
  /** The newest version possible after raising the project's own requirement, if that is newer than `allowed`. */
  readonly raised?: string;
}

/** Each version with its variants, newest first. */
export const versionsOf = memoize((releases: readonly Release[]) =>
  [...groupBy(releases, ({ version }) => version)].sort(([a], [b]) => compareVersions(b, a)),
);

const requirementsIn = memoize((lockfile: Lockfile) => {
  const firsts = [...lockfile.gems.values()].map(([spec]) => spec);
  const requirements = firsts.flatMap(({ name, dependencies }) => dependencies.map((it) => ({ ...it, gem: name })));
  return groupBy(requirements, ({ name }) => name);
});

const seriesFor = memoize((project: Project) => lockingNeedsOf(project).series);

/** The Gemfile's requirement on the gem. If that is computed or in a gemspec, the lockfile's copy is used. */
export function requirementOn({ gemfile, lockfile }: Project, gem: string): Requirement | undefined {
  const [declaration] = declarationsOf(gemfile, gem);
  return declaration?.requirement ?? lockfile?.dependencies.get(gem)?.requirement;
}

function limitsOn(project: Project, gem: string, { version, ruby }: Release): Limit[] {
  const { gemfile, lockfile } = project;
  const others = (lockfile && requirementsIn(lockfile).get(gem)) ?? [];
  const limits: Limit[] = [
    { by: "project", requirement: requirementOn(project, gem) ?? [] },
    ...others.map((it): Limit => ({ by: "gem", gem: it.gem, requirement: it.requirement })),
  ];
  const unmet = isOverridden(gemfile, gem) ? [] : limits.filter((it) => !satisfies(version, it.requirement));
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
