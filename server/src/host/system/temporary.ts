import { spawn } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { causeOf, errorCodeOf, Failure } from "./failure";

function unusable(error: unknown): Failure {
  return new Failure(
    `The temporary folder ${tmpdir()} cannot be used: ${causeOf(error)}. Set TMPDIR to use a different folder.`,
  );
}

/** A new folder that only this user can access. Its path has no links, so programs report the same path. */
export function makeTemporaryFolder(): string {
  try {
    return realpathSync(mkdtempSync(join(tmpdir(), "ruby-on-nix-")));
  } catch (error) {
    throw unusable(error);
  }
}

/**
 * A killed process cannot clean up. So a small shell waits for its input to close, which happens however this process
 * ends, and then runs the line with the argument as $1. The returned function ends that shell without running the line.
 */
export function runIfKilled(line: string, argument: string): () => void {
  const shell = spawn("/bin/sh", ["-c", `read -r _ || ${line}`, "sh", argument], {
    cwd: "/",
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  // Windows has no such shell.
  for (const it of [shell, shell.stdin]) it.on("error", () => undefined);
  return () => shell.stdin.end("\n");
}

/** The folder is removed afterwards, also if this process is killed, since it may hold copies of the user's files. */
export async function withTemporaryFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = makeTemporaryFolder();
  const stopCleanup = runIfKilled('rm -rf -- "$1"', folder);
  try {
    return await use(folder);
  } catch (error) {
    throw ["ENOSPC", "EDQUOT"].includes(errorCodeOf(error) ?? "") ? unusable(error) : error;
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    stopCleanup();
  }
}
