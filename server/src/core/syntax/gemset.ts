import { Evaluator, NO_FILES } from "../nix/evaluate";
import { type Binding, bodyOf, descendantsOf, type Expression, isPlainData } from "../nix/expression";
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
  type Members,
  type Thunk,
  UNKNOWN,
  type Value,
} from "../nix/value";
import type { Engine } from "../ruby/engines";
import { groupBy } from "../text/collections";
import { locate, type Located, type Location, memoize, type SourceFile } from "../text/source";
import { type ParsedNix, parseNix } from "./nix";
import { type ParseError, parseErrorAt } from "./parse-error";
import { type DataSection, readSelfUpdating } from "./self-updating/file";

/** An attribute of an entry. `value` is undefined if it is computed. A missing attribute has no Field at all. */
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
  /** The entry has inputs or flags of its own, which the builder takes as it would from `gemConfig`. */
  readonly hasBuildSettings?: boolean;
}

export interface Gemset {
  readonly file: ParsedNix;
  readonly entries: ReadonlyMap<string, Entry>;
  /** Whether `entries` has all of the gemset's entries. */
  readonly complete: boolean;
  /** Whether the file has code. Plain data is not code, nor is a function whose arguments only locate path gems. */
  readonly computed: boolean;
  /** Set for a self-updating gemset that we can read. Only a `Project` has its entries, which lie in the lockfile. */
  readonly dataSection?: DataSection;
  readonly parseError?: ParseError;
}

const UNKNOWN_MEMBERS: Members = () => "unknown";

function fieldOf<T>(members: Members, at: Location, name: string, read: (thunk: Thunk) => T | undefined) {
  const found = members(name);
  if (found === "absent") return undefined;
  return found === "unknown" ? { value: undefined, at } : { value: read(found), at: found.at };
}

