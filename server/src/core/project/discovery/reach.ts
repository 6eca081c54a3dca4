// Which Nix files import which, according to their path literals.

import { basename, dirname, join, resolve } from "node:path";
import type { NixFile } from "../../nix/expression";
import { reachable, unique } from "../../text/collections";
import { memoize, type SourceFile } from "../../text/source";
import { ancestorsOf, type Files, isWithin, relativePath, repositoryOf } from "./files";

const MAX_FILES = 200;
const PATH_LITERAL = /(?<![\w./+"'-])\.{1,2}\/[\w./+-]*[\w.]/g;

/** The text without its `#` comments. */
export const codeOf = memoize(({ text }: SourceFile) => text.replace(/#(?<!\S#)(?![!{]).*/g, ""));

/** The files and folders that a Nix file names. */
export const pathsNamedIn = memoize((file: SourceFile): string[] =>
  unique((codeOf(file).match(PATH_LITERAL) ?? []).map((path) => resolve(dirname(file.path), path))),
);

/** The Nix files that a file may import. A gemset is data, and can be large. */
function nixFilesNamedIn(files: Files, file: SourceFile): SourceFile[] {
  return pathsNamedIn(file)
    .slice(0, MAX_FILES)
    .flatMap((path) => {
      const target = path.endsWith(".nix") ? path : join(path, "default.nix");
      // `./.` is nearly always a source or a gemdir, not an import.
      const isSkipped = /gemset[^/]*$/.test(target) || path === dirname(file.path);
      return (!isSkipped && files.read(target)) || [];
    });
}

/** The files, and the Nix files that they may import, nearest first. */
export function withImports(files: Files, start: readonly SourceFile[]): SourceFile[] {
  const found = new Set(start);
  for (const file of found) if (found.size < MAX_FILES) for (const it of nixFilesNamedIn(files, file)) found.add(it);
  return [...found];
}

/** The Nix files in the folders that a file names and that have no default.nix. Tools such as import-tree load them all. */
export function modulesNamedIn(files: Files, file: SourceFile): SourceFile[] {
  const isModuleFolder = (path: string) =>
    !isWithin(path, file.path) && files.kind(path) === "folder" && !files.kind(join(path, "default.nix"));
  const paths = pathsNamedIn(file).slice(0, MAX_FILES).filter(isModuleFolder);
  for (const path of paths)
    if (paths.length < MAX_FILES && !path.endsWith(".nix")) paths.push(...files.list(path).map((it) => join(path, it)));
  return paths.slice(0, MAX_FILES).flatMap((path) => (path.endsWith(".nix") && files.read(path)) || []);
}

/** The paths of the flakes in the file's folder and above it, nearest first, up to the top of its repository. */
export function flakesAbove(files: Files, path: string): string[] {
  const top = repositoryOf(files, dirname(path));
  const folders = ancestorsOf(dirname(path)).filter((it) => !top || isWithin(top, it));
  return folders.map((it) => join(it, "flake.nix")).filter((it) => files.kind(it));
}

export function nearestFlake(files: Files, path: string): SourceFile | undefined {
  const [nearest] = flakesAbove(files, path);
  return nearest === undefined ? undefined : files.read(nearest);
}

/**
 * The nearest flake above a file, if it uses that file: through the `imports` of flake-parts, or by naming a folder, as
 * with import-tree and packagesFromDirectoryRecursive. Blueprint and similar tools load folders without naming them.
 */
export function flakeAbove(files: Files, path: string): SourceFile | undefined {
  const flake = nearestFlake(files, path);
  if (!flake || flake.path === path) return flake;
  const folder = dirname(flake.path);
  if (/\b(blueprint|snowfall-lib|flakelight)\b|import-tree\s+\.\/\.(?![\w/])/.test(codeOf(flake))) return flake;
  const leadsThere = (named: string) => named !== folder && isWithin(folder, named) && isWithin(named, path);
  return withImports(files, [flake]).some((it) => pathsNamedIn(it).some(leadsThere)) ? flake : undefined;
}

/** Stricter than `mayImport` in nix-file-scan.ts, for which any `./.` may be an import. */
function imports(importer: SourceFile, { path }: SourceFile): boolean {
  if (importer.path === path) return false;
  const folder = dirname(importer.path);
  const written = codeOf(importer).matchAll(/\b(?:import|callPackages?)\s+\(?(\.{0,2}[\w./+-]*\/[\w./+-]+)/g);
  const mayFit = (it: string) => it.endsWith(".") || path.includes(basename(it));
  return [...written].some(
    ({ 1: it = "" }) =>
      mayFit(it) && [it, join(it, "default.nix")].some((name) => relativePath(join(folder, name), path) === ""),
  );
}

/** The file, and the `candidates` that certainly import it, directly or indirectly. */
export function importersAmong(files: Files, candidates: readonly NixFile[], file: string): SourceFile[] {
  const all = unique(candidates.map(({ source }) => source));
  const start = all.find(({ path }) => path === file) ?? files.read(file);
  return [...reachable(start ? [start] : [], (it) => all.filter((other) => imports(other, it)))];
}
