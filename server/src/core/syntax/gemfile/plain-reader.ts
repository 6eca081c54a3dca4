import { attempt, endOfMatch, giveUp } from "../scanner";
import type { SyntaxNode } from "../tree";

const MAX_DEPTH = 20;
/** A longer text is left to the grammar, which has a limit on its steps. */
const MAX_LENGTH = 2 ** 18;

const SPACES = /[ \t]*/y;
const BLANK = /(?:[ \t\n]|\r\n)*/y;
const COMMENT = /#(?!\{)[^\n]*/y;
const LINE_END = /\r?\n|$/y;
/** Only Bundler's own methods, because Ruby's keywords look like method names but parse differently. */
const METHOD =
  /(?:gem|gemspec|source|ruby|group|platforms?|git|github|git_source|path|plugin|eval_gemfile)(?=[ (\r\n]|$)/y;
/** A block's parameter. None of Ruby's keywords has this shape. */
const VARIABLE = /(?:repo|name|[a-z]+(?:_[a-z]+)+|[a-z])\b/y;
const KEY = /[a-z_]\w*(?=:[ \t])/y;
const SYMBOL = /:[A-Za-z_]\w*(?=[ \t\r\n,)\]]|$)/y;
const CONSTANT = /(?:true|false|nil)(?=[ \t\r\n,)\]]|$)/y;
const QUOTE = /["']/y;
const SINGLE_QUOTED = /[^'\\\r\n]+/y;
const DOUBLE_QUOTED = /[^"\\#\r\n]+/y;
const WORDS_START = /%[iw][[(]/y;
const WORD = /[\w./-]+/y;
const DO = /do(?=[ \r\n])/y;
const END = /end(?=[ \r\n]|$)/y;

const NO_CHILDREN: readonly SyntaxNode[] = [];

function branch(type: string, field: string | undefined, children: readonly SyntaxNode[]): SyntaxNode {
  const start = children[0]?.start ?? 0;
  return { type, named: true, field, missing: false, start, end: children.at(-1)?.end ?? 0, children };
}

/** Builds the grammar's nodes for calls of Bundler's methods with literal arguments. */
class PlainReader {
  private offset = 0;
  private depth = 0;

  constructor(private readonly text: string) {}

  private sees(pattern: RegExp): boolean {
    return endOfMatch(pattern, this.text, this.offset) >= 0;
  }

  private skip(pattern: RegExp): void {
    this.offset = endOfMatch(pattern, this.text, this.offset);
  }

  private leaf(type: string, named: boolean, end: number, field?: string): SyntaxNode {
    const start = this.offset;
    this.offset = end;
    return { type, named, field, missing: false, start, end, children: NO_CHILDREN };
  }

  private take(pattern: RegExp, type: string, field?: string): SyntaxNode | undefined {
    const end = endOfMatch(pattern, this.text, this.offset);
    return end < 0 ? undefined : this.leaf(type, true, end, field);
  }

  private token(text: string, type = text): SyntaxNode | undefined {
    return this.text.startsWith(text, this.offset) ? this.leaf(type, false, this.offset + text.length) : undefined;
  }

  private spacedToken(text: string): SyntaxNode | undefined {
    this.skip(SPACES);
    return this.token(text);
  }

  private skipComments(into: SyntaxNode[]): void {
    for (this.skip(BLANK); this.text[this.offset] === "#"; this.skip(BLANK))
      into.push(this.take(COMMENT, "comment") ?? giveUp());
  }

  private endLine(): void {
    this.skip(SPACES);
    if (this.text[this.offset] !== "#" && !this.sees(LINE_END)) giveUp();
  }

  program(): SyntaxNode {
    const children = this.statements();
    if (children.length === 0 || this.offset < this.text.length) giveUp();
    return { ...branch("program", undefined, children), end: this.text.length };
  }

  private statements(): SyntaxNode[] {
    const nodes: SyntaxNode[] = [];
    for (this.skipComments(nodes); this.sees(METHOD); this.skipComments(nodes)) {
      nodes.push(this.call());
      this.endLine();
    }
    return nodes;
  }

  private call(): SyntaxNode {
    const method = this.take(METHOD, "identifier", "method") ?? giveUp();
    const open = this.token("(");
    this.skip(SPACES);
    if (!open && (this.text[this.offset] === "#" || this.sees(LINE_END))) return { ...method, field: undefined };
    // After a space, Ruby may read "%" as an operator and "[" as an index.
    if (!open && /[%[]/.test(this.text.charAt(this.offset))) giveUp();
    const items = open ? this.enclosed(open, ")") : this.items();
    this.skip(SPACES);
    const block = this.sees(DO) ? this.doBlock() : open && this.braceBlock();
    const children = [method, branch("argument_list", "arguments", items)];
    return branch("call", undefined, block ? [...children, block] : children);
  }

  private doBlock(): SyntaxNode {
    if (++this.depth > MAX_DEPTH) giveUp();
    const children = [this.token("do") ?? giveUp()];
    this.endLine();
    this.skipComments(children);
    const body = this.statements();
    if (body.length > 0) children.push(branch("body_statement", "body", body));
    children.push((this.sees(END) ? this.token("end") : undefined) ?? giveUp());
    this.depth--;
    return branch("do_block", "block", children);
  }

  /** As in `git_source(:name) { |repo| "https://host/#{repo}" }`. */
  private braceBlock(): SyntaxNode | undefined {
    const open = this.token("{");
    if (!open) return undefined;
    const bar = () => this.spacedToken("|") ?? giveUp();
    const parameters = branch("block_parameters", "parameters", [bar(), this.variable(), bar()]);
    this.skip(SPACES);
    const body = branch("block_body", "body", [this.string()]);
    return branch("block", "block", [open, parameters, body, this.spacedToken("}") ?? giveUp()]);
  }

  private variable(): SyntaxNode {
    return this.take(VARIABLE, "identifier") ?? giveUp();
  }

  private items(close?: string): SyntaxNode[] {
    const nodes: SyntaxNode[] = [];
    for (;;) {
      nodes.push(close === "]" ? this.value() : this.argument());
      const comma = this.spacedToken(",");
      if (!comma) return nodes;
      nodes.push(comma);
      this.skipComments(nodes);
      if (close && this.text[this.offset] === close) return nodes;
    }
  }

  private enclosed(open: SyntaxNode, close: string): SyntaxNode[] {
    if (++this.depth > MAX_DEPTH) giveUp();
    this.skip(BLANK);
    const items = this.text[this.offset] === close ? [] : this.items(close);
    this.skip(BLANK);
    this.depth--;
    return [open, ...items, this.token(close) ?? giveUp()];
  }

  private argument(): SyntaxNode {
    const label = this.take(KEY, "hash_key_symbol");
    const first = label ?? this.value();
    const link = this.spacedToken(label ? ":" : "=>");
    if (!link) return first;
    this.skip(SPACES);
    return branch("pair", undefined, [{ ...first, field: "key" }, link, { ...this.value(), field: "value" }]);
  }

  private value(): SyntaxNode {
    if (this.sees(QUOTE)) return this.string();
    if (this.sees(WORDS_START)) return this.words();
    const open = this.token("[");
    if (open) return branch("array", undefined, this.enclosed(open, "]"));
    const constant = this.take(CONSTANT, "nil");
    if (!constant) return this.take(SYMBOL, "simple_symbol") ?? giveUp();
    const type = this.text.slice(constant.start, constant.end);
    return type === "nil" ? branch(type, undefined, [{ ...constant, named: false }]) : { ...constant, type };
  }

  private string(): SyntaxNode {
    const quote = this.sees(QUOTE) ? this.text.charAt(this.offset) : giveUp();
    const children = [this.leaf('"', false, this.offset + 1)];
    for (;;) {
      const content = this.take(quote === "'" ? SINGLE_QUOTED : DOUBLE_QUOTED, "string_content");
      if (content) children.push(content);
      const open = this.token("#{");
      if (!open) break;
      children.push(branch("interpolation", undefined, [open, this.variable(), this.token("}") ?? giveUp()]));
    }
    children.push(this.token(quote, '"') ?? giveUp());
    return branch("string", undefined, children);
  }

  private words(): SyntaxNode {
    const start = this.text.slice(this.offset, this.offset + 3);
    const kind = start[1] === "i" ? "symbol" : "string";
    const children = [this.leaf(`%${start.charAt(1)}(`, false, this.offset + 3)];
    for (this.skip(BLANK); this.sees(WORD); this.skip(BLANK))
      children.push(branch(`bare_${kind}`, undefined, [this.take(WORD, "string_content") ?? giveUp()]));
    children.push(this.token(start[2] === "[" ? "]" : ")", ")") ?? giveUp());
    return branch(`${kind}_array`, undefined, children);
  }
}

/**
 * Parses a Gemfile that computes nothing, without the cost of loading the tree-sitter grammar. Undefined for any other
 * text, valid or not. A test checks that this reader and the grammar return the same tree.
 */
export function parsePlainGemfile(text: string): SyntaxNode | undefined {
  return text.length > MAX_LENGTH || /\0|\r(?!\n)/.test(text)
    ? undefined
    : attempt(() => new PlainReader(text).program());
}
