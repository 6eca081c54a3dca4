import { basename, dirname, join } from "node:path";
import { Evaluator } from "../../nix/evaluate";
import { type Binding, type Expression, forEachChild, type NixFile } from "../../nix/expression";
import { attributeOf, type Scope, Thunk, UNKNOWN, type Value } from "../../nix/value";
import { type Visit, walk } from "../../nix/walk";
import { type ParsedNix, parseNix } from "../../syntax/nix";
import { beyondLimit, type ParseError } from "../../syntax/parse-error";
import { groupBy } from "../../text/collections";
import { memoize, type SourceFile } from "../../text/source";
import type { DeclaredShell } from "../environment/declared-shell";
import { nixpkgsOf } from "../environment/nixpkgs";
import { devenvShell } from "../environment/providers/devenv";
import { defaultsIn, markSideShells, moduleShell, nixShell } from "../environment/providers/nix-shell";
import { NIX_TOOLS } from "../environment/providers/tools";
import { type Call, readCall, type CallContext } from "./call";
import { ancestorsOf, type Files, isWithin, nixFilesOf } from "./files";
import { type Flags, settingsOfFlags, withChoices } from "./flags";
import { codeOf, modulesNamedIn, withImports } from "./reach";

/** The files from which Nix usually starts. */
export const ENTRY_FILES = [
  "flake.nix",
  "shell.nix",
  "default.nix",
  ...Object.values(NIX_TOOLS).map(({ file }) => file),
];
/** Each reader returns the shell that an attribute set declares, if the set is a module of its tool. */
const MODULE_READERS: Record<keyof typeof NIX_TOOLS, typeof moduleShell> = { devenv: devenvShell };
/** Where a project usually calls its packages or its gems, with their arguments. */
const PACKAGE_SETS = [
  "package.nix",
  "overlay.nix",
  "overlays.nix",
  "overlays/default.nix",
  "nix/overlay.nix",
  "nix/default.nix",
  "pkgs/default.nix",
];

/** What one Nix file builds, read together with the files that import it. */
export interface NixFileScan {
  readonly file: ParsedNix;
  /** The file, then those that import it. */
  readonly files: readonly ParsedNix[];
  readonly calls: readonly Call[];
  /** The shells and profiles in all those files. */
  readonly shells: readonly DeclaredShell[];
  /** Set if evaluating the file hit a limit. Then nothing is known about what it builds. */
  readonly limitError?: ParseError;
}

/** Whether a Nix file is worth parsing. */
export function mentionsBuilder(text: string): boolean {
  return /bundler(Env|App)|ruby[-_]?nix/i.test(text);
}

