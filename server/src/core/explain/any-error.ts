import { errorsIn } from "./first-error";
import { linesOf } from "./log-lines";

/** A word of its own, and not a part of a name or a flag such as libgpg-error or -Wno-error. */
const FAILURE_WORD =
  /(?<![\w./=-])(?:errors?|fail(?:ed|s|ure)?|fatal|aborted|killed|cannot|could not|unable to)(?![\w/=-])/i;

/** Whether anything in the log looks like an error, recognised or not. */
export function mentionsError(log: string): boolean {
  const text = linesOf(log).join("\n");
  return FAILURE_WORD.test(text) || errorsIn(text).length > 0;
}
