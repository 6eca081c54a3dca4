// An action's report as an editor's notification: the result, and one more sentence. The log has the rest.

import { relativePath } from "../../../core/project/discovery/files";
import { groupBy } from "../../../core/text/collections";
import { firstSentenceOf, inTwoSentences, sentencesOf } from "../../../core/text/sentences";
import { count, listOf } from "../../../core/text/words";
import { type ActionReport, notesOf, type PlanSummary } from "./report";

/** What the caller of an action knows about its result. */
export interface Outcome {
  /** The state of the project afterwards. It comes before everything but a failure. */
  readonly verdict?: string;
  /** What the action has done, if it changed a file and announced no result itself. */
  readonly done?: string;
  /** The gem that the result is about. */
  readonly gem?: string;
}

/** More gems than this are counted, and not named. */
const MAX_NAMED = 3;

export function describeChangedFiles({ root, changes }: PlanSummary): string | undefined {
  const names = changes.map(({ path }) => relativePath(root, path));
  return names.length > 0 ? `Changed ${listOf(names)}.` : undefined;
}

/** As in "rake was added, and 36 gems were changed." */
function describeGems({ gems }: ActionReport, except: string | undefined): string | undefined {
  const others = gems.filter(({ gem }) => gem !== except);
  const noun = others.length < gems.length ? "other gem" : "gem";
  const parts = [...groupBy(others, ({ kind }) => kind)].map(([kind, changes]) => {
    const subject = others.length > MAX_NAMED ? count(changes.length, noun) : listOf(changes.map(({ gem }) => gem));
    return `${subject} ${changes.length > 1 ? "were" : "was"} ${kind === "changed" ? "updated" : kind}`;
  });
  const also = noun === "other gem" && others.length <= MAX_NAMED ? "Besides that, " : "";
  return parts.length > 0 ? `${also}${listOf(parts)}.` : undefined;
}

export function describeForNotification(report: ActionReport, { verdict, done, gem }: Outcome): string {
  const announced = report.notes.flatMap(({ isResult, text }) => (isResult ? text : []));
  const hasChanges = report.changes.length > 0 || report.tracking.length > 0;
  const fallback = hasChanges ? (done ?? describeChangedFiles(report)) : undefined;
  const results = announced.length > 0 ? announced : [fallback ?? (verdict ? undefined : notesOf(report)[0])];
  const [state, ...moreState] = sentencesOf(verdict);
  const [result, ...moreResults] = results.flatMap(sentencesOf);
  const failure = firstSentenceOf(report.failures[0]);
  const warning = firstSentenceOf(report.warnings[0]);
  const first = state ?? result ?? (failure ? undefined : "No file needed a change.");
  const rest = [state && result, ...moreState, ...moreResults, describeGems(report, gem)];
  return inTwoSentences(failure, first, warning, ...rest);
}
