// While one place in a large Nix file is being typed, the grammar need only see what lies between the whole parts.

import type { Binding } from "../../nix/expression";
import type { Span } from "../../text/source";
import type { NixReader } from "./expressions";
import { endOfMatch } from "../scanner";

/** Below this many characters, the grammar is quick enough by itself, and the fault keeps its surroundings. */
const LONG_RUN = 2000;
/** How many times over the text may be read in vain. Each open bracket costs the rest of it. */
const MAX_FAILED_PASSES = 8;

const INDENT = /[ \t]*/y;
const BINDING_START = /inherit\b|[\w"$][^\n=;]{0,200}=(?!=)/y;
const ITEM_START = /[{("./\w]/y;
const LINE_REST = /[ \t]*(?:#[^\n]*)?\r?(?:\n|$)/y;
const GAP = /\s*(?:#[^\n]*\n\s*){0,100}/y;

export interface WholeParts {
  /** The outermost bindings that are whole, and stand on lines of their own. */
  readonly bindings: readonly Binding[];
  /** Stretches without which the text is as right or wrong as with them. */
  readonly skipped: readonly Span[];
}

interface Run {
  readonly isOfBindings: boolean;
  readonly members: [Span, ...Span[]];
}

/** A part that lacks a closing bracket takes that of its parent, which stands further left. */
function fillsLines(text: string, { start, end }: Span, indent: number): boolean {
  if (text.indexOf("\n", start) === end) return true;
  const lastLine = text.lastIndexOf("\n", end - 1) + 1;
  const isAligned = lastLine <= start || endOfMatch(INDENT, text, lastLine) - lastLine >= indent;
  return isAligned && endOfMatch(LINE_REST, text, end) >= 0;
}

/** Any number of bindings may go. Of what may be a list's items or a function's arguments, the outer two must stay. */
function skippable({ isOfBindings, members }: Run): Span | [] {
  const [first, last] = isOfBindings ? [members[0], members.at(-1)] : [members[1], members.at(-2)];
  return first && last && last.end - first.start >= LONG_RUN ? { start: first.start, end: last.end } : [];
}

/** `reader` has just given up on the whole text. */
export function wholePartsOf(text: string, reader: NixReader): WholeParts {
  const faulty = new Set(reader.scanner.unfinished);
  const bindings: Binding[] = [];
  const runs: Run[] = [];
  let budget = MAX_FAILED_PASSES * text.length;
  let line = 0;
  do {
    const start = endOfMatch(INDENT, text, line);
    const isOfBindings = endOfMatch(BINDING_START, text, start) >= 0;
    const isTried = !faulty.has(start) && (isOfBindings || endOfMatch(ITEM_START, text, start) >= 0);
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
  } while (line > 0 && budget > 0 && !reader.scanner.isSpent);
  return { bindings, skipped: runs.flatMap(skippable) };
}
