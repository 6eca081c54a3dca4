// People see one finding for each cause. Programs get one for each gem.

import { type Fix, preferredOf } from "../fixes/fix";
import { groupBy, unique } from "../text/collections";
import { count, listOf } from "../text/words";
import { ruleNamed } from ".";
import { byPlace } from "./analyse";
import { type Finding, isMoreSevere } from "./rule";

/** A finding that stands for its `members`. One that shares its cure with no other is its own only member. */
export type FindingGroup<T extends Finding = Finding> = T & { readonly members: readonly T[] };

function identityOf({ id, action, edits }: Fix): string {
  return JSON.stringify([id, action, edits.map(({ file, start, end, text }) => [file, start, end, text])]);
}

function cureOf({ sharedFix, fixes }: Finding): Fix | undefined {
  return sharedFix ?? preferredOf(fixes) ?? fixes.find(({ kind }) => kind === "optional");
}

/** Errors and warnings go together. Advice stays apart from them, so that it does not swell their count. */
function keyOf(finding: Finding): string | Finding {
  const { projectId, rule, severity } = finding;
  const cure = cureOf(finding);
  const weight = severity === "warning" ? "error" : severity;
  return cure && projectId !== undefined ? [projectId, rule, weight, identityOf(cure)].join("\n") : finding;
}

/** The first of the gravest, in the file that has most of them. */
function leaderOf<T extends Finding>(members: readonly [T, ...T[]]): T {
  const { severity } = members.reduce((a, b) => (isMoreSevere(b.severity, a.severity) ? b : a));
  const gravest = members.filter((it) => it.severity === severity);
  const files = [...groupBy(gravest, ({ at }) => at.file).values()];
  return files.reduce((a, b) => (b.length > a.length ? b : a)).toSorted(byPlace)[0] ?? members[0];
}

function messageFor(leader: Finding, members: readonly Finding[], gems: readonly string[]): string {
  const isAboutGems = gems.length > 1 && members.every((it) => it.gems.length > 0);
  const together = ruleNamed(leader.rule)?.together;
  const own = isAboutGems ? together?.(count(gems.length, "gem"), members) : undefined;
  if (own) return `${own}: ${listOf(gems)}.`;
  if (!isAboutGems) return `${count(members.length, "place")}, one fix. ${leader.message}`;
  return `${count(gems.length, "gem")}, one fix. ${leader.message} The same fix is for ${listOf(gems.slice(1))}.`;
}

/** The fixes that all of them have. */
function sharedFixes(leader: Finding, members: readonly Finding[]): Fix[] {
  const isShared = (fix: Fix) =>
    members.every(({ fixes }) => fixes.some((it) => it.id === fix.id && identityOf(it) === identityOf(fix)));
  return [...(leader.sharedFix ? [leader.sharedFix] : []), ...leader.fixes.filter(isShared)];
}

function summaryOf<T extends Finding>(group: readonly [T, ...T[]]): FindingGroup<T> {
  const leader = leaderOf(group);
  const members = unique([leader, ...group]);
  const gems = unique(members.flatMap((it) => it.gems[0] ?? []));
  return {
    ...leader,
    gems,
    members,
    message: messageFor(leader, members, gems),
    related: members.map(({ at, message }) => ({ at, message })),
    fixes: sharedFixes(leader, members),
  };
}

/** Makes one finding of all that a rule reports in a project, where one fix cures them. */
export function groupFindings<T extends Finding>(findings: readonly T[]): FindingGroup<T>[] {
  return [...groupBy(findings, keyOf).values()].map((members) =>
    members.length > 1 ? summaryOf(members) : { ...members[0], members },
  );
}
