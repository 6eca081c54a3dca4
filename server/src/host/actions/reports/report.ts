import type { GemChange } from "../../../core/generate/gem-changes";
import { relativePath } from "../../../core/project/discovery/files";
import { groupBy, unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import type { Plan } from "../plans/plan";

/** Something that was done, and that the list of changed files and gems does not show. */
export interface Note {
  readonly text: string;
  /** It is the action's result, which a notification shows. */
  readonly isResult?: boolean;
  /** For a note about a step: the paths that the step changed. */
  readonly paths?: readonly string[];
}

/** The parts of a plan, or of several, that a report needs. */
export type PlanSummary = Pick<Plan, "root" | "changes" | "tracking">;

/** An action's changes and messages. It leaves out the changes of an earlier plan that the action builds on. */
export interface ActionReport extends PlanSummary {
  readonly gems: readonly GemChange[];
  readonly notes: readonly Note[];
  readonly advice: readonly string[];
  readonly warnings: readonly string[];
  /** Why some steps were skipped while the others went on. */
  readonly failures: readonly string[];
}

const VERBS = {
  done: { write: "Wrote", remove: "Removed", add: "Added" },
  planned: { write: "Would write", remove: "Would remove", add: "Would add" },
};

const PREVIEW_HEADING = "This is a preview. None of the following has been done to your files.";

export type Tense = keyof typeof VERBS;

/** A step is mentioned only if some of its work is in the end result. */
export function notesOf({ notes, changes, tracking }: ActionReport): string[] {
  const changed = new Set([...changes.map(({ path }) => path), ...tracking.flatMap(({ paths }) => paths)]);
  return unique(notes.filter(({ paths }) => paths?.some((it) => changed.has(it)) ?? true).map(({ text }) => text));
}

function describeGem({ gem, detail, side }: GemChange): string {
  return [gem, detail, side && `(from ${side})`].filter(Boolean).join(" ");
}

export function describeChanges(changes: readonly GemChange[]): string[] {
  return changes.map((change) => `  ${change.kind.padEnd(7)} ${describeGem(change)}`);
}

function namesOf({ root }: PlanSummary, paths: readonly string[]): string {
  const names = paths.map((path) => relativePath(root, path));
  return listOf(names, Infinity);
}

function describeTracking(plan: PlanSummary, tense: Tense): string[] {
  const { add, remove } = VERBS[tense];
  return plan.tracking.map(({ step, paths }) =>
    step === "forget" ? `${remove} ${namesOf(plan, paths)} from git.` : `${add} ${namesOf(plan, paths)} to git.`,
  );
}

/** For a terminal or a log: a line for each file, and below it one for each of its gems. */
export function describeAtLength(report: ActionReport, tense: Tense): string[] {
  const files = report.changes.flatMap(({ path, after }) => {
    const gems = report.gems.filter(({ file }) => file === path);
    const tally = [...groupBy(gems, ({ kind }) => kind)].map(([kind, { length }]) => `${length} ${kind}`).sort();
    const verb = after ? VERBS[tense].write : VERBS[tense].remove;
    const counts = tally.length > 0 ? `: ${tally.join(", ")}` : "";
    return [`${verb} ${namesOf(report, [path])}${counts}.`, ...describeChanges(gems)];
  });
  const notes = notesOf(report);
  const lines = [...notes, ...files, ...describeTracking(report, tense)];
  if (tense === "done") return [...lines, ...report.advice];
  // Notes are worded for a finished action.
  return notes.length > 0 && files.length > 0 ? [PREVIEW_HEADING, ...lines] : lines;
}

/** The plan's files, in a sentence or two. */
export function describeFiles(plan: PlanSummary, tense: Tense): string[] {
  const byVerb = groupBy(plan.changes, ({ after }) => (after ? VERBS[tense].write : VERBS[tense].remove));
  const files = [...byVerb].map(([verb, changes]) => {
    const paths = changes.map(({ path }) => path);
    return `${verb} ${namesOf(plan, paths)}.`;
  });
  return [...files, ...describeTracking(plan, tense)];
}

/** For a program that has run an editor's command: the whole report, with the failures first and the gems last. */
export function describeInOneLine(report: ActionReport, verdict = ""): string {
  const gems = [...groupBy(report.gems, ({ kind }) => kind)].map(
    ([kind, changes]) => `Gems ${kind}: ${listOf(changes.map(describeGem), Infinity)}.`,
  );
  return [
    ...report.failures.map((failure) => failure.split("\n")[0]),
    verdict,
    ...describeFiles(report, "done"),
    ...notesOf(report).map((note) => note.trim()),
    ...report.advice,
    ...report.warnings,
    ...gems,
  ]
    .filter(Boolean)
    .join(" ");
}
