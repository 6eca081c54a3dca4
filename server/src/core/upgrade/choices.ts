// The upgrades that an editor offers.

import type { Upgrade } from "../project/environment/upgrade";
import type { Project } from "../project/project";
import { factsOfRelease, RELEASE_NAMES, SUPPORTED_FACTS, SUPPORTED_RELEASES } from "../ruby/nixpkgs-releases";
import { compareVersions } from "../ruby/version";
import { unique } from "../text/collections";
import { completeUpgrade, describeUpgrade, mainEnvironmentOf } from "./preview";

export interface UpgradeChoice extends Upgrade {
  readonly title: string;
}

/** Each newer Ruby, with the release that it needs, and then each newer release. */
export function upgradeChoicesOf(project: Project): UpgradeChoice[] {
  const environment = mainEnvironmentOf(project);
  if (environment?.named.engine !== "ruby") return [];
  const { nixpkgs, ruby, named } = environment;
  const { fromRuby = "0" } = completeUpgrade(project, {});
  const isPinned = nixpkgs.pins.length > 0 && nixpkgs.pins.every(({ file }) => file);
  const isNewer = (release: string) => release > (nixpkgs.branch === "unstable" ? "99" : (nixpkgs.oldestRelease ?? ""));
  const releases = isPinned ? SUPPORTED_RELEASES.filter(isNewer) : [];
  const known = unique([
    ...nixpkgs.rubies,
    ...SUPPORTED_FACTS.defaultRubies,
    ...factsOfRelease(RELEASE_NAMES.at(-1) ?? "").rubies,
  ]);
  const rubies = known.filter((it) => compareVersions(it, fromRuby) > 0).sort(compareVersions);
  const ofRubies = rubies.flatMap((series): Upgrade[] => {
    const isAbsent = !!named.attribute && nixpkgs.assurance !== "assumed" && nixpkgs.absentRubies.includes(series);
    const release = releases.findLast((it) => factsOfRelease(it).rubies.includes(series));
    return isAbsent && !release ? [] : [{ ruby: series, nixpkgs: isAbsent ? release : undefined }];
  });
  const ofReleases = releases.map((release) => {
    const series = completeUpgrade(project, { nixpkgs: release }).ruby;
    return { ruby: series === ruby.series.join() ? undefined : series, nixpkgs: release };
  });
  const all = [...ofRubies, ...ofReleases].map((it) => ({ ...it, title: describeUpgrade(it) }));
  return [...new Map(all.map((it) => [it.title, it])).values()];
}
