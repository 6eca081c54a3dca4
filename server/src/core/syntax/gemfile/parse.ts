import { lineAt } from "../../text/lines";
import { memoize, type SourceFile, type Span, textAt } from "../../text/source";
import {
  beyondLimit,
  conflictError,
  encodingError,
  lineEndError,
  type ParseError,
  parseErrorAt,
  curlyQuotesError,
} from "../parse-error";
import { isErrorNode, nodesOf, parseTree, type SyntaxNode } from "../tree";
import { findTypo, ODD_SPACES } from "../typos";
import { parsePlainGemfile } from "./plain-reader";
import { argumentsError, RUBY_TYPOS } from "./typos";

interface ParsedRuby {
  readonly root?: SyntaxNode;
  readonly parseError?: ParseError;
  /** No-break spaces and the like, outside strings and comments. Ruby takes them for letters of a name. */
  readonly oddSpaces?: readonly Span[];
}

const TEXT_TYPES = ["comment", "string", "heredoc_body", "regex", "uninterpreted", "string_array"];

/** Code that may never run, and the other literals, in which Ruby accepts any character. */
const ODD_SPACE_MAY_BE_HARMLESS =
  /^(if|unless|case|while|until|begin|conditional|binary|(singleton_)?method|block|lambda|\w+_modifier|symbol_array|delimited_symbol|subshell)$/;
const OPENERS = ["do", "if", "unless", "def", "case", "begin", "while"];

/** Finds a line with an unclosed string. The grammar ends it at the next quote, which may be far from the typo. */
function unclosedStringError(file: SourceFile, nodes: readonly SyntaxNode[]): ParseError | undefined {
  for (const { type, start } of nodes) {
    if (type !== '"') continue;
    const line = lineAt(file.text, start);
    const rest = textAt(file.text, line).replace(/"(\\.|[^"\\])*"|'[^']*'|#.*/g, "");
    if (/["']/.test(rest))
      return parseErrorAt(file, { start, end: line.end }, "A string on this line has no closing quote.");
  }
  return undefined;
}

function grammarError(file: SourceFile, nodes: readonly SyntaxNode[]): ParseError | undefined {
  const errorNode = nodes.find(isErrorNode);
  if (!errorNode) return undefined;
  const opener = nodes.find((it) => it.children.some((child) => child.missing && child.type === "end")) ?? errorNode;
  const keyword = opener.children.find(({ type }) => OPENERS.includes(type));
  if (keyword) return parseErrorAt(file, keyword, `This "${keyword.type}" has no "end".`);
  return parseErrorAt(
    file,
    errorNode,
    errorNode.missing ? `"${errorNode.type}" is missing here.` : "Ruby does not expect this here.",
  );
}

/** Finds an extra `end`, which the grammar reads as an ordinary name. */
function strayEndError(file: SourceFile, nodes: readonly SyntaxNode[]): ParseError | undefined {
  const end = nodes.find(
    (it) => it.type === "identifier" && (!it.field || it.field === "value") && textAt(file.text, it) === "end",
  );
  return end && parseErrorAt(file, end, 'This "end" has no block to close.');
}

function treeOf(text: string): ReturnType<typeof parseTree> {
  const root = parsePlainGemfile(text);
  return root ? { root, broken: false } : parseTree("ruby", text);
}

function syntaxError(file: SourceFile, nodes: readonly SyntaxNode[], isBroken: boolean): ParseError | undefined {
  return (
    (isBroken ? (unclosedStringError(file, nodes) ?? grammarError(file, nodes)) : undefined) ??
    strayEndError(file, nodes) ??
    argumentsError(file, nodes)
  );
}

export const parseRuby = memoize((file: SourceFile): ParsedRuby => {
  const tree = treeOf(file.text);
  if (typeof tree === "string") return { parseError: beyondLimit(file, tree) };
  const { root, broken } = tree;
  const nodes = nodesOf(root);
  const inText = (at: number) => nodes.some((it) => TEXT_TYPES.includes(it.type) && it.start < at && at < it.end);
  const conflict = conflictError(file);
  const unreadable =
    encodingError(file, "Ruby") ??
    lineEndError(file) ??
    (conflict && (broken || !inText(conflict.at.start)) ? conflict : undefined) ??
    curlyQuotesError(file, root, TEXT_TYPES);
  if (unreadable) return { root, parseError: unreadable };

  const oddSpaces = [...file.text.matchAll(ODD_SPACES)]
    .slice(0, 1000)
    .map(({ 0: { length }, index: start }) => ({ start, end: start + length }))
    .filter(({ start }) => !inText(start));
  const mayBeHarmless = ({ start }: Span) =>
    nodes.some((it) => it.start < start && start < it.end && ODD_SPACE_MAY_BE_HARMLESS.test(it.type));
  if (!oddSpaces.every(mayBeHarmless)) return { root, oddSpaces };

  const error = syntaxError(file, nodes, broken);
  if (!error || error.fix) return { root, parseError: error };
  const parses = (text: string) => {
    const other = treeOf(text);
    return typeof other !== "string" && !syntaxError({ ...file, text }, nodesOf(other.root), other.broken);
  };
  return { root, parseError: findTypo(file, RUBY_TYPOS, { near: error.at.start, inText, parses }) ?? error };
});
