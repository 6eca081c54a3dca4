import type { SourceFile, Span } from "../text/source";

/** An attribute's name. A computed one has an expression instead. */
export interface Key extends Span {
  readonly name: string | undefined;
  readonly computed?: Expression;
}

export type Binding = Span &
  (
    | { readonly type: "assign"; readonly path: readonly Key[]; readonly value: Expression }
    | { readonly type: "inherit"; readonly from?: Expression; readonly keys: readonly Key[] }
  );

export interface Formal extends Span {
  readonly name: string;
  readonly fallback?: Expression;
}

export interface Formals extends Span {
  readonly items: readonly Formal[];
}

export type Expression = Span &
  Readonly<
    | { type: "string" | "path"; parts: readonly (string | Expression)[] }
    | { type: "number"; value: number }
    | { type: "variable"; name: string }
    | { type: "list"; items: readonly Expression[] }
    | { type: "set"; recursive: boolean; bindings: readonly Binding[] }
    | { type: "let"; bindings: readonly Binding[]; body: Expression }
    | { type: "with"; scope: Expression; body: Expression }
    | { type: "if"; condition: Expression; consequence: Expression; alternative: Expression }
    | { type: "function"; parameter?: string; formals?: Formals; body: Expression }
    | { type: "apply"; callee: Expression; argument: Expression }
    | { type: "select"; target: Expression; path: readonly Key[]; fallback?: Expression }
    | { type: "binary"; operator: string; left: Expression; right: Expression }
    /** Parentheses, or an assertion before its body. */
    | { type: "group"; body: Expression }
    /** Any expression that the evaluator does not support. */
    | { type: "other"; children: readonly Expression[] }
  >;

export type ExpressionOf<T extends Expression["type"]> = Expression & { readonly type: T };

export interface NixFile {
  readonly source: SourceFile;
  readonly root: Expression;
}

export const KEYWORDS = new Set(["assert", "else", "if", "in", "inherit", "let", "or", "rec", "then", "with"]);

/** Uses a callback instead of building a list, because a large file has a hundred thousand nodes. */
export function forEachChild(node: Expression, visit: (child: Expression) => void): void {
  switch (node.type) {
    case "string":
    case "path":
      for (const part of node.parts) if (typeof part !== "string") visit(part);
      return;
    case "number":
    case "variable":
      return;
    case "list":
      for (const item of node.items) visit(item);
      return;
    case "set":
    case "let":
      for (const binding of node.bindings) {
        const value = binding.type === "assign" ? binding.value : binding.from;
        if (value) visit(value);
      }
      return node.type === "let" ? visit(node.body) : undefined;
    case "with":
      visit(node.scope);
      return visit(node.body);
    case "if":
      visit(node.condition);
      visit(node.consequence);
      return visit(node.alternative);
    case "function":
      for (const { fallback } of node.formals?.items ?? []) if (fallback) visit(fallback);
      return visit(node.body);
    case "apply":
      visit(node.callee);
      return visit(node.argument);
    case "select":
      visit(node.target);
      return node.fallback && visit(node.fallback);
    case "binary":
      visit(node.left);
      return visit(node.right);
    case "group":
      return visit(node.body);
    case "other":
      for (const child of node.children) visit(child);
  }
}

export function childrenOf(node: Expression): readonly Expression[] {
  const children: Expression[] = [];
  forEachChild(node, (child) => children.push(child));
  return children;
}

/** The node and all below it, parents first. */
export function descendantsOf(root: Expression): Expression[] {
  const nodes = [root];
  const add = (child: Expression) => nodes.push(child);
  for (const node of nodes) forEachChild(node, add);
  return nodes;
}

/** The bindings of every set and `let` in the expression. */
export function bindingsIn(root: Expression): Binding[] {
  return descendantsOf(root).flatMap((node) => (node.type === "set" || node.type === "let" ? node.bindings : []));
}

/** The nodes that contain the offset, outermost first. */
export function nodesAround(root: Expression, offset: number): Expression[] {
  const nodes = [root];
  const add = (child: Expression) => child.start <= offset && offset < child.end && nodes.push(child);
  for (const node of nodes) forEachChild(node, add);
  return nodes;
}

export function ungrouped(node: Expression): Expression {
  return node.type === "group" ? ungrouped(node.body) : node;
}

/** The text of `./a/b`, or of `(./. + "/a b")`, which is how a path with unusual characters is written. */
export function pathLiteral(node: Expression): string | undefined {
  const textOf = (it: Expression, type: "path" | "string") =>
    it.type === type && it.parts.every(isText) ? it.parts.join("") : undefined;
  if (node.type !== "group" || node.body.type !== "binary" || node.body.operator !== "+") return textOf(node, "path");
  const start = textOf(node.body.left, "path");
  const rest = textOf(node.body.right, "string");
  if (!rest?.startsWith("/")) return undefined;
  if (start === "./.") return rest.slice(1);
  return start === "/." ? rest : undefined;
}

/** The parts of `"${src}/a/b"`, or of `src + "/a/b"`. */
export function basedPath(node: Expression): { base: string; path: string } | undefined {
  const inner = ungrouped(node);
  const isSum = inner.type === "binary" && inner.operator === "+";
  const sum = isSum && inner.right.type === "string" ? [inner.left, ...inner.right.parts] : [];
  const [first, path = "/", more] = (inner.type === "string" ? inner.parts : sum).filter((part) => part !== "");
  const base = typeof first === "object" ? ungrouped(first) : undefined;
  if (base?.type !== "variable" || more !== undefined) return undefined;
  return typeof path === "string" && path.startsWith("/") ? { base: base.name, path: path.slice(1) } : undefined;
}

/** The innermost body of a function such as `a: b: …`, and all parameter names. A non-function is its own body. */
export function bodyOf(node: Expression): { body: Expression; parameters: readonly string[] } {
  if (node.type !== "function") return { body: node, parameters: [] };
  const { body, parameters } = bodyOf(node.body);
  const own = [node.parameter ?? [], node.formals?.items.map(({ name }) => name) ?? []].flat();
  return { body, parameters: [...own, ...parameters] };
}

export const isText = (part: unknown) => typeof part === "string";
const hasName = ({ name }: Key) => name !== undefined;

function isPlainBinding(binding: Binding, bases: readonly string[]): boolean {
  if (binding.type !== "assign" || !binding.path.every(hasName)) return false;
  const { path, value } = binding;
  const isBased = bases.length > 0 && path.at(-1)?.name === "path" && bases.includes(basedPath(value)?.base ?? "");
  return isBased || isPlainData(value, bases);
}

/** Whether the expression is only data, as a generator writes it. A `path` may start with a variable in `bases`. */
export function isPlainData(node: Expression, bases: readonly string[] = []): boolean {
  switch (node.type) {
    case "string":
    case "path":
      return node.parts.every(isText);
    case "number":
      return true;
    case "variable":
      return node.name === "true" || node.name === "false" || node.name === "null";
    case "list":
      return node.items.every((item) => isPlainData(item, bases));
    case "set":
      return node.bindings.every((binding) => isPlainBinding(binding, bases));
    default:
      return pathLiteral(node) !== undefined;
  }
}
