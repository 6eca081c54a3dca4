// Fixes, verifies, and fixes what fails. Nix reads from disk, so each round is written before it is verified.

import { FAILED_PACKAGE, FAILED_SHELL } from "../../../core/explain/run-rules";
import {
  findingsOfVerifyResult,
  type Verdict,
  verdictOf,
  type VerifyFailure,
  type VerifyResult,
} from "../../../core/explain/verify-result";
import { preferredOf } from "../../../core/fixes/fix";
import type { Layout } from "../../../core/project/discovery/layout";
import { type Finding, findingKeyOf } from "../../../core/rules/rule";
import { messageOf } from "../../../core/text/words";
import { Failure } from "../../system/failure";
import { applyFixes, type Step } from "./apply-fix";
import { chosenFix, type FixOptions, fixProject, isAmong } from "./fix-project";
import { joinPlans, joinReports } from "../plans/join-plans";
import { applyPlan, type Editor, runAction } from "../plans/run-action";
import { isEmpty, type Plan, reversed } from "../plans/plan";
import type { Proposal, Setup } from "../plans/propose";
import type { ActionReport } from "../reports/report";
import type { Task } from "../plans/task";
import { verify, type VerifyOptions } from "../verify";

/** The most times that the shell or the package is built. */
const MAX_BUILDS = 8;

const STAGES: readonly VerifyFailure["stage"][] = ["shell", "package", "no ruby", "bundler", "gem", "command"];

export interface WorkOptions extends VerifyOptions, Omit<FixOptions, "skipped"> {
  readonly editor?: Editor;
}

export interface WorkDone {
  /** Everything that was written. It is one plan, unless the user edited one of its files between two rounds. */
  readonly plans: readonly Plan[];
  readonly report: ActionReport;
  /** A summary of the last verify result, its findings, and the result itself. All are absent if the work was stopped. */
  readonly verdict?: string;
  readonly findings?: readonly Finding[];
  readonly result?: VerifyResult;
}

interface RoundStep extends Step {
  /** Only the next verify run can show whether the fix helps. If it does not, it is undone. */
  readonly isTentative: boolean;
}

function keyOf({ finding, fix }: RoundStep): string {
  return JSON.stringify([finding.rule, finding.gems, fix.id]);
}

/** A result is no better if the same failure remains, if it fails at an earlier stage, or if the cause is unknown. */
function isNoBetter(finding: Finding, before: VerifyResult, after: VerifyResult, left: readonly Finding[]): boolean {
  const stageIndexOf = ({ command, failures }: VerifyResult) =>
    STAGES.indexOf(command ? "command" : (failures[0]?.stage ?? "command"));
  const isUnknown = ({ rule }: Finding) => rule === FAILED_SHELL.id || rule === FAILED_PACKAGE.id;
  const isSame = (it: Finding) => findingKeyOf(it) === findingKeyOf(finding);
  return stageIndexOf(after) < stageIndexOf(before) || left.some((it) => isSame(it) || isUnknown(it));
}

function stepsForFinding(finding: Finding, options?: WorkOptions): RoundStep[] {
  const certain = (options && chosenFix(finding, options)) ?? preferredOf(finding.fixes);
  const others = finding.fixes.filter((it) => it.isWorthTrying && it.kind === "optional" && it !== certain);
  return [...(certain ? [certain] : []), ...others].map((fix) => ({ finding, fix, isTentative: fix !== certain }));
}

/** Whether "Make it work" has a fix to try for the finding. */
export function canTryToFix(finding: Finding): boolean {
  return finding.severity === "error" && stepsForFinding(finding).length > 0;
}

class Rounds {
  readonly written: Proposal[] = [];
  private readonly tried = new Set<string>();
  private readonly failed = new Set<string>();

  constructor(
    private readonly setup: Setup,
    private readonly start: Layout,
    private readonly options: WorkOptions,
  ) {}

  /** A fix may have changed which calls build the project. */
  private get layout(): Layout {
    return this.setup.workspace.layouts().find(({ id }) => id === this.start.id) ?? this.start;
  }

  private async fixKnown(task: Task): Promise<void> {
    const { failed } = await fixProject(task, { ...this.options, skipped: this.failed });
    for (const key of failed) this.failed.add(key);
  }

