/** One word for a POSIX shell, whatever it holds. */
export function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A line of Bash that replaces the shell with this program. */
export function execLine(words: readonly string[]): string {
  return `exec ${words.map(quoted).join(" ")}`;
}
