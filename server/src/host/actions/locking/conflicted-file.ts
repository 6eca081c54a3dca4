import { basename, dirname } from "node:path";
import { type Conflict, splitConflict } from "../../../core/syntax/conflict";
import { lineEndOf } from "../../../core/text/lines";
import type { SourceFile } from "../../../core/text/source";
import { realPath } from "../../system/disk";
import { hasGit, runGit } from "../../system/run-git";

/** git's index has the common ancestor as stage 1, and keeps it after `git add` until the next merge or checkout. */
async function baseFromGit(file: SourceFile, signal: AbortSignal): Promise<SourceFile | undefined> {
  if (!hasGit()) return undefined;
  const path = realPath(file.path);
  const git = (...args: string[]) => runGit(dirname(path), args, signal);
  const stages = await git("ls-files", "--unmerged", "--resolve-undo", "--", basename(path));
  const id = /^\d+ ([\da-f]+) 1\t/m.exec(stages.stdout)?.[1];
  const blob = id === undefined ? undefined : await git("cat-file", "blob", id);
  // git may have changed the line ends on checkout.
  return blob?.ok ? { ...file, text: blob.stdout.replace(/\r?\n/g, lineEndOf(file.text)) } : undefined;
}

/** The two sides of a file's merge conflict. The base comes from the conflict markers, or else from git. */
export async function readConflict(file: SourceFile, signal: AbortSignal): Promise<Conflict> {
  const conflict = splitConflict(file);
  return { ...conflict, base: conflict.base ?? (await baseFromGit(file, signal)) };
}
