// `fix --log`: applies the fixes for what a log shows, and says what it has left.

import { type Explained, explainLog, type LogFinding } from "../core/explain";
import { type Layout, usesNix } from "../core/project/discovery/layout";
import type { Project } from "../core/project/project";
import type { Finding } from "../core/rules/rule";
import { printable } from "../core/text/words";
import { fixForLog, fixFromLog } from "../host/actions/fixing/fix-from-log";
import { isAmong } from "../host/actions/fixing/fix-project";
import { withWholeLogs } from "../host/shell/nix-logs";
import type { FixRun } from "./fix-and-verify";
import { describeFindings, describeStep } from "./formats/text";
import { printFormatted } from "./output";
import { complainOfUnexplained, readLog } from "./read-log";

export class LogFixer {
  /** Whether the log shows an error for which nothing was done. */
  hasErrorsLeft = false;
  /** What `printLeft` prints. It is described at once, since later fixes move the text. */
  private readonly left: { readonly heading: string; readonly text: string }[] = [];
  private readonly projects: readonly Project[];
  private readonly explained: Explained;

  private constructor(
    private readonly run: FixRun,
    private readonly log: string,
  ) {
    const { workspace } = run.selection;
    this.projects = run.selection
      .layouts()
      .filter(usesNix)
      .map((layout) => workspace.projectOf(layout));
    this.explained = explainLog(log, this.projects);
  }

  static async open(run: FixRun, file: string, nixPath?: string): Promise<LogFixer> {
    const { signal } = run.selection;
    const log = await withWholeLogs(await readLog(file, signal), { env: process.env, nixPath }, signal);
    // This loads what is known about the gems.
    await run.checker.findAll();
    return new LogFixer(run, log);
  }

  get findings(): Finding[] {
    return this.explained.findings.map(({ finding }) => finding);
  }

  get isEmpty(): boolean {
    return this.explained.findings.length + this.explained.unexplained.length === 0;
  }

  private headingOf(finding: Finding): string {
    const { filter } = this.run;
    const ids = finding.fixes.flatMap(({ kind, id }) => (kind === "silence" ? [] : `--choose ${id}`));
    if (!isAmong(filter, finding)) return "The log also shows this problem, which was skipped because of --rule:";
    if (fixForLog(finding, filter)) return "The log shows this problem, but its fix changed nothing:";
    if (ids.length > 0) return `The log shows this problem. To apply a fix, add ${ids.join(" or ")}:`;
    return "The log shows this problem, which has no automatic fix:";
  }

  private leave(all: readonly LogFinding[]): void {
    for (const { finding, project } of all) {
      this.hasErrorsLeft ||= finding.severity === "error" && isAmong(this.run.filter, finding);
      this.left.push({ heading: this.headingOf(finding), text: describeFindings(project.files, [finding]).join("\n") });
    }
  }

  private async fixProject(layout: Layout, own: readonly LogFinding[]): Promise<void> {
    const { actions, filter } = this.run;
    const isOwn = ({ project }: LogFinding) => project.layout.id === layout.id;
    // The other projects are needed to tell whose failure it is.
    const explain = (current: Project) => {
      const projects = this.projects.map((it) => (it.layout.id === layout.id ? current : it));
      return explainLog(this.log, projects).findings.filter(isOwn);
    };
    let left = own;
    const proposal = await actions.run(layout, async (task) => {
      left = await fixFromLog(task, { ...filter, explain, describe: (step, { files }) => describeStep(files, step) });
    });
    this.leave(proposal ? left : own);
  }

  /** Fixes each project in a plan of its own. */
  async fix(): Promise<void> {
    for (const { layout } of this.projects) {
      const own = this.explained.findings.filter(({ project }) => project.layout.id === layout.id);
      if (own.some(({ finding }) => fixForLog(finding, this.run.filter))) await this.fixProject(layout, own);
      else this.leave(own);
    }
  }

  /** What `fix` would do, for `--dry-run`. */
  list(): string[] {
    return this.explained.findings.flatMap((it) => {
      const fix = fixForLog(it.finding, this.run.filter);
      if (!fix) this.leave([it]);
      return fix ? describeStep(it.project.files, { finding: it.finding, fix }) : [];
    });
  }

  /** Standard output may be for a patch, so this prints to standard error. */
  printLeft(): void {
    const { unexplained } = this.explained;
    for (const { heading, text } of this.left) printFormatted(`\n${printable(heading)}\n${text}`, "stderr");
    complainOfUnexplained(unexplained);
    this.hasErrorsLeft ||= unexplained.length > 0;
  }
}
