import { type Binding, type Expression, KEYWORDS } from "../../nix/expression";
import { attempt, giveUp } from "../scanner";
import { MAX_NESTING } from "../tree";
import { BindingReader } from "./bindings";
import { lambda } from "./lambda";
import { otherLiteral, quotedString } from "./literals";
import { NixScanner } from "./tokens";

/** The grammar has up to four nodes where this reader goes one level down. */
const LEVEL_DEPTH = 4;
const MAX_DEPTH = MAX_NESTING - 5 * LEVEL_DEPTH;

const OPERATOR = /->|\|\||&&|[=!<>]=|\/\/|\+\+|\|>|<\||[<>+*/?-]/y;
const SET_START = /\{\s*[\w-]+ = /y;

/** From the lowest precedence to the highest. The pipes are beside `++`, because `forGrammar` replaces them with it. */
const LEVELS = ["->", "||", "&&", "== !=", "< <= > >=", "//", "!", "+ -", "* /", "++ |> <|", "?"];
const LEVEL_OF = new Map(LEVELS.flatMap((row, level) => row.split(" ").map((it) => [it, level] as const)));
const BINDS_RIGHT = new Set(["->", "//", "++", "|>", "<|"]);

/**
 * Reads valid Nix twenty times as fast as the tree-sitter grammar, and without loading it. It gives up on invalid text
 * and on rare syntax, and leaves those to the grammar. A test checks that both return the same tree.
 */
export class NixReader {
  readonly scanner: NixScanner;
  readonly bindings: BindingReader;
  private depth = 0;
  /** The depth of the current operation's tree. In a chain, each operator moves all earlier ones one level down. */
  private deepest = 0;

  constructor(text: string) {
    this.scanner = new NixScanner(text);
    this.bindings = new BindingReader(this.scanner, this.expression);
  }

  private from<T>(start: number, read: () => T): T | undefined {
    this.scanner.unfinished.length = this.depth = this.deepest = 0;
    return attempt(() => {
      this.scanner.moveTo(start);
      return read();
    });
  }

  whole(): Expression | undefined {
    if (this.scanner.text.includes("\0")) return undefined;
    const root = this.from(0, this.expression);
    return this.scanner.next === "" ? root : undefined;
  }

  bindingAt(start: number): Binding | undefined {
    return this.from(start, () => this.bindings.binding());
  }

  itemAt(start: number): Expression | undefined {
    return this.from(start, () => this.item());
  }

  private descend(): void {
    this.depth += LEVEL_DEPTH;
    if (this.depth > this.deepest) this.deepen();
  }

  private deepen(): void {
    this.deepest = Math.max(this.deepest + 1, this.depth);
    if (this.deepest > MAX_DEPTH) giveUp();
  }

  private readonly expression = (): Expression => {
    this.descend();
    const { next } = this.scanner;
    const isData = next === '"' || next === "[" || (next === "{" && this.scanner.peek(SET_START) !== undefined);
    const node = (isData ? undefined : (lambda(this.scanner, this.expression) ?? this.control())) ?? this.operation(0);
    this.depth -= LEVEL_DEPTH;
    return node;
  };

  private control(): Expression | undefined {
    const { scanner } = this;
    const { offset: start, next } = scanner;
    if (next === "l" && scanner.acceptWord("let")) {
      const bindings = this.bindings.until("in");
      return { type: "let", bindings, body: this.expression(), start, end: scanner.end };
    }
    if (next === "i" && scanner.acceptWord("if")) {
      const condition = this.expression();
      scanner.expectWord("then");
      const consequence = this.expression();
      scanner.expectWord("else");
      return { type: "if", condition, consequence, alternative: this.expression(), start, end: scanner.end };
    }
    const isWith = next === "w" && scanner.acceptWord("with");
    if (!isWith && !(next === "a" && scanner.acceptWord("assert"))) return undefined;
    const scope = this.expression();
    scanner.expect(";");
    const body = this.expression();
    const { end } = scanner;
    return isWith ? { type: "with", scope, body, start, end } : { type: "group", body, start, end };
  }

  /** Reads the operators whose precedence is at least `minLevel`. */
  private operation(minLevel: number): Expression {
    const { scanner, deepest } = this;
    const start = scanner.offset;
    this.deepest = this.depth;
    let left = this.unary() ?? this.application();
    while (scanner.next !== ";") {
      const operator = scanner.peek(OPERATOR) ?? "";
      const level = LEVEL_OF.get(operator) ?? -1;
      if (level < minLevel) break;
      scanner.accept(operator);
      this.deepen();
      if (operator === "?") left = { type: "other", children: [left, this.hasAttrPath()], start, end: scanner.end };
      else {
        const right = this.operand(BINDS_RIGHT.has(operator) ? level : level + 1);
        left = { type: "binary", operator, left, right, start, end: scanner.end };
      }
    }
    this.deepest = Math.max(deepest, this.deepest);
    return left;
  }

  private operand(minLevel: number): Expression {
    this.descend();
    const node = this.operation(minLevel);
    this.depth -= LEVEL_DEPTH;
    return node;
  }

  private unary(): Expression | undefined {
    const { scanner } = this;
    const { offset: start, next } = scanner;
    if (next !== "!" && (next !== "-" || scanner.peekPath())) return undefined;
    scanner.accept(next);
    const argument = this.operand(next === "!" ? LEVELS.indexOf(next) : LEVELS.length);
    return { type: "other", children: [argument], start, end: scanner.end };
  }

  /** The attribute path after a `?`. */
  private hasAttrPath(): Expression {
    const { scanner } = this;
    const { offset: start } = scanner;
    const children: Expression[] = [];
    do {
      const own = scanner.offset;
      const computed = this.bindings.computedKey();
      if (!computed) scanner.name();
      children.push(computed ?? { type: "other", children: [], start: own, end: scanner.end });
    } while (this.scanner.acceptDot());
    return { type: "other", children, start, end: scanner.end };
  }

  private application(): Expression {
    const start = this.scanner.offset;
    let callee = this.selection() ?? giveUp();
    for (let argument = this.selection(); argument; argument = this.selection()) {
      this.deepen();
      callee = { type: "apply", callee, argument, start, end: argument.end };
    }
    return callee;
  }

  private selection(): Expression | undefined {
    const target = this.simple();
    if (!target || !this.scanner.acceptDot()) return target;
    const path = this.bindings.keys();
    const fallback = this.scanner.acceptWord("or") ? this.item() : undefined;
    return { type: "select", target, path, fallback, start: target.start, end: this.scanner.end };
  }

  private item(): Expression {
    this.scanner.unfinished.push(this.scanner.offset);
    this.descend();
    const node = this.selection() ?? giveUp();
    this.depth -= LEVEL_DEPTH;
    this.scanner.unfinished.pop();
    return node;
  }

  private simple(): Expression | undefined {
    const { scanner } = this;
    const { offset: start, next } = scanner;
    if (next === ";") return undefined;
    if (next === '"') return quotedString(scanner, this.expression);
    if (next === "{" || (next === "r" && scanner.acceptWord("rec"))) {
      scanner.expect("{");
      const bindings = this.bindings.until("}");
      return { type: "set", recursive: next === "r", bindings, start, end: scanner.end };
    }
    if (scanner.accept("[")) {
      const items: Expression[] = [];
      while (!scanner.accept("]")) items.push(this.item());
      return { type: "list", items, start, end: scanner.end };
    }
    if (scanner.accept("(")) {
      const body = this.expression();
      scanner.expect(")");
      return { type: "group", body, start, end: scanner.end };
    }
    const name = scanner.peekWord();
    if (name === undefined) return otherLiteral(scanner, this.expression);
    if (KEYWORDS.has(name)) return undefined;
    scanner.accept(name);
    return { type: "variable", name, start, end: scanner.end };
  }
}
