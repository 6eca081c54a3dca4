import { type Edit, replace } from "../text/edit";
import { lineAt } from "../text/lines";
import { locate, type Location, type SourceFile, type Span } from "../text/source";
import { firstMarkerIn } from "./conflict";
import type { SyntaxNode } from "./tree";

/** A fix that a parser suggests. */
export interface TextFix {
  readonly id: string;
  readonly title: string;
  readonly edits: readonly Edit[];
}

/** Why a file does not parse. */
export interface ParseError {
  /** "limit" means that the file is beyond what we can read. It may still be valid. */
  readonly kind: "syntax" | "conflict" | "encoding" | "limit";
  readonly at: Location;
  readonly message: string;
  readonly fix?: TextFix;
}

/** A parse error that marks only the first line of the span. */
export function parseErrorAt(
  file: SourceFile,
  span: Span,
  message: string,
  kind: ParseError["kind"] = "syntax",
): ParseError {
  const end = Math.max(span.start, Math.min(span.end, lineAt(file.text, span.start).end));
  return { kind, at: locate(file.path, { start: span.start, end }), message };
}

function fileError(file: SourceFile, message: string, kind: ParseError["kind"]): ParseError {
  return parseErrorAt(file, { start: 0, end: file.text.length }, message, kind);
}

export function beyondLimit(file: SourceFile, reason: string): ParseError {
  return fileError(file, `${reason}, and was not checked.`, "limit");
}

/** An error that stops `reader` from reading the file at all. Only Ruby skips a UTF-8 byte-order mark. */
export function encodingError(file: SourceFile, reader: "Ruby" | "Bundler" | "Nix"): ParseError | undefined {
  if (file.unreadable) return beyondLimit(file, file.unreadable);
  if (file.encoding.startsWith("utf16")) {
    return fileError(file, `It is saved as UTF-16, which ${reader} cannot read. Save it as UTF-8.`, "encoding");
  }
  if (file.encoding !== "utf8-bom" || reader === "Ruby") return undefined;
  const message = `It starts with a byte-order mark, which ${reader} does not skip. Save it as UTF-8 without one.`;
  return fileError(file, message, "encoding");
}

/** Classic Mac OS line ends. Ruby and Bundler read the whole file as one line. */
export function lineEndError(file: SourceFile): ParseError | undefined {
  if (file.text.includes("\n") || !/\r./.test(file.text)) return undefined;
  const edit = replace(file, { start: 0, end: file.text.length }, file.text.replaceAll("\r", "\n"));
  const parseError = parseErrorAt(
    file,
    { start: 0, end: file.text.indexOf("\r") },
    "Its lines end with a carriage return (CR) instead of a line feed (LF).",
  );
  return { ...parseError, fix: { id: "fix-line-ends", title: "End the lines with line feeds", edits: [edit] } };
}

export function conflictError(file: SourceFile): ParseError | undefined {
  const marker = firstMarkerIn(file.text);
  return marker && parseErrorAt(file, marker, "It holds an unresolved merge conflict.", "conflict");
}

const CURLY = /[\u2018\u2019\u201c\u201d\u201e]/g;

/** Finds curly quotes in code. Those inside a comment or a closed string are the user's own text. */
export function curlyQuotesError(
  file: SourceFile,
  root: SyntaxNode,
  textTypes: readonly string[],
): ParseError | undefined {
  const inText = (node: SyntaxNode, offset: number): boolean =>
    node.start <= offset &&
    offset < node.end &&
    (textTypes.includes(node.type) || node.children.some((child) => inText(child, offset)));
  const all = [...file.text.matchAll(CURLY)].slice(0, 1000);
  const inCode = all.filter(({ index }) => !inText(root, index));
  const [first] = inCode;
  if (!first) return undefined;
  // After a wrong quote the tree is unreliable (a URL's "#" starts a comment), so fix all quotes on that line.
  const lines = new Set(inCode.map((it) => lineAt(file.text, it.index).start));
  const edits = all
    .filter(({ index }) => lines.has(lineAt(file.text, index).start))
    .map(({ 0: quote, index }) => {
      const isSingle = "\u2018\u2019".includes(quote) && !file.path.endsWith(".nix");
      return replace(file, { start: index, end: index + 1 }, isSingle ? "'" : '"');
    });
  const span = { start: first.index, end: first.index + 1 };
  return {
    ...parseErrorAt(
      file,
      span,
      "It has curly quotes where straight quotes belong, as text pasted from a web page does.",
    ),
    fix: { id: "straighten-quotes", title: "Straighten the quotes", edits },
  };
}
