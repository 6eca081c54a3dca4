import { dirname, join, resolve } from "node:path";
import { type SourceFile, textAt } from "../../text/source";
import { field, namedChildren, type SyntaxNode } from "../tree";

/** A Ruby value that is known without running anything. An unknown value is undefined. */
export type RubyValue = { readonly node: SyntaxNode } & Readonly<
  | { kind: "string" | "symbol"; text: string }
  | { kind: "boolean"; value: boolean }
  | { kind: "integer"; value: number }
  | { kind: "nil" }
  /** `size` counts nested items too. */
  | { kind: "array"; items: readonly (RubyValue | undefined)[]; size: number }
  | { kind: "hash"; pairs: ReadonlyMap<string, Pair> }
>;

interface Pair {
  readonly node: SyntaxNode;
  readonly value: RubyValue | undefined;
}

export interface RubyScope {
  readonly file: SourceFile;
  readonly variables: ReadonlyMap<string, RubyValue | undefined>;
  read(path: string): string | undefined;
}

export interface Arguments {
  readonly values: readonly (RubyValue | undefined)[];
  readonly nodes: readonly SyntaxNode[];
  readonly options: ReadonlyMap<string, Pair>;
  /** There may be more options, from a splat or from a last argument that may be a hash. */
  readonly open: boolean;
}

const MAX_LENGTH = 100_000;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", s: " ", '"': '"', "'": "'", "\\": "\\", "#": "#" };

export function asText(value: RubyValue | undefined): string | undefined {
  return value && "text" in value ? value.text : undefined;
}

