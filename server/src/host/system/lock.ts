import { lstatSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { causeOf, errorCodeOf, Failure } from "./failure";

/** The lock is an empty folder, which git does not see. It is in the project, the only place that all runs share. */
const LOCK_NAME = ".ruby-on-nix.lock";
/** The holder touches the lock every second, so a lock that is this old was left by a killed process. */
const STALE_MS = 5000;
const MAX_WAIT_MS = 30_000;
const POLL_MS = 25;

type Unlock = () => Promise<void>;

/**
 * Returns a function to call while waiting for a lock. It removes a lock whose date has not changed for too long. The
 * library itself takes over a lock only if it is an empty folder with a date in the past.
 */
function staleLockRemover(path: string): () => void {
  let seen: { date?: number; since: number } = { since: Date.now() };
  return () => {
    const date = lstatSync(path, { throwIfNoEntry: false })?.mtimeMs;
    if (date !== seen.date) seen = { date, since: Math.min(Date.now(), date ?? Infinity) };
    if (date !== undefined && Date.now() - seen.since > STALE_MS) rmSync(path, { recursive: true, force: true });
  };
}

async function lockFolder(folder: string, signal: AbortSignal): Promise<Unlock> {
  const { lock } = await import("proper-lockfile");
  const options = {
    lockfilePath: join(folder, LOCK_NAME),
    realpath: false,
    stale: STALE_MS,
    update: 1000,
    // The default ends the process. Each write checks its file again, so a lost lock loses no edit.
    onCompromised: () => undefined,
  };
  const deadline = Date.now() + MAX_WAIT_MS;
  const removeIfStale = staleLockRemover(options.lockfilePath);
  for (;;) {
    try {
      removeIfStale();
      return await lock(folder, options);
    } catch (error) {
      const isHeld = ["ELOCKED", "ENOTEMPTY", "ENOTDIR"].includes(errorCodeOf(error) ?? "");
      if (!isHeld) throw new Failure(`${folder} cannot be written: ${causeOf(error)}.`);
      if (Date.now() > deadline)
        throw new Failure(
          `Another run of Ruby on Nix is changing this project, so nothing was written. It holds the lock ${options.lockfilePath}.`,
        );
      await sleep(POLL_MS, undefined, { signal });
    }
  }
}

/** Stops other runs of Ruby on Nix from writing to the folders while `use` runs. */
export async function withLocks<T>(folders: readonly string[], signal: AbortSignal, use: () => Promise<T>): Promise<T> {
  const releases: Unlock[] = [];
  try {
    // All runs take the locks in the same order, to avoid a deadlock.
    for (const folder of [...new Set(folders)].sort()) releases.push(await lockFolder(folder, signal));
    return await use();
  } finally {
    await Promise.allSettled(releases.map((release) => release()));
  }
}
