import { type Expression, type ExpressionOf, ungrouped } from "../nix/expression";
import { addBinding, addItems, asOperand, fitted, isWrittenSet, removeAttribute } from "../nix/rewrite";
import { type Attribute, lexical, lookup, type Scope, Thunk, UNKNOWN } from "../nix/value";
import type { Application } from "../project/environment/declared-shell";
import { packageNameIn } from "../ruby/nixpkgs-packages";
import { type Edit, replace } from "../text/edit";
import { indentAt } from "../text/lines";
import { type Qualify, withNixpkgs } from "./nixpkgs-names";

/** An expression in the user's files, with the scope that applies to new code written there. */
export interface Site<T extends Expression = Expression> {
  readonly node: T;
  readonly scope: Scope;
}

/** Finds the set or list literal to edit in an expression. Follows variables, `++` and the right side of `//`. */
export function literalIn<T extends "set" | "list">(type: T, site: Site, depth = 0): Site<ExpressionOf<T>> | undefined {
  const { scope } = site;
  const node = ungrouped(site.node);
  if (depth > 20) return undefined;
  if (node.type === type) {
    const isWritten = type === "list" || isWrittenSet(scope.file.source, node);
    return isWritten ? { node: node as ExpressionOf<T>, scope } : undefined;
  }
  if (node.type === "variable") {
    const thunk = lexical(scope, node.name);
    return thunk && literalIn(type, thunk, depth + 1);
  }
  if (node.type === "with") {
    const opened = new Thunk(node.scope, scope, () => UNKNOWN);
    return literalIn(type, { node: node.body, scope: { file: scope.file, parent: scope, opened } }, depth + 1);
  }
  if (node.type !== "binary" || !["//", "++"].includes(node.operator)) return undefined;
  const sides = node.operator === "//" ? [node.right] : [node.left, node.right];
  return sides.map((side) => literalIn(type, { node: side, scope }, depth + 1)).find((it) => it !== undefined);
}

/** Builds edits that refer to attributes of nixpkgs, named as in the call's nixpkgs and qualified for `scope`. */
export function inCallScope(call: Application, scope: Scope, build: (qualify: Qualify) => readonly Edit[] | undefined) {
  const { node, nixpkgs } = call;
  const nameOf = (attribute: string) =>
    nixpkgs && !lexical(scope, attribute) ? packageNameIn(nixpkgs, attribute) : attribute;
  return withNixpkgs(scope, { node: node.type === "apply" ? node.callee : node, scope: call.scope }, (qualify) =>
    build((attribute) => qualify(nameOf(attribute))),
  );
}

export function argumentNamed(call: Application, name: string): Attribute | undefined {
  const args = call.args.force();
  return args.kind === "set" ? args.attributes.get(name) : undefined;
}

/**
 * Adds an argument to the call, or changes its value. `old` is the current value's text, in parentheses if needed.
 *
 *   Before: bundlerEnv { gemdir = ./.; }
 *   After:  bundlerEnv { gemdir = ./.; name = "app"; }
 */
export function setArgument(
  call: Application,
  name: string,
  value: (qualify: Qualify, old?: string) => string,
): Edit[] | undefined {
  const attribute = argumentNamed(call, name);
  if (attribute?.binding.type === "assign") {
    const { node, scope } = attribute.value;
    const { source } = scope.file;
    if (node !== attribute.binding.value) return undefined;
    return inCallScope(call, scope, (qualify) => {
      // A NUL holds the old text's place while the rest is indented, since that text has its indentation already.
      const text = fitted(source, value(qualify, "\0"), indentAt(source.text, attribute.binding.start));
      const old = asOperand(source, node).replaceAll("\r\n", "\n");
      const whole = text.replace("\0", () => old);
      return [replace(source, node, whole)];
    });
  }
  const set = literalIn("set", call.args);
  if (!set) return undefined;
  const { source } = set.scope.file;
  const inherit = attribute?.binding.type === "inherit" ? attribute.binding : undefined;
  if (inherit && (set.node.recursive || !set.node.bindings.includes(inherit))) return undefined;
  const old = inherit && (inherit.from ? `${asOperand(source, inherit.from)}.${name}` : name);
  return inCallScope(call, set.scope, (qualify) => {
    const binding = `${name} = ${value(qualify, old)};`;
    if (!inherit || !attribute) return [addBinding(source, set.node, binding)];
    if (inherit.keys.length > 1)
      return [removeAttribute(source, inherit, attribute.key), addBinding(source, set.node, binding)];
    return [replace(source, inherit, fitted(source, binding, indentAt(source.text, inherit.start)))];
  });
}

/**
 * Removes an argument, even from an `inherit` of several names.
 *
 *   Before: bundlerApp { inherit pname version; }
 *   After:  bundlerApp { inherit pname; }
 */
export function removeArgument(call: Application, name: string): Edit[] | undefined {
  const attribute = argumentNamed(call, name);
  return attribute && [removeAttribute(attribute.value.scope.file.source, attribute.binding, attribute.key)];
}

/** A Nix list: on one line where that is short, else with a line for each item. */
export function listOfItems(items: readonly string[]): string {
  const line = `[ ${items.join(" ")} ]`;
  return line.length <= 80 ? line : `[\n${items.map((item) => `  ${item}\n`).join("")}]`;
}

/**
 * Adds to a list argument, in place where it is written out.
 *
 *   Before: groups = [ "default" ];
 *   After:  groups = [ "default" "test" ];
 */
export function extendArgument(
  call: Application,
  name: string,
  items: (qualify: Qualify) => string[],
): Edit[] | undefined {
  const attribute = argumentNamed(call, name);
  const list = attribute && literalIn("list", attribute.value);
  if (list?.scope.file === call.scope.file) {
    return inCallScope(call, list.scope, (qualify) => [addItems(list.scope.file.source, list.node, items(qualify))]);
  }
  return setArgument(call, name, (qualify, old) => (old ? `${old} ++ ` : "") + listOfItems(items(qualify)));
}

/** Sets an attribute that the call does not have yet. */
export function addArgument(call: Application | undefined, name: string, value: (qualify: Qualify) => string) {
  return call && lookup(call.args.force(), name) === "absent" ? setArgument(call, name, value) : undefined;
}
