// Which names an expression takes from the text around it, and where they are bound.

import { unique } from "../text/collections";
import { type Binding, childrenOf, type Expression, type Key, nodesAround } from "./expression";

/** The names that Nix provides everywhere, even inside a `with`. */
const GLOBALS = new Set(
  `abort baseNameOf builtins derivation dirOf false fetchGit fetchTarball fromTOML import isNull map null placeholder
  removeAttrs throw toString true`.split(/\s+/),
);

export function namesDefinedBy(binding: Binding): string[] {
  return (binding.type === "assign" ? binding.path.slice(0, 1) : binding.keys).flatMap(({ name }) => name ?? []);
}

/** The names that a function, a `let` or a `rec` set gives to the expressions inside it. */
export function namesBoundBy(node: Expression): string[] {
  if (node.type === "function") return [node.parameter ?? [], node.formals?.items.map(({ name }) => name) ?? []].flat();
  const binds = node.type === "let" || (node.type === "set" && node.recursive);
  return binds ? node.bindings.flatMap(namesDefinedBy) : [];
}

/** `inherit a;` takes `a` from outside its own set or `let`. */
export function namesInheritedBy(binding: Binding): string[] {
  return binding.type === "inherit" && !binding.from ? namesDefinedBy(binding) : [];
}

function computedKeysOf(node: Expression): Expression[] {
  const bindings = node.type === "set" || node.type === "let" ? node.bindings : [];
  const keys: readonly Key[] =
    node.type === "select" ? node.path : bindings.flatMap((it) => (it.type === "assign" ? it.path : []));
  return keys.flatMap(({ computed }) => computed ?? []);
}

/** The names that the expression uses and does not bind itself. One from a `with` inside it is among them. */
export function freeNamesOf(node: Expression): string[] {
  if (node.type === "variable") return GLOBALS.has(node.name) ? [] : [node.name];
  const bound = namesBoundBy(node);
  const used = [...childrenOf(node), ...computedKeysOf(node)].flatMap(freeNamesOf);
  const inherited = node.type === "set" || node.type === "let" ? node.bindings.flatMap(namesInheritedBy) : [];
  return unique([...used.filter((name) => !bound.includes(name)), ...inherited]);
}

/** The expressions of `root` that contain `node`, outermost first. */
export function ancestorsIn(root: Expression, node: Expression): Expression[] {
  return nodesAround(root, node.start).filter((it) => it !== node && it.end >= node.end && !isInside(it, node));
}

function isInside(inner: Expression, outer: Expression): boolean {
  return inner.start >= outer.start && inner.end <= outer.end && inner.end - inner.start < outer.end - outer.start;
}

/** The innermost of the `ancestors` that binds the name. */
export function binderOf(ancestors: readonly Expression[], name: string): Expression | undefined {
  return ancestors.findLast((it) => namesBoundBy(it).includes(name));
}
