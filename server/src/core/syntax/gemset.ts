import { Evaluator, NO_FILES } from "../nix/evaluate";
import { type Binding, bodyOf, type Expression, isPlainData } from "../nix/expression";
import { type Hash, parseHash } from "../nix/hash";
import {
  asBoolean,
  asList,
  asPath,
  asString,
  asStrings,
  type Attribute,
  attributeOf,
  isNull,
  lookup,
  UNKNOWN,
  type Value,
} from "../nix/value";
import type { Engine } from "../ruby/engines";
import { groupBy } from "../text/collections";
import { locate, type Located, type Location, memoize, type SourceFile } from "../text/source";
import { type ParsedNix, parseNix } from "./nix";
import { type Problem, problemAt } from "./problem";

/** An attribute that is written, but whose value is computed, has no `value`. An absent one is undefined. */
export interface Field<T> {
  readonly value: T | undefined;
  readonly at: Location;
}

/** An entry's `source`, or one of ruby-nix's `targets`. */
export interface EntrySource {
  readonly at: Location;
  readonly type?: Field<string>;
  readonly sha256?: Field<Hash>;
  /** `hash`, which nixpkgs does not read here. */
  readonly misnamedHash?: Attribute;
  readonly remotes?: Field<string[]>;
  readonly url?: Field<string>;
  readonly rev?: Field<string>;
  readonly fetchSubmodules?: Field<boolean>;
  readonly path?: Field<string>;
  /** The gem's platform: ruby-nix's `target`, or the `platform` of a variant that is selected by system. */
  readonly target?: Field<string>;
}

export interface Entry {
  readonly name: string;
  readonly nameAt: Location;
  /** The whole binding. */
  readonly at: Location;
  readonly version?: Field<string>;
  readonly platform?: Field<string>;
  readonly dependencies?: Field<Located<string>[]>;
  readonly groups?: Field<string[]>;
  readonly platforms?: Field<Engine[]>;
  readonly source?: Field<EntrySource | null>;
  readonly targets?: Field<EntrySource[]>;
  /** `passthru.variants`: the precompiled gem for each Nix system. */
  readonly variants?: ReadonlyMap<string, EntrySource>;
  /** The entry has a `src` of its own, so nothing is fetched from its source. */
  readonly hasSrc: boolean;
}

export interface Gemset {
  readonly file: ParsedNix;
  readonly entries: ReadonlyMap<string, Entry>;
  /** Whether there are no entries but these. */
  readonly complete: boolean;
  /** Whether the file is more than data, or than a function that gives data and has its path gems from an argument. */
  readonly computed: boolean;
  readonly problem?: Problem;
}

function fieldOf<T>(set: Value, at: Location, name: string, read: (value: Value, at: Location) => T | undefined) {
  const found = lookup(set, name);
  if (found === "absent") return undefined;
  return found === "unknown" ? { value: undefined, at } : { value: read(found.force(), found.at), at: found.at };
}

function asHash(value: Value): Hash | undefined {
  if (isNull(value) || (value.kind === "external" && /^fake(Hash|Sha256)$/.test(value.name))) {
    return { kind: "placeholder" };
  }
  return value.kind === "string" ? parseHash(value.value) : undefined;
}

function asEngine(value: Value): Engine | undefined {
  const engine = asString(attributeOf(value, "engine"));
  const version = asString(attributeOf(value, "version"));
  return engine === undefined || (!version && lookup(value, "version") !== "absent") ? undefined : { engine, version };
}

function asSource(set: Value, at: Location): EntrySource | undefined {
  if (set.kind !== "set") return undefined;
  return {
    at,
    type: fieldOf(set, at, "type", asString),
    sha256: fieldOf(set, at, "sha256", asHash),
    misnamedHash: set.attributes.get("hash"),
    remotes: fieldOf(set, at, "remotes", asStrings),
    url: fieldOf(set, at, "url", asString),
    rev: fieldOf(set, at, "rev", asString),
    fetchSubmodules: fieldOf(set, at, "fetchSubmodules", asBoolean),
    path: fieldOf(set, at, "path", (value) => asPath(value) ?? asString(value)),
    target: fieldOf(set, at, "target", asString) ?? fieldOf(set, at, "platform", asString),
  };
}

