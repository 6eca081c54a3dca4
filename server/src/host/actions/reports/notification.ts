// An action's report as an editor's notification: the result, and one more sentence. The log has the rest.

import type { GemChange } from "../../../core/generate/gem-changes";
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

/** As in "3 gems were added and 36 gems were updated." */
function describeGems(gems: readonly GemChange[]): string | undefined {
  const parts = [...groupBy(gems, ({ kind }) => kind)].map(([kind, changes]) => {
    const subject = gems.length > MAX_NAMED ? count(changes.length, "gem") : listOf(changes.map(({ gem }) => gem));
    const verb = changes.length > 1 ? "were" : "was";
    return [subject, verb, kind === "changed" ? "updated" : kind].join(" ");
  });
  return parts.length > 0 ? `${listOf(parts)}.` : undefined;
}

/** What else has changed, after a result that is about one gem, or about all that Bundler changed. */
function describeOtherGems({ gems }: ActionReport, subject: string | undefined): string | undefined {
  const others = gems.filter(({ gem }) => gem !== subject);
  const { length } = others.filter(({ isOnlyInGemset }) => isOnlyInGemset);
  if (length === 1) return "One other gemset entry was out of date, and is now fixed.";
  if (length > 1) return `${length} other gemset entries were out of date, and are now fixed.`;
  const text = subject && describeGems(others);
  return text && `With it, ${text}`;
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
  const gems = announced.length > 0 ? describeOtherGems(report, gem) : describeGems(report.gems);
  const rest = [state && result, ...moreState, ...moreResults, gems];
  return inTwoSentences(failure, first, warning, ...rest);
}
