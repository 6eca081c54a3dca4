import { type Outcome, perform } from "../actions/perform";
import type { Task } from "../actions/task";
import type { Layout } from "../project/layout";
import { Failure } from "../system/failure";
import { complain, say, showProgress } from "./output";
import type { Selection } from "./selection";

/** Performs an action and prints how it went. Undefined where it failed. */
export async function attempt(
  selection: Selection,
  layout: Layout,
  quiet: boolean,
  action: (task: Task) => Promise<void>,
): Promise<Outcome | undefined> {
  try {
    const outcome = await perform(quiet ? { ...selection, progress: undefined } : selection, layout, action);
    showProgress("");
    if (!quiet) {
      outcome.lines.forEach(say);
      outcome.warnings.forEach(complain);
    }
    return outcome;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    complain(error.message);
    return undefined;
  }
}
