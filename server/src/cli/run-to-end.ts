import { withoutCredentials } from "../core/text/urls";
import { causeOf, errorCodeOf, Failure } from "../host/system/failure";
import { UsageError } from "./arguments";
import { complain } from "./output";

function describe(error: unknown): string {
  if (error instanceof UsageError || error instanceof Failure) return error.message;
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  return `Internal error: ${withoutCredentials(detail)}`;
}

/** A report that did not arrive must not pass for a clean one. A reader such as `head` may stop early, though. */
function watchOutput(): void {
  let hasFailed = false;
  process.stderr.on("error", () => undefined);
  process.stdout.on("error", (error) => {
    if (hasFailed || errorCodeOf(error) === "EPIPE") return;
    hasFailed = true;
    complain(`Standard output cannot be written: ${causeOf(error)}.`);
    process.on("exit", () => (process.exitCode ||= 1));
  });
}

/** The first signal cancels the work, and a second one ends the process. */
function cancelOnSignals(cancel: AbortController): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    const onSignal = () => {
      cancel.abort();
      // Not `once`: the library that takes locks ends the process if it finds no listener beside its own.
      setImmediate(() => process.off(signal, onSignal));
    };
    process.on(signal, onSignal);
  }
}

/** Runs a command as the whole of this process: with its signals, its exit status and its last words. */
export async function runToEnd(command: (signal: AbortSignal) => Promise<number>): Promise<void> {
  const cancel = new AbortController();
  cancelOnSignals(cancel);
  watchOutput();
  try {
    process.exitCode = await command(cancel.signal);
  } catch (error) {
    complain(cancel.signal.aborted ? "Cancelled. Nothing was written of what was under way." : describe(error));
    process.exitCode = error instanceof UsageError ? 2 : 1;
    // A look-up of a host, or the hashing of a large gem, cannot be cancelled and would keep us alive.
    if (cancel.signal.aborted) setTimeout(() => process.exit(), 100).unref();
  }
}
