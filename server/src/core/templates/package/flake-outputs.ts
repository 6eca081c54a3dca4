// Adds the package, the image and the module to a flake, in the shape that its devShells have.

import { setLiteral } from "../../fixes/overrides";
import {
  type Binding,
  descendantsOf,
  type Expression,
  type ExpressionOf,
  type Key,
  type NixFile,
  ungrouped,
} from "../../nix/expression";
import { ancestorsIn, binderOf, freeNamesOf, namesBoundBy, namesDefinedBy } from "../../nix/names";
import { fitted, insertMember, isWrittenSet } from "../../nix/rewrite";
import { isSystem } from "../../ruby/platform";
import type { Edit } from "../../text/edit";
import { type Span, textAt } from "../../text/source";

type WrittenSet = ExpressionOf<"set">;
type Assignment = Binding & { readonly type: "assign" };

/** Writes an output's value, given an expression for nixpkgs. */
export type Output = (pkgs: string) => string;

/** An output of the flake that has a value for each system. */
interface PerSystem {
  /** The set that `binding` is in. */
  readonly set: WrittenSet;
  readonly binding: Assignment;
  /** The keys after the output's name that choose the system, as in `.${system}`. */
  readonly systemKeys: string;
  /** In `forAllSystems (pkgs: BODY)`, the function. */
  readonly lambda?: ExpressionOf<"function">;
  /** What follows the function's parameters and any `let`. */
  readonly body: Expression;
  /** It is written as `output.NAME = …`, so `body` is one package or shell and not a set of them. */
  readonly isOneMember: boolean;
}

function innermost(node: Expression): Expression {
  return node.type === "let" || node.type === "with" || node.type === "group" ? innermost(node.body) : node;
}

function choosesSystem({ name }: Key): boolean {
  return name === undefined || isSystem(name);
}

function perSystem({ root, source }: NixFile, names: readonly string[]): PerSystem[] {
  return descendantsOf(root).flatMap((set) =>
    (set.type === "set" ? set.bindings : []).flatMap((binding) => {
      if (set.type !== "set" || binding.type !== "assign") return [];
      const [output, ...keys] = binding.path;
      const value = innermost(binding.value);
      if (!names.includes(output?.name ?? "") || value.type === "list" || value.type === "binary") return [];
      const last = value.type === "apply" ? ungrouped(value.argument) : undefined;
      const lambda = keys.length === 0 && value === binding.value && last?.type === "function" ? last : undefined;
      const systemKeys = keys.filter(choosesSystem).map((key) => `.${textAt(source.text, key)}`);
      const isOneMember = keys.length > systemKeys.length;
      const body = lambda ? innermost(lambda.body) : value;
      return { set, binding, systemKeys: systemKeys.join(""), lambda, body, isOneMember };
    }),
  );
}

/** An expression for nixpkgs that means the same as `pkgs` in `inner`, where only the `outer` expressions apply. */
function nixpkgsAt({ root, source }: NixFile, inner: Expression, outer: readonly Expression[]): string | undefined {
  const ancestors = ancestorsIn(root, inner);
  const binder = binderOf(ancestors, "pkgs");
  if (!binder) return outer.some((it) => it.type === "with") ? "pkgs" : undefined;
  if (outer.includes(binder)) return "pkgs";
  const binding = binder.type === "let" && binder.bindings.find((it) => namesDefinedBy(it).includes("pkgs"));
  if (!binding || binding.type !== "assign") return undefined;
  const hidden = ancestors.filter((it) => !outer.includes(it)).flatMap(namesBoundBy);
  const text = textAt(source.text, binding.value).replace(/\s*\n\s*/g, " ");
  if (freeNamesOf(binding.value).some((name) => hidden.includes(name)) || text.includes("#")) return undefined;
  return binding.value.type === "select" ? text : `(${text})`;
}

function insertAfter({ source }: NixFile, set: WrittenSet, previous: Span | undefined, text: string): Edit {
  const edit = insertMember(source, set, set.bindings, previous, (margin) => fitted(source, text, margin));
  // An empty line goes before a binding of several lines.
  return text.includes("\n") ? { ...edit, text: edit.text.replace(/^\r?\n/, "$&$&") } : edit;
}

function bindingsOf(outputs: ReadonlyMap<string, Output>, pkgs: string, prefix = ""): string[] {
  return [...outputs].map(([name, output]) => `${prefix}${name} = ${output(pkgs)};`);
}

