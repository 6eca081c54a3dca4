import { Failure } from "../host/system/failure";
import { UsageError } from "./arguments";
import { complain, watchOutputErrors } from "./output";

function describe(error: unknown): string {
  if (error instanceof UsageError || error instanceof Failure) return error.message;
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  return `Internal error: ${detail}`;
}

/** The first signal cancels the work, and a second one ends the process. */
function cancelOnSignals(cancel: AbortController): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    const onSignal = () => {
      cancel.abort();
      // Not `once`: the file-locking library ends the process if its own listener is the only one.
      setImmediate(() => process.off(signal, onSignal));
    };
    process.on(signal, onSignal);
  }
}

/** Runs a command as this process's only work. Handles signals, the exit status and the final error message. */
export async function runToEnd(command: (signal: AbortSignal) => Promise<number>): Promise<void> {
  const cancel = new AbortController();
  cancelOnSignals(cancel);
  watchOutputErrors();
  try {
    process.exitCode = await command(cancel.signal);
  } catch (error) {
    complain(cancel.signal.aborted ? "Cancelled. The unfinished changes were not written." : describe(error));
    process.exitCode = error instanceof UsageError ? 2 : 1;
    // A DNS lookup, or the hashing of a large gem, cannot be cancelled and would keep the process alive.
    if (cancel.signal.aborted) setTimeout(() => process.exit(), 100).unref();
  }
  // Exit as soon as nothing is left to do. Otherwise Node spends time freeing its heap.
  process.once("beforeExit", () => process.exit());
}
