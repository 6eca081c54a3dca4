// Finds the valid parts of a large Nix file while the user types in it, so that the grammar can skip them.

import type { Binding } from "../../nix/expression";
import type { Span } from "../../text/source";
import type { NixReader } from "./expressions";
import { endOfMatch } from "../scanner";

/** Shorter runs are not skipped: the grammar is fast enough for them, and the parse error keeps its context. */
const LONG_RUN = 2000;
/** Failed attempts may read this many times the text's length. Each unclosed bracket reads the rest of the text. */
const MAX_FAILED_PASSES = 8;

const INDENT = /[ \t]*/y;
const BINDING_START = /inherit\b|[\w"$][^\n=;]{0,200}=(?!=)/y;
const ITEM_START = /[{("./\w]/y;
const LINE_REST = /[ \t]*(?:#[^\n]*)?\r?(?:\n|$)/y;
const GAP = /\s*(?:#[^\n]*\n\s*){0,100}/y;

interface WholeParts {
  /** The outermost bindings that are complete and on their own lines. */
  readonly bindings: readonly Binding[];
  /** Spans that can be left out without changing whether the text parses. */
  readonly skipped: readonly Span[];
}

interface Run {
  readonly isOfBindings: boolean;
  readonly members: [Span, ...Span[]];
}

/** Whether the part has its lines to itself. An unclosed part takes its parent's bracket, which is indented less. */
function fillsLines(text: string, { start, end }: Span, indent: number): boolean {
  if (text.indexOf("\n", start) === end) return true;
  const lastLine = text.lastIndexOf("\n", end - 1) + 1;
  const isAligned = lastLine <= start || endOfMatch(INDENT, text, lastLine) - lastLine >= indent;
  return isAligned && endOfMatch(LINE_REST, text, end) >= 0;
}

/** All bindings can be skipped. List items may really be a function and its arguments, so the first and last stay. */
function skippable({ isOfBindings, members }: Run): Span | [] {
  const [first, last] = isOfBindings ? [members[0], members.at(-1)] : [members[1], members.at(-2)];
  return first && last && last.end - first.start >= LONG_RUN ? { start: first.start, end: last.end } : [];
}

/** `reader` has just given up on the whole text. */
export function wholePartsOf(text: string, reader: NixReader): WholeParts {
  const brokenStarts = new Set(reader.scanner.unfinished);
  const bindings: Binding[] = [];
  const runs: Run[] = [];
  let budget = MAX_FAILED_PASSES * text.length;
  let line = 0;
  do {
    const start = endOfMatch(INDENT, text, line);
    const isOfBindings = endOfMatch(BINDING_START, text, start) >= 0;
    const isTried = !brokenStarts.has(start) && (isOfBindings || endOfMatch(ITEM_START, text, start) >= 0);
    const binding = isTried && isOfBindings ? reader.bindingAt(start) : undefined;
    const part = isTried && !isOfBindings ? reader.itemAt(start) : binding;
    const isWhole = part !== undefined && fillsLines(text, part, start - line);
    if (isWhole) {
      const run = runs.at(-1);
      const end = run?.members.at(-1)?.end ?? 0;
      const isNext = run && (end === line - 1 || endOfMatch(GAP, text, end) === start);
      if (isNext && run.isOfBindings === isOfBindings) run.members.push(part);
      else runs.push({ isOfBindings, members: [part] });
      if (binding) bindings.push(binding);
    } else if (isTried) budget -= (part?.end ?? reader.scanner.offset) - start;
    line = text.indexOf("\n", isWhole ? part.end : start) + 1;
  } while (line > 0 && budget > 0 && !reader.scanner.isOverLimit);
  return { bindings, skipped: runs.flatMap(skippable) };
}
