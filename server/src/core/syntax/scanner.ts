/** Thrown when a hand-written reader gives up. It is created once: a stack trace costs more than most attempts. */
const GIVEN_UP = new Error("The text is left to the grammar.");

export function giveUp(): never {
  throw GIVEN_UP;
}

/** Undefined where the reader gives up. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    // A pattern runs out of stack on a string with millions of quotes.
    if (error === GIVEN_UP || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Where a sticky pattern ends if it matches at the offset, else -1. */
export function endOfMatch(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : -1;
}
