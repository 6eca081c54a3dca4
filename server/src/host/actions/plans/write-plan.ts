import { rmdirSync } from "node:fs";
import { dirname, relative } from "node:path";
import { ancestorsOf } from "../../../core/project/discovery/files";
import { unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import { kindOf } from "../../system/disk";
import { causeOf, Failure } from "../../system/failure";
import { withLocks } from "../../system/lock";
import { stage, type Staged, removeLeftoverCopies } from "../../system/staging";
import { type FileChange, isUnchanged, Outdated, type Plan, requireCurrent, reversed, type Tracking } from "./plan";
import { applyTracking } from "./tracking";

/** An editor's open buffers, which must change together with the files. */
export interface Buffers {
  /** Sets the buffers' new text. Throws `Outdated` if the user has typed in one since the plan was made. */
  update(plan: Plan): Promise<void>;
  /** Undoes `update`, after the files could not be written. */
  revert(plan: Plan): Promise<void>;
}

function foldersOf({ changes }: Plan): string[] {
  const existing = ({ target }: FileChange) => ancestorsOf(dirname(target)).find((it) => kindOf(it) === "folder");
  return unique(changes.flatMap((change) => existing(change) ?? []));
}

function writing<T>({ root }: Plan, { path }: FileChange, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw new Failure(`${relative(root, path)} cannot be written: ${causeOf(error)}. No file was changed.`);
  }
}

function removeIfEmpty(folders: readonly string[]): void {
  for (const folder of folders) {
    try {
      rmdirSync(folder);
    } catch {
      // It is not empty, or was never created.
    }
  }
}

/** Checks each file again just before it is replaced, because editors and git do not use our lock. */
function commitAll(plan: Plan, staged: ReadonlyMap<FileChange, Staged>): void {
  const done: FileChange[] = [];
  try {
    for (const [change, file] of staged) {
      if (!isUnchanged(change)) throw new Outdated(plan.root, [change.path]);
      writing(plan, change, () => file.commit());
      done.push(change);
    }
  } catch (error) {
    const { changes } = reversed({ ...plan, changes: done });
    for (const change of changes.filter(isUnchanged)) stage(change.target, change.after, change.isExecutable).commit();
    throw error;
  }
}

/** All files are staged before any is replaced, so that a full disk changes none. */
function writeFiles(plan: Plan): void {
  const staged = new Map<FileChange, Staged>();
  try {
    for (const change of plan.changes) {
      const file = writing(plan, change, () => stage(change.target, change.after, change.isExecutable));
      staged.set(change, file);
    }
    requireCurrent(plan);
    commitAll(plan, staged);
  } finally {
    for (const file of staged.values()) file.discard();
    removeIfEmpty(plan.newFolders);
  }
}

async function writeWithBuffers(plan: Plan, buffers: Buffers | undefined): Promise<void> {
  await buffers?.update(plan);
  try {
    writeFiles(plan);
  } catch (error) {
    await buffers?.revert(plan);
    throw error;
  }
}

/** git's index is changed after the files are written, so that part can fail on its own. */
export interface WriteResult {
  /** What was done in git's index. */
  readonly tracking: readonly Tracking[];
  readonly gitErrors: readonly string[];
}

/** Writes all of the plan's files or none, and only if every file that it read or changes is still as it was. */
export async function writePlan(plan: Plan, signal: AbortSignal, buffers?: Buffers): Promise<WriteResult> {
  const folders = foldersOf(plan);
  await withLocks(folders, signal, async () => {
    signal.throwIfAborted();
    requireCurrent(plan);
    folders.forEach(removeLeftoverCopies);
    await writeWithBuffers(plan, buffers);
  });
  // Until now, our lock was in each folder that the plan has emptied.
  removeIfEmpty(plan.newFolders);
  const done: Tracking[] = [];
  const gitErrors: string[] = [];
  for (const tracking of plan.tracking) {
    try {
      const paths = await applyTracking(tracking);
      if (paths.length > 0) done.push({ ...tracking, paths });
    } catch (error) {
      if (!(error instanceof Failure) || plan.changes.length === 0) throw error;
      const names = listOf(tracking.paths.map((path) => relative(plan.root, path)));
      const what = tracking.step === "forget" ? `remove ${names} from` : `add ${names} to`;
      gitErrors.push(`Could not ${what} git. ${error.message}`);
    }
  }
  return { tracking: done, gitErrors };
}
