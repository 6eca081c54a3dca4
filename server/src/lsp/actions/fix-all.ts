// "Fix all": does what `fix` does on the command line, and reports the problems that are left.

import { MessageType } from "vscode-languageserver/node";
import { preferredOf } from "../../core/fixes/fix";
import type { Layout } from "../../core/project/discovery/layout";
import { groupFindings } from "../../core/rules/finding-groups";
import { type Finding, isWarningOrError } from "../../core/rules/rule";
import { firstSentenceOf, inTwoSentences } from "../../core/text/sentences";
import { count } from "../../core/text/words";
import { applyFixes, stepsOf } from "../../host/actions/fixing/apply-fix";
import { fixProject } from "../../host/actions/fixing/fix-project";
import { runAction } from "../../host/actions/plans/run-action";
import { isEmpty } from "../../host/actions/plans/plan";
import type { Setup } from "../../host/actions/plans/propose";
import type { Task } from "../../host/actions/plans/task";
import { safeFixes, workspaceEditOf } from "../documents/edits";
import { checkerFor } from "../findings/check-project";
import type { Caller } from "../messages/progress";
import type { CommandResult } from "../protocol";
import type { NextSteps } from "./next-steps";
import type { Runner } from "./runner";
import { filesOf, type Session } from "../session";

const TITLE = "Fix all";

function hasError(findings: readonly Finding[]): boolean {
  return findings.some(({ severity }) => severity === "error");
}

/** `obstacle` says why the fixes that need more than a text edit could not be applied. */
function describeRemaining(findings: readonly Finding[], obstacle = ""): string {
  const groups = groupFindings(findings).filter(isWarningOrError);
  const errors = groups.filter(({ severity }) => severity === "error");
  const first = errors[0] ?? groups[0];
  if (!first) return "No error or warning is left.";
  const amounts = { error: errors.length, warning: groups.length - errors.length };
  const tally = Object.entries(amounts).flatMap(([noun, amount]) => (amount > 0 ? count(amount, noun) : []));
  const verb = groups.length > 1 ? "are" : "is";
  const isBlocked = groups.some(({ fixes }) => fixes.some(({ kind, action }) => kind === "safe" && action));
  const hint = isBlocked && obstacle ? `: ${obstacle}` : "";
  return `${tally.join(" and ")} ${verb} left${hint}. ${firstSentenceOf(first.message)}`;
}

/** Only VS Code can be asked to save. In other editors, unsaved buffers get only the fixes that edit text. */
async function fixBuffers(session: Session, layout: Layout): Promise<CommandResult | undefined> {
  const findings = session.findingsOf(session.workspace.projectOf(layout));
  const fixes = safeFixes(findings);
  if (fixes.length === 0) return undefined;
  const edit = workspaceEditOf(
    session,
    fixes.flatMap((fix) => fix.edits),
  );
  const { applied } = await session.connection.workspace.applyEdit(edit);
  const left = findings.filter((finding) => !finding.fixes.some((fix) => fixes.includes(fix)));
  const verdict = describeRemaining(left, "save, and run this again for the other fixes");
  const noun = fixes.length === 1 ? "fix" : "fixes";
  const message = applied ? `Applied ${fixes.length} ${noun}. ${verdict}` : "The editor refused the edits.";
  session.showMessage(applied && !hasError(left) ? MessageType.Info : MessageType.Warning, inTwoSentences(message));
  return { ok: applied && !hasError(left), message, changed: [] };
}

/** Returns the findings that are left. An untrusted workspace gets only the fixes that edit text. */
async function fixDraft(session: Session, setup: Setup, task: Task): Promise<readonly Finding[]> {
  if (!session.trusted) {
    return applyFixes(task, {
      findings: () => session.findingsOf(task.project()),
      choose: (findings) => stepsOf(findings, ({ fixes }) => preferredOf(fixes)).filter(({ fix }) => !fix.action),
    });
  }
  const check = checkerFor(session, setup, task.layout);
  return (await fixProject(task, { rules: [], choices: [], check })).findings;
}

export async function fixAll(
  session: Session,
  runner: Runner,
  next: NextSteps,
  layout: Layout,
  caller?: Caller,
): Promise<CommandResult> {
  const { workspace, trusted, isVsCode } = session;
  const isUnsaved = !isVsCode && workspace.files.unsaved(filesOf(layout)).length > 0;
  const inBuffers = isUnsaved ? await fixBuffers(session, layout) : undefined;
  if (inBuffers) return inBuffers;
  const edits = safeFixes(session.findingsOf(workspace.projectOf(layout))).flatMap((fix) => fix.edits);
  const job = { title: TITLE, layout, files: edits.map(({ file }) => file), isTextOnly: !trusted };
  return runner.runWith(job, caller, async (setup, editor) => {
    let left: readonly Finding[] = [];
    const procedure = async (task: Task) => {
      left = await fixDraft(session, setup, task);
    };
    const { plan, report } = await runAction(setup, layout, procedure, editor);
    const verdict = describeRemaining(left, trusted ? "" : "trust the workspace to unlock the other fixes");
    const outcome = hasError(left)
      ? { report: { ...report, failures: [...report.failures, verdict] } }
      : { report, verdict };
    const done = { plans: isEmpty(plan) ? [] : [plan], ...outcome };
    return runner.reportResult(TITLE, done, { next: left.some(isWarningOrError) ? next.showProblems() : {} });
  });
}
