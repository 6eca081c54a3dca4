// Finds the lines of a Ruby file that use something which a later Ruby has removed.

import { REMOVED_FEATURES } from "../../ruby/removed-features";

export interface RemovedCall {
  /** The feature's name. */
  readonly name: string;
  /** Counted from 1. */
  readonly line: number;
}

const STRING_OR_COMMENT = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|#.*/g;
const MAX_LINE_LENGTH = 1000;

/** The first use of each feature. A file that tests for the feature, or for the version of Ruby, is taken to cope. */
export function findRemovedCalls(text: string): RemovedCall[] {
  const used = REMOVED_FEATURES.filter(({ pattern, guard }) => pattern.test(text) && !guard.test(text));
  const lines =
    used.length > 0 ? text.split("\n").map((it) => it.slice(0, MAX_LINE_LENGTH).replace(STRING_OR_COMMENT, "")) : [];
  return used
    .map(({ name, pattern }) => ({ name, line: lines.findIndex((it) => pattern.test(it)) + 1 }))
    .filter(({ line }) => line > 0);
}
