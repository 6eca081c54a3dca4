import { normalize } from "node:path";
import { locate, type Location, type Span } from "../text/source";
import { areSimple } from "./bindings";
import type { Binding, Expression, ExpressionOf, NixFile } from "./expression";

/** The result of evaluating an expression without running Nix. */
export type Value = Readonly<
  | { kind: "unknown" }
  | { kind: "literal"; value: boolean | number | null }
  /** A path inside a string keeps its local name. `copied` is the path that Nix would copy to the store for it. */
  | { kind: "string"; value: string; copied?: string }
  | { kind: "path"; value: string }
  /** `open` means that the list also has unknown items. */
  | { kind: "list"; items: readonly Thunk[]; open: boolean }
  /** `others` are merged-in values whose attributes are unknown. */
  | { kind: "set"; attributes: ReadonlyMap<string, Attribute>; others: readonly Value[] }
  | { kind: "function"; node: ExpressionOf<"function">; scope: Scope }
  /** A value from outside the files, of which only the name is known: `pkgs`, or `ruby_3_3` in `pkgs`. */
  | { kind: "external"; name: string; parent?: Value }
  /** A Ruby that is used only if nixpkgs has it, as in `pkgs.ruby_3_4 or pkgs.ruby`. */
  | { kind: "preferred"; name: string }
  /** An external function applied to an argument. */
  | { kind: "applied"; callee: Value; argument: Thunk }
>;

export type ValueOf<K extends Value["kind"]> = Value & { readonly kind: K };

export const UNKNOWN: Value = { kind: "unknown" };

export interface Attribute {
  readonly key: Location;
  readonly binding: Binding;
  readonly value: Thunk;
  /** A set of unknown attributes was merged over this one, and may have replaced it. */
  readonly shadowed?: boolean;
}

export interface Scope {
  readonly file: NixFile;
  readonly parent?: Scope;
  readonly names?: Pick<ReadonlyMap<string, Thunk>, "get">;
  /** In the scope of `with pkgs; …`, this is `pkgs`. */
  readonly opened?: Thunk;
  /** The expression that opened this scope. */
  readonly node?: Expression;
  /** The function was called with explicit arguments, not by callPackage, so a new parameter would get no value. */
  readonly explicit?: boolean;
}

/** Looks up the attributes of one set, as `lookup` does. */
export type Members = (name: string) => Thunk | "absent" | "unknown";

/** An expression and its scope, evaluated on first use and only once. A value that depends on itself is unknown. */
export class Thunk {
  private value: Value | undefined;

  constructor(
    readonly node: Expression,
    readonly scope: Scope,
    private readonly compute: (node: Expression, scope: Scope) => Value,
    /** `compute` is the ordinary evaluator, so it can also evaluate the node's children. */
    private readonly isPlainEvaluation = false,
  ) {}

  /** Undefined if the value is not a set. A simple set is read without evaluating it: a gemset has thousands. */
  members(): Members | undefined {
    const { node, scope, compute } = this;
    if (this.isPlainEvaluation && node.type === "set" && !node.recursive && areSimple(node.bindings)) {
      const { bindings } = node;
      return (name) => {
        const binding = bindings.find(({ path }) => path[0].name === name);
        return binding ? new Thunk(binding.value, scope, compute, true) : "absent";
      };
    }
    const value = this.force();
    return value.kind === "set" ? (name) => lookup(value, name) : undefined;
  }

  force(): Value {
    if (this.value === undefined) {
      this.value = UNKNOWN;
      this.value = this.compute(this.node, this.scope);
    }
    return this.value;
  }

  get at(): Location {
    return locationIn(this.scope, this.node);
  }
}

export function locationIn(scope: Scope, span: Span): Location {
  return locate(scope.file.source.path, span);
}

export function lexical(scope: Scope | undefined, name: string): Thunk | undefined {
  for (let it = scope; it; it = it.parent) {
    const thunk = it.names?.get(name);
    if (thunk) return thunk;
  }
  return undefined;
}

/** An attribute's value, "absent" if the set certainly does not have it, or "unknown". */
export function lookup(value: Value, name: string): Thunk | "absent" | "unknown" {
  if (value.kind !== "set") return "unknown";
  const attribute = value.attributes.get(name);
  if (attribute) return attribute.shadowed ? "unknown" : attribute.value;
  return value.others.length > 0 ? "unknown" : "absent";
}

export function attributeOf(value: Value, ...path: readonly string[]): Value {
  return path.reduce(stepInto, value);
}

function stepInto(set: Value, name: string): Value {
  const found = lookup(set, name);
  return typeof found === "string" ? UNKNOWN : found.force();
}

export function asString(value: Value): string | undefined {
  return value.kind === "string" ? value.value : undefined;
}

export function asBoolean(value: Value): boolean | undefined {
  return value.kind === "literal" && typeof value.value === "boolean" ? value.value : undefined;
}

export function isNull(value: Value): boolean {
  return value.kind === "literal" && value.value === null;
}

/** The local file or folder that a path, or a string made from one, stands for. */
export function asPath(value: Value): string | undefined {
  if (value.kind === "path") return value.value;
  if (value.kind !== "string" || value.copied === undefined || !value.value.startsWith(value.copied)) return undefined;
  return normalize(value.value).replace(/(?<=.)[/\\]$/, "");
}

/** Undefined unless every item of the list is known. */
export function asList<T>(value: Value, read: (item: Value, thunk: Thunk) => T | undefined): T[] | undefined {
  if (value.kind !== "list" || value.open) return undefined;
  const items = value.items.map((item) => read(item.force(), item));
  return items.every((item) => item !== undefined) ? items : undefined;
}

export function asStrings(value: Value): string[] | undefined {
  return asList(value, asString);
}

/** The attribute path of an external value: ["pkgs", "ruby_3_3", "override"] for `pkgs.ruby_3_3.override { }`. */
export function namesOf(value: Value | undefined): string[] {
  if (value?.kind === "external") return [...namesOf(value.parent), value.name];
  return value?.kind === "applied" ? namesOf(value.callee) : [];
}
