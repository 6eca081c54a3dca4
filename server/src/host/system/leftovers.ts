// Ends what a command has left running, such as a server in the background or a daemon.

import { readFileSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { listFolder } from "./disk";

const POLL_MS = 50;

/** A daemon leaves its session. It may also overwrite its variables or close its files, but hardly ever both. */
export const MARKS = { variable: "RUBY_ON_NIX_RUN", descriptor: 9 };

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    // The process has ended, or belongs to another user.
    return undefined;
  }
}

function isFromCommand(pid: string, leader: number, mark: string): boolean {
  const read = (name: string) => attempt(() => readFileSync(`/proc/${pid}/${name}`, "utf8")) ?? "";
  const stat = read("stat");
  const [state, , , session] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (state === "Z") return false;
  return (
    Number(session) === leader ||
    read("environ").split("\0").includes(`${MARKS.variable}=${mark}`) ||
    attempt(() => readlinkSync(`/proc/${pid}/fd/${MARKS.descriptor}`)) === mark
  );
}

/** Ids for `process.kill`. Without Linux's /proc, only the command's process group can be found. */
function leftoversOf(leader: number, mark: string): number[] {
  if (process.platform !== "linux") return attempt(() => process.kill(-leader, 0)) ? [-leader] : [];
  return listFolder("/proc")
    .filter((name) => /^\d+$/.test(name) && isFromCommand(name, leader, mark))
    .map(Number);
}

/**
 * `leader` is the command's process id. `mark` is the path of a file of this run alone, which the command was given in
 * the variable and on the descriptor of `MARKS`. Its processes get `graceMs` to end by themselves.
 */
export async function endLeftovers(leader: number, mark: string, graceMs: number): Promise<void> {
  for (const signal of ["SIGTERM", "SIGKILL"] as const) {
    const signalled = new Set<number>();
    for (let waited = 0; waited < graceMs; waited += POLL_MS) {
      const left = leftoversOf(leader, mark);
      if (left.length === 0) return;
      for (const pid of left.filter((it) => !signalled.has(it))) {
        signalled.add(pid);
        attempt(() => process.kill(pid, signal));
      }
      await sleep(POLL_MS);
    }
  }
}
