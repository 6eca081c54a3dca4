// People see one finding for each finding group. Programs get one for each gem.

import { type Fix, preferredOf } from "../fixes/fix";
import { groupBy, unique } from "../text/collections";
import { count, listOf } from "../text/words";
import { ruleNamed } from ".";
import { byPlace } from "./analyse";
import { type Finding, isMoreSevere } from "./rule";

/** A finding that represents its `members`. A finding that shares its fix with no other is a group of one. */
export type FindingGroup<T extends Finding = Finding> = T & { readonly members: readonly T[] };

function identityOf({ id, action, edits }: Fix): string {
  return JSON.stringify([id, action, edits.map(({ file, start, end, text }) => [file, start, end, text])]);
}

function mainFixOf({ sharedFix, fixes }: Finding): Fix | undefined {
  return sharedFix ?? preferredOf(fixes) ?? fixes.find(({ kind }) => kind === "optional");
}

/** Errors and warnings are grouped together. Information and hints are kept apart, so they do not add to that count. */
function keyOf(finding: Finding): string | Finding {
  const { projectId, rule, severity } = finding;
  const fix = mainFixOf(finding);
  const weight = severity === "warning" ? "error" : severity;
  return fix && projectId !== undefined ? [projectId, rule, weight, identityOf(fix)].join("\n") : finding;
}

/** The first of the most severe findings, in the file that has most of them. */
function mainFindingOf<T extends Finding>(members: readonly [T, ...T[]]): T {
  const { severity } = members.reduce((a, b) => (isMoreSevere(b.severity, a.severity) ? b : a));
  const mostSevere = members.filter((it) => it.severity === severity);
  const files = [...groupBy(mostSevere, ({ at }) => at.file).values()];
  return files.reduce((a, b) => (b.length > a.length ? b : a)).toSorted(byPlace)[0] ?? members[0];
}

function messageFor(main: Finding, members: readonly Finding[], gems: readonly string[]): string {
  const isAboutGems = gems.length > 1 && members.every((it) => it.gems.length > 0);
  const groupMessage = ruleNamed(main.rule)?.groupMessage;
  const own = isAboutGems ? groupMessage?.(count(gems.length, "gem"), members) : undefined;
  if (own) return `${own}: ${listOf(gems)}.`;
  if (!isAboutGems) return `${main.message} One fix covers all ${count(members.length, "place")}.`;
  return `${main.message} The same fix also covers ${listOf(gems.slice(1))}.`;
}

/** The fixes that all of them have. */
function sharedFixes(main: Finding, members: readonly Finding[]): Fix[] {
  const isShared = (fix: Fix) =>
    members.every(({ fixes }) => fixes.some((it) => it.id === fix.id && identityOf(it) === identityOf(fix)));
  return [...(main.sharedFix ? [main.sharedFix] : []), ...main.fixes.filter(isShared)];
}

function summaryOf<T extends Finding>(group: readonly [T, ...T[]]): FindingGroup<T> {
  const main = mainFindingOf(group);
  const members = unique([main, ...group]);
  const gems = unique(members.flatMap((it) => it.gems[0] ?? []));
  return {
    ...main,
    gems,
    members,
    message: messageFor(main, members, gems),
    related: members.map(({ at, message }) => ({ at, message })),
    fixes: sharedFixes(main, members),
  };
}

/** Groups the findings of one rule in one project that have the same fix. */
export function groupFindings<T extends Finding>(findings: readonly T[]): FindingGroup<T>[] {
  return [...groupBy(findings, keyOf).values()].map((members) =>
    members.length > 1 ? summaryOf(members) : { ...members[0], members },
  );
}
