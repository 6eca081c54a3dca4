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
    /** What the evaluator never looks into. */
    | { type: "other"; children: readonly Expression[] }
  >;

export type ExpressionOf<T extends Expression["type"]> = Expression & { readonly type: T };

export interface NixFile {
  readonly source: SourceFile;
  readonly root: Expression;
}

export function childrenOf(node: Expression): readonly Expression[] {
  switch (node.type) {
    case "string":
    case "path":
      return node.parts.filter((part) => typeof part !== "string");
    case "number":
    case "variable":
      return [];
    case "list":
      return node.items;
    case "set":
      return valuesOf(node.bindings);
    case "let":
      return [...valuesOf(node.bindings), node.body];
    case "with":
      return [node.scope, node.body];
    case "if":
      return [node.condition, node.consequence, node.alternative];
    case "function":
      return [...(node.formals?.items.flatMap((formal) => formal.fallback ?? []) ?? []), node.body];
    case "apply":
      return [node.callee, node.argument];
    case "select":
      return node.fallback ? [node.target, node.fallback] : [node.target];
    case "binary":
      return [node.left, node.right];
    case "group":
      return [node.body];
    case "other":
      return node.children;
  }
}

function valuesOf(bindings: readonly Binding[]): Expression[] {
  return bindings.flatMap((binding) => (binding.type === "assign" ? binding.value : (binding.from ?? [])));
}

/** The node and all below it, parents first. */
export function descendantsOf(root: Expression): Expression[] {
  const nodes = [root];
  for (const node of nodes) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}

export function ungrouped(node: Expression): Expression {
  return node.type === "group" ? ungrouped(node.body) : node;
}

/** The text of `./a/b`, or of `(./. + "/a b")`, which is how a path with unusual characters is written. */
export function pathLiteral(node: Expression): string | undefined {
  const textOf = (it: Expression, type: "path" | "string") =>
    it.type === type && it.parts.every((part) => typeof part === "string") ? it.parts.join("") : undefined;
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

/** What a function of any number of arguments gives, with their names. Any other expression is its own body. */
export function bodyOf(node: Expression): { body: Expression; parameters: readonly string[] } {
  if (node.type !== "function") return { body: node, parameters: [] };
  const { body, parameters } = bodyOf(node.body);
  const own = [node.parameter ?? [], node.formals?.items.map(({ name }) => name) ?? []].flat();
  return { body, parameters: [...own, ...parameters] };
}

/** Whether the expression is data alone, as a generator would write it. A `path` may start from one of `bases`. */
export function isPlainData(node: Expression, bases: readonly string[] = []): boolean {
  switch (node.type) {
    case "string":
    case "path":
      return node.parts.every((part) => typeof part === "string");
    case "number":
      return true;
    case "variable":
      return ["true", "false", "null"].includes(node.name);
    case "list":
      return node.items.every((item) => isPlainData(item, bases));
    case "set":
      return node.bindings.every((it) => {
        if (it.type !== "assign" || it.path.some((key) => key.name === undefined)) return false;
        const isBased =
          bases.length > 0 && it.path.at(-1)?.name === "path" && bases.includes(basedPath(it.value)?.base ?? "");
        return isBased || isPlainData(it.value, bases);
      });
    default:
      return pathLiteral(node) !== undefined;
  }
}
