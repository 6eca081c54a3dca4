export type Row = readonly [label: string, text: string | undefined | false];

/** A Markdown list of the rows that have a text. */
export function listRows(rows: readonly Row[]): string {
  return rows.flatMap(([label, text]) => (text ? `- ${label}: ${text}` : [])).join("\n");
}
