/** Quotes any text as one word for a POSIX shell. */
export function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A line of Bash that replaces the shell with this program. */
export function execLine(words: readonly string[]): string {
  return `exec ${words.map(quoted).join(" ")}`;
}