function isSetOfMembers({ source }: NixFile, node: Expression): node is WrittenSet {
  return isWrittenSet(source, node) && !node.bindings.some((it) => it.type === "assign" && it.path.some(choosesSystem));
}

/** Adds to the `packages` that the flake has. */
function extendPackages(file: NixFile, packages: PerSystem, outputs: ReadonlyMap<string, Output>): Edit | undefined {
  const { set, binding, body, systemKeys, isOneMember } = packages;
  // Nix cannot merge two bindings such as `packages.${system}.a` and `packages.${system}.b`.
  const isMergeable = isOneMember && binding.path.every(({ name }) => name !== undefined);
  const target = isOneMember ? isMergeable && set : isSetOfMembers(file, body) && body;
  const pkgs = target && nixpkgsAt(file, target, ancestorsIn(file.root, target));
  if (!target || !pkgs) return undefined;
  const lines = bindingsOf(outputs, pkgs, isOneMember ? `packages${systemKeys}.` : "");
  const previous = isOneMember ? binding : target.bindings.at(-1);
  const { source } = file;
  return insertMember(source, target, target.bindings, previous, (margin) => fitted(source, lines.join("\n"), margin));
}

/** Writes `packages` after `devShells`, for the same systems and with the same nixpkgs. */
function mirrorShells(file: NixFile, shells: PerSystem, outputs: ReadonlyMap<string, Output>): Edit | undefined {
  const { set, binding, lambda, body, systemKeys } = shells;
  const { text } = file.source;
  if (body.type === "set" && !isSetOfMembers(file, body)) return undefined;
  const pkgs = nixpkgsAt(file, body, [...ancestorsIn(file.root, set), set, ...(lambda ? [lambda] : [])]);
  if (!pkgs) return undefined;
  const members = `{\n  ${bindingsOf(outputs, pkgs).join("\n  ")}\n}`;
  const opening = lambda && text.slice(binding.value.start, lambda.body.start);
  if (opening?.includes("#")) return undefined;
  const oneLine = opening?.replace(/\s+/g, " ").replace("( ", "(");
  const value = oneLine ? `${oneLine}${members})` : members;
  return insertAfter(file, set, binding, `packages${systemKeys} = ${value};`);
}

/** The names of the flake's packages, each with the text of its value. */
export function packagesOfFlake(file: NixFile): Map<string, string> {
  const members = perSystem(file, ["packages"]).flatMap(({ binding, body, isOneMember }) => {
    if (isOneMember) return [[binding.path.at(-1)?.name ?? "", binding] as const];
    return (body.type === "set" ? body.bindings : []).flatMap((it) =>
      namesDefinedBy(it).map((name) => [name, it] as const),
    );
  });
  return new Map(members.map(([name, binding]) => [name, textAt(file.source.text, binding)]));
}

/** Undefined if the flake has a shape that we cannot add to. */
export function addPackages(file: NixFile, outputs: ReadonlyMap<string, Output>): Edit | undefined {
  const [packages] = perSystem(file, ["packages"]);
  if (packages) return extendPackages(file, packages, outputs);
  const [shells] = perSystem(file, ["devShells", "devShell"]);
  const inheritsPackages = shells?.set.bindings.some((it) => namesDefinedBy(it).includes("packages"));
  return shells && !inheritsPackages ? mirrorShells(file, shells, outputs) : undefined;
}

/** The lines to add by hand. */
export function packagesToAdd(outputs: ReadonlyMap<string, Output>): string {
  return `packages.\${system} = ${setLiteral(bindingsOf(outputs, "pkgs"))};`;
}

/** Adds a binding that is the same on all systems, if `outputs` returns a set that is written out. */
export function addOutput(file: NixFile, name: string, binding: string): Edit | undefined {
  const top = innermost(file.root);
  const outputs = top.type === "set" && top.bindings.find((it) => namesDefinedBy(it).includes("outputs"));
  const lambda = outputs && outputs.type === "assign" ? ungrouped(outputs.value) : undefined;
  const set = lambda?.type === "function" ? innermost(lambda.body) : undefined;
  if (!set || !isWrittenSet(file.source, set) || set.bindings.some((it) => namesDefinedBy(it).includes(name)))
    return undefined;
  return insertAfter(file, set, set.bindings.at(-1), binding);
}
