import { basename, join } from "node:path";
import type { Evaluator } from "../../nix/evaluate";
import type { Expression, ExpressionOf } from "../../nix/expression";
import {
  asBoolean,
  asPath,
  asStrings,
  type Attribute,
  isNull,
  locationIn,
  lookup,
  namesOf,
  type Scope,
  type Thunk,
  UNKNOWN,
  type Value,
} from "../../nix/value";
import { ingredientsOf } from "../../nix/walk";
import type { NixpkgsFacts } from "../../ruby/nixpkgs-releases";
import type { Located, Location } from "../../text/source";
import { DEFAULT_RUBY, type Interpreter, interpreterOf, UNKNOWN_RUBY } from "../environment/interpreter";
import { type GemConfig, readGemConfig } from "./gem-config";

export type Builder = "bundlerEnv" | "bundlerApp" | "ruby-nix";

/** How a call uses its gemset file. */
export interface GemsetUse extends Located<string> {
  /** The call also works when the file does not exist. */
  readonly optional: boolean;
  /** The user's code imports it, and passes on the entries. */
  readonly imported: boolean;
  /** The entries that Nix code replaces or adds before they reach the builder. */
  readonly rewritten: ReadonlySet<string> | "all";
  /** The rewritten entries that keep the file's version. */
  readonly sameVersion?: ReadonlySet<string>;
  /** The entries to which Nix code only adds attributes, such as `buildInputs`. */
  readonly extended?: ReadonlySet<string>;
}

/** A call of bundlerEnv, bundlerApp or ruby-nix. A field is undefined if only Nix could work it out. */
export interface Call {
  readonly builder: Builder;
  readonly node: ExpressionOf<"apply">;
  readonly scope: Scope;
  /** Where the function's name is written. */
  readonly at: Location;
  readonly args: Thunk;
  readonly gemfile?: Located<string>;
  readonly lockfile?: Located<string>;
  readonly gemset?: GemsetUse;
  readonly groups: readonly string[] | "all" | undefined;
  readonly ruby: Interpreter;
  /** The expression that chooses the Ruby, unless it is left to the default. */
  readonly rubyArgument?: Thunk;
  readonly toleratesCollisions: boolean | undefined;
  readonly gemConfig: GemConfig;
  /** The builder, as the file takes it from nixpkgs. */
  readonly callee: Value;
  /** The nixpkgs that it takes its packages from. */
  readonly nixpkgs?: () => NixpkgsFacts;
  /** A `ruby` in `bundlerEnv.override { }`, which does not reach the gems. */
  readonly ignoredRuby?: Attribute;
}

/** What the files around a call say about it. */
export interface CallContext {
  /** The flake inputs that are ruby-nix. */
  readonly rubyNixInputs: readonly string[];
  /** What an overlay redefines `defaultGemConfig` as. */
  readonly defaults?: Value;
}

/** An argument that is passed and not null. */
export function argumentOf(args: Value, name: string): Thunk | "absent" | "unknown" {
  const found = lookup(args, name);
  return typeof found !== "string" && isNull(found.force()) ? "absent" : found;
}

/** The argument of `.override { }`, where the callee has one. */
export function overrideOf(callee: Value): { builderValue: Value; overrides?: Value } {
  if (callee.kind !== "applied" || callee.callee.kind !== "external") return { builderValue: callee };
  const { name, parent } = callee.callee;
  return name === "override" && parent
    ? { builderValue: parent, overrides: callee.argument.force() }
    : { builderValue: callee };
}

function originsOf(value: Value): string[] {
  if (value.kind !== "applied") return namesOf(value);
  const isImport = namesOf(value.callee).at(-1) === "import";
  return isImport ? namesOf(value.argument.force()) : originsOf(value.callee);
}

function builderOf(callee: Value, args: Thunk, { rubyNixInputs }: CallContext): Builder | undefined {
  if (callee.kind === "external" && (callee.name === "bundlerEnv" || callee.name === "bundlerApp")) return callee.name;
  const isRubyNix = originsOf(callee).some((name) => /^ruby[-_]?nix$/i.test(name) || rubyNixInputs.includes(name));
  return isRubyNix && typeof lookup(args.force(), "gemset") !== "string" ? "ruby-nix" : undefined;
}

function fileArgument(args: Value, name: string, conventional: string): Located<string> | undefined {
  const own = argumentOf(args, name);
  const thunk = own === "absent" ? argumentOf(args, "gemdir") : own;
  if (typeof thunk === "string") return undefined;
  const path = asPath(thunk.force());
  return path === undefined ? undefined : { value: own === "absent" ? join(path, conventional) : path, at: thunk.at };
}

/** The attributes of an entry that the rules check. */
const CHECKED_ATTRIBUTES = ["version", "source", "platform", "platforms", "groups", "dependencies", "targets", "src"];

/** How much of an entry Nix code changes between the gemset's file and the call. */
function changeTo({ key, value }: Attribute, file: string): "nothing" | "additions" | "details" | "whole" {
  const entry = value.force();
  if (entry.kind !== "set")
    return key.file === file && ["unknown", "applied"].includes(entry.kind) ? "details" : "whole";
  const isFromFile = (name: string) => (entry.attributes.get(name)?.value.scope.file.source.path ?? file) === file;
  const isUntouched = entry.others.length === 0 && [...entry.attributes.keys()].every(isFromFile);
  if (isUntouched && key.file === file) return "nothing";
  if (!entry.attributes.has("version") || !isFromFile("version")) return "whole";
  if (entry.others.length > 0 || !CHECKED_ATTRIBUTES.every(isFromFile)) return "details";
  return isUntouched ? "nothing" : "additions";
}

