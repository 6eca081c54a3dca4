// Reads strings, paths and numbers for NixReader.

import type { Expression } from "../../nix/expression";
import type { NixScanner } from "./tokens";
import { dedented, partsOf, type Piece } from "../nix-strings";
import { endOfMatch, giveUp } from "../scanner";

/** Reads the expression of a `${…}`, and leaves the scanner on its closing brace. */
type Inner = () => Expression;

interface Quoting {
  readonly quote: string;
  readonly text: RegExp;
  readonly escape: RegExp;
}

const PLAIN_STRING = /"[^"\\$]*"/y;
const QUOTED: Quoting = { quote: '"', text: /(?:[^"\\$]+|\$\$|\$(?!\{))+/y, escape: /\\[^]/y };
const INDENTED: Quoting = {
  quote: "''",
  text: /(?:[^'$]+|'(?!')|\$\$|\$(?!\{))+/y,
  escape: /''(?:['$]|\\[^])/y,
};
const PATH_TEXT = /[\w.+/-]+/y;
const HOME_PATH = /~(?:\/[\w.+-]+)+(?![\w.+/$-])/y;
const SEARCH_PATH = /<[\w.+-]+(?:\/[\w.+-]+)*>/y;
const NUMBER = /(?:[1-9]\d*\.\d*|0?\.\d+)(?:[Ee][+-]?\d+)?|\d+/y;

export function interpolation(scanner: NixScanner, start: number, inner: Inner): Expression {
  scanner.moveTo(start + 2);
  const body = inner();
  if (scanner.next !== "}") giveUp();
  return { type: "group", body, start, end: scanner.offset + 1 };
}

function piecesOf(scanner: NixScanner, quoting: Quoting, inner: Inner): Piece[] {
  const { text } = scanner;
  const pieces: Piece[] = [];
  let offset = scanner.offset + quoting.quote.length;
  for (;;) {
    const textEnd = endOfMatch(quoting.text, text, offset);
    if (textEnd > 0) pieces.push(text.slice(offset, textEnd));
    offset = Math.max(offset, textEnd);
    const escapeEnd = endOfMatch(quoting.escape, text, offset);
    if (escapeEnd > 0) {
      pieces.push({ escape: text.slice(offset, escapeEnd) });
      offset = escapeEnd;
    } else if (text.startsWith("${", offset)) {
      const group = interpolation(scanner, offset, inner);
      pieces.push(group);
      offset = group.end;
    } else break;
  }
  if (!text.startsWith(quoting.quote, offset)) giveUp();
  scanner.moveTo(offset + quoting.quote.length);
  return pieces;
}

/** A quoted string without escapes or interpolations. */
export function plainString(text: string, start: number, end: number): Expression {
  return { type: "string", parts: end - start > 2 ? [text.slice(start + 1, end - 1)] : [], start, end };
}

export function quotedString(scanner: NixScanner, inner: Inner): Expression {
  const { text, offset: start } = scanner;
  const end = endOfMatch(PLAIN_STRING, text, start);
  if (end < 0) return { type: "string", parts: partsOf(piecesOf(scanner, QUOTED, inner)), start, end: scanner.end };
  scanner.moveTo(end);
  return plainString(text, start, end);
}

function path(scanner: NixScanner, first: string, inner: Inner): Expression {
  const { text, offset: start } = scanner;
  const pieces: Piece[] = [first];
  let end = start + first.length;
  while (text.startsWith("${", end)) {
    const group = interpolation(scanner, end, inner);
    end = Math.max(group.end, endOfMatch(PATH_TEXT, text, group.end));
    pieces.push(group, text.slice(group.end, end));
  }
  if (text[end - 1] === "/" || text[end] === "/") giveUp();
  scanner.moveTo(end);
  return { type: "path", parts: partsOf(pieces), start, end };
}

/** Any literal but a quoted string. Undefined where none starts here. */
export function otherLiteral(scanner: NixScanner, inner: Inner): Expression | undefined {
  const start = scanner.offset;
  if (scanner.text.startsWith("''", start))
    return { type: "string", parts: partsOf(dedented(piecesOf(scanner, INDENTED, inner))), start, end: scanner.end };
  const first = scanner.peekPath();
  if (first) return path(scanner, first, inner);
  const uri = scanner.peekUri();
  if (uri && scanner.accept(uri)) return { type: "string", parts: [uri], start, end: scanner.end };
  const number = scanner.take(NUMBER);
  if (number) return { type: "number", value: Number(number), start, end: scanner.end };
  if (scanner.take(SEARCH_PATH)) return { type: "other", children: [], start, end: scanner.end };
  if (!scanner.take(HOME_PATH)) return undefined;
  const { end } = scanner;
  return { type: "other", children: [{ type: "other", children: [], start, end }], start, end };
}
