import { relockFix } from "../fixes/bundle-actions";
import { changedRemotes, declarationDrift, removedGems } from "./lockfile-drift/gemfile";
import { gemspecDrift } from "./lockfile-drift/gemspecs";
import { checksumGaps, contradictions, rubyVersionDrift } from "./lockfile-drift/records";
import type { Rule } from "./rule";

export const staleLockfile: Rule = {
  id: "stale-lockfile",
  summary: "The lockfile does not match the Gemfile or a gemspec, or is incomplete.",
  waitsForTyping: true,
  groupMessage: (gems, reports) =>
    reports.every(({ showsNextStep }) => showsNextStep)
      ? `Your changes to ${gems} are not locked yet`
      : `The lockfile is out of date for ${gems}`,
  *check(project) {
    const { gemfile, lockfile, bundles } = project;
    if (!gemfile || !lockfile || bundles.length === 0) return;
    const fixes = [relockFix(project, "Relock and regenerate")];
    const reports = [
      ...declarationDrift(project, gemfile, lockfile),
      ...removedGems(project, gemfile, lockfile),
      ...changedRemotes(gemfile, lockfile),
      ...gemspecDrift(project, gemfile, lockfile),
      ...contradictions(project, lockfile),
    ];
    for (const report of reports) yield { ...report, fixes: report.fixes ?? fixes };
    yield* rubyVersionDrift(project, gemfile, lockfile, fixes);
    yield* checksumGaps(project, lockfile, fixes);
  },
};
