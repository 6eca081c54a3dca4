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
  /** The parser made this token up in order to go on. */
  readonly missing: boolean;
  readonly children: readonly SyntaxNode[];
}

export interface SyntaxTree {
  readonly root: SyntaxNode;
  readonly broken: boolean;
}

export type Grammar = "ruby" | "nix";

const parsers = new Map<Grammar, Parser>();
let loadParser: ((grammar: Grammar) => Parser) | undefined;

/** Must come before the first parse. A grammar is loaded when it is first needed: most files are read without one. */
export function useGrammars(load: (grammar: Grammar) => Parser): void {
  loadParser ??= load;
}

function parserFor(grammar: Grammar): Parser {
  const parser = parsers.get(grammar) ?? loadParser?.(grammar);
  if (!parser) throw new Error(`There is no ${grammar} grammar.`);
  parsers.set(grammar, parser);
  return parser;
}

/** What lies between the spans. No node's row or column is ever asked for. */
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

/** A string says which limit the text is beyond. The grammar does not see the `skipped` spans, which are in order. */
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

export function isFaulty(node: SyntaxNode): boolean {
  return node.type === "ERROR" || node.missing;
}

export function hasFault(node: SyntaxNode): boolean {
  return isFaulty(node) || node.children.some(hasFault);
}