/** A name or a nested array of names, as in `group: [:a, :b]`. */
export function asNames(values: readonly (RubyValue | undefined)[]): string[] | undefined {
  const lists = values.map((value) => {
    if (value?.kind === "array") return asNames(value.items);
    if (value?.kind === "nil") return [];
    return value && "text" in value ? [value.text] : undefined;
  });
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

export function isTruthy(value: RubyValue | undefined): boolean | undefined {
  return value && (value.kind === "boolean" ? value.value : value.kind !== "nil");
}

function joined(parts: readonly (string | undefined)[]): string | undefined {
  const text = parts.includes(undefined) ? undefined : parts.join("");
  return text !== undefined && text.length <= MAX_LENGTH ? text : undefined;
}

function stringOf(node: SyntaxNode, scope: RubyScope): string | undefined {
  const parts = namedChildren(node).map((part) => {
    const text = textAt(scope.file.text, part);
    if (part.type === "string_content") return text;
    if (part.type === "escape_sequence") return ESCAPES[text.slice(1)];
    return asText(evaluate(part, scope));
  });
  return joined(parts);
}

function pairsOf(nodes: readonly SyntaxNode[], scope: RubyScope): { pairs: Map<string, Pair>; open: boolean } {
  const pairs = new Map<string, Pair>();
  let open = false;
  for (const node of nodes) {
    if (node.type === "pair") {
      const key = asText(evaluate(field(node, "key"), scope));
      const value = field(node, "value");
      if (key === undefined) open = true;
      else pairs.set(key, { node, value: value ? evaluate(value, scope) : scope.variables.get(key) });
      continue;
    }
    const splat = evaluate(namedChildren(node)[0], scope);
    if (splat?.kind === "hash") for (const [key, { value }] of splat.pairs) pairs.set(key, { node, value });
    else open = true;
  }
  return { pairs, open };
}

/** Whether an expression is certainly not a hash, even though its value is unknown. */
function isCertainlyText(node: SyntaxNode | undefined, file: SourceFile): boolean {
  if (!node) return false;
  return node.type === "string" || /^ENV(\[|\.fetch\()/.test(textAt(file.text, node));
}

export function argumentsOf(call: SyntaxNode, scope: RubyScope): Arguments {
  const all = namedChildren(field(call, "arguments")).filter(({ type }) => type !== "block_argument");
  const isOption = ({ type }: SyntaxNode) => type === "pair" || type === "hash_splat_argument";
  const written = all.filter((node) => !isOption(node));
  const spread = written.flatMap((node) => {
    const isSplat = node.type === "splat_argument";
    const value = evaluate(isSplat ? namedChildren(node)[0] : node, scope);
    return isSplat && value?.kind === "array" ? value.items.map((item) => ({ node, value: item })) : { node, value };
  });
  const { pairs, open } = pairsOf(all.filter(isOption), scope);
  const last = written.length === all.length ? spread.at(-1) : undefined;
  const hash = last?.value?.kind === "hash" ? last.value : undefined;
  const positional = hash ? spread.slice(0, -1) : spread;
  return {
    values: positional.map(({ value }) => value),
    nodes: positional.map(({ node }) => node),
    options: hash?.pairs ?? pairs,
    open: open || (last !== undefined && !last.value && !isCertainlyText(last.node, scope.file)),
  };
}

/** Evaluates the few methods that Gemfiles use to build names and paths. */
function textOfCall(node: SyntaxNode, scope: RubyScope): string | undefined {
  const nameOf = (part: SyntaxNode | undefined) => (part ? textAt(scope.file.text, part) : "");
  const receiver = field(node, "receiver");
  const method = nameOf(field(node, "method"));
  if (["strip", "chomp", "to_s"].includes(method) && !field(node, "arguments")) {
    const text = asText(evaluate(receiver, scope));
    if (method === "strip") return text?.trim();
    return method === "chomp" ? text?.replace(/\r?\n$/, "") : text;
  }
  if (!/^(::)?(File|IO)$/.test(nameOf(receiver))) return undefined;
  const [first, ...rest] = asNames(argumentsOf(node, scope).values) ?? [];
  if (first === undefined) return undefined;
  if (method === "join") return join(first, ...rest);
  if (method === "dirname") return dirname(first);
  if (method === "expand_path" && rest[0] !== undefined) return resolve(dirname(scope.file.path), rest[0], first);
  return method === "read" ? scope.read(resolve(dirname(scope.file.path), first)) : undefined;
}

export function evaluate(node: SyntaxNode | undefined, scope: RubyScope): RubyValue | undefined {
  if (!node) return undefined;
  const make = (kind: "string" | "symbol", text: string | undefined) =>
    text === undefined ? undefined : { kind, text, node };
  const source = () => textAt(scope.file.text, node);
  switch (node.type) {
    case "string":
    case "bare_string":
    case "chained_string":
      return make("string", stringOf(node, scope));
    case "delimited_symbol":
    case "bare_symbol":
      return make("symbol", stringOf(node, scope));
    case "simple_symbol":
    case "hash_key_symbol":
      return make("symbol", source().replace(/^:/, ""));
    case "true":
    case "false":
      return { kind: "boolean", value: node.type === "true", node };
    case "integer":
      return /^(0|[1-9][\d_]*)$/.test(source())
        ? { kind: "integer", value: Number(source().replaceAll("_", "")), node }
        : undefined;
    case "nil":
      return { kind: "nil", node };
    case "array":
    case "string_array":
    case "symbol_array": {
      const items = namedChildren(node).map((item) => evaluate(item, scope));
      const size = items.reduce((sum, item) => sum + (item?.kind === "array" ? item.size : 1), 1);
      return size > MAX_LENGTH ? undefined : { kind: "array", items, size, node };
    }
    case "hash": {
      const { pairs, open } = pairsOf(namedChildren(node), scope);
      return open ? undefined : { kind: "hash", pairs, node };
    }
    case "interpolation":
    case "parenthesized_statements": {
      const [only, second] = namedChildren(node);
      return second ? undefined : evaluate(only, scope);
    }
    case "binary": {
      const sides = [field(node, "left"), field(node, "right")].map((side) => asText(evaluate(side, scope)));
      return field(node, "operator")?.type === "+" ? make("string", joined(sides)) : undefined;
    }
    case "call": {
      const method = field(node, "method");
      const isFreeze = method && textAt(scope.file.text, method) === "freeze";
      return isFreeze ? evaluate(field(node, "receiver"), scope) : make("string", textOfCall(node, scope));
    }
    case "file":
    case "identifier":
    case "constant":
      if (source() === "__FILE__") return make("string", scope.file.path);
      if (source() === "__dir__") return make("string", dirname(scope.file.path));
      return scope.variables.get(source());
    default:
      return undefined;
  }
}
