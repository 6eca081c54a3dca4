import type { Expression, Key } from "../nix/expression";
import type { Span } from "../text/source";

/** Text as it is written, an escape as it is written, or an interpolation. */
export type Piece = string | { readonly escape: string } | Expression;

type Part = string | Expression;

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function partOf(piece: Piece): Part {
  if (typeof piece === "string" || !("escape" in piece)) return piece;
  const last = piece.escape.slice(-1);
  return piece.escape === "'''" ? "''" : (ESCAPES[last] ?? last);
}

/** The parts of a string or a path. Empty texts are dropped, and adjacent texts are joined. */
export function partsOf(pieces: readonly Piece[]): Part[] {
  const parts: Part[] = [];
  for (const piece of pieces) {
    const part = partOf(piece);
    const last = parts.at(-1);
    if (typeof part === "string" && typeof last === "string") parts[parts.length - 1] = last + part;
    else if (part !== "") parts.push(part);
  }
  return parts;
}

/** Nix drops a blank first line, the spaces that all other lines start with, and those before the closing quotes. */
export function dedented(pieces: readonly Piece[]): Piece[] {
  // An escape or an interpolation ends a line's indentation, as any other character does.
  const shape = pieces.map((piece) => (typeof piece === "string" ? piece : "x")).join("");
  let margin = shape.length;
  for (const [, spaces = ""] of shape.replace(/^ *\n/, "").matchAll(/(?:^|\n)( *)[^ \n]/g))
    margin = Math.min(margin, spaces.length);
  return pieces.map((piece, index) => {
    if (typeof piece !== "string") return piece;
    let text = piece;
    if (index === 0) text = text.replace(/^( *\n)?/, "\n");
    if (index === pieces.length - 1) text = text.replace(/\n *$/, "\n");
    return text.replace(/\n( *)/g, (_, spaces: string) => `\n${spaces.slice(margin)}`).slice(index === 0 ? 1 : 0);
  });
}

/** The key that a quoted or interpolated attribute name stands for. */
export function keyOf(computed: Expression, { start, end }: Span): Key {
  const [text = "", more] = computed.type === "string" ? computed.parts : [computed];
  return typeof text === "string" && more === undefined
    ? { name: text, start, end }
    : { name: undefined, computed, start, end };
}
