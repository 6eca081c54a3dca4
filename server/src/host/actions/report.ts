import type { EntryChange } from "../../core/generate/gemset-text";
import { relativePath } from "../../core/project/discovery/files";
import { groupBy } from "../../core/text/collections";
import { listOf } from "../../core/text/words";
import type { GemChange } from "./gem-changes";
import type { FileChange, Plan } from "./plan";

/** What an action has to say, beside its plan. */
export interface ActionReport {
  readonly notes: readonly string[];
  readonly advice: readonly string[];
  readonly warnings: readonly string[];
  /** Of steps that were left out, while the rest went on. */
  readonly failures: readonly string[];
  /** The action's own, without those of an earlier plan on which it builds. */
  readonly changes: readonly FileChange[];
  readonly gems: readonly GemChange[];
}

const VERBS = {
  done: { write: "Wrote", remove: "Removed", add: "Told git of", forget: "Made git forget" },
  planned: { write: "Would write", remove: "Would remove", add: "Would tell git of", forget: "Would make git forget" },
};

export type Tense = keyof typeof VERBS;

/** What the report needs of a plan, or of several. */
export type Doings = Pick<Plan, "root" | "changes" | "tracking">;

export function describeChanges(changes: readonly EntryChange[]): string[] {
  return changes.map(({ kind, gem, detail }) => `  ${kind.padEnd(7)} ${gem} ${detail}`.trimEnd());
}

function namesOf({ root }: Doings, paths: readonly string[]): string {
  const names = paths.map((path) => relativePath(root, path));
  return listOf(names, Infinity);
}

function describeTracking(plan: Doings, tense: Tense): string[] {
  const verbs = VERBS[tense];
  return plan.tracking.map(({ step, paths }) => {
    const verb = step === "forget" ? verbs.forget : verbs.add;
    return `${verb} ${namesOf(plan, paths)}.`;
  });
}

/** For a terminal or a log: a line for each file, and below it one for each of its gems. */
export function describeAtLength(plan: Doings, report: ActionReport, tense: Tense): string[] {
  const files = report.changes.flatMap(({ path, after }) => {
    const gems = report.gems.filter(({ file }) => file === path);
    const tally = [...groupBy(gems, ({ kind }) => kind)].map(([kind, { length }]) => `${length} ${kind}`).sort();
    const verb = after ? VERBS[tense].write : VERBS[tense].remove;
    const counts = tally.length > 0 ? `: ${tally.join(", ")}` : "";
    return [`${verb} ${namesOf(plan, [path])}${counts}.`, ...describeChanges(gems)];
  });
  return [...report.notes, ...files, ...describeTracking(plan, tense), ...(tense === "done" ? report.advice : [])];
}

/** The plan's files, in a sentence or two. */
export function describeFiles(plan: Doings, tense: Tense): string[] {
  const byVerb = groupBy(plan.changes, ({ after }) => (after ? VERBS[tense].write : VERBS[tense].remove));
  const files = [...byVerb].map(([verb, changes]) => {
    const paths = changes.map(({ path }) => path);
    return `${verb} ${namesOf(plan, paths)}.`;
  });
  return [...files, ...describeTracking(plan, tense)];
}

/** For a notification: one paragraph. An editor cuts a long one short, so causes come first and the gems last. */
export function describeInBrief(plan: Doings, report: ActionReport, tense: Tense, verdict = ""): string {
  const gems = [...groupBy(report.gems, ({ kind }) => kind)].map(([kind, changes]) => {
    const names = changes.map(({ gem, detail }) => `${gem} ${detail}`.trimEnd());
    return `Gems ${kind}: ${listOf(names, Infinity)}.`;
  });
  return [
    ...report.failures.map((failure) => failure.split("\n")[0]),
    verdict,
    ...describeFiles(plan, tense),
    ...report.notes.map((note) => note.trim()),
    ...(tense === "done" ? report.advice : []),
    ...report.warnings,
    ...gems,
  ]
    .filter(Boolean)
    .join(" ");
}
