export type Row = readonly [label: string, text: string | undefined | false];

/** A list of those that have a text. */
export function listRows(rows: readonly Row[]): string {
  return rows.flatMap(([label, text]) => (text ? `- ${label}: ${text}` : [])).join("\n");
}
