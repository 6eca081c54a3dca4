import { anyOfSets, merge } from "./operators";
import { applyStringFunction } from "./string-library";
import { asBoolean, asPath, asString, type Attribute, attributeOf, lookup, Thunk, type Value } from "./value";

/** What the library's functions need from the evaluator. */
export interface LibraryContext {
  /** Counts work that costs more than one step. Returns false once the evaluator's limit is reached. */
  spend(steps: number): boolean;
  exists(path: string): boolean;
  read(path: string): string | undefined;
  import(path: string): Value;
  apply(callee: Value, argument: Thunk, caller?: "callPackage"): Value;
}

const MAX_ARITY = 3;
const STEPS_PER_MATCH = 2000;

type Builtin = (context: LibraryContext, first: Thunk, second: Thunk) => Value | undefined;

/** A folder copied to the store, perhaps filtered. Its files are found under their local names. */
function copyOf(value: Value): Value | undefined {
  const path = asPath(value);
  return path === undefined ? undefined : { kind: "string", value: path, copied: path };
}

function onPath(thunk: Thunk, use: (path: string) => Value | undefined): Value | undefined {
  const path = asPath(thunk.force());
  return path === undefined ? undefined : use(path);
}

function text(value: string | undefined): Value | undefined {
  return value === undefined ? undefined : { kind: "string", value };
}

/** The items of `lib.optionals`, which count as present unless the condition is known to be false. */
function optionally(condition: Thunk, list: Value): Value | undefined {
  if (asBoolean(condition.force()) === false) return { kind: "list", items: [], open: false };
  return list.kind === "list" ? { ...list, open: list.open || asBoolean(condition.force()) === undefined } : undefined;
}

function withValue(attribute: Attribute, compute: () => Value): Attribute {
  return { ...attribute, value: new Thunk(attribute.value.node, attribute.value.scope, compute) };
}

/** `lib.recursiveUpdate`. If both sides have a set under the same name, they are merged. Otherwise the right wins. */
function mergeDeeply(left: Value, right: Value): Value {
  const merged = merge(left, right);
  if (merged.kind !== "set" || right.kind !== "set") return merged;
  const attributes = new Map(merged.attributes);
  for (const [name, attribute] of right.attributes) {
    const deeper = () => {
      const under = attributeOf(left, name);
      const over = attribute.value.force();
      return under.kind === "set" && over.kind === "set" ? mergeDeeply(under, over) : over;
    };
    attributes.set(name, withValue(attribute, deeper));
  }
  return { ...merged, attributes };
}

function mapAttributes(context: LibraryContext, mapper: Thunk, set: Value): Value | undefined {
  if (set.kind !== "set" || set.others.length > 0 || !context.spend(set.attributes.size)) return undefined;
  const attributes = [...set.attributes].map(([name, attribute]) => {
    const key = new Thunk(mapper.node, mapper.scope, () => ({ kind: "string", value: name }));
    const mapped = () => context.apply(context.apply(mapper.force(), key), attribute.value);
    return [name, withValue(attribute, mapped)] as const;
  });
  return { kind: "set", attributes: new Map(attributes), others: [] };
}

const UNARY: Record<string, Builtin> = {
  import: (context, file) => onPath(file, (path) => context.import(path)),
  pathExists: (context, file) => onPath(file, (path) => ({ kind: "literal", value: context.exists(path) })),
  readFile: (context, file) => onPath(file, (path) => text(context.read(path))),
  fileContents: (context, file) => onPath(file, (path) => text(context.read(path)?.replace(/\n$/, ""))),
  // These priorities choose between several definitions of an option, and we only ever see one definition.
  mkDefault: (_, value) => value.force(),
  mkForce: (_, value) => value.force(),
  toString: (_: LibraryContext, value: Thunk) =>
    value.force().kind === "string" ? value.force() : copyOf(value.force()),
  path: (_, options) => copyOf(attributeOf(options.force(), "path")),
  toSource: (_, options) => copyOf(attributeOf(options.force(), "root")),
  cleanSourceWith: (_, options) => copyOf(attributeOf(options.force(), "src")),
  cleanSource: (_, source) => copyOf(source.force()),
  // With a revision it would be another state of the folder.
  fetchGit: (_, source) => {
    const options = source.force();
    if (options.kind !== "set") return copyOf(options);
    return ["rev", "ref"].every((it) => lookup(options, it) === "absent")
      ? copyOf(attributeOf(options, "url"))
      : undefined;
  },
  // The one of gitignore.nix. That of nixpkgs takes patterns first.
  gitignoreSource: (_, source) =>
    /\.gitignore$/.test(asPath(source.force()) ?? "") ? undefined : copyOf(source.force()),
  "nix-filter": (_, options) => copyOf(attributeOf(options.force(), "root")),
  filter: (_, options) => copyOf(attributeOf(options.force(), "root")),
};

const BINARY: Record<string, Builtin> = {
  callPackage: (context, file, overrides) => {
    const callee = onPath(file, (path) => context.import(path)) ?? file.force();
    return callee.kind === "function" ? context.apply(callee, overrides, "callPackage") : undefined;
  },
  filterSource: (_, _filter, source) => copyOf(source.force()),
  gitignoreSource: (_, _patterns, source) => copyOf(source.force()),
  gitignoreSourcePure: (_, _patterns, source) => copyOf(source.force()),
  gitignoreRecursiveSource: (_, _patterns, source) => copyOf(source.force()),
  sourceByRegex: (_, source) => copyOf(source.force()),
  sourceFilesBySuffices: (_, source) => copyOf(source.force()),
  recursiveUpdate: (_, left, right) => mergeDeeply(left.force(), right.force()),
  mapAttrs: (context, mapper, set) => mapAttributes(context, mapper, set.force()),
  getAttr: (_, key, set) => {
    const name = asString(key.force());
    const parent = set.force();
    if (name === undefined) return undefined;
    return parent.kind === "set" ? attributeOf(parent, name) : { kind: "external", name, parent };
  },
  mergeAttrs: (_, left, right) => merge(left.force(), right.force()),
  optional: (_, condition, item) => optionally(condition, { kind: "list", items: [item], open: false }),
  optionalAttrs: (_, condition, set) => {
    const isTrue = asBoolean(condition.force());
    if (isTrue === undefined) return set.force().kind === "set" ? anyOfSets([set.force()]) : undefined;
    return isTrue ? set.force() : { kind: "set", attributes: new Map(), others: [] };
  },
  optionals: (_, condition, list) => optionally(condition, list.force()),
};

/** Evaluates one of the few supported functions of `builtins` and `lib`. They are recognised by their name. */
export function applyLibrary(context: LibraryContext, callee: Value, argument: Thunk): Value | undefined {
  const args = [argument];
  let head = callee;
  for (; head.kind === "applied" && args.length < MAX_ARITY; head = head.callee) args.unshift(head.argument);
  if (head.kind !== "external") return undefined;
  const [first = argument, second = argument] = args;
  const table = [UNARY, BINARY][args.length - 1] ?? {};
  if (Object.hasOwn(table, head.name)) return table[head.name]?.(context, first, second);
  const isWithinLimit = head.name !== "match" || context.spend(STEPS_PER_MATCH);
  return isWithinLimit ? applyStringFunction(head.name, args) : undefined;
}
