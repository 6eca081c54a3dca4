// Applies the fixes for what a log shows. The log stays the same when the files change, so each failure gets one fix.

import type { LogFinding } from "../../../core/explain";
import { type Fix, preferredOf } from "../../../core/fixes/fix";
import type { Project } from "../../../core/project/project";
import type { Finding } from "../../../core/rules/rule";
import type { Task } from "../plans/task";
import { applyFixes, type FixLoop } from "./apply-fix";
import { chosenFix, type FixFilter, isAmong } from "./fix-project";

/** A failure is the evidence that a fix which is only worth trying otherwise lacks. */
export function fixForLog(finding: Finding, filter: FixFilter): Fix | undefined {
  if (!isAmong(filter, finding)) return undefined;
  const likely = finding.severity === "error" ? finding.fixes.find((it) => it.isWorthTrying) : undefined;
  return chosenFix(finding, filter) ?? preferredOf(finding.fixes) ?? likely;
}

export interface LogFixOptions extends FixFilter, Pick<FixLoop, "describe"> {
  /** What the log means for the project as it is now. */
  explain(project: Project): readonly LogFinding[];
}

/** Returns the failures for which nothing was changed, as the files now explain them. */
export async function fixFromLog(task: Task, options: LogFixOptions): Promise<LogFinding[]> {
  const first = options.explain(task.project());
  const waiting = new Map(first.map((it) => [it.failure, fixForLog(it.finding, options)?.id]));
  const applied = new Set<string | undefined>();
  const fixed = new Set<string>();
  for (const { failure } of first) {
    const id = waiting.get(failure);
    const finding = options.explain(task.project()).find((it) => it.failure === failure)?.finding;
    const fix = finding && fixForLog(finding, options);
    // An earlier fix may have been this failure's too.
    if (!finding || (id && applied.size > 0 && (applied.has(id) || !fix))) fixed.add(failure);
    else if (fix) {
      const changed = await task.draft.step(async () => {
        await applyFixes(task, {
          findings: () => [finding],
          choose: () => [{ finding, fix }],
          describe: options.describe,
          onFailure: ({ message }) => task.reportFailure(message),
        });
      });
      if (changed.length === 0) continue;
      applied.add(id);
      fixed.add(failure);
    }
  }
  return options.explain(task.project()).filter(({ failure }) => waiting.has(failure) && !fixed.has(failure));
}
