import { basename, dirname, join } from "node:path";
import { printPath, printString } from "../nix/print";
import type { Call } from "../project/discovery/call";
import { type ExtraPath, extraPathsOf } from "../project/discovery/extra-paths";
import { ancestorsOf, type Files, isWithin, relativePath } from "../project/discovery/files";
import { importersOf } from "../project/discovery/nix-sources";
import type { Project } from "../project/project";
import { groupBy, unique } from "../text/collections";
import { type Edit, replace } from "../text/edit";
import { listOf } from "../text/words";
import { appAsEnv } from "./app-as-env";
import { extendArgument, listOfItems, literalIn } from "./call-arguments";
import { optionalFix, type Fix, safeFix } from "./fix";

/** One item of `extraConfigPaths`: a file or folder to copy next to the Gemfile, and what it must contain. */
interface Copy {
  readonly entry: string;
  /** The entry itself, or paths inside it. */
  readonly wanted: readonly string[];
}

/** The Nix filter that accepts the wanted paths and their parents, since Nix skips all of a rejected folder. */
function filterFor(files: Files, { entry, wanted }: Copy, literal: (path: string) => string): string {
  const isFolder = (path: string) => files.kind(path) === "folder";
  const named = `path: _: baseNameOf path == ${printString(basename(entry))}`;
  if (!isFolder(entry)) return named;
  if (wanted.includes(entry)) return `${named} || dirOf path != toString ${literal(dirname(entry))}`;
  const isOneOf = (value: string, paths: readonly string[]) =>
    `builtins.elem ${value} (map toString [ ${paths.map(literal).join(" ")} ])`;
  const steps = unique(wanted.flatMap((path) => ancestorsOf(path).filter((it) => isWithin(entry, it)))).sort();
  const listed = `path: _: ${isOneOf("path", steps)}`;
  if (!wanted.some(isFolder)) return listed;
  const parents = [dirname(entry), ...steps.filter((it) => !wanted.includes(it))];
  return `${listed} || !${isOneOf("(dirOf path)", parents)}`;
}

/**
 * Whether only a flake reads the Nix file, and the folder is a part of that flake which Nix can copy under its own name.
 * nix-build and nix-shell would copy what git ignores too.
 */
function isInStoreAlready(project: Project, nixFile: string, folder: string): boolean {
  const importers = importersOf(project, nixFile).map(({ path }) => path);
  const flake = importers.find((path) => basename(path) === "flake.nix");
  if (!flake || importers.some((path) => ["shell.nix", "default.nix"].includes(basename(path)))) return false;
  return folder === dirname(flake) || (isWithin(dirname(flake), folder) && /^\w[\w.+-]*$/.test(basename(folder)));
}

/**
 * A file keeps its name only as a part of a copied folder. The filter keeps the rest of that folder out of the
 * store, which anyone can read. It needs nothing of nixpkgs, so it works with every release. A flake's
 * folder is in the store already, and needs no filter.
 */
function itemFor(project: Project, nixFile: string, copy: Copy): string {
  const { files } = project;
  const folder = dirname(copy.entry);
  const literal = (path: string) => {
    const name = relativePath(dirname(nixFile), path);
    return printPath(name === ".." ? "../." : name);
  };
  if (isInStoreAlready(project, nixFile, folder)) return `"\${${literal(folder)}}/${basename(copy.entry)}"`;
  const options = `name = "source"; path = ${literal(folder)}; filter = ${filterFor(files, copy, literal)};`;
  return `"\${builtins.path { ${options} }}/${basename(copy.entry)}"`;
}

function rewrite(project: Project, { thunk: { node, scope } }: ExtraPath, copy: Copy): Edit {
  return replace(scope.file.source, node, itemFor(project, scope.file.source.path, copy));
}

function extend(project: Project, call: Call, copies: readonly Copy[]): Edit[] | undefined {
  const { items } = extraPathsOf(call);
  const itemOf = ({ entry }: Copy) => items.find(({ path }) => path === entry);
  const rewritten = copies.flatMap((copy) => {
    const item = itemOf(copy);
    const kept = item?.only?.filter((path) => !copy.wanted.some((it) => isWithin(it, path))) ?? [];
    return item ? rewrite(project, item, { ...copy, wanted: [...kept, ...copy.wanted] }) : [];
  });
  const rest = copies.filter((copy) => !itemOf(copy));
  if (rest.length === 0) return rewritten;
  const { file } = call.scope;
  // A path is relative to the file that it is written in.
  if (literalIn("set", call.args)?.scope.file !== file) return undefined;
  const added = extendArgument(call, "extraConfigPaths", () =>
    rest.map((it) => itemFor(project, file.source.path, it)),
  );
  return added && [...rewritten, ...added];
}

/** nixpkgs hands each path to `cp` unquoted. */
function hasPlainName(path: string): boolean {
  return /^[\w.+@-]+$/.test(basename(path));
}

/**
 * `paths` are below the Gemfile's folder `root`. `exposesOnlyPname`: a bundlerApp exposes only pname's executable.
 *
 *   Before: bundlerEnv { gemdir = ./.; }
 *   After:  bundlerEnv { gemdir = ./.; extraConfigPaths = [ "${builtins.path { … }}/.ruby-version" ]; }
 */
export function copyBesideGemfile(
  project: Project,
  call: Call,
  { root, paths, exposesOnlyPname }: { root: string; paths: readonly string[]; exposesOnlyPname: boolean },
): Fix | undefined {
  const entryOf = (path: string) => join(root, relativePath(root, path).split("/")[0] ?? "");
  const copies = [...groupBy(paths, entryOf)].map(([entry, wanted]) => ({ entry, wanted }));
  if (copies.length === 0 || !copies.every(({ entry }) => hasPlainName(entry))) return undefined;
  const title = `${listOf(paths.map((path) => relativePath(root, path)))} to extraConfigPaths`;
  if (call.builder !== "bundlerApp") return safeFix("copy-files", `Add ${title}`, extend(project, call, copies));
  const items = listOfItems(copies.map((it) => itemFor(project, call.scope.file.source.path, it)));
  return (exposesOnlyPname ? safeFix : optionalFix)(
    "use-bundler-env",
    `Use bundlerEnv, and add ${title}`,
    appAsEnv(call, ["extraConfigPaths", items]),
  );
}

/**
 * Rewrites an item that copies a whole folder, so that it copies only the `wanted` paths.
 *
 *   Before: "${./.}/.ruby-version"
 *   After:  "${builtins.path { name = "source"; path = ./.; filter = …; }}/.ruby-version"
 */
export function copyOnly(project: Project, item: ExtraPath, wanted: readonly string[]): Fix | undefined {
  if (!item.path || !hasPlainName(item.path) || !project.files.kind(item.path)) return undefined;
  const names = wanted.map((path) => relativePath(dirname(item.path ?? ""), path));
  return safeFix("copy-only-needed", `Copy only ${listOf(names)} to the store`, [
    rewrite(project, item, { entry: item.path, wanted }),
  ]);
}
