/** "a", "a and b", "a, b and c"; past `limit`, "a, b and 7 more". */
export function listOf(items: readonly string[], limit = 4): string {
  const shown = items.length > limit ? [...items.slice(0, limit - 1), `${items.length - limit + 1} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}

export function count(amount: number, noun: string): string {
  const ending = amount === 1 ? "" : "s";
  return `${amount} ${noun}${ending}`;
}

/** Makes control characters visible, so that text from a file cannot control a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
