import { lineAt, lineEndOf, startsLine } from "./lines";
import type { Location, SourceFile, Span } from "./source";

export interface Edit extends Location {
  readonly text: string;
}

/** `text` is written with "\n", and takes the file's own line ends. */
export function replace(file: SourceFile, { start, end }: Span, text: string): Edit {
  return { file: file.path, start, end, text: text.replaceAll("\n", lineEndOf(file.text)) };
}

export function insert(file: SourceFile, offset: number, text: string): Edit {
  return replace(file, { start: offset, end: offset }, text);
}

/** Removes the span, and its lines too where only a comment would be left on them. */
export function remove(file: SourceFile, span: Span): Edit {
  const { text } = file;
  const last = lineAt(text, span.end);
  if (startsLine(text, span.start) && /^\s*(#.*)?$/.test(text.slice(span.end, last.end))) {
    const next = text.indexOf("\n", last.end);
    return replace(file, { start: lineAt(text, span.start).start, end: next < 0 ? text.length : next + 1 }, "");
  }
  return replace(file, { start: span.start, end: text[span.end] === " " ? span.end + 1 : span.end }, "");
}

export function appendLine(file: SourceFile, line: string): Edit {
  const gap = file.text === "" || file.text.endsWith("\n") ? "" : "\n";
  return insert(file, file.text.length, `${gap}${line}\n`);
}

export function overlap(a: Location, b: Location): boolean {
  return a.file === b.file && (a.start === b.start || (a.start < b.end && b.start < a.end));
}

/** Insertions at one offset appear in the order given. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = "";
  let done = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (edit.start < done) throw new Error(`Two edits overlap in ${edit.file}.`);
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return result + text.slice(done);
}
