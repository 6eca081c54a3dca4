// Which Nix files lead to which, as far as their path literals tell.

import { dirname, join, resolve } from "node:path";
import { unique } from "../../text/collections";
import { memoize, type SourceFile } from "../../text/source";
import { ancestorsOf, type Files, isWithin, repositoryOf } from "./files";

const MAX_FILES = 200;
const PATH_LITERAL = /(?<![\w./+"'-])\.{1,2}\/[\w./+-]*[\w.]/g;

/** The text without its `#` comments. */
export const codeOf = memoize(({ text }: SourceFile) => text.replace(/#(?<!\S#)(?![!{]).*/g, ""));

/** The files and folders that a Nix file names. */
const pathsNamedIn = memoize((file: SourceFile): string[] =>
  unique((codeOf(file).match(PATH_LITERAL) ?? []).map((path) => resolve(dirname(file.path), path))),
);

/** The Nix files that a file may import. A gemset is data, and can be large. */
function nixFilesNamedIn(files: Files, file: SourceFile): SourceFile[] {
  return pathsNamedIn(file).flatMap((path) => {
    const target = path.endsWith(".nix") ? path : join(path, "default.nix");
    // `./.` is nearly always a source or a gemdir, and no import.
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

/**
 * The nearest flake above a file, if it leads there: by the `imports` of flake-parts, or by naming a folder, as
 * import-tree and packagesFromDirectoryRecursive do. Blueprint and its like take folders that they are not given.
 */
export function flakeAbove(files: Files, path: string): SourceFile | undefined {
  const top = repositoryOf(files, dirname(path));
  const folders = ancestorsOf(dirname(path)).filter((it) => !top || isWithin(top, it));
  const folder = folders.find((it) => files.kind(join(it, "flake.nix")));
  const flake = folder === undefined ? undefined : files.read(join(folder, "flake.nix"));
  if (!folder || !flake || flake.path === path) return flake;
  if (/\b(blueprint|snowfall-lib|flakelight)\b|import-tree\s+\.\/\.(?![\w/])/.test(codeOf(flake))) return flake;
  const leadsThere = (named: string) => named !== folder && isWithin(folder, named) && isWithin(named, path);
  return withImports(files, [flake]).some((it) => pathsNamedIn(it).some(leadsThere)) ? flake : undefined;
}
