export interface Suggestion {
  readonly kind: "method" | "property" | "value" | "gem" | "snippet";
  readonly label: string;
  readonly help?: string;
  /** What to insert instead of the label, in snippet syntax. */
  readonly snippet?: string;
}

/** Suggestions, best first, that replace the text from `start` to the cursor. */
export interface Suggestions {
  readonly start: number;
  readonly items: readonly Suggestion[];
  /** The editor should ask again after the next letter. */
  readonly isPartial?: boolean;
}

export function suggest(kind: Suggestion["kind"], labels: Iterable<string>): Suggestion[] {
  return [...new Set(labels)].map((label) => ({ kind, label }));
}

export function fromTable(
  kind: Suggestion["kind"],
  table: Record<string, readonly [snippet: string, help: string]>,
): Suggestion[] {
  return Object.entries(table).map(([label, [snippet, help]]) => ({ kind, label, snippet, help }));
}
