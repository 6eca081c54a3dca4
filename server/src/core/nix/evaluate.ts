import { basename, dirname, isAbsolute, join } from "node:path";
import { textAt } from "../text/source";
import { areSimple, type Definition, definitionsByName, mergedSet, simpleByName } from "./bindings";
import type { Binding, Expression, ExpressionOf, Formal, Key, NixFile } from "./expression";
import { applyLibrary, type LibraryContext } from "./library";
import { concatenate, eitherOf, operate, pathValue } from "./operators";
import {
  asBoolean,
  asString,
  type Attribute,
  lexical,
  locationIn,
  lookup,
  type Scope,
  Thunk,
  UNKNOWN,
  type Value,
  type ValueOf,
} from "./value";

const MAX_STEPS = 2_000_000;
const MAX_DEPTH = 400;
const MAX_OPEN_CONDITIONS = 4;

/** The files that an expression may read or import. */
export interface NixFiles {
  /** A folder stands for its default.nix. */
  parse(path: string): NixFile | undefined;
  read(path: string): string | undefined;
  exists(path: string): boolean;
}

export const NO_FILES: NixFiles = { parse: () => undefined, read: () => undefined, exists: () => false };

const CONSTANTS = new Map<string, Value>([
  ["true", { kind: "literal", value: true }],
  ["false", { kind: "literal", value: false }],
  ["null", { kind: "literal", value: null }],
]);

/**
 * Evaluates as much Nix as is possible without nixpkgs, the network or a build. It never throws: anything that it does
 * not support, or that exceeds its limits, evaluates to UNKNOWN.
 */
export class Evaluator implements LibraryContext {
  private steps = 0;
  private depth = 0;
  private openConditions = 0;
  private wasTooDeep = false;
  private readonly imports = new Map<NixFile, Thunk>();

  /** `flags` sets the value of some parameters, and overrides the arguments that their functions are called with. */
  constructor(
    private readonly files: NixFiles,
    private readonly flags: ReadonlyMap<Formal, boolean> = new Map(),
  ) {}

  /** Describes the limit that was reached, if any. Some values are then unknown only because of that limit. */
  get excess(): string | undefined {
    if (this.steps > MAX_STEPS) return `It takes more than ${MAX_STEPS.toLocaleString("en")} steps to evaluate`;
    return this.wasTooDeep ? `Its calls and imports go more than ${MAX_DEPTH} deep` : undefined;
  }

  readonly evaluate = (node: Expression, scope: Scope): Value => {
    this.wasTooDeep ||= this.depth > MAX_DEPTH;
    if (++this.steps > MAX_STEPS || this.depth > MAX_DEPTH) return UNKNOWN;
    this.depth++;
    const value = this.reduce(node, scope);
    this.depth--;
    return value;
  };

  delay(node: Expression, scope: Scope): Thunk {
    return new Thunk(node, scope, this.evaluate, true);
  }

  spend(steps: number): boolean {
    this.steps += steps;
    return this.steps <= MAX_STEPS;
  }

  exists(path: string): boolean {
    return this.files.exists(path);
  }

  read(path: string): string | undefined {
    return this.files.read(path);
  }

  canImport(path: string): boolean {
    return this.files.parse(path) !== undefined;
  }

  import(path: string): Value {
    const file = this.files.parse(path);
    if (!file) return UNKNOWN;
    const thunk = this.imports.get(file) ?? this.delay(file.root, { file });
    this.imports.set(file, thunk);
    return thunk.force();
  }

  apply(callee: Value, argument: Thunk, caller?: "callPackage"): Value {
    if (callee.kind === "function") return this.evaluate(callee.node.body, this.enter(callee, argument, caller));
    if (callee.kind !== "external" && callee.kind !== "applied") return UNKNOWN;
    return applyLibrary(this, callee, argument) ?? { kind: "applied", callee, argument };
  }

