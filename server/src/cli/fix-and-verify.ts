import type { Layout } from "../core/project/discovery/layout";
import type { FixFilter } from "../host/actions/fixing/fix-project";
import { makeItWork } from "../host/actions/fixing/make-it-work";
import { Failure } from "../host/system/failure";
import type { ActionRunner } from "./action-runner";
import type { Checker } from "./checker";
import { describeFindings, describeStep } from "./formats/text";
import { complain, printFormatted } from "./output";
import type { Selection } from "./selection";
import { describeSuggestion, type VerifyFlags, verifyOptionsOf } from "./shell-options";

/** What `fix` works with. */
export interface FixRun {
  readonly selection: Selection;
  readonly checker: Checker;
  readonly actions: ActionRunner;
  readonly filter: FixFilter;
}

/** `fix --verify` for one project. It prints the findings that are left after the last verification. */
export async function fixAndVerify(
  { selection, checker, actions, filter }: FixRun,
  layout: Layout,
  flags: VerifyFlags,
): Promise<void> {
  try {
    const {
      report,
      verdict,
      result,
      findings = [],
    } = await makeItWork(selection, layout, {
      ...filter,
      ...verifyOptionsOf(flags),
      check: (current) => checker.check(layout, current),
      describe: (step, project) => describeStep(project.files, step),
    });
    actions.print(report);
    if (verdict && result) for (const line of [verdict, ...describeSuggestion(result)]) actions.info(line);
    for (const text of describeFindings(selection.workspace.files, findings)) printFormatted(`\n${text}`);
    actions.hasFailed ||= findings.some(({ severity }) => severity === "error");
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    complain(error.message);
    actions.hasFailed = true;
  }
}
