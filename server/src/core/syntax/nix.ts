import { duplicateKeys } from "../nix/bindings";
import { type Binding, descendantsOf, type Expression, type NixFile, nodesAround } from "../nix/expression";
import { applyEdits } from "../text/edit";
import { lineAt } from "../text/lines";
import { memoize, type SourceFile, type Span } from "../text/source";
import { nixParseError } from "./nix-errors";
import { NixReader } from "./nix-reader/expressions";
import { wholePartsOf } from "./nix-reader/whole-parts";
import { NIX_TYPOS, oddSpacesError } from "./nix-typos";
import { NixTree } from "./nix-tree";
import {
  beyondLimit,
  conflictError,
  encodingError,
  type ParseError,
  parseErrorAt,
  curlyQuotesError,
} from "./parse-error";
import { hasParseError, parseTree, type SyntaxNode } from "./tree";
import { findTypo } from "./typos";

export interface ParsedNix extends NixFile {
  readonly parseError?: ParseError;
  /** In a file with a parse error, the outermost bindings that have no error. */
  readonly salvaged: readonly Binding[];
}

function duplicateError(source: SourceFile, root: Expression): ParseError | undefined {
  for (const node of descendantsOf(root)) {
    if (node.type !== "set" && node.type !== "let") continue;
    const [key] = duplicateKeys(node.bindings);
    if (key) return parseErrorAt(source, key, `The attribute ${key.name} is defined twice.`);
  }
  return undefined;
}

function wholeBindings(node: SyntaxNode): SyntaxNode[] {
  return node.type === "binding" && !hasParseError(node) ? [node] : node.children.flatMap(wholeBindings);
}

/**
 * Replaces syntax that the grammar does not know with text of the same length: the pipe operators, a comma after the
 * last parameter, an empty `inherit`, and `~/${…}`. Strings are not affected, because expressions take their text from
 * the original file.
 */
function forGrammar(text: string): string {
  const blank = (match: string) => match.replace(/\S/g, " ");
  return text
    .replace(/\|>|<\|/g, "++")
    .replace(/~\/(?=\$\{)/g, "./")
    .replace(/,(?=(?:\s|#[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*\})/g, (comma, at: number) =>
      /[{,;]\s*$/.test(text.slice(Math.max(0, at - 40), at)) ? comma : " ",
    )
    .replace(/(?<![\w'.-])inherit\s*(\([\w.-]+\)\s*)?;/g, blank);
}

/** Parses with the grammar only. It is exported for tests: other code should use `parseNix`. */
export function parseWithGrammar(source: SourceFile, skipped: readonly Span[] = []): ParsedNix {
  let tree = parseTree("nix", source.text, skipped);
  const rewritten = typeof tree !== "string" && tree.broken ? forGrammar(source.text) : source.text;
  if (rewritten !== source.text) tree = parseTree("nix", rewritten, skipped);
  if (typeof tree === "string") {
    return {
      source,
      root: { type: "other", children: [], start: 0, end: 0 },
      parseError: beyondLimit(source, tree),
      salvaged: [],
    };
  }
  const reader = new NixTree(source.text);
  const root = reader.expression(tree.root);
  if (tree.broken) {
    const quotes = () =>
      curlyQuotesError(source, tree.root, ["comment", "string_expression", "indented_string_expression"]);
    const parseError = conflictError(source) ?? quotes() ?? nixParseError(source, tree.root);
    return { source, root, parseError, salvaged: wholeBindings(tree.root).map((node) => reader.binding(node)) };
  }
  const isEmpty = tree.root.children.every(({ type }) => type === "comment");
  const parseError = isEmpty ? parseErrorAt(source, { start: 0, end: 0 }, "It contains no expression.") : undefined;
  return { source, root, parseError, salvaged: [] };
}

/** Parses only the text between the valid parts. Undefined if it has no error, so the whole file must be parsed. */
function parseHalfTyped(source: SourceFile, reader: NixReader): ParsedNix | undefined {
  const { bindings, skipped } = wholePartsOf(source.text, reader);
  if (skipped.length === 0) return undefined;
  const { root, parseError, salvaged } = parseWithGrammar(source, skipped);
  if (!parseError || parseError.kind === "limit") return undefined;
  const starts = new Set(bindings.map(({ start }) => start));
  return { source, root, parseError, salvaged: [...bindings, ...salvaged.filter(({ start }) => !starts.has(start))] };
}

/** The grammar accepts a path that ends in a slash. Nix does not. */
function leniencyIn({ source, root }: ParsedNix): ParseError | undefined {
  const path = descendantsOf(root).find(({ type, end }) => type === "path" && source.text[end - 1] === "/");
  return path && parseErrorAt(source, path, "A path cannot end in a slash.");
}

/** A semicolon that seems to be missing in the middle of a line may only follow from a lost quote or bracket. */
function withoutGuess({ text }: SourceFile, error: ParseError, parses: (text: string) => boolean): ParseError {
  const rest = text.slice(error.at.end, lineAt(text, error.at.end).end);
  if (error.fix?.id !== "add-semicolon" || /^\s*([}#]|$)/.test(rest)) return error;
  return parses(applyEdits(text, error.fix.edits)) ? error : { ...error, fix: undefined };
}

/** Improves on the grammar's verdict for a file that NixReader does not accept. */
function typoIn(parsed: ParsedNix): ParseError | undefined {
  const { source, root } = parsed;
  const error = parsed.parseError ?? leniencyIn(parsed);
  if (error && error.kind !== "syntax") return undefined;
  const parses = (text: string) => new NixReader(text).whole() !== undefined;
  const inText = (at: number) => nodesAround(root, at).at(-1)?.type === "string";
  return (
    oddSpacesError(source, inText, parses) ??
    (error && findTypo(source, NIX_TYPOS, { near: error.at.start, inText, parses })) ??
    (error && withoutGuess(source, error, parses))
  );
}

export const parseNix = memoize((source: SourceFile): ParsedNix => {
  const reader = new NixReader(source.text);
  const root = reader.whole();
  const parsed: ParsedNix = root
    ? { source, root, salvaged: [] }
    : (parseHalfTyped(source, reader) ?? parseWithGrammar(source));
  const parseError =
    encodingError(source, "Nix") ??
    (root ? undefined : typoIn(parsed)) ??
    parsed.parseError ??
    (root && !reader.bindings.hasDuplicates ? undefined : duplicateError(source, parsed.root));
  return { ...parsed, parseError };
});