function gemsetOf(evaluator: Evaluator, args: Value): GemsetUse | undefined {
  const named = fileArgument(args, "gemset", "gemset.nix");
  const thunk = argumentOf(args, "gemset");
  if (named) return { ...named, optional: false, imported: false, rewritten: new Set() };
  if (typeof thunk === "string") return undefined;
  const ingredients = ingredientsOf(evaluator, thunk);
  const paths = ingredients.flatMap(
    (it) => (["path", "string", "binary"].includes(it.node.type) && asPath(it.force())) || [],
  );
  const nixFiles = [...new Set(paths.filter((path) => path.endsWith(".nix")))];
  const set = thunk.force();
  const origins = set.kind === "set" ? [...set.attributes.values()].map(({ key }) => key.file) : [];
  const likely = nixFiles.filter((path) => /gem/i.test(basename(path)));
  const file = nixFiles.find((path) => origins.includes(path)) ?? (likely.length === 1 ? likely[0] : undefined);
  if (file === undefined) return undefined;
  const entries = set.kind === "set" ? [...set.attributes] : [];
  const changes = new Map(entries.map(([name, attribute]) => [name, changeTo(attribute, file)]));
  const namesWith = (...wanted: readonly string[]) =>
    new Set([...changes.keys()].filter((name) => wanted.includes(changes.get(name) ?? "")));
  // Importing a missing or broken file yields no value, but that does not count as rewriting.
  const isBareImport =
    ingredients.every(({ node }) => !["function", "binary"].includes(node.type)) && !evaluator.canImport(file);
  const isKnown = set.kind === "set" ? set.others.length === 0 : isBareImport;
  return {
    value: file,
    at: thunk.at,
    optional: ingredients.some((it) => it.node.type === "if"),
    imported: true,
    rewritten: isKnown ? namesWith("details", "whole") : "all",
    sameVersion: namesWith("details"),
    extended: namesWith("additions"),
  };
}

function flag(args: Value, name: string, fallback: boolean): boolean | undefined {
  const found = lookup(args, name);
  if (found === "absent") return fallback;
  return found === "unknown" ? undefined : asBoolean(found.force());
}

function groupsOf(args: Value): Call["groups"] {
  const groups = argumentOf(args, "groups");
  if (groups === "absent") return "all";
  return groups === "unknown" ? undefined : asStrings(groups.force());
}

function toleratesCollisions(builder: Builder, args: Value): boolean | undefined {
  const flags = [flag(args, "ignoreCollisions", builder === "ruby-nix"), flag(args, "copyGemFiles", false)];
  return flags.includes(true) || (flags.includes(undefined) ? undefined : false);
}

function nameOf(callee: Expression): { start: number; end: number } {
  if (callee.type === "select") return callee.path.findLast(({ name }) => name !== "override") ?? nameOf(callee.target);
  if (callee.type === "apply") return nameOf(callee.callee);
  return callee.type === "group" ? nameOf(callee.body) : callee;
}

/** Returns undefined if the function that is called is not a builder. */
export function readCall(
  evaluator: Evaluator,
  node: ExpressionOf<"apply">,
  scope: Scope,
  callee: Value,
  context: CallContext,
): Call | undefined {
  const { builderValue, overrides } = overrideOf(callee);
  const thunk = evaluator.delay(node.argument, scope);
  const builder = builderOf(builderValue, thunk, context);
  if (!builder) return undefined;
  const args = thunk.force();

  const passed = lookup(args, "ruby");
  // bundlerApp passes an overridden Ruby on to the gems, but bundlerEnv does not.
  const ruby = passed === "absent" && overrides && builder === "bundlerApp" ? lookup(overrides, "ruby") : passed;
  const overridden =
    builder === "bundlerEnv" && passed === "absent" && overrides?.kind === "set" ? overrides : undefined;
  const named = typeof ruby === "string" ? undefined : interpreterOf(ruby.force(), (path) => evaluator.read(path));
  const overriddenDefaults = overrides ? lookup(overrides, "defaultGemConfig") : "absent";
  const defaults = overriddenDefaults === "absent" ? context.defaults : UNKNOWN;
  return {
    builder,
    node,
    scope,
    at: locationIn(scope, nameOf(node.callee)),
    args: thunk,
    gemfile: fileArgument(args, "gemfile", "Gemfile"),
    lockfile: fileArgument(args, "lockfile", "Gemfile.lock"),
    gemset: gemsetOf(evaluator, args),
    groups: groupsOf(args),
    ruby: ruby === "absent" ? DEFAULT_RUBY : (named ?? UNKNOWN_RUBY),
    rubyArgument: typeof ruby === "string" ? undefined : ruby,
    toleratesCollisions: toleratesCollisions(builder, args),
    gemConfig: readGemConfig(evaluator, args, defaults),
    callee: builderValue,
    ignoredRuby: overridden?.attributes.get("ruby"),
  };
}
