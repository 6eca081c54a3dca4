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

/** If files change this often, someone is working on them, and the user should try again later. */
const MAX_ATTEMPTS = 4;

/** What an editor adds to an action. */
export interface Editor {
  /** Called before each attempt, to sync the buffers with the disk. `more` are the files that outdated earlier ones. */
  prepare(more: readonly string[]): Promise<Buffers>;
  /** Throws if the user rejects the plan. */
  approve(proposal: Proposal): Promise<void>;
}

/** The current git branch, or the commit if no branch is checked out. */
function checkoutOf({ files }: Workspace, { root }: Layout): string | undefined {
  const repository = repositoryOf(files, root);
  return repository && readSource(join(gitFolderOf(files, repository), "HEAD"))?.text;
}

/** Tries again if files changed during an attempt, but not after a git checkout: the user meant the other branch. */
async function retryIfOutdated(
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

/** Writes a plan, and updates the workspace without waiting for a file watcher. */
export async function applyPlan({ workspace, signal }: Setup, plan: Plan, buffers?: Buffers): Promise<WriteResult> {
  const result = await writePlan(plan, signal, buffers);
  await workspace.changed(plan.changes.map(({ path }) => path));
  return result;
}

/** Plans an action and writes the plan. Before that write, a failure, a cancel or a kill changes nothing. */
export function runAction(setup: Setup, layout: Layout, procedure: Procedure, editor?: Editor): Promise<Proposal> {
  return retryIfOutdated(setup, layout, async (outdated) => {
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
  const proposal = await retryIfOutdated(setup, layout, () => propose(setup, layout, procedure, earlier));
  for (const { path, after } of proposal.report.changes) {
    const source = sourceOf(path, after);
    if (!source) continue;
    setup.workspace.files.open(path, source.text, source.encoding);
    setup.workspace.indexFile(path);
  }
  return proposal;
}
