import { duplicateKeys } from "../../nix/bindings";
import { type Binding, type Expression, type Key, KEYWORDS } from "../../nix/expression";
import { keyOf } from "../nix-strings";
import { endOfMatch } from "../scanner";
import { interpolation, plainString, quotedString } from "./literals";
import type { NixScanner } from "./tokens";

const SIMPLE_KEY = /[A-Za-z_][\w'-]*(?= = )/y;
const PLAIN_VALUE = /"[^"\\$]*"(?=;)/y;

/** Reads the bindings of a set or a `let`, and attribute paths. */
export class BindingReader {
  /** Whether a set or a `let` has been read that defines an attribute twice. */
  hasDuplicates = false;

  constructor(
    private readonly scanner: NixScanner,
    private readonly expression: () => Expression,
  ) {}

  computedKey(): Expression | undefined {
    const { scanner } = this;
    const { next } = scanner;
    if (next === '"') return quotedString(scanner, this.expression);
    if (next !== "$" || scanner.text[scanner.offset + 1] !== "{") return undefined;
    const group = interpolation(scanner, scanner.offset, this.expression);
    scanner.moveTo(group.end);
    return group;
  }

  private key(): Key {
    const { scanner } = this;
    const start = scanner.offset;
    const computed = this.computedKey();
    if (computed) return keyOf(computed, computed);
    return { name: scanner.next === "o" && scanner.acceptWord("or") ? "or" : scanner.name(), start, end: scanner.end };
  }

  keys(): Key[] {
    const keys = [this.key()];
    while (this.scanner.acceptDot()) keys.push(this.key());
    return keys;
  }

  until(close: "}" | "in"): Binding[] {
    const { scanner } = this;
    const bindings: Binding[] = [];
    while (!(close === "}" ? scanner.accept(close) : scanner.acceptWord(close))) bindings.push(this.binding());
    this.hasDuplicates ||= duplicateKeys(bindings).length > 0;
    return bindings;
  }

  binding(): Binding {
    const { scanner } = this;
    scanner.unfinished.push(scanner.offset);
    const binding =
      this.simpleBinding() ??
      (scanner.next === "i" && scanner.peekWord() === "inherit" ? this.inherit() : this.assignment());
    scanner.unfinished.pop();
    return binding;
  }

  /** A shortcut for `name = value;`, which makes up most of a large file. */
  private simpleBinding(): Binding | undefined {
    const { scanner } = this;
    const { text, offset: start } = scanner;
    const keyEnd = endOfMatch(SIMPLE_KEY, text, start);
    const name = text.slice(start, keyEnd);
    if (keyEnd < 0 || KEYWORDS.has(name)) return undefined;
    const valueStart = keyEnd + " = ".length;
    const plainEnd = endOfMatch(PLAIN_VALUE, text, valueStart);
    if (plainEnd < 0) scanner.moveTo(valueStart);
    const value = plainEnd < 0 ? this.expression() : plainString(text, valueStart, plainEnd);
    if (plainEnd < 0) scanner.expect(";");
    else scanner.moveTo(plainEnd + 1);
    return { type: "assign", path: [{ name, start, end: keyEnd }], value, start, end: scanner.end };
  }

  private assignment(): Binding {
    const { scanner } = this;
    const start = scanner.offset;
    const path = this.keys();
    scanner.expect("=");
    const value = this.expression();
    scanner.expect(";");
    return { type: "assign", path, value, start, end: scanner.end };
  }

  private inherit(): Binding {
    const { scanner } = this;
    const start = scanner.offset;
    scanner.expect("inherit");
    const from = scanner.accept("(") ? this.expression() : undefined;
    if (from) scanner.expect(")");
    const keys = [this.key()];
    while (!scanner.accept(";")) keys.push(this.key());
    return { type: "inherit", from, keys, start, end: scanner.end };
  }
}
