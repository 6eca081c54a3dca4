// The places at which a project's Nix files copy a local folder to the store, with all that git ignores in it.

import { isAbsolute, join } from "node:path";
import { Evaluator } from "../../nix/evaluate";
import { type ExpressionOf, type NixFile, ungrouped } from "../../nix/expression";
import { asString, attributeOf, lookup, namesOf, type Thunk, type Value } from "../../nix/value";
import { ingredientsOf, type Visit, walk } from "../../nix/walk";
import { parseNix } from "../../syntax/nix";
import { groupBy } from "../../text/collections";
import type { Location } from "../../text/source";
import type { Bundle } from "../gems/bundle";
import type { Project } from "../project";
import type { Call } from "./call";
import { isWithin, nixFilesOf } from "./files";
import { configures } from "./gem-config";
import { withImports } from "./reach";

/** The functions whose last argument becomes a derivation's attributes, so that Nix copies each path among them. */
const TAKES_ATTRIBUTES =
  /^(derivation|mkDerivation|overrideAttrs|mkShell(NoCC)?|runCommand(CC|Local|NoCC)?|buildRubyGem|(build|mk)[A-Z]\w*(Package|Module|Application))$/;
/** Other functions that make a derivation. Here only a path inside a string is certainly copied. */
const MAKES_DERIVATION = /^(bundler(Env|App)|buildEnv|symlinkJoin|write[A-Z]\w+|(build|stream)\w*Image)$/;
const NOT_FOR_THE_BUILDER = ["meta", "passthru"];
/** A larger file is generated, and would slow down typing. */
const MAX_FILE_LENGTH = 100_000;

/** How the copy is written, which decides where a filter can go. */
export type CopyForm = Readonly<
  /** An expression whose value is the path. `argument` is set if it is a whole attribute of the call. */
  | { form: "path"; thunk: Thunk; argument?: { args: Thunk; name: string } }
  /** `lib.cleanSource PATH`. The thunk is its argument. */
  | { form: "cleanSource"; thunk: Thunk }
  /** `builtins.path` or `lib.cleanSourceWith` without a filter. The thunk is its set of options. */
  | { form: "options"; thunk: Thunk }
  | { form: "path gem"; call: Call; gem: string }
>;

export type StoreCopy = CopyForm & {
  readonly at: Location;
  /** The folder or file that is copied. */
  readonly path: string;
  /** What strings name inside the copy, as in `"${./.}/bin/start"`. */
  readonly used?: readonly string[];
};

/** To the evaluator every copy is a string, filtered or not. This one remembers which strings are unfiltered copies. */
class CopyEvaluator extends Evaluator {
  private readonly copies = new WeakMap<Value, StoreCopy>();

  override apply(callee: Value, argument: Thunk, caller?: "callPackage"): Value {
    const value = super.apply(callee, argument, caller);
    const copy = callee.kind === "external" && value.kind === "string" && this.copyMadeBy(callee.name, argument);
    if (copy) this.copies.set(value, copy);
    return value;
  }

  /** The copy that the thunk's value is already, or that Nix makes when it turns that value into a string. */
  copyOf(thunk: Thunk): StoreCopy | undefined {
    const value = thunk.force();
    return value.kind === "path" ? { form: "path", thunk, at: thunk.at, path: value.value } : this.copies.get(value);
  }

  private copyMadeBy(name: string, argument: Thunk): StoreCopy | undefined {
    const value = argument.force();
    const isClean = name === "cleanSource";
    if (!isClean && name !== "path" && name !== "cleanSourceWith") return undefined;
    const source = isClean ? argument : lookup(value, name === "path" ? "path" : "src");
    if (typeof source === "string" || (!isClean && lookup(value, "filter") !== "absent")) return undefined;
    const inner = this.copyOf(source);
    if (inner?.form !== "path") return inner;
    return { form: isClean ? "cleanSource" : "options", thunk: argument, at: inner.at, path: inner.path };
  }
}

/** The copies that `"${PATH}/…"` and `"…" + PATH` make. */
function copiesInText(evaluator: CopyEvaluator, { node, scope }: Thunk): StoreCopy[] {
  const isSum = node.type === "binary" && node.operator === "+";
  const isTextSum = isSum && evaluator.evaluate(node.left, scope).kind === "string";
  const sides = isTextSum ? [node.left, node.right] : [];
  const parts = node.type === "string" ? node.parts : sides;
  return parts.flatMap((part, index) => {
    const copy = typeof part === "object" && evaluator.copyOf(evaluator.delay(ungrouped(part), scope));
    const next = parts[index + 1];
    const after = typeof next === "object" ? asString(evaluator.evaluate(next, scope)) : next;
    const used = /^\/[\w./+-]+/.exec(after ?? "")?.[0];
    return copy ? { ...copy, used: used ? [join(copy.path, used)] : [] } : [];
  });
}

