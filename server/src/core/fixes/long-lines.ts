// Breaks the lines that a fix would make too long in a Nix file.

import { childrenOf, type Expression } from "../nix/expression";
import { indentUnit } from "../nix/rewrite";
import { NixReader } from "../syntax/nix-reader/expressions";
import { groupBy } from "../text/collections";
import { commonEnds } from "../text/common-ends";
import { applyEdits, type Edit, type Replacement } from "../text/edit";
import { indentAt, lineAt, lineEndOf, linesOf, startsLine } from "../text/lines";
import type { SourceFile, Span } from "../text/source";
import type { Fix } from "./fix";

/** As in nixfmt. */
const MAX_WIDTH = 100;
/** A shorter text, such as a hash, is no reason to reformat a line that was too long already. */
const SMALL_EDIT = 60;
/** Each round parses the file again. */
const MAX_ROUNDS = 8;
const MAX_FILE_LENGTH = 50_000;

/** A way to break a line: before each of the offsets, and then before the closing bracket of `span` if it has one. */
interface Break {
  readonly span: Span;
  readonly offsets: readonly number[];
  readonly hasBracket?: boolean;
}

/** The outermost ways to break the line. Breaking after "=" counts only if that is enough. */
function breaksIn(text: string, node: Expression, line: Span): Break[] {
  if (node.end <= line.start || line.end <= node.start) return [];
  const isInside = (offset: number) => line.start < offset && offset < line.end && !startsLine(text, offset);
  const bindings = node.type === "set" ? node.bindings : [];
  const members = (node.type === "list" ? node.items : bindings).map(({ start }) => start);
  if (members.some(isInside)) return [{ span: node, offsets: members, hasBracket: true }];
  if (node.type === "binary" && ["||", "&&"].includes(node.operator)) {
    const operator = text.lastIndexOf(node.operator, node.right.start);
    if (node.left.end <= operator && isInside(operator)) return [{ span: node, offsets: [operator] }];
  }
  const inner = childrenOf(node).flatMap((child) => breaksIn(text, child, line));
  if (inner.length > 0) return inner;
  return bindings.flatMap((it) => {
    if (it.type !== "assign" || !isInside(it.value.start) || it.end > line.end) return [];
    const width = indentAt(text, it.start).length + 2 + line.end - it.value.start;
    return width <= MAX_WIDTH ? { span: it, offsets: [it.value.start] } : [];
  });
}

/** Changes only the spaces between tokens, so the meaning stays. */
function replacementsFor(file: SourceFile, text: string, { span, offsets, hasBracket }: Break): Replacement[] {
  const outer = lineEndOf(file.text) + indentAt(text, span.start);
  const before = (end: number, margin: string) => ({ start: text.slice(0, end).trimEnd().length, end, text: margin });
  const all = offsets.map((offset) => before(offset, outer + indentUnit(file)));
  return [...all, ...(hasBracket ? [before(span.end - 1, outer)] : [])].filter(({ end }) => !startsLine(text, end));
}

function withShortLines(file: SourceFile, edited: string): string {
  const oldLines = new Set([...linesOf(file.text)].map(({ text }) => text));
  let text = edited;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const long = [...linesOf(text)].filter((line) => line.text.length > MAX_WIDTH && !oldLines.has(line.text));
    const root = long.length > 0 ? new NixReader(text).whole() : undefined;
    if (!root) break;
    const widest = long.flatMap(({ start, text: { length } }) =>
      breaksIn(text, root, { start, end: start + length })
        .sort((a, b) => b.span.end - b.span.start - (a.span.end - a.span.start))
        .slice(0, 1),
    );
    // Two lines may lie in the same set.
    const all = widest.flatMap((it) => replacementsFor(file, text, it));
    if (all.length === 0) break;
    text = applyEdits(text, [...new Map(all.map((it) => [it.end, it])).values()]);
  }
  return text;
}

/** The edits of one file. If lines are broken they become one edit, so that no other fix is merged into its middle. */
function wrapped(edits: readonly [Edit, ...Edit[]]): readonly Edit[] {
  const [first] = edits;
  const file = first.madeFor();
  if (!file.path.endsWith(".nix") || file.text.length > MAX_FILE_LENGTH) return edits;
  const added = edits.reduce((sum, { text }) => sum + text.length, 0);
  const isWorthIt = ({ start, end, text }: Edit) => {
    const oldWidth = lineAt(file.text, end).end - lineAt(file.text, start).start;
    return oldWidth + added > MAX_WIDTH && (text.length > SMALL_EDIT || oldWidth <= MAX_WIDTH);
  };
  if (!edits.some(isWorthIt)) return edits;
  const edited = applyEdits(file.text, edits);
  const text = withShortLines(file, edited);
  if (text === edited) return edits;
  // It also covers the places of the edits, so that it still overlaps another fix that inserts there.
  const same = commonEnds(file.text, text);
  const afterLast = file.text.indexOf("\n", Math.max(...edits.map(({ end }) => end))) + 1 || file.text.length;
  const head = Math.min(same.head, ...edits.map(({ start }) => start));
  const tail = Math.min(same.tail, file.text.length - afterLast);
  const packages = edits.flatMap((edit) => edit.packages ?? []);
  return [
    { ...first, start: head, end: file.text.length - tail, text: text.slice(head, text.length - tail), packages },
  ];
}

/**
 *   Before: mkShell { packages = [ ruby ]; LD_LIBRARY_PATH = …; }
 *   After:  mkShell {
 *             packages = [ ruby ];
 *             LD_LIBRARY_PATH = …;
 *           }
 */
export function withLinesBroken(fix: Fix): Fix {
  return { ...fix, edits: [...groupBy(fix.edits, ({ file }) => file).values()].flatMap(wrapped) };
}
