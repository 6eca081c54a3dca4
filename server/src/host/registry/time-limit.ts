import { setMaxListeners } from "node:events";
import { Failure } from "../system/failure";

/** Time limits in seconds for loading gem information outside an action. `check` must end within a minute. */
export const READING_SECONDS = { registries: 40, localGems: 50 };

/** The abort reason when time is up. It is a `Failure`, so only the gems that were not read yet are affected. */
export class OutOfTime extends Failure {
  constructor(subject = "reading the gems on this machine") {
    super(`${subject} took too long`);
  }
}

/** Runs work with a signal that aborts when `signal` does, or with `OutOfTime` after that many seconds. */
export async function withTimeLimit<T>(
  seconds: number,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const limit = new AbortController();
  const cancel = () => limit.abort(signal.reason);
  const timeUp = () => limit.abort(new OutOfTime());
  setMaxListeners(0, signal, limit.signal);
  if (signal.aborted) cancel();
  if (seconds <= 0) timeUp();
  signal.addEventListener("abort", cancel);
  const timer = setTimeout(timeUp, Math.max(0, seconds) * 1000);
  try {
    return await work(limit.signal);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", cancel);
  }
}