  /** Applies the fixes one after another, and then the fixes that the rules offer. */
  async write(steps: readonly RoundStep[] = [], result?: VerifyResult): Promise<Proposal> {
    const procedure = async (task: Task) => {
      // The findings of a verify result remain after they are fixed, so each fix is offered only once.
      const waiting = new Set(steps.map(keyOf));
      await applyFixes(task, {
        findings: () => (result ? findingsOfVerifyResult(task.project(), result) : []),
        choose: (findings) => {
          const next = findings
            .flatMap((it) => stepsForFinding(it, this.options))
            .find((it) => waiting.delete(keyOf(it)));
          return next ? [next] : [];
        },
        describe: this.options.describe,
        onFailure: ({ message }) => task.reportFailure(message),
      });
      if (!steps.some(({ isTentative }) => isTentative)) await this.fixKnown(task);
    };
    for (const step of steps) this.tried.add(keyOf(step));
    const proposal = await runAction(this.setup, this.layout, procedure, this.options.editor);
    this.written.push(proposal);
    return proposal;
  }

  async undo({ fix }: RoundStep): Promise<void> {
    const last = this.written.at(-1);
    if (!last) return;
    await applyPlan(this.setup, reversed(last.plan), await this.options.editor?.prepare([]));
    const notes = [{ text: `"${fix.title}" did not help, so it was undone.` }];
    const report = { ...joinReports(this.layout, []), notes };
    this.written.splice(-1, 1, { plan: { ...last.plan, changes: [], tracking: [] }, report });
  }

  async verify(): Promise<VerifyResult> {
    await this.options.editor?.prepare([]);
    return verify(this.setup, this.layout, this.options);
  }

  verdictOf(result: VerifyResult): Verdict {
    return verdictOf(this.setup.workspace.projectOf(this.layout), result);
  }

  /** All certain fixes at once. If there are none, one tentative fix. */
  nextSteps(result: VerifyResult): RoundStep[] {
    const { findings } = this.verdictOf(result);
    const errors = findings.filter((it) => it.severity === "error" && isAmong(this.options, it));
    const all = errors.flatMap((it) => stepsForFinding(it, this.options)).filter((it) => !this.tried.has(keyOf(it)));
    const certain = all.filter(({ isTentative }) => !isTentative);
    return certain.length > 0 ? certain : all.slice(0, 1);
  }
}

async function runRounds(rounds: Rounds): Promise<VerifyResult> {
  await rounds.write();
  let result = await rounds.verify();
  for (let count = 1; count < MAX_BUILDS; count++) {
    const steps = rounds.nextSteps(result);
    // Even without a fix, the rules may find something new now that the shell's Ruby version is known.
    const { plan } = await rounds.write(steps, result);
    if (isEmpty(plan) && steps.length === 0) break;
    if (isEmpty(plan)) continue;
    const next = await rounds.verify();
    const [first] = steps;
    if (first?.isTentative && isNoBetter(first.finding, result, next, rounds.verdictOf(next).findings))
      await rounds.undo(first);
    else result = next;
  }
  return result;
}

function plansOf(written: readonly Proposal[]): Plan[] {
  const plans: Plan[] = [];
  for (const { plan } of written.filter((it) => !isEmpty(it.plan))) {
    const last = plans.at(-1);
    const joined = last && joinPlans(last, plan);
    if (joined) plans.pop();
    plans.push(joined ?? plan);
  }
  return plans.filter((plan) => !isEmpty(plan));
}

/** Once a round is written, a failure or a cancel returns a report instead of throwing, so the user can undo it. */
export async function makeItWork(setup: Setup, layout: Layout, options: WorkOptions): Promise<WorkDone> {
  const rounds = new Rounds(setup, layout, options);
  const outcome = await runRounds(rounds).catch((error: unknown) => {
    const isOurs = setup.signal.aborted || error instanceof Failure;
    if (!isOurs || plansOf(rounds.written).length === 0) throw error;
    return setup.signal.aborted
      ? "This was cancelled, so the changes so far are written but not verified."
      : messageOf(error);
  });
  const plans = plansOf(rounds.written);
  const report = joinReports(
    layout,
    rounds.written.map((it) => it.report),
  );
  if (typeof outcome === "string") return { plans, report: { ...report, failures: [...report.failures, outcome] } };

  const { sentence, findings } = rounds.verdictOf(outcome);
  return { plans, report, verdict: sentence, findings, result: outcome };
}
