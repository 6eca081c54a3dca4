import { dirname } from "node:path";
import { ancestorsOf, isWithin, repositoryOf } from "../core/project/discovery/files";
import type { Layout } from "../core/project/discovery/layout";
import { runAction, dryRun } from "../host/actions/plans/run-action";
import type { Plan } from "../host/actions/plans/plan";
import type { Proposal } from "../host/actions/plans/propose";
import { patchOf } from "../host/actions/reports/git-patch";
import { type ActionReport, describeAtLength } from "../host/actions/reports/report";
import type { Procedure } from "../host/actions/plans/task";
import { realPath } from "../host/system/disk";
import { Failure } from "../host/system/failure";
import type { Options } from "./arguments";
import { complain, printPatch, say, shown, showProgress } from "./output";
import type { Selection } from "./selection";

export const DIFF_OPTION = {
  diff: { type: "boolean", help: "Write nothing, and print a patch for git apply" },
} as const satisfies Options;

/** Runs one command's actions, and prints how each went. With `diff` their plans add up to one patch instead. */
export class ActionRunner {
  hasFailed = false;
  private unwritten: Plan | undefined;

  constructor(
    private readonly selection: Selection,
    private readonly flags: { readonly diff?: boolean; readonly quiet?: boolean },
  ) {}

  /** With `--diff` this prints to standard error, since standard output is for the patch. */
  info(line: string): void {
    if (!this.flags.quiet) (this.flags.diff ? complain : say)(line);
  }

  print(report: ActionReport): void {
    const { diff, quiet } = this.flags;
    showProgress("");
    const lines = describeAtLength(report, diff ? "planned" : "done");
    if (lines.length > 0) this.info(lines.join("\n"));
    for (const line of [...(quiet ? [] : report.warnings), ...report.failures]) complain(line);
    this.hasFailed ||= report.failures.length > 0;
  }

  /** Returns undefined if the whole action failed. */
  async run(layout: Layout, procedure: Procedure): Promise<Proposal | undefined> {
    const { diff, quiet } = this.flags;
    const setup = quiet ? { ...this.selection, progress: undefined } : this.selection;
    setup.workspace.turnTo(layout);
    try {
      const proposal = await (diff
        ? dryRun(setup, layout, procedure, this.unwritten)
        : runAction(setup, layout, procedure));
      if (diff) this.unwritten = proposal.plan;
      this.print(proposal.report);
      return proposal;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      complain(error.message);
      this.hasFailed = true;
      return undefined;
    }
  }

  /** Prints the patch, if one was asked for, and returns the exit status. */
  finish(): number {
    if (this.unwritten) this.printPatch(this.unwritten);
    return this.hasFailed ? 1 : 0;
  }

  private printPatch({ changes }: Plan): void {
    const current = realPath(process.cwd());
    const containsAll = (folder: string) => changes.every(({ target }) => isWithin(folder, dirname(target)));
    const place = ancestorsOf(current).find(containsAll) ?? current;
    if (place !== current) complain(`The patch changes files outside this folder. Apply it in ${shown(place)}.`);
    // In a repository, `git apply` reads paths as relative to the root, whichever folder it runs in.
    printPatch(patchOf(changes, repositoryOf(this.selection.workspace.files, place) ?? place));
  }
}