/** Turns a reader of values into one of fields. */
function forced<T>(read: (value: Value) => T): (thunk: Thunk) => T {
  return (thunk) => read(thunk.force());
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

function asDependencies(list: Value): Located<string>[] | undefined {
  return asList(list, (item, { at }) => (item.kind === "string" ? { value: item.value, at } : undefined));
}

const READ = {
  string: forced(asString),
  strings: forced(asStrings),
  boolean: forced(asBoolean),
  hash: forced(asHash),
  path: forced((value) => asPath(value) ?? asString(value)),
  dependencies: forced(asDependencies),
  engines: forced((list) => asList(list, asEngine)),
  source: (thunk: Thunk) => asSource(thunk) ?? (isNull(thunk.force()) ? null : undefined),
  sources: forced((list) => asList(list, (_, thunk) => asSource(thunk))),
};

export function asSource(thunk: Thunk): EntrySource | undefined {
  const members = thunk.members();
  if (!members) return undefined;
  const { at } = thunk;
  const set = members("hash") === "absent" ? UNKNOWN : thunk.force();
  return {
    at,
    type: fieldOf(members, at, "type", READ.string),
    sha256: fieldOf(members, at, "sha256", READ.hash),
    misnamedHash: set.kind === "set" ? set.attributes.get("hash") : undefined,
    remotes: fieldOf(members, at, "remotes", READ.strings),
    url: fieldOf(members, at, "url", READ.string),
    rev: fieldOf(members, at, "rev", READ.string),
    fetchSubmodules: fieldOf(members, at, "fetchSubmodules", READ.boolean),
    path: fieldOf(members, at, "path", READ.path),
    target: fieldOf(members, at, "target", READ.string) ?? fieldOf(members, at, "platform", READ.string),
  };
}

function variantsOf(entry: Members): Map<string, EntrySource> | undefined {
  const passthru = entry("passthru");
  const set = typeof passthru === "string" ? UNKNOWN : attributeOf(passthru.force(), "variants");
  if (set.kind !== "set") return undefined;
  return new Map(
    [...set.attributes].flatMap(([system, { value }]) => {
      const source = asSource(value);
      return source ? [[system, source] as const] : [];
    }),
  );
}

export function entryOf(name: string, { key: at, binding, value, shadowed }: Attribute): Entry {
  const members = (shadowed ? undefined : value.members()) ?? UNKNOWN_MEMBERS;
  return {
    name,
    nameAt: at,
    at: locate(at.file, binding),
    version: fieldOf(members, at, "version", READ.string),
    platform: fieldOf(members, at, "platform", READ.string),
    dependencies: fieldOf(members, at, "dependencies", READ.dependencies),
    groups: fieldOf(members, at, "groups", READ.strings),
    platforms: fieldOf(members, at, "platforms", READ.engines),
    source: fieldOf(members, at, "source", READ.source),
    targets: fieldOf(members, at, "targets", READ.sources),
    variants: variantsOf(members),
    hasSrc: members("src") !== "absent",
    hasBuildSettings: ["buildInputs", "nativeBuildInputs", "buildFlags"].some((it) => members(it) !== "absent"),
  };
}

const nameOf = (binding: Binding) => (binding.type === "assign" ? binding.path[0]?.name : undefined);

/** In a file with a parse error, the tree's structure is unreliable, so an entry is recognised by its attributes. */
function looksLikeEntry(binding: Binding): boolean {
  if (binding.type !== "assign" || binding.value.type !== "set") return false;
  const keys = binding.value.bindings.map(nameOf);
  return keys.includes("version") && keys.includes("source");
}

/** Whether entries lie deeper than the top level, as when a project groups them by platform. */
function hasNestedEntries(body: Expression): boolean {
  const isEntry = (node: Expression) => node.type === "set" && node.bindings.some(looksLikeEntry);
  const others = body.type === "set" ? body.bindings.filter((it) => !looksLikeEntry(it)) : [];
  return others.some((it) => it.type === "assign" && descendantsOf(it.value).some(isEntry));
}

/** The entries of a file with a parse error that are complete and defined only once. */
function salvage({ salvaged, source, root }: ParsedNix): Expression {
  // If the only error is a duplicate attribute, the tree is complete and can be used.
  const entries = (salvaged.length === 0 && root.type === "set" && isPlainData(root) ? root.bindings : salvaged).filter(
    looksLikeEntry,
  );
  const bindings = [...groupBy(entries, nameOf).values()].flatMap((group) => (group.length === 1 ? group : []));
  return { type: "set", recursive: false, bindings, start: 0, end: source.text.length };
}

export const parseGemset = memoize((source: SourceFile): Gemset => {
  const file = parseNix(source);
  const evaluator = new Evaluator(NO_FILES);
  const broken = file.parseError !== undefined && file.parseError.kind !== "encoding";
  const own = broken ? undefined : readSelfUpdating(file);
  if (own) {
    const unknown = { file, entries: new Map(), complete: false };
    return own.state === "intact"
      ? { ...unknown, computed: false, dataSection: own.section, parseError: file.parseError }
      : { ...unknown, computed: true, parseError: file.parseError ?? own.parseError };
  }
  let value = evaluator.evaluate(broken ? salvage(file) : file.root, { file });
  if (value.kind === "function") value = evaluator.evaluate(value.node.body, evaluator.enter(value));
  const { body, parameters } = bodyOf(file.root);
  // Only the project's own code knows how to read such a file.
  if (!broken && hasNestedEntries(body)) value = UNKNOWN;
  // A function of several arguments is not evaluated, so it cannot be patched safely.
  const isEvaluated = value !== UNKNOWN && (parameters.length === 0 || value.kind === "set");
  const computed = !broken && !(isEvaluated && isPlainData(body, parameters));
  const entries = new Map<string, Entry>();
  if (value.kind === "set") value.attributes.forEach((attribute, name) => entries.set(name, entryOf(name, attribute)));
  const isNotSet = !broken && !computed && value.kind !== "set";
  return {
    file,
    entries,
    complete: !broken && value.kind === "set" && value.others.length === 0,
    computed,
    parseError:
      file.parseError ?? (isNotSet ? parseErrorAt(source, file.root, "A gemset must be an attribute set.") : undefined),
  };
});
