import { relative } from "node:path";
import { listOf } from "../../../core/text/words";
import { type FileKind, kindOf, readBytes, realPath, sameBytes } from "../../system/disk";
import { Failure } from "../../system/failure";

/** One file's bytes before and after. Undefined means that there is no file. */
export interface FileChange {
  /** The path by which the project knows the file. */
  readonly path: string;
  /** The same path with its links resolved. */
  readonly target: string;
  readonly before: Buffer | undefined;
  readonly after: Buffer | undefined;
  /** Only for a file that is created or removed. An existing file keeps its mode. */
  readonly isExecutable?: boolean;
}

/** Paths to add to git with `add --intent-to-add`, or to remove from its index again. */
export interface Tracking {
  readonly repository: string;
  readonly paths: readonly string[];
  /** `add-ignored` is the user's explicit choice to add what git ignores. */
  readonly step: "add" | "add-ignored" | "forget";
}

/** Everything that an action would do. The preview, the patch, the report and undo are all made from it. */
export interface Plan {
  /** The project's folder. File names in messages are relative to it. */
  readonly root: string;
  readonly changes: readonly FileChange[];
  /** The folders that the changes need and that do not exist yet, innermost first. */
  readonly newFolders: readonly string[];
  readonly tracking: readonly Tracking[];
  /** The files that the action read but does not change, with their bytes at that time. */
  readonly read: ReadonlyMap<string, Buffer | undefined>;
  /** The paths that the action only checked for existence. */
  readonly probed: ReadonlyMap<string, FileKind>;
}

/** Files have changed since the plan read them. */
export class Outdated extends Failure {
  /** As in "Gemfile and Gemfile.lock". */
  readonly names: string;

  constructor(
    root: string,
    readonly paths: readonly string[],
  ) {
    const names = listOf(paths.map((path) => relative(root, path)));
    super(`${names} changed meanwhile, so nothing was written.`);
    this.names = names;
  }
}

/** Whether an action may go on after this error in one of its steps. After `Outdated` it must start again. */
export function isStepFailure(error: unknown): error is Failure {
  return error instanceof Failure && !(error instanceof Outdated);
}

export function isEmpty({ changes, tracking }: Plan): boolean {
  return changes.length === 0 && tracking.length === 0;
}

/** The plan that undoes this one. */
export function reversed(plan: Plan): Plan {
  return {
    ...plan,
    changes: plan.changes.map((change) => ({ ...change, before: change.after, after: change.before })),
    tracking: plan.tracking.map((tracking) => ({ ...tracking, step: "forget" })),
  };
}

function hasBytes(path: string, bytes: Buffer | undefined): boolean {
  return sameBytes(readBytes(path, bytes?.length ?? 0), bytes);
}

export function isUnchanged({ path, target, before }: FileChange): boolean {
  return realPath(path) === target && hasBytes(target, before);
}

/** Throws unless every file that the plan read or changes is still as it was. */
export function requireCurrent({ root, changes, read, probed }: Plan): void {
  const paths = new Set([
    ...changes.filter((change) => !isUnchanged(change)).map(({ path }) => path),
    ...[...read].filter(([path, bytes]) => !hasBytes(path, bytes)).map(([path]) => path),
    ...[...probed].filter(([path, kind]) => kindOf(path) !== kind).map(([path]) => path),
  ]);
  if (paths.size > 0) throw new Outdated(root, [...paths]);
}
