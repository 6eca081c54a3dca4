import { insert } from "../text/edit";
import { type SourceFile, textAt } from "../text/source";
import { type ParseError, parseErrorAt } from "./parse-error";
import { isErrorNode, nodesOf, type SyntaxNode } from "./tree";

const CLOSERS: Record<string, string> = { "{": "}", "${": "}", "[": "]", "(": ")", let: "in", '"': '"', "''": "''" };

interface OpenBracket {
  readonly opener: SyntaxNode;
  /** How many semicolons must still come: one for a binding, and one for each `with` or `assert` in it. */
  semicolonsNeeded: number;
  /** The token before the attribute path that is being read. */
  beforePath?: SyntaxNode;
}

function missingSemicolon(file: SourceFile, after: SyntaxNode): ParseError {
  return {
    ...parseErrorAt(file, after, "A semicolon is missing after this."),
    fix: { id: "add-semicolon", title: "Add the semicolon", edits: [insert(file, after.end, ";")] },
  };
}

/**
 * Finds the first unmatched bracket or missing semicolon. After one typo, tree-sitter may mark the whole file as an
 * error, which would not show the user where to look.
 */
function firstTypo(file: SourceFile, tokens: readonly SyntaxNode[]): ParseError | undefined {
  const frames: OpenBracket[] = [];
  const word = (token: SyntaxNode | undefined) =>
    token && !token.type.endsWith("_fragment") ? textAt(file.text, token) : "";
  for (const [index, token] of tokens.entries()) {
    const text = word(token);
    const previous = tokens[index - 1];
    const frame = frames.at(-1);
    const opener = word(frame?.opener);
    if (frame && opener === '"' && /^[^\n]*;\s*\n/.test(file.text.slice(frame.opener.end, token.end))) {
      return parseErrorAt(file, { start: frame.opener.start, end: token.end }, "This string has no closing quote.");
    }
    if (frame && text === CLOSERS[opener]) {
      if (frame.semicolonsNeeded > 0 && previous) return missingSemicolon(file, previous);
      frames.pop();
      continue;
    }
    if (frame && text !== "." && text !== "=" && word(previous) !== ".") frame.beforePath = previous;
    if (Object.hasOwn(CLOSERS, text)) frames.push({ opener: token, semicolonsNeeded: 0 });
    else if (["}", "]", ")"].includes(text)) {
      return frame && opener !== "let"
        ? parseErrorAt(file, token, `"${CLOSERS[opener]}" is missing before this "${text}".`)
        : parseErrorAt(file, token, `This "${text}" has nothing to close.`);
    } else if (frame && text === "=" && frame.semicolonsNeeded > 0 && frame.beforePath && opener !== "[") {
      return missingSemicolon(file, frame.beforePath);
    } else if (frame && ["=", "with", "assert", "inherit"].includes(text)) frame.semicolonsNeeded++;
    else if (frame && text === ";" && opener === "[")
      return parseErrorAt(file, frame.opener, 'This "[" is never closed.');
    else if (frame && text === ";") frame.semicolonsNeeded = Math.max(0, frame.semicolonsNeeded - 1);
  }
  const open = frames.at(-1)?.opener;
  const what = word(open) === '"' ? "string" : `"${word(open)}"`;
  return open && parseErrorAt(file, open, `This ${what} is never closed.`);
}

/** The first parse error in a Nix file that the grammar rejects. */
export function nixParseError(file: SourceFile, root: SyntaxNode): ParseError {
  const nodes = nodesOf(root);
  const tokens = nodes.filter((node) => node.children.length === 0 && !node.missing && node.type !== "comment");
  const errorNode = nodes.find((node) => isErrorNode(node) && !node.children.some(isErrorNode)) ?? root;
  const message = errorNode.missing ? "Something is missing here." : "Nix does not expect this here.";
  return firstTypo(file, tokens) ?? parseErrorAt(file, errorNode, message);
}
