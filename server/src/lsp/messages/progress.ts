import type { CancellationToken, WorkDoneProgressReporter } from "vscode-languageserver/node";
import { withoutLinks } from "../../core/features/markdown";
import { unlessAborted } from "../../host/system/signals";
import type { Session } from "../session";

/** The client's request that started an action. */
export interface Caller {
  readonly token: CancellationToken;
  readonly progress: WorkDoneProgressReporter;
}

/** Runs work under a progress display, whose cancel button aborts `cancel`. */
export async function withProgress<T>(
  { connection, isVsCode }: Session,
  { title, caller, cancel }: { title: string; caller: Caller | undefined; cancel: AbortController },
  work: (report: (message: string) => void) => Promise<T>,
): Promise<T> {
  // A client may refuse to create a progress token. The work then runs without a progress display.
  const create = () => connection.window.createWorkDoneProgress().catch(() => undefined);
  const own = caller && isVsCode ? undefined : await unlessAborted(create(), cancel.signal);
  const reporter = own ?? caller?.progress;
  for (const token of [caller?.token, own?.token]) {
    if (token?.isCancellationRequested) cancel.abort();
    token?.onCancellationRequested(() => cancel.abort());
  }
  reporter?.begin(title, undefined, undefined, true);
  try {
    cancel.signal.throwIfAborted();
    return await work((message) => reporter?.report(withoutLinks(message)));
  } finally {
    reporter?.done();
  }
}
