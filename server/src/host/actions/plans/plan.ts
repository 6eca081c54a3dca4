import { relative } from "node:path";
import { listOf } from "../../../core/text/words";
import { type FileKind, kindOf, readBytes, realPath, sameBytes } from "../../system/disk";
import { Failure } from "../../system/failure";

/** One file's bytes before and after. Undefined stands for no file. */
export interface FileChange {
  /** The path by which the project knows the file. */
  readonly path: string;
  /** The same with its links resolved, which is where the bytes lie. */
  readonly target: string;
  readonly before: Buffer | undefined;
  readonly after: Buffer | undefined;
  /** For a file that the change makes or removes. One that stays keeps its mode. */
  readonly isExecutable?: boolean;
}

/** Paths that git is told of with `add --intent-to-add`, or that it is to forget again. */
export interface Tracking {
  readonly repository: string;
  readonly paths: readonly string[];
  /** `add-ignored` is the user's explicit choice to add what git ignores. */
  readonly step: "add" | "add-ignored" | "forget";
}

/** All that an action would do. The preview, the patch, the report and undo are made from this one value. */
export interface Plan {
  /** The project's folder, from which messages name files. */
  readonly root: string;
  readonly changes: readonly FileChange[];
  /** The folders that the changes need and that do not exist yet, innermost first. */
  readonly newFolders: readonly string[];
  readonly tracking: readonly Tracking[];
  /** The files that it read and leaves alone, as they were. */
  readonly read: ReadonlyMap<string, Buffer | undefined>;
  /** The paths of which it only asked whether they exist. */
  readonly probed: ReadonlyMap<string, FileKind>;
}

/** Files are no longer as a plan found them. */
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

/** The plan that takes this one back. */
export function reversed(plan: Plan): Plan {
  return {
    ...plan,
    changes: plan.changes.map((change) => ({ ...change, before: change.after, after: change.before })),
    tracking: plan.tracking.map((tracking) => ({ ...tracking, step: "forget" })),
  };
}

function holds(path: string, bytes: Buffer | undefined): boolean {
  return sameBytes(readBytes(path, bytes?.length ?? 0), bytes);
}

export function isStillBefore({ path, target, before }: FileChange): boolean {
  return realPath(path) === target && holds(target, before);
}

/** Throws unless every file that the plan read or changes is still as it was. */
export function requireCurrent({ root, changes, read, probed }: Plan): void {
  const paths = new Set([
    ...changes.filter((change) => !isStillBefore(change)).map(({ path }) => path),
    ...[...read].filter(([path, bytes]) => !holds(path, bytes)).map(([path]) => path),
    ...[...probed].filter(([path, kind]) => kindOf(path) !== kind).map(([path]) => path),
  ]);
  if (paths.size > 0) throw new Outdated(root, [...paths]);
}
