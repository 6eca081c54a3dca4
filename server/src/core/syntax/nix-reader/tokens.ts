import { KEYWORDS } from "../../nix/expression";
import { endOfMatch, giveUp } from "../scanner";

/** A bare carriage return ends a comment for Nix but not for the grammar, so such a comment does not match. */
const BLANK = /[ \t\r\n]*(?:(?:#[^\r\n]*(?:\r?\n|$)|\/\*[^]*?\*\/)[ \t\r\n]*)*/y;
const NUMBER_START = /\.\d/y;
const WORD = /[A-Za-z_][\w'-]*/y;
/** File names have at most 255 characters. Without a limit, each name in a long `a.b.c…` would scan to the end. */
const PATH_START = /[\w.+-]{0,255}(?:(?:\/[\w.+-]+)+\/?|\/(?=\$\{))/y;
const URI = /[A-Za-z][A-Za-z0-9+.-]{0,255}:[\w%/?:@&=+$,.!~*'-]+/y;

/** Bounds the memory that one file takes. A gemset of 3,000 gems takes less than a tenth of this. */
const MAX_MOVES = 1_000_000;

/** A position in Nix text. It is always at the start of a token. */
export class NixScanner {
  offset = 0;
  /** Where the last token ended. */
  end = 0;
  /** The first character of the next token. Empty at the end of the text. */
  next = "";
  /** The start offsets of the bindings and list items being read. After giving up, these contain the parse error. */
  readonly unfinished: number[] = [];
  private moves = 0;

  constructor(readonly text: string) {}

  get isOverLimit(): boolean {
    return this.moves > MAX_MOVES;
  }

  /** Consumes the text up to `end`, and moves to the next token. */
  moveTo(end: number): void {
    if (++this.moves > MAX_MOVES) giveUp();
    const { text } = this;
    const after = text.charCodeAt(end) === 32 ? end + 1 : end;
    const code = text.charCodeAt(after);
    // Most tokens follow at once, or after one space. 35 is "#", and 47 is "/".
    const isBlank = code <= 32 || code === 35 || code === 47;
    this.end = end;
    this.offset = isBlank ? endOfMatch(BLANK, text, after) : after;
    this.next = text.charAt(this.offset);
    // An unclosed comment made us search the rest of the text, so count that work too.
    if (this.next === "/" && text[this.offset + 1] === "*") this.moves += text.length / 16;
  }

  accept(token: string): boolean {
    if (token.length === 1 ? this.next !== token : !this.text.startsWith(token, this.offset)) return false;
    this.moveTo(this.offset + token.length);
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) giveUp();
  }

  /** What the sticky pattern matches here, without consuming it. */
  peek(pattern: RegExp): string | undefined {
    const end = endOfMatch(pattern, this.text, this.offset);
    return end < 0 ? undefined : this.text.slice(this.offset, end);
  }

  take(pattern: RegExp): string | undefined {
    const token = this.peek(pattern);
    if (token !== undefined) this.moveTo(this.offset + token.length);
    return token;
  }

  /** A path up to its first interpolation. */
  peekPath(): string | undefined {
    return this.peek(PATH_START);
  }

  peekUri(): string | undefined {
    return this.peek(URI);
  }

  /** A name or a keyword, unless it starts a path or a URI: Nix takes the longest token. */
  peekWord(): string | undefined {
    const word = this.peek(WORD);
    if (word === undefined) return undefined;
    const after = this.text.charAt(this.offset + word.length);
    const mayContinue = after === "." || after === "/" || after === ":" || after === "+";
    return mayContinue && (this.peekPath() ?? this.peekUri()) ? undefined : word;
  }

  acceptWord(word: string): boolean {
    return this.text.startsWith(word, this.offset) && this.peekWord() === word && this.accept(word);
  }

  expectWord(word: string): void {
    if (!this.acceptWord(word)) giveUp();
  }

  name(): string {
    const name = this.peekWord();
    if (name === undefined || KEYWORDS.has(name)) giveUp();
    this.moveTo(this.offset + name.length);
    return name;
  }

  /** The dot of an attribute path, and not that of `./file` or `.5`. */
  acceptDot(): boolean {
    return this.next === "." && !this.peekPath() && !this.peek(NUMBER_START) && this.accept(".");
  }

  /** Runs `read`, then restores the position. */
  lookAhead<T>(read: (scanner: this) => T): T {
    const { offset, end, next } = this;
    const result = read(this);
    this.offset = offset;
    this.end = end;
    this.next = next;
    return result;
  }
}