  /** The scope of a function's body. Without an argument, each parameter is external. */
  enter({ node, scope: parent }: ValueOf<"function">, argument?: Thunk, caller?: "callPackage"): Scope {
    const names = new Map<string, Thunk>();
    const scope: Scope = { file: parent.file, parent, names, node, explicit: argument && !caller };
    const fileName = basename(parent.file.source.path);
    if (node.parameter !== undefined) {
      const name = node.parameter;
      names.set(name, argument ?? new Thunk(node, parent, () => ({ kind: "external", name })));
    }
    for (const formal of node.formals?.items ?? []) {
      const { name, fallback, start, end } = formal;
      const compute = (): Value => {
        const flag = this.flags.get(formal);
        if (flag !== undefined) return { kind: "literal", value: flag };
        const given = argument ? lookup(argument.force(), name) : "unknown";
        if (typeof given !== "string") return given.force();
        if (name === "self" && fileName === "flake.nix") return flakeSelf(scope);
        // nix-shell uses the default values. callPackage uses them for the names that nixpkgs does not have.
        const isDefault = argument ? given === "absent" : fileName === "shell.nix" && node === parent.file.root;
        const value = fallback && isDefault ? this.evaluate(fallback, scope) : undefined;
        return value && (!caller || value.kind === "path") ? value : { kind: "external", name };
      };
      names.set(name, new Thunk({ type: "variable", name, start, end }, scope, compute));
    }
    return scope;
  }

  /** The scope inside a `let`, a `rec` set or a `with`. */
  inside(node: ExpressionOf<"let" | "set" | "with">, parent: Scope): Scope {
    if (node.type === "with") return { file: parent.file, parent, node, opened: this.delay(node.scope, parent) };
    if (node.type === "set" && !node.recursive) return parent;
    const bindings = simpleByName(node.bindings);
    if (!bindings) return this.bind(node, parent).scope;
    // Thunks are created on demand, because only a few names of a large `let` are ever used.
    const thunks = new Map<string, Thunk>();
    const get = (name: string) => {
      const binding = bindings.get(name);
      if (binding && !thunks.has(name)) thunks.set(name, this.delay(binding.value, scope));
      return binding && thunks.get(name);
    };
    const scope: Scope = { file: parent.file, parent, names: { get }, node };
    return scope;
  }

  private bind(node: ExpressionOf<"let" | "set">, parent: Scope): { scope: Scope; set: Value } {
    const names = node.type === "let" || node.recursive ? new Map<string, Thunk>() : undefined;
    const scope: Scope = names ? { file: parent.file, parent, names, node } : parent;
    const attributes = new Map<string, Attribute>();
    let others: Value[] = [];
    this.steps += node.bindings.length;
    const add = (name: string, key: Key, binding: Binding, value: Thunk) => {
      attributes.set(name, { key: locationIn(scope, key), binding, value });
      names?.set(name, value);
    };
    if (areSimple(node.bindings)) {
      node.bindings.forEach((it) => add(it.path[0].name, it.path[0], it, this.delay(it.value, scope)));
    } else {
      for (const [name, definitions] of definitionsByName(node.bindings)) {
        const { key, binding } = definitions[0];
        if (name === undefined) others = [UNKNOWN];
        else add(name, key, binding, this.define(name, definitions, scope, parent));
      }
    }
    return { scope, set: { kind: "set", attributes, others } };
  }

  private define(name: string, definitions: [Definition, ...Definition[]], scope: Scope, outer: Scope): Thunk {
    const [{ key, binding, rest }] = definitions;
    if (binding.type === "inherit") return inherited(this, name, key, binding, binding.from ? scope : outer);
    return this.delay(definitions.length > 1 || rest.length > 0 ? mergedSet(definitions) : binding.value, scope);
  }

