import { memoize, type SourceFile, type Span } from "./source";

/** Both count from 0. */
export interface Position {
  readonly line: number;
  readonly character: number;
}

const lineStarts = memoize(({ text }: SourceFile) => {
  const starts = [0];
  for (const lineEnd = /\r\n?|\n/g; lineEnd.test(text);) starts.push(lineEnd.lastIndex);
  return starts;
});

export function positionAt(file: SourceFile, offset: number): Position {
  const starts = lineStarts(file);
  let low = 0;
  let high = starts.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((starts[middle] ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  return { line: low, character: offset - (starts[low] ?? 0) };
}

export function offsetAt(file: SourceFile, { line, character }: Position): number {
  const start = lineStarts(file)[line];
  return start === undefined ? file.text.length : Math.min(start + character, lineAt(file.text, start).end);
}

/** The line that holds the offset, without its line end. */
export function lineAt(text: string, offset: number): Span {
  const start = offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
  const newline = text.indexOf("\n", offset);
  const end = newline < 0 ? text.length : newline;
  return { start, end: end > start && text[end - 1] === "\r" ? end - 1 : end };
}

/** Each line's text and start, without its line end. */
export function* linesOf(text: string): Generator<{ text: string; start: number }> {
  let start = 0;
  for (const line of text.split("\n")) {
    yield { text: line.endsWith("\r") ? line.slice(0, -1) : line, start };
    start += line.length + 1;
  }
}

export function indentAt(text: string, offset: number): string {
  const { start, end } = lineAt(text, offset);
  return /^[ \t]*/.exec(text.slice(start, end))?.[0] ?? "";
}

export function startsLine(text: string, offset: number): boolean {
  return text.slice(lineAt(text, offset).start, offset).trim() === "";
}

export function lineEndOf(text: string): "\n" | "\r\n" {
  return text[text.indexOf("\n") - 1] === "\r" ? "\r\n" : "\n";
}