function asDependencies(list: Value): Located<string>[] | undefined {
  return asList(list, (item, { at }) => (item.kind === "string" ? { value: item.value, at } : undefined));
}

function variantsOf(entry: Value): Map<string, EntrySource> | undefined {
  const set = attributeOf(entry, "passthru", "variants");
  if (set.kind !== "set") return undefined;
  return new Map(
    [...set.attributes].flatMap(([system, { value }]) => {
      const source = asSource(value.force(), value.at);
      return source ? [[system, source] as const] : [];
    }),
  );
}

function entryOf(name: string, { key: at, binding, value, shadowed }: Attribute): Entry {
  const set = shadowed ? UNKNOWN : value.force();
  return {
    name,
    nameAt: at,
    at: locate(at.file, binding),
    version: fieldOf(set, at, "version", asString),
    platform: fieldOf(set, at, "platform", asString),
    dependencies: fieldOf(set, at, "dependencies", asDependencies),
    groups: fieldOf(set, at, "groups", asStrings),
    platforms: fieldOf(set, at, "platforms", (list) => asList(list, asEngine)),
    source: fieldOf(set, at, "source", (source, place) => (isNull(source) ? null : asSource(source, place))),
    targets: fieldOf(set, at, "targets", (list) => asList(list, (item, thunk) => asSource(item, thunk.at))),
    variants: variantsOf(set),
    hasSrc: lookup(set, "src") !== "absent",
  };
}

/** In a broken file an entry is told by its shape, since its place in the tree means nothing. */
function looksLikeEntry(binding: Binding): boolean {
  if (binding.type !== "assign" || binding.value.type !== "set") return false;
  const keys = binding.value.bindings.map((it) => (it.type === "assign" ? it.path[0]?.name : undefined));
  return keys.includes("version") && keys.includes("source");
}

/** Those of a broken file's entries that are whole and stand once. */
function salvage({ salvaged, source, root }: ParsedNix): Expression {
  // A file whose only fault is an attribute that stands twice has a whole tree.
  const entries = (salvaged.length === 0 && root.type === "set" && isPlainData(root) ? root.bindings : salvaged).filter(
    looksLikeEntry,
  );
  const nameOf = (it: Binding) => (it.type === "assign" ? it.path[0]?.name : undefined);
  const bindings = [...groupBy(entries, nameOf).values()].flatMap((group) => (group.length === 1 ? group : []));
  return { type: "set", recursive: false, bindings, start: 0, end: source.text.length };
}

export const parseGemset = memoize((source: SourceFile): Gemset => {
  const file = parseNix(source);
  const evaluator = new Evaluator(NO_FILES);
  const broken = file.problem !== undefined && file.problem.kind !== "encoding";
  let value = evaluator.evaluate(broken ? salvage(file) : file.root, { file });
  if (value.kind === "function") value = evaluator.evaluate(value.node.body, evaluator.enter(value));
  const attributes = value.kind === "set" ? [...value.attributes] : [];
  const { body, parameters } = bodyOf(file.root);
  // A function of several arguments is not followed, and so is not known well enough to be patched.
  const isFollowed = parameters.length === 0 || value.kind === "set";
  const computed = !broken && !(isFollowed && isPlainData(body, parameters));
  const isNoSet = !broken && !computed && value.kind !== "set";
  return {
    file,
    entries: new Map(attributes.map(([name, attribute]) => [name, entryOf(name, attribute)])),
    complete: !broken && value.kind === "set" && value.others.length === 0,
    computed,
    problem: file.problem ?? (isNoSet ? problemAt(source, file.root, "A gemset must be an attribute set.") : undefined),
  };
});