  private reduce(node: Expression, scope: Scope): Value {
    switch (node.type) {
      case "number":
        return { kind: "literal", value: node.value };
      case "string":
        return this.interpolate(node.parts, scope);
      case "path": {
        const text = asString(this.interpolate(node.parts, scope));
        if (text === undefined || text.startsWith("~")) return UNKNOWN;
        return pathValue(isAbsolute(text) ? text : join(dirname(scope.file.source.path), text));
      }
      case "variable":
        return this.resolve(node.name, scope);
      case "list":
        return { kind: "list", items: node.items.map((item) => this.delay(item, scope)), open: false };
      case "set":
        return this.bind(node, scope).set;
      case "let":
      case "with":
        return this.evaluate(node.body, this.inside(node, scope));
      case "if": {
        const condition = asBoolean(this.evaluate(node.condition, scope));
        if (condition === undefined) return this.unknownBranch(node, scope);
        return this.evaluate(condition ? node.consequence : node.alternative, scope);
      }
      case "function":
        return { kind: "function", node, scope };
      case "apply":
        return this.apply(this.evaluate(node.callee, scope), this.delay(node.argument, scope));
      case "select":
        return this.select(node, scope);
      case "binary":
        return operate(node.operator, this.evaluate(node.left, scope), this.evaluate(node.right, scope));
      case "group":
        return this.evaluate(node.body, scope);
      case "other":
        return UNKNOWN;
    }
  }

  /** What can be known about an `if` whose condition is unknown. */
  private unknownBranch({ condition, consequence, alternative }: ExpressionOf<"if">, scope: Scope): Value {
    const name = /^\(?[\w.]+\s*\?\s*(ruby_\d_\d)\)?$/.exec(textAt(scope.file.source.text, condition))?.[1];
    const isPreferred = name !== undefined && consequence.type === "select" && consequence.path.at(-1)?.name === name;
    if (isPreferred) return { kind: "preferred", name };
    // The condition may be what ends a recursion.
    if (this.openConditions >= MAX_OPEN_CONDITIONS) return UNKNOWN;
    this.openConditions++;
    const value = eitherOf(this.evaluate(consequence, scope), this.evaluate(alternative, scope));
    this.openConditions--;
    return value;
  }

  private interpolate(parts: readonly (string | Expression)[], scope: Scope): Value {
    if (parts.length === 1 && typeof parts[0] === "string") return { kind: "string", value: parts[0] };
    return concatenate(
      parts.map((part) => (typeof part === "string" ? { kind: "string", value: part } : this.evaluate(part, scope))),
    );
  }

  private resolve(name: string, scope: Scope): Value {
    const known = lexical(scope, name)?.force() ?? CONSTANTS.get(name);
    if (known) return known;
    let parent: Value | undefined;
    for (let it: Scope | undefined = scope; it; it = it.parent) {
      const opened = it.opened?.force();
      const found = opened ? lookup(opened, name) : "absent";
      if (typeof found !== "string") return found.force();
      if (found === "unknown") parent ??= opened;
    }
    return { kind: "external", name, parent };
  }

  private select(node: ExpressionOf<"select">, scope: Scope): Value {
    let value = this.evaluate(node.target, scope);
    for (const key of node.path) {
      const name = key.computed ? asString(this.evaluate(key.computed, scope)) : key.name;
      const found = name === undefined ? "unknown" : lookup(value, name);
      if (found === "absent") return node.fallback ? this.evaluate(node.fallback, scope) : UNKNOWN;
      if (found === "unknown" && node.fallback && name?.startsWith("ruby")) return { kind: "preferred", name };
      if (found !== "unknown") value = found.force();
      else if (name === "self" && basename(scope.file.source.path) === "flake.nix") value = flakeSelf(scope);
      else if (name !== "outPath" || value.kind !== "string")
        value = { kind: "external", name: name ?? "", parent: value };
    }
    return value;
  }
}

function inherited(evaluator: Evaluator, name: string, key: Key, binding: Binding & { type: "inherit" }, scope: Scope) {
  const { start, end } = key;
  const target = binding.from;
  return evaluator.delay(
    target ? { type: "select", target, path: [key], start, end } : { type: "variable", name, start, end },
    scope,
  );
}

function flakeSelf(scope: Scope): Value {
  const folder = dirname(scope.file.source.path);
  return { kind: "string", value: folder, copied: folder };
}
