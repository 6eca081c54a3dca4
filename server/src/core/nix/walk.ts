import { join } from "node:path";
import type { Evaluator } from "./evaluate";
import {
  childrenOf,
  type Expression,
  type ExpressionOf,
  forEachChild,
  isText,
  type NixFile,
  pathLiteral,
} from "./expression";
import { asPath, lexical, type Scope, type Thunk, UNKNOWN, type Value, type ValueOf } from "./value";

const MAX_CALL_DEPTH = 8;
const MAX_VISITS = 500_000;

/** A set or a function call, in one of the scopes in which it is evaluated. */
export interface Visit {
  readonly node: ExpressionOf<"set" | "apply">;
  readonly scope: Scope;
  /** The function that is called. UNKNOWN for a set. */
  readonly callee: Value;
  /** The enclosing functions whose arguments are unknown in this visit. */
  readonly unbound: readonly Expression[];
}

/**
 * Visits every set and function call in the files, with its scope. A local function's body is visited once with unknown
 * arguments, and again for each call. Returns the functions for which a call was found.
 */
export function walk(evaluator: Evaluator, files: readonly NixFile[], visit: (it: Visit) => void): Set<Expression> {
  const applied = new Set<Expression>();
  const active: Expression[] = [];
  let visits = 0;

  function follow(callee: Value, node: Expression, scope: Scope, unbound: readonly Expression[]): void {
    const packaged = packageOf(evaluator, callee, files);
    const target = packaged ?? callee;
    if (target.kind !== "function" || !files.includes(target.scope.file)) return;
    if (active.includes(target.node) || active.length >= MAX_CALL_DEPTH) return;
    applied.add(target.node);
    active.push(target.node);
    descend(
      target.node.body,
      evaluator.enter(target, evaluator.delay(node, scope), packaged && "callPackage"),
      unbound,
    );
    active.pop();
  }

  function descend(node: Expression, scope: Scope, unbound: readonly Expression[]): void {
    if (node.type === "variable" || (node.type === "string" && node.parts.every(isText)) || ++visits > MAX_VISITS)
      return;
    if (node.type === "function")
      return descend(node.body, evaluator.enter({ kind: "function", node, scope }), [...unbound, node]);
    if (node.type === "set") visit({ node, scope, callee: UNKNOWN, unbound });
    if (node.type === "apply") {
      const callee = evaluator.evaluate(node.callee, scope);
      visit({ node, scope, callee, unbound });
      follow(callee, node.argument, scope, unbound);
    }
    const inner = scopeInside(evaluator, node, scope);
    if (node.type !== "with") return forEachChild(node, (child) => descend(child, inner, unbound));
    descend(node.scope, scope, unbound);
    descend(node.body, evaluator.inside(node, scope), unbound);
  }

  for (const file of files) descend(file.root, { file }, []);
  return applied;
}

/** A quick check, by the path's last part, that it is not one of `files`. A package set has thousands of paths. */
function isOtherFile(node: Expression, files: readonly NixFile[]): boolean {
  const text = pathLiteral(node) ?? ".";
  const name = text.slice(text.lastIndexOf("/") + 1);
  return !/^\.{0,2}$/.test(name) && !files.some(({ source }) => source.path.includes(name));
}

/** The function in the file of `callPackage ./file.nix`. */
function packageOf(evaluator: Evaluator, callee: Value, files: readonly NixFile[]): ValueOf<"function"> | undefined {
  if (callee.kind !== "applied" || callee.callee.kind !== "external" || callee.callee.name !== "callPackage") return;
  if (isOtherFile(callee.argument.node, files)) return undefined;
  const path = asPath(callee.argument.force());
  if (path && !files.some(({ source }) => [path, join(path, "default.nix")].includes(source.path))) return;
  const value = path === undefined ? callee.argument.force() : evaluator.import(path);
  return value.kind === "function" ? value : undefined;
}

function scopeInside(evaluator: Evaluator, node: Expression, scope: Scope): Scope {
  if (node.type === "function") return evaluator.enter({ kind: "function", node, scope });
  return node.type === "let" || node.type === "set" ? evaluator.inside(node, scope) : scope;
}

/** The thunk's expression and all its parts, each with its scope. Variables are followed to their definitions. */
export function ingredientsOf(evaluator: Evaluator, start: Thunk): Thunk[] {
  const found = [start];
  const seen = new Set<Expression>([start.node]);
  const add = (thunk: Thunk | undefined) => {
    if (!thunk || seen.has(thunk.node)) return;
    seen.add(thunk.node);
    found.push(thunk);
  };
  for (const { node, scope } of found) {
    if (node.type === "variable") add(lexical(scope, node.name));
    const inner = scopeInside(evaluator, node, scope);
    for (const child of childrenOf(node)) add(evaluator.delay(child, inner));
  }
  return found;
}
