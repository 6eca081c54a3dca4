// Downloads or refreshes ruby-advisory-db. Only an audit does this. A clone tells the server no gem's name.

import { mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { databaseFolder, gemsInDatabase } from "../registry/advisories";
import { kindOf, listFolder, realPath } from "../system/disk";
import { causeOf, Failure } from "../system/failure";
import { git, hasGit, runGit } from "../system/run-git";
import type { Setup } from "./plans/propose";

const DATABASE_URL = "https://github.com/rubysec/ruby-advisory-db.git";

type Access = Pick<Setup, "offline" | "signal" | "progress">;

/** git must neither ask for a password nor wait for ever on a connection that has stalled. */
function fetchWithGit(cwd: string, args: readonly string[], signal: AbortSignal): Promise<string> {
  const env = {
    GIT_HTTP_LOW_SPEED_LIMIT: "1",
    GIT_HTTP_LOW_SPEED_TIME: "30",
    ...process.env,
    GIT_TERMINAL_PROMPT: "0",
  };
  return git(cwd, args, signal, env);
}

/** Clones beside the folder and then renames, so that half a download is never taken for a database. */
async function download(folder: string, signal: AbortSignal): Promise<void> {
  mkdirSync(dirname(folder), { recursive: true });
  const partial = mkdtempSync(`${folder}.partial-`);
  try {
    await fetchWithGit(partial, ["clone", "--quiet", "--depth", "1", DATABASE_URL, "."], signal);
    renameSync(partial, folder);
  } catch (error) {
    rmSync(partial, { recursive: true, force: true });
    // Another audit may have finished its download first.
    if (gemsInDatabase().length === 0) throw error;
  }
}

async function requireDownload(folder: string, { offline, signal, progress }: Access): Promise<void> {
  if (kindOf(folder) === "file" || listFolder(folder).length > 0)
    throw new Failure(`${folder} is not a copy of ruby-advisory-db, so no gem was audited.`, {
      commandLineHint: "Remove it, or set BUNDLER_AUDIT_DB to another folder.",
    });
  if (offline)
    throw new Failure("There is no advisory database on this machine, and this run is offline. No gem was audited.", {
      commandLineHint: `Run "ruby-on-nix audit" once without --offline to download it to ${folder}, or set BUNDLER_AUDIT_DB to a copy.`,
      setting: "offline",
    });
  progress?.("Downloading the advisory database");
  try {
    await download(realPath(folder), signal);
  } catch (error) {
    signal.throwIfAborted();
    throw new Failure(
      "There is no advisory database on this machine, and it could not be downloaded. No gem was audited.",
      {
        detail: `Cloning ${DATABASE_URL} into ${folder} failed: ${causeOf(error)}`,
        setting: "offline",
      },
    );
  }
  if (gemsInDatabase().length === 0)
    throw new Failure(`The download in ${folder} has no advisories, so no gem was audited.`);
}

/** Returns why the copy could not be refreshed. */
async function refresh(folder: string, { signal, progress }: Access): Promise<string | undefined> {
  progress?.("Refreshing the advisory database");
  try {
    await fetchWithGit(folder, ["pull", "--quiet", "--ff-only", "--no-rebase"], signal);
    return undefined;
  } catch (error) {
    if (error instanceof Failure) return error.message;
    throw error;
  }
}

export interface DatabaseState {
  /** Where the database is, and how new. */
  readonly description: string;
  readonly warning?: string;
}

/** Throws unless there is a database afterwards. A copy that is not a git clone, as in the Nix store, is left as it is. */
export async function prepareDatabase(access: Access): Promise<DatabaseState> {
  const folder = databaseFolder();
  const isNew = gemsInDatabase().length === 0;
  if (isNew) await requireDownload(folder, access);
  const isClone = kindOf(join(folder, ".git")) === "folder";
  const cause = isClone && !isNew && !access.offline ? await refresh(folder, access) : undefined;
  const log = isClone && hasGit() ? await runGit(folder, ["log", "-1", "--format=%cI"], access.signal) : undefined;
  const day = /^\d{4}-\d\d-\d\d/m.exec(log?.stdout ?? "")?.[0];
  const age = day ? `, last changed on ${day}` : "";
  return {
    description: `The advisories are from ${folder}${age}.`,
    warning: cause && `The advisory database could not be refreshed, so newer advisories may be missing. ${cause}`,
  };
}
