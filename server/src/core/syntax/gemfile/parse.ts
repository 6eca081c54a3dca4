import { lineAt } from "../../text/lines";
import { memoize, type SourceFile, textAt } from "../../text/source";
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
import { parsePlainGemfile } from "./plain-reader";

interface ParsedRuby {
  readonly root?: SyntaxNode;
  readonly parseError?: ParseError;
}

const TEXT_TYPES = ["comment", "string", "heredoc_body", "regex", "uninterpreted", "string_array"];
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
  const end = nodes.find((it) => it.type === "identifier" && !it.field && textAt(file.text, it) === "end");
  return end && parseErrorAt(file, end, 'This "end" closes nothing.');
}

export const parseRuby = memoize((file: SourceFile): ParsedRuby => {
  const plain = parsePlainGemfile(file.text);
  if (plain) return { root: plain, parseError: encodingError(file, "Ruby") };
  const tree = parseTree("ruby", file.text);
  if (typeof tree === "string") return { parseError: beyondLimit(file, tree) };
  const { root, broken } = tree;
  const nodes = nodesOf(root);
  const inText = (at: number) => nodes.some((it) => TEXT_TYPES.includes(it.type) && it.start < at && at < it.end);
  const conflict = conflictError(file);
  const parseError =
    encodingError(file, "Ruby") ??
    lineEndError(file) ??
    (conflict && (broken || !inText(conflict.at.start)) ? conflict : undefined) ??
    curlyQuotesError(file, root, TEXT_TYPES) ??
    (broken ? (unclosedStringError(file, nodes) ?? grammarError(file, nodes)) : undefined) ??
    strayEndError(file, nodes);
  return { root, parseError };
});
