// Which advisories apply to a project's locked gems.

import { join } from "node:path";
import { type Advisory, affects } from "../../ruby/advisory";
import { compareVersions } from "../../ruby/version";
import type { Spec } from "../../syntax/lockfile";
import { unique } from "../../text/collections";
import { memoize, memoizePair, type SourceFile } from "../../text/source";
import type { Project } from "../project";

export const IGNORE_FILE = ".bundler-audit.yml";

export function ignoreFileOf({ files, layout }: Project): SourceFile | undefined {
  return files.read(join(layout.root, IGNORE_FILE));
}

const mayUseJRuby = memoize(({ gemfile, lockfile }: Project) => {
  const platforms = [
    ...(lockfile?.platforms.map(({ value }) => value) ?? []),
    ...(lockfile?.specs.map(({ platform }) => platform) ?? []),
  ];
  return gemfile?.ruby?.engine === "jruby" || platforms.some((it) => /java|jruby/.test(it));
});

const withoutJRuby = memoize((all: readonly Advisory[]) => all.filter(({ isOnlyForJRuby }) => !isOnlyForJRuby));

/**
 * The gem's advisories, for any version, without those that the project ignores or that cannot concern it. The list is
 * the same object until they change, so results that are computed from it outlive a keystroke.
 */
export function advisoriesOf(project: Project, gem: string): readonly Advisory[] {
  const all = project.facts.advisoriesOf(gem);
  return all.length === 0 || mayUseJRuby(project) ? all : withoutJRuby(all);
}

const affecting = memoizePair((all: readonly Advisory[], version: string) => all.filter((it) => affects(it, version)));

export function vulnerabilitiesOf(project: Project, { name, version }: Spec): readonly Advisory[] {
  const all = advisoriesOf(project, name);
  return all.length === 0 ? all : affecting(all, version);
}

export interface VulnerableGem {
  readonly spec: Spec;
  readonly advisories: readonly Advisory[];
}

/** One for each locked version, however many platforms it is locked for. */
export const vulnerableGemsOf = memoize((project: Project): VulnerableGem[] =>
  [...(project.lockfile?.gems.values() ?? [])].flatMap((specs) =>
    specs.flatMap((spec) => {
      const isFirst = specs.find(({ version }) => version === spec.version) === spec;
      const advisories = isFirst ? vulnerabilitiesOf(project, spec) : [];
      return advisories.length > 0 ? { spec, advisories } : [];
    }),
  ),
);

/** A newer version, and how many of the advisories still apply to it. */
export interface Patch {
  readonly version: string;
  readonly remaining: number;
}

/** The versions that have fewer vulnerabilities than the locked one. The best is first: fewest left, then oldest. */
export function rankPatches(advisories: readonly Advisory[], locked: string, versions: readonly string[]): Patch[] {
  const remainingIn = (version: string) => advisories.filter((it) => affects(it, version)).length;
  const now = remainingIn(locked);
  return unique(versions)
    .filter((version) => compareVersions(version, locked) > 0)
    .map((version) => ({ version, remaining: remainingIn(version) }))
    .filter(({ remaining }) => remaining < now)
    .sort((a, b) => a.remaining - b.remaining || compareVersions(a.version, b.version));
}

/** The best patched version that the advisories themselves name. It needs no registry. */
export const namedPatchOf = memoizePair((advisories: readonly Advisory[], locked: string): Patch | undefined => {
  const named = advisories.flatMap(({ patched }) => patched.flat().map(({ version }) => version));
  return rankPatches(advisories, locked, named)[0];
});
