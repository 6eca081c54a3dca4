import type { Expression, Formal, Formals } from "../../nix/expression";
import type { NixScanner } from "./tokens";

function startsLambda(scanner: NixScanner): boolean {
  const isBraced = scanner.accept("{");
  if (isBraced && scanner.accept("...")) return true;
  const word = scanner.peekWord();
  if (word === undefined) return isBraced && scanner.accept("}") && /[:@]/.test(scanner.next);
  scanner.accept(word);
  const { next } = scanner;
  return isBraced ? next === "," || next === "?" || next === "}" : next === ":" || next === "@";
}

function formalsOf(scanner: NixScanner, expression: () => Expression): Formals {
  const start = scanner.offset;
  const items: Formal[] = [];
  scanner.expect("{");
  while (scanner.next !== "}" && !scanner.accept("...")) {
    const own = scanner.offset;
    const name = scanner.name();
    const fallback = scanner.accept("?") ? expression() : undefined;
    items.push({ name, fallback, start: own, end: scanner.end });
    if (!scanner.accept(",")) break;
  }
  scanner.expect("}");
  return { items, start, end: scanner.end };
}

/** The function that starts here, if one does. */
export function lambda(scanner: NixScanner, expression: () => Expression): Expression | undefined {
  const { offset: start, next } = scanner;
  if (!scanner.lookAhead(startsLambda)) return undefined;
  let parameter = next === "{" ? undefined : scanner.name();
  const formals = next === "{" || scanner.accept("@") ? formalsOf(scanner, expression) : undefined;
  if (next === "{" && scanner.accept("@")) parameter = scanner.name();
  scanner.expect(":");
  return { type: "function", parameter, formals, body: expression(), start, end: scanner.end };
}
