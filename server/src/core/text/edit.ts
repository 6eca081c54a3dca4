import { lineAt, lineEndOf, offsetAt, positionAt, startsLine } from "./lines";
import type { Location, SourceFile, Span } from "./source";

export interface Replacement extends Span {
  readonly text: string;
}

export interface Edit extends Replacement, Location {
  /** The file that the offsets refer to. It is a function, so that a logged edit does not show the file's secrets. */
  readonly madeFor: () => SourceFile;
  /** The top-level attributes of nixpkgs that the new text uses. */
  readonly packages?: readonly string[];
}

/** Write `text` with "\n". It is converted to the file's own line ends. */
export function replace(file: SourceFile, { start, end }: Span, text: string): Edit {
  return { file: file.path, start, end, text: text.replaceAll("\n", lineEndOf(file.text)), madeFor: () => file };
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
export function applyEdits(text: string, edits: readonly Replacement[]): string {
  let result = "";
  let done = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (edit.start < done) throw new Error(`Two edits overlap at offset ${edit.start}.`);
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return result + text.slice(done);
}

/**
 * Whether two files show the same text. An editor gives all lines one kind of line end, and has its own way of
 * showing bytes that are not UTF-8.
 */
export function looksAlike(a: SourceFile, b: SourceFile): boolean {
  const isDecodedAlike = a.encoding !== "latin1" && b.encoding !== "latin1";
  const shown = ({ text }: SourceFile) => {
    const lines = text.replace(/\r\n?/g, "\n");
    return isDecodedAlike ? lines : lines.replace(/[^\0-\x7f]+/g, "?");
  };
  return shown(a) === shown(b);
}

/** The offset of the same line and column in `target`. Undefined if the line differs before that column. */
function carryOffset(source: SourceFile, offset: number, target: SourceFile): number | undefined {
  const position = positionAt(source, offset);
  const carried = offsetAt(target, position);
  const headOf = ({ text }: SourceFile, end: number) => text.slice(end - position.character, end);
  return headOf(source, offset) === headOf(target, carried) ? carried : undefined;
}

function carryEdit(edit: Edit, target: SourceFile): Edit | undefined {
  const source = edit.madeFor();
  if (source.text === target.text) return edit;
  if (!looksAlike(source, target)) return undefined;
  const start = carryOffset(source, edit.start, target);
  const end = carryOffset(source, edit.end, target);
  // The replacement character stands for bytes that the editor could not decode, and must not overwrite them.
  if (start === undefined || end === undefined || edit.text.includes("\ufffd")) return undefined;
  return replace(target, { start, end }, edit.text.replaceAll("\r\n", "\n"));
}

/** Adjusts the edits for a file that `looksAlike` the one they were made for. Undefined if its text is different. */
export function carryOver(edits: readonly Edit[], target: SourceFile): Edit[] | undefined {
  const carried = edits.map((edit) => carryEdit(edit, target));
  return carried.every((edit) => edit !== undefined) ? carried : undefined;
}