/** mkDerivation also takes a function of the final attributes. */
function argumentsOf(evaluator: Evaluator, { node, scope }: Visit & { node: ExpressionOf<"apply"> }): Thunk {
  const thunk = evaluator.delay(node.argument, scope);
  const value = thunk.force();
  return value.kind === "function" ? evaluator.delay(value.node.body, evaluator.enter(value)) : thunk;
}

function copiesInCall(evaluator: CopyEvaluator, name: string, args: Thunk): StoreCopy[] {
  const set = args.force();
  const attributes =
    set.kind === "set"
      ? [...set.attributes].filter(([key, it]) => !it.shadowed && !NOT_FOR_THE_BUILDER.includes(key))
      : [];
  const copiesPathsIn = (key: string) => TAKES_ATTRIBUTES.test(name) || key === "extraConfigPaths";
  const direct = attributes.flatMap(([key, { value: thunk }]) => {
    const value = thunk.force();
    return (value.kind === "list" ? value.items : [thunk]).flatMap((item): StoreCopy | [] => {
      const copy = evaluator.copyOf(item);
      if (copy?.form !== "path") return copy ?? [];
      if (!copiesPathsIn(key)) return [];
      return item === thunk ? { ...copy, argument: { args, name: key } } : copy;
    });
  });
  const parts = set.kind === "set" ? attributes.map(([, { value }]) => value) : [args];
  return [
    ...direct,
    ...parts.flatMap((it) => ingredientsOf(evaluator, it)).flatMap((it) => copiesInText(evaluator, it)),
  ];
}

/** nixpkgs copies a path gem's folder, unless gemConfig gives it another. ruby-nix leaves path gems out. */
function copiesOfPathGems({ files }: Project, bundle: Bundle): StoreCopy[] {
  const { call, entries, gemConfig } = bundle;
  if (!call || call.builder === "ruby-nix") return [];
  const args = call.args.force();
  return [...entries.values()].flatMap(({ name, source }) => {
    const { type, path } = source?.value ?? {};
    if (type?.value !== "path" || !path?.value || bundle.buildStatusOf(name) !== "built") return [];
    const isString = files.read(path.at.file)?.text[path.at.start] === '"';
    const isCopied = isAbsolute(path.value) && !isString && configures(gemConfig, name, "source", "path") === false;
    const own: StoreCopy[] = isCopied ? [{ form: "path gem", call, gem: name, at: call.at, path: path.value }] : [];
    // Where pname is a path gem, bundlerEnv also copies all of gemdir.
    const gemdir = lookup(args, "gemdir");
    const isMain = call.builder === "bundlerEnv" && asString(attributeOf(args, "pname")) === name;
    const folder = isMain && typeof gemdir === "object" && gemdir.force();
    if (!folder || folder.kind !== "path") return own;
    const argument = { args: call.args, name: "gemdir" };
    return [...own, { form: "path", thunk: gemdir, argument, at: gemdir.at, path: folder.value }];
  });
}

/** The files that build the project's gems, its default.nix, and the files in the project that these import. */
export function nixFilesAround({ files, layout }: Project): NixFile[] {
  const scanned = layout.scans.flatMap((scan) => scan.files.map(({ source }) => source));
  const usual = ["flake.nix", "shell.nix", "default.nix", "package.nix"].flatMap(
    (name) => files.read(join(layout.root, name)) ?? [],
  );
  return withImports(files, [...scanned, ...usual])
    .filter((it) => (scanned.includes(it) || isWithin(layout.root, it.path)) && it.text.length <= MAX_FILE_LENGTH)
    .map(parseNix)
    .filter(({ parseError }) => !parseError);
}

/** Whether git's rules apply to a copy is not judged here: in a flake, `./.` holds only tracked files. */
export function storeCopiesOf(project: Project, nixFiles: readonly NixFile[]): StoreCopy[] {
  const evaluator = new CopyEvaluator(nixFilesOf(project.files));
  const found: { copy: StoreCopy; unbound: number }[] = [];
  walk(evaluator, nixFiles, (visit) => {
    const { node, callee, unbound } = visit;
    const name = namesOf(callee).at(-1) ?? "";
    if (node.type !== "apply" || !(TAKES_ATTRIBUTES.test(name) || MAKES_DERIVATION.test(name))) return;
    for (const copy of copiesInCall(evaluator, name, argumentsOf(evaluator, { ...visit, node })))
      found.push({ copy, unbound: unbound.length });
  });
  // A function is visited with and without its arguments. A fix needs the visit that knows how it is called.
  const best = found.toSorted((a, b) => a.unbound - b.unbound).map(({ copy }) => copy);
  const places = groupBy(best, ({ at, path }) => JSON.stringify([at, path]));
  const written = [...places.values()].map((same) => ({ ...same[0], used: same.flatMap(({ used }) => used ?? []) }));
  return [...written, ...project.bundles.flatMap((it) => copiesOfPathGems(project, it))];
}