/** Whether a Nix file may declare a shell with Ruby, even if it builds no gems. An empty entry file counts too. */
export function mentionsRubyShell(path: string, text: string): boolean {
  const isEntry = ENTRY_FILES.includes(basename(path));
  if (isEntry && text.replace(/#.*|\/\*[^]*?(\*\/|$)/g, "").trim() === "") return true;
  return (isEntry || /mkShell|devshells?\b|\blanguages\b/i.test(text)) && /\bruby/.test(text);
}

function mayImport(importer: SourceFile, path: string): boolean {
  if (basename(path) !== "default.nix") return importer.text.includes(`/${basename(path)}`);
  const folder = dirname(path);
  return dirname(importer.path) === folder
    ? /\.\/(\.|default\.nix)/.test(importer.text)
    : importer.text.includes(`/${basename(folder)}`);
}

function withImporters(files: Files, source: SourceFile, top: string): SourceFile[] {
  const candidates = ancestorsOf(dirname(source.path))
    .filter((folder) => isWithin(top, folder))
    .flatMap((folder) => [...ENTRY_FILES, ...PACKAGE_SETS].flatMap((name) => files.read(join(folder, name)) ?? []));
  const importersIn = (all: readonly SourceFile[]) => {
    const found = new Set([source]);
    for (const { path } of found) for (const it of all) if (mayImport(it, path)) found.add(it);
    return [...found];
  };
  const usual = importersIn(candidates);
  const isCalled = parseNix(source).root.type === "function" && !/^(flake|shell)\.nix$/.test(basename(source.path));
  if (usual.length > 1 || !isCalled) return usual;
  // Its caller may be any file that the usual ones import, such as an overlay in a folder of its own.
  const others = candidates.filter((it) => it !== source);
  const modules = others.flatMap((it) => (basename(it.path) === "flake.nix" ? modulesNamedIn(files, it) : []));
  return importersIn(withImports(files, [...others, ...modules]));
}

/** Undefined where no overlay redefines `defaultGemConfig`. */
function overlaidDefaults(files: Files, evaluator: Evaluator, all: readonly NixFile[]): Value | undefined {
  const sources = all.map(({ source }) => source);
  const candidates = sources.some(({ text }) => /overlay/i.test(text)) ? withImports(files, sources) : sources;
  const defining = candidates.filter((it) => /\bdefaultGemConfig(\.\S+)?\s*=(?!=)/.test(codeOf(it)));
  if (defining.length === 0) return undefined;
  const values = new Map<Expression, Value>();
  walk(evaluator, defining.map(parseNix), ({ node, scope }) => {
    const definesDefaults =
      node.type === "set" &&
      node.bindings.some((it) => it.type === "assign" && it.path[0]?.name === "defaultGemConfig");
    if (definesDefaults) values.set(node, attributeOf(evaluator.evaluate(node, scope), "defaultGemConfig"));
  });
  const [only, second] = values.values();
  return second ? UNKNOWN : only;
}

function callContextOf(files: Files, evaluator: Evaluator, all: readonly NixFile[]): CallContext {
  const text = all.flatMap(({ source }) => (source.text.includes("/ruby-nix") ? source.text : [])).join("\n");
  const inputs = text.matchAll(/(?<![\w-])([\w-]{1,80})(?:\.url\s*=|\s*=\s*\{\s*url\s*=)\s*"?[^\s";]*\/ruby-nix\b/g);
  return {
    rubyNixInputs: [...inputs].map((match) => match[1] ?? ""),
    defaults: overlaidDefaults(files, evaluator, all),
  };
}

/** The names that a file refers to, wherever they are bound. */
const usedNames = memoize((root: Expression) => {
  const used = new Set<string | undefined>();
  const visit = (node: Expression) => {
    if (node.type === "variable") used.add(node.name);
    if (node.type === "set" || node.type === "let")
      for (const it of node.bindings) if (it.type === "inherit") for (const { name } of it.keys) used.add(name);
    forEachChild(node, visit);
  };
  visit(root);
  return used;
});

/** Nix never evaluates a `let` binding that nothing refers to, so nothing in one can fail. */
function isLive({ node, scope }: Visit): boolean {
  const isDead = (it: Binding) =>
    it.type === "assign" &&
    it.start <= node.start &&
    node.end <= it.end &&
    !usedNames(scope.file.root).has(it.path[0]?.name);
  for (let it: Scope | undefined = scope; it; it = it.parent)
    if (it.node?.type === "let" && it.node.bindings.some(isDead)) return false;
  return true;
}

/** For each expression, keeps the visits in which the enclosing functions got arguments, or else all visits. */
function bestVisits<T>(found: readonly { visit: Visit; value: T }[], applied: ReadonlySet<Expression>): T[] {
  return [...groupBy(found, ({ visit }) => visit.node).values()].flatMap((group) => {
    const bound = group.filter(({ visit }) => !visit.unbound.some((it) => applied.has(it)));
    return (bound.length > 0 ? bound : group).slice(0, 16).map(({ value }) => value);
  });
}

const shellOfSet: typeof moduleShell = (...args) =>
  Object.values(MODULE_READERS)
    .map((read) => read(...args))
    .find(Boolean) ?? moduleShell(...args);

function walkFiles(files: Files, file: ParsedNix, all: readonly ParsedNix[], flags?: Flags) {
  const evaluator = new Evaluator(nixFilesOf(files), flags);
  const context = callContextOf(files, evaluator, all);
  const calls: { visit: Visit; value: Call }[] = [];
  const shells: { visit: Visit; value: DeclaredShell }[] = [];
  const defaults: Thunk[] = [];
  const project = { files, layout: { root: dirname(file.source.path), scans: [{ files: all }] } };
  const applied = walk(evaluator, file.parseError ? [] : all, (visit) => {
    const { node, scope, callee } = visit;
    const nixpkgs = () => nixpkgsOf(project, scope.file.source.path, callee);
    if (node.type === "set") defaults.push(...defaultsIn(evaluator, node, scope));
    const shell = node.type === "set" ? shellOfSet(evaluator, node, scope) : nixShell(evaluator, node, scope, callee);
    if (shell && isLive(visit))
      shells.push({ visit, value: { ...shell, call: shell.call && { ...shell.call, nixpkgs } } });
    if (node.type !== "apply" || scope.file !== file) return;
    const value = readCall(evaluator, node, scope, callee, context);
    if (value && isLive(visit)) calls.push({ visit, value: { ...value, nixpkgs } });
  });
  return { evaluator, defaults, calls: bestVisits(calls, applied), shells: bestVisits(shells, applied) };
}

/** `top` is the highest folder in which to look for importers. */
export function scanNixFile(files: Files, path: string, top: string): NixFileScan | undefined {
  const source = files.read(path);
  if (!source) return undefined;
  const file = parseNix(source);
  const all = withImporters(files, source, top)
    .map(parseNix)
    .filter((it) => it === file || !it.parseError);
  const { evaluator, defaults, calls, shells } = walkFiles(files, file, all);
  if (evaluator.excess) {
    const limitError = beyondLimit(source, evaluator.excess);
    return { file, files: all, calls: [], shells: [], limitError };
  }
  const choices = settingsOfFlags(evaluator, calls).map((flags) => walkFiles(files, file, all, flags).calls);
  return {
    file,
    files: all,
    calls: withChoices(calls, choices, (gemset) => files.kind(gemset) === "file"),
    shells: markSideShells(evaluator, shells, defaults),
  };
}
