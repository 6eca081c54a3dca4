import { join } from "node:path";
import { repositoryOf } from "../../../core/project/discovery/files";
import { gitFolderOf } from "../../../core/project/discovery/git-repository";
import type { Layout } from "../../../core/project/discovery/layout";
import { readSource, sourceOf } from "../../system/disk";
import { Failure } from "../../system/failure";
import type { Workspace } from "../../workspace/workspace";
import { isEmpty, Outdated, type Plan } from "./plan";
import { type Proposal, propose, type Setup } from "./propose";
import type { Note } from "../reports/report";
import type { Procedure } from "./task";
import { type Buffers, writePlan, type WriteResult } from "./write-plan";

/** Files that change this often are being worked on, and the user should choose the moment. */
const MAX_ATTEMPTS = 4;

/** What an editor adds to an action. */
export interface Editor {
  /** Called before each attempt, to bring the buffers and the disk in step. `more` has outdated an earlier one. */
  prepare(more: readonly string[]): Promise<Buffers>;
  /** Throws where the user does not want the plan written. */
  approve(proposal: Proposal): Promise<void>;
}

/** The branch, or the commit where there is none. */
function checkoutOf({ files }: Workspace, { root }: Layout): string | undefined {
  const repository = repositoryOf(files, root);
  return repository && readSource(join(gitFolderOf(files, repository), "HEAD"))?.text;
}

/** Makes an attempt again where files have changed under it. On another branch, the user has not asked for it. */
async function untilCurrent(
  setup: Setup,
  layout: Layout,
  attempt: (outdated: readonly string[]) => Promise<Proposal>,
): Promise<Proposal> {
  const { workspace } = setup;
  const checkout = checkoutOf(workspace, layout);
  const outdated: string[] = [];
  let restart: Note[] = [];
  for (let count = 1; ; count++) {
    try {
      const { plan, report } = await attempt(outdated);
      return { plan, report: { ...report, notes: [...restart, ...report.notes] } };
    } catch (error) {
      if (!(error instanceof Outdated) || count === MAX_ATTEMPTS) throw error;
      if (checkoutOf(workspace, layout) !== checkout)
        throw new Failure(`A git checkout changed ${error.names} meanwhile, so nothing was written.`);
      restart = [{ text: `${error.names} changed meanwhile, so this started again.` }];
      outdated.push(...error.paths);
      workspace.files.refresh(error.paths);
    }
  }
}

/** Writes a plan, and lets the workspace see it before any watcher does. */
export async function applyPlan({ workspace, signal }: Setup, plan: Plan, buffers?: Buffers): Promise<WriteResult> {
  const result = await writePlan(plan, signal, buffers);
  await workspace.changed(plan.changes.map(({ path }) => path));
  return result;
}

/** Plans an action and writes the plan. Until that last moment, a failure, a cancel or a kill leaves no trace. */
export function runAction(setup: Setup, layout: Layout, procedure: Procedure, editor?: Editor): Promise<Proposal> {
  return untilCurrent(setup, layout, async (outdated) => {
    const buffers = await editor?.prepare(outdated);
    const { plan, report } = await propose(setup, layout, procedure);
    if (isEmpty(plan)) return { plan, report };
    await editor?.approve({ plan, report });
    const { tracking, gitErrors } = await applyPlan(setup, plan, buffers);
    const failures = [...report.failures, ...gitErrors];
    return { plan: { ...plan, tracking }, report: { ...report, tracking, failures } };
  });
}

/** Plans an action on top of an `earlier` plan, and writes neither. The workspace shows the result as buffers. */
export async function dryRun(setup: Setup, layout: Layout, procedure: Procedure, earlier?: Plan): Promise<Proposal> {
  const proposal = await untilCurrent(setup, layout, () => propose(setup, layout, procedure, earlier));
  for (const { path, after } of proposal.report.changes) {
    const source = sourceOf(path, after);
    if (!source) continue;
    setup.workspace.files.open(path, source.text, source.encoding);
    setup.workspace.indexFile(path);
  }
  return proposal;
}
