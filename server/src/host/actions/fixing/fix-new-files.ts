import { type Fix, preferredOf } from "../../../core/fixes/fix";
import { analyse } from "../../../core/rules/analyse";
import { type Finding, isWarningOrError } from "../../../core/rules/rule";
import { loadNeeds } from "../../registry/load-needs";
import { loadRequires } from "../../registry/load-requires";
import { applyFixes, describeAsApplied, type Step, stepsOf } from "./apply-fix";
import { gemsetPathOf } from "../gemset/regenerate";
import type { Task } from "../plans/task";

/** The fix that is applied without asking to files that we have just created, if the finding has one. */
function fixFor(task: Task, { fixes, severity }: Finding, created: readonly string[]): Fix | undefined {
  // In a new file, an override that needs checking is better than none.
  const override = fixes.find(({ isWorthTrying, isGuess }) => isWorthTrying && !isGuess);
  const fix = preferredOf(fixes) ?? override;
  if (!fix || severity === "hint") return undefined;
  const action = fix.action?.name;
  const ownsGemset = !task.project().gemset || created.includes(gemsetPathOf(task.layout));
  if (action === "force-ruby-platform" || action === "git-add" || (action === "regenerate" && !ownsGemset))
    return undefined;
  return fix.isNeededForInit || fix.edits.every(({ file }) => created.includes(file)) ? fix : undefined;
}

/** Applies the rules' fixes until the new files pass, so that templates need to know nothing about gems. */
export async function fixNewFiles(task: Task, created: readonly string[]): Promise<void> {
  await task.online((network) => loadNeeds(task.registry, network, task.project()));
  const causes = await task.online((network) => loadRequires(task.registry, network, task.project(), task.signal));
  for (const cause of causes) task.warn(`Some gems were not checked for libraries that Ruby has dropped: ${cause}.`);
  const hasEdits = ({ fix }: Step) => Number(fix.edits.length > 0);
  await applyFixes(task, {
    findings: () => analyse(task.project()).findings,
    choose: (findings) =>
      stepsOf(findings, (it) => fixFor(task, it, created)).sort((a, b) => hasEdits(b) - hasEdits(a)),
    describe: (step) => (hasEdits(step) ? describeAsApplied(step) : undefined),
    onFailure(failure, [step]) {
      // Locking a gem's variant needs the registry. The new files are still useful if that fails.
      if (step?.fix.action?.name !== "regenerate" || !step.fix.action.precompiled) throw failure;
      task.warn(failure.message);
    },
  });
}

export function warnOfRemainingFindings(task: Task): void {
  for (const finding of analyse(task.project()).findings)
    if (isWarningOrError(finding)) task.warn(`A problem is left (${finding.rule}): ${finding.message}`, finding);
}
