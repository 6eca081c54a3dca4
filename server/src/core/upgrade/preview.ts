// The project as it would be after an upgrade of its Nix files alone. The rules then show what else has to change.

import { type Environment, environmentsOf } from "../project/environment/environment";
import { type Upgrade, upgradedRuby } from "../project/environment/upgrade";
import { bundleOf } from "../project/gems/bundle";
import type { Project } from "../project/project";
import { factsOfRelease, RUBY_SERIES } from "../ruby/nixpkgs-releases";
import { admitsSeries } from "../ruby/requirement";
import { compareVersions, seriesOf } from "../ruby/version";
import { lockedRubyOf } from "../syntax/lockfile";
import { memoizePair } from "../text/source";
import { versionFilesIn } from "../project/environment/version-files";

/** Its files are the real ones, so findings point at the lines as they are now. */
export const asUpgraded = memoizePair((project: Project, upgrade: Upgrade): Project => {
  const bundles = project.bundles.map(({ call, ruby: old }) => {
    const ruby = upgradedRuby(old, upgrade);
    return { ...bundleOf(project.gemset, call && { ...call, ruby }), ruby };
  });
  return { ...project, bundles, upgrade };
});

export function mainEnvironmentOf(project: Project): Environment | undefined {
  return environmentsOf(project).find(({ shell }) => !shell?.isSide);
}

/** The oldest series that any file names. Someone who has begun to upgrade by hand has changed only some of them. */
function oldestRubyOf(project: Project): string | undefined {
  const versions = [
    mainEnvironmentOf(project)?.ruby.series[0],
    lockedRubyOf(project.lockfile),
    ...versionFilesIn(project).map(({ value }) => value),
  ];
  return versions.flatMap((it) => (it ? seriesOf(it) : [])).sort(compareVersions)[0];
}

/**
 * The Ruby that a new release of nixpkgs must be told to give. A project keeps the Ruby that it names, as long as the
 * release has it, and else gets the next one. Undefined if it names none, and so follows the default.
 */
function rubyForRelease(project: Project, release: string): string | undefined {
  const { named, ruby } = mainEnvironmentOf(project) ?? {};
  const { rubies, absentRubies } = factsOfRelease(release);
  if (!named?.attribute) return undefined;
  const requirement = project.gemfile?.ruby?.requirement ?? [];
  const next = mainEnvironmentOf(asUpgraded(project, { nixpkgs: release }))?.ruby.series ?? [];
  const [file] = versionFilesIn(project);
  const isBound = !next.every((it) => admitsSeries(requirement, it));
  const required = [...(ruby?.series ?? []), ...RUBY_SERIES.toReversed()].find((it) => admitsSeries(requirement, it));
  const current = named.version ?? (file && seriesOf(file.value)) ?? (isBound ? required : undefined);
  if (!current || !absentRubies.includes(current)) return current;
  const newer = rubies.filter((it) => compareVersions(it, current) > 0);
  return newer.find((it) => admitsSeries(requirement, it)) ?? newer[0] ?? rubies.at(-1);
}

/** Adds what the user has left open. */
export function completeUpgrade(project: Project, { ruby, nixpkgs }: Upgrade): Upgrade {
  return { ruby: ruby ?? (nixpkgs && rubyForRelease(project, nixpkgs)), nixpkgs, fromRuby: oldestRubyOf(project) };
}

/** As in "Ruby 3.4 and nixpkgs 26.11". */
export function describeUpgrade({ ruby, nixpkgs }: Upgrade): string {
  return [ruby && `Ruby ${ruby}`, nixpkgs && `nixpkgs ${nixpkgs}`].filter(Boolean).join(" and ");
}
