import type { Parser, Range, Tree } from "web-tree-sitter";
import type { Span } from "../text/source";

export const MAX_NESTING = 500;
/** A gemset of 3,000 gems takes about a third of this. tree-sitter reports progress every hundred steps. */
const MAX_PARSE_STEPS = 2_000_000;

/** A copy of a tree-sitter node, so that no tree in WebAssembly memory outlives its parse. */
export interface SyntaxNode extends Span {
  readonly type: string;
  readonly named: boolean;
  readonly field: string | undefined;
  /** The token is not in the text. The parser inserted it to recover from an error. */
  readonly missing: boolean;
  readonly children: readonly SyntaxNode[];
}

interface SyntaxTree {
  readonly root: SyntaxNode;
  readonly broken: boolean;
}

type Grammar = "ruby" | "nix";

const parsers = new Map<Grammar, Parser>();
let loadParser: ((grammar: Grammar) => Parser) | undefined;

/** Call this before the first parse. A grammar is loaded on first use, because most files are read without one. */
export function useGrammars(load: (grammar: Grammar) => Parser): void {
  loadParser ??= load;
}

function parserFor(grammar: Grammar): Parser {
  const parser = parsers.get(grammar) ?? loadParser?.(grammar);
  if (!parser) throw new Error(`There is no ${grammar} grammar.`);
  parsers.set(grammar, parser);
  return parser;
}

/** The ranges between the skipped spans. The rows and columns are dummies, because nothing reads them. */
function rangesAround(skipped: readonly Span[], length: number): Range[] {
  const point = (column: number) => ({ row: 0, column });
  return [...skipped, { start: length, end: length }].map(({ start: endIndex }, index) => {
    const startIndex = skipped[index - 1]?.end ?? 0;
    return { startIndex, endIndex, startPosition: point(startIndex), endPosition: point(endIndex) };
  });
}

function copy(tree: Tree, broken: boolean): SyntaxNode | undefined {
  const cursor = tree.walk();
  const visit = (depth: number): SyntaxNode | undefined => {
    if (depth > MAX_NESTING) return undefined;
    const children: SyntaxNode[] = [];
    const node = {
      type: cursor.nodeType,
      named: cursor.nodeIsNamed,
      field: cursor.currentFieldName ?? undefined,
      missing: broken && cursor.nodeIsMissing,
      start: cursor.startIndex,
      end: cursor.endIndex,
      children,
    };
    if (!node.named || !cursor.gotoFirstChild()) return node;
    do {
      const child = visit(depth + 1);
      if (!child) return undefined;
      children.push(child);
    } while (cursor.gotoNextSibling());
    cursor.gotoParent();
    return node;
  };
  const root = visit(0);
  cursor.delete();
  return root;
}

/** If the text exceeds a limit, returns a string that names it. `skipped` spans are not parsed, and must be sorted. */
export function parseTree(grammar: Grammar, text: string, skipped: readonly Span[] = []): SyntaxTree | string {
  const parser = parserFor(grammar);
  let steps = 0;
  const tree = parser.parse(text, null, {
    includedRanges: skipped.length > 0 ? rangesAround(skipped, text.length) : undefined,
    progressCallback: () => (steps += 100) > MAX_PARSE_STEPS,
  });
  if (!tree) {
    parser.reset();
    return `It takes more than ${MAX_PARSE_STEPS.toLocaleString("en")} steps to parse`;
  }
  const broken = tree.rootNode.hasError;
  const root = copy(tree, broken);
  tree.delete();
  return root ? { root, broken } : `It is nested more than ${MAX_NESTING} levels deep`;
}

export function field(node: SyntaxNode | undefined, name: string): SyntaxNode | undefined {
  return node?.children.find((child) => child.field === name);
}

export function namedChildren(node: SyntaxNode | undefined): SyntaxNode[] {
  return node?.children.filter((child) => child.named && child.type !== "comment") ?? [];
}

/** The node and all below it, in the order of the text. */
export function nodesOf(root: SyntaxNode): SyntaxNode[] {
  const nodes: SyntaxNode[] = [];
  const visit = (node: SyntaxNode) => {
    nodes.push(node);
    node.children.forEach(visit);
  };
  visit(root);
  return nodes;
}

export function isErrorNode(node: SyntaxNode): boolean {
  return node.type === "ERROR" || node.missing;
}

export function hasParseError(node: SyntaxNode): boolean {
  return isErrorNode(node) || node.children.some(hasParseError);
}
