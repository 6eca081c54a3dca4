// Fixes, verifies, and fixes what that shows. Nix reads the disk, so each round is written before it is tried.

import { FAILED_SHELL } from "../../../core/explain/run-rules";
import {
  describeVerifyResult,
  findingsOfVerifyResult,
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

/** How often the shell is built at most. */
const MAX_TRIALS = 8;

const STAGES: readonly VerifyFailure["stage"][] = ["shell", "no ruby", "bundler", "gem"];

export interface WorkOptions extends VerifyOptions, Omit<FixOptions, "skipped"> {
  readonly editor?: Editor;
}

export interface WorkDone {
  /** All that was written. It is one plan, unless the user has edited one of its files between two rounds. */
  readonly plans: readonly Plan[];
  readonly report: ActionReport;
  /** How far the last run came, and what it has left. There is neither where the work was stopped. */
  readonly verdict?: string;
  readonly findings?: readonly Finding[];
}

interface Cure extends Step {
  /** Nothing but the next run can vouch for it, so it stays only if that gets further. */
  readonly isOnTrial: boolean;
}

function keyOf({ finding, fix }: Cure): string {
  return JSON.stringify([finding.rule, finding.gems, fix.id]);
}

/** A run is no better if the failure is still there, if it stops sooner, or if it now stops for no known reason. */
function isNoBetter(finding: Finding, before: VerifyResult, after: VerifyResult, left: readonly Finding[]): boolean {
  const reachOf = ({ failures }: VerifyResult) => STAGES.indexOf(failures[0]?.stage ?? "gem");
  const isSame = (it: Finding) => findingKeyOf(it) === findingKeyOf(finding);
  return reachOf(after) < reachOf(before) || left.some((it) => isSame(it) || it.rule === FAILED_SHELL.id);
}

function curesOf(finding: Finding, options: WorkOptions): Cure[] {
  const sure = chosenFix(finding, options) ?? preferredOf(finding.fixes);
  const others = finding.fixes.filter((it) => it.isWorthTrying && it.kind === "optional" && it !== sure);
  return [...(sure ? [sure] : []), ...others].map((fix) => ({ finding, fix, isOnTrial: fix !== sure }));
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

  /** Applies the cures, each as the one before has left the files, and then what the rules have to add. */
  async write(cures: readonly Cure[] = [], result?: VerifyResult): Promise<Proposal> {
    const procedure = async (task: Task) => {
      // A run's findings stay after their fix, so each fix is offered only once.
      const waiting = new Set(cures.map(keyOf));
      await applyFixes(task, {
        findings: () => (result ? findingsOfVerifyResult(task.project(), result) : []),
        choose: (findings) => {
          const next = findings.flatMap((it) => curesOf(it, this.options)).find((it) => waiting.delete(keyOf(it)));
          return next ? [next] : [];
        },
        describe: this.options.describe,
        onFailure: ({ message }) => task.reportFailure(message),
      });
      if (!cures.some(({ isOnTrial }) => isOnTrial)) await this.fixKnown(task);
    };
    for (const cure of cures) this.tried.add(keyOf(cure));
    const proposal = await runAction(this.setup, this.layout, procedure, this.options.editor);
    this.written.push(proposal);
    return proposal;
  }

  async takeBack({ fix }: Cure): Promise<void> {
    const last = this.written.at(-1);
    if (!last) return;
    await applyPlan(this.setup, reversed(last.plan), await this.options.editor?.prepare([]));
    const notes = [{ text: `"${fix.title}" did not help, and was taken back.` }];
    const report = { ...joinReports(this.layout, []), notes };
    this.written.splice(-1, 1, { plan: { ...last.plan, changes: [], tracking: [] }, report });
  }

  async try(): Promise<VerifyResult> {
    await this.options.editor?.prepare([]);
    return verify(this.setup, this.layout, this.options);
  }

  findingsOf(result: VerifyResult): Finding[] {
    return findingsOfVerifyResult(this.setup.workspace.projectOf(this.layout), result);
  }

  /** All sure cures at once, or else one that is on trial. */
  nextCures(result: VerifyResult): Cure[] {
    const errors = this.findingsOf(result).filter((it) => it.severity === "error" && isAmong(this.options, it));
    const all = errors.flatMap((it) => curesOf(it, this.options)).filter((it) => !this.tried.has(keyOf(it)));
    const sure = all.filter(({ isOnTrial }) => !isOnTrial);
    return sure.length > 0 ? sure : all.slice(0, 1);
  }
}

async function goRound(rounds: Rounds): Promise<VerifyResult> {
  await rounds.write();
  let result = await rounds.try();
  for (let count = 1; count < MAX_TRIALS; count++) {
    const cures = rounds.nextCures(result);
    // Even without a cure, the Ruby that was seen may have given the rules something to say.
    const { plan } = await rounds.write(cures, result);
    if (isEmpty(plan) && cures.length === 0) break;
    if (isEmpty(plan)) continue;
    const next = await rounds.try();
    const [first] = cures;
    if (first?.isOnTrial && isNoBetter(first.finding, result, next, rounds.findingsOf(next)))
      await rounds.takeBack(first);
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

/** Once a round is written, a failure or a cancel ends the work with a report of it, so that it can be undone. */
export async function makeItWork(setup: Setup, layout: Layout, options: WorkOptions): Promise<WorkDone> {
  const rounds = new Rounds(setup, layout, options);
  const outcome = await goRound(rounds).catch((error: unknown) => {
    const isOurs = setup.signal.aborted || error instanceof Failure;
    if (!isOurs || plansOf(rounds.written).length === 0) throw error;
    return setup.signal.aborted ? "Cancelled. The changes so far are written, and not verified." : messageOf(error);
  });
  const plans = plansOf(rounds.written);
  const report = joinReports(
    layout,
    rounds.written.map((it) => it.report),
  );
  if (typeof outcome === "string") return { plans, report: { ...report, failures: [...report.failures, outcome] } };

  return { plans, report, verdict: describeVerifyResult(outcome), findings: rounds.findingsOf(outcome) };
}
