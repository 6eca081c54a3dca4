import { type Edit, insert, remove, replace } from "../text/edit";
import { indentAt, lineAt, startsLine } from "../text/lines";
import { type SourceFile, type Span, textAt } from "../text/source";
import type { Binding, Expression, ExpressionOf } from "./expression";

/** One level of the file's indentation. */
export function indentUnit({ text }: SourceFile): string {
  return /^(\t| {2,4})(?=[^\s#])/m.exec(text)?.[1] ?? "  ";
}

/** Converts two-space indentation to the file's own, and adds `margin` to each line after the first. */
export function fitted(file: SourceFile, text: string, margin: string): string {
  const unit = indentUnit(file);
  return text.replace(/\n((?: {2})*)/g, (_, indent: string) => `\n${margin}${unit.repeat(indent.length / 2)}`);
}

/** A script keeps its lines, since they separate its commands. */
function onOneLine(text: string): string {
  return text.includes("''") ? text : text.replace(/\s*\n\s*/g, " ");
}

/**
 * Adds a member to a set or list, after `previous`, or at the start if `previous` is undefined. The member gets its own
 * line if its neighbours are on their own lines. `print` receives the indentation of that line.
 */
export function insertMember(
  file: SourceFile,
  container: Span,
  members: readonly Span[],
  previous: Span | undefined,
  print: (margin: string) => string,
): Edit {
  const { text } = file;
  const opening = container.start + textAt(text, container).search(/[[{]/) + 1;
  const after = previous?.end ?? opening;
  const lineEnd = lineAt(text, after).end;
  const neighbour = previous ?? members[0];
  if (/^\s*(#.*)?$/.test(text.slice(after, lineEnd))) {
    const isAligned = neighbour && startsLine(text, neighbour.start);
    const margin = isAligned ? indentAt(text, neighbour.start) : indentAt(text, opening) + indentUnit(file);
    return insert(file, lineEnd, `\n${margin}${print(margin)}`);
  }
  const outer = indentAt(text, opening);
  const block = print(outer + indentUnit(file));
  const inside = { start: opening, end: container.end - 1 };
  if (textAt(text, inside).trim() !== "") {
    const isTight = !previous && text[after] !== " ";
    return insert(file, after, isTight ? `${onOneLine(block)} ` : ` ${onOneLine(block)}`);
  }
  return replace(file, inside, block.includes("\n") ? `\n${outer}${indentUnit(file)}${block}\n${outer}` : ` ${block} `);
}

export function addBinding(file: SourceFile, set: ExpressionOf<"set">, binding: string): Edit {
  return insertMember(file, set, set.bindings, set.bindings.at(-1), (margin) => fitted(file, binding, margin));
}

export function addItems(file: SourceFile, list: ExpressionOf<"list">, items: readonly string[]): Edit {
  return insertMember(file, list, list.items, list.items.at(-1), (margin) => {
    const isOnePerLine = list.items.length > 0 && list.items.every(({ start }) => startsLine(file.text, start));
    return items.join(isOnePerLine ? `\n${margin}` : " ");
  });
}

/** Removes one attribute from its binding, which may be an `inherit` of several attributes. */
export function removeAttribute(file: SourceFile, binding: Binding, key: Span): Edit {
  if (binding.type === "assign" || binding.keys.length === 1) return remove(file, binding);
  return file.text[key.start - 1] === " " && !startsLine(file.text, key.start)
    ? replace(file, { start: key.start - 1, end: key.end }, "")
    : remove(file, key);
}

/** Whether the set is written with braces, rather than implied by bindings such as `a.b = 1;`. */
export function isWrittenSet(file: SourceFile, node: Expression): node is ExpressionOf<"set"> {
  return node.type === "set" && file.text[node.end - 1] === "}";
}

/** The expression's text, in parentheses if it needs them to be an operand of `//` or `++`. */
export function asOperand(file: SourceFile, node: Expression): string {
  const text = textAt(file.text, node);
  const needsParentheses = ["if", "let", "with", "function"].includes(node.type) || text.startsWith("assert");
  return needsParentheses ? `(${text})` : text;
}
