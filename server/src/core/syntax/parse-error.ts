import { type Edit, replace } from "../text/edit";
import { lineAt } from "../text/lines";
import { locate, type Location, type SourceFile, type Span } from "../text/source";
import { firstMarkerIn } from "./conflict";
import type { SyntaxNode } from "./tree";

/** A fix that a parser brings along. */
export interface TextFix {
  readonly id: string;
  readonly title: string;
  readonly edits: readonly Edit[];
}

/** Why a file does not parse. */
export interface ParseError {
  /** "limit" is our own refusal: the file may well be right. */
  readonly kind: "syntax" | "conflict" | "encoding" | "limit";
  readonly at: Location;
  readonly message: string;
  readonly fix?: TextFix;
}

/** A problem that is marked on one line, however far the span reaches. */
export function parseErrorAt(
  file: SourceFile,
  span: Span,
  message: string,
  kind: ParseError["kind"] = "syntax",
): ParseError {
  const end = Math.max(span.start, Math.min(span.end, lineAt(file.text, span.start).end));
  return { kind, at: locate(file.path, { start: span.start, end }), message };
}

function fileProblem(file: SourceFile, message: string, kind: ParseError["kind"]): ParseError {
  return parseErrorAt(file, { start: 0, end: file.text.length }, message, kind);
}

export function beyondLimit(file: SourceFile, reason: string): ParseError {
  return fileProblem(file, `${reason}, and was not checked.`, "limit");
}

/** What keeps `reader` from reading the file at all. Of the three, only Ruby skips a UTF-8 byte-order mark. */
export function encodingProblem(file: SourceFile, reader: "Ruby" | "Bundler" | "Nix"): ParseError | undefined {
  if (file.unreadable) return beyondLimit(file, file.unreadable);
  if (file.encoding.startsWith("utf16")) {
    return fileProblem(file, `It is saved as UTF-16, which ${reader} cannot read. Save it as UTF-8.`, "encoding");
  }
  if (file.encoding !== "utf8-bom" || reader === "Ruby") return undefined;
  const message = `It starts with a byte-order mark, which ${reader} does not skip. Save it as UTF-8 without one.`;
  return fileProblem(file, message, "encoding");
}

/** Classic Mac OS line ends. Ruby and Bundler take the whole file for one line. */
export function lineEndProblem(file: SourceFile): ParseError | undefined {
  if (file.text.includes("\n") || !/\r./.test(file.text)) return undefined;
  const edit = replace(file, { start: 0, end: file.text.length }, file.text.replaceAll("\r", "\n"));
  const parseError = parseErrorAt(
    file,
    { start: 0, end: file.text.indexOf("\r") },
    "Its lines end in a bare carriage return.",
  );
  return { ...parseError, fix: { id: "fix-line-ends", title: "End the lines with line feeds", edits: [edit] } };
}

export function conflictProblem(file: SourceFile): ParseError | undefined {
  const marker = firstMarkerIn(file.text);
  return marker && parseErrorAt(file, marker, "It holds an unresolved merge conflict.", "conflict");
}

const CURLY = /[\u2018\u2019\u201c\u201d\u201e]/g;

/** Curly quotes that stand where code is. Those inside a comment or a closed string are the user's own text. */
export function quotesProblem(
  file: SourceFile,
  root: SyntaxNode,
  textTypes: readonly string[],
): ParseError | undefined {
  const inText = (node: SyntaxNode, offset: number): boolean =>
    node.start <= offset &&
    offset < node.end &&
    (textTypes.includes(node.type) || node.children.some((child) => inText(child, offset)));
  const all = [...file.text.matchAll(CURLY)].slice(0, 1000);
  const first = all.find(({ index }) => !inText(root, index));
  if (!first) return undefined;
  // Once a quote is lost the tree misleads (a URL's "#" starts a comment), so a faulty line is straightened whole.
  const lines = new Set(all.filter(({ index }) => !inText(root, index)).map((it) => lineAt(file.text, it.index).start));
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
