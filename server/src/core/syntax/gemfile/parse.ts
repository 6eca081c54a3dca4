import { lineAt } from "../../text/lines";
import { memoize, type SourceFile, textAt } from "../../text/source";
import {
  beyondLimit,
  conflictProblem,
  encodingProblem,
  lineEndProblem,
  type ParseError,
  parseErrorAt,
  quotesProblem,
} from "../parse-error";
import { isFaulty, nodesOf, parseTree, type SyntaxNode } from "../tree";
import { parsePlainGemfile } from "./plain-reader";

export interface ParsedRuby {
  readonly root?: SyntaxNode;
  readonly parseError?: ParseError;
}

const TEXT_TYPES = ["comment", "string", "heredoc_body", "regex", "uninterpreted", "string_array"];
const OPENERS = ["do", "if", "unless", "def", "case", "begin", "while"];

/** A line that opens a string and does not close it. Any later quote closes it for the grammar, far from the slip. */
function openQuote(file: SourceFile, nodes: readonly SyntaxNode[]): ParseError | undefined {
  for (const { type, start } of nodes) {
    if (type !== '"') continue;
    const line = lineAt(file.text, start);
    const rest = textAt(file.text, line).replace(/"(\\.|[^"\\])*"|'[^']*'|#.*/g, "");
    if (/["']/.test(rest))
      return parseErrorAt(file, { start, end: line.end }, "A string on this line has no closing quote.");
  }
  return undefined;
}

function describeFault(file: SourceFile, nodes: readonly SyntaxNode[]): ParseError | undefined {
  const fault = nodes.find(isFaulty);
  if (!fault) return undefined;
  const opener = nodes.find((it) => it.children.some((child) => child.missing && child.type === "end")) ?? fault;
  const keyword = opener.children.find(({ type }) => OPENERS.includes(type));
  if (keyword) return parseErrorAt(file, keyword, `This "${keyword.type}" has no "end".`);
  return parseErrorAt(
    file,
    fault,
    fault.missing ? `"${fault.type}" is missing here.` : "Ruby does not expect this here.",
  );
}

/** Mistakes that the grammar takes for ordinary names. */
function disguisedFault(file: SourceFile, nodes: readonly SyntaxNode[]): ParseError | undefined {
  const end = nodes.find((it) => it.type === "identifier" && !it.field && textAt(file.text, it) === "end");
  return end && parseErrorAt(file, end, 'This "end" closes nothing.');
}

export const parseRuby = memoize((file: SourceFile): ParsedRuby => {
  const plain = parsePlainGemfile(file.text);
  if (plain) return { root: plain, parseError: encodingProblem(file, "Ruby") };
  const tree = parseTree("ruby", file.text);
  if (typeof tree === "string") return { parseError: beyondLimit(file, tree) };
  const { root, broken } = tree;
  const nodes = nodesOf(root);
  const inText = (at: number) => nodes.some((it) => TEXT_TYPES.includes(it.type) && it.start < at && at < it.end);
  const conflict = conflictProblem(file);
  const parseError =
    encodingProblem(file, "Ruby") ??
    lineEndProblem(file) ??
    (conflict && (broken || !inText(conflict.at.start)) ? conflict : undefined) ??
    quotesProblem(file, root, TEXT_TYPES) ??
    (broken ? (openQuote(file, nodes) ?? describeFault(file, nodes)) : undefined) ??
    disguisedFault(file, nodes);
  return { root, parseError };
});
