import { dirname, join, resolve } from "node:path";
import type { Reference } from "../../syntax/gemfile/model";
import { parseRuby } from "../../syntax/gemfile/parse";
import { nodesOf } from "../../syntax/tree";
import { reachable } from "../../text/collections";
import { applyEdits } from "../../text/edit";
import { type SourceFile, textAt } from "../../text/source";
import { type Files, isWithin } from "./files";

/** Stands for a gemspec that the Gemfile asks for, and that does not exist. */
const ABSENT_GEMSPEC = "the gemspec";

/** A call that opens a file, up to the end of its path or to the first part that is computed. */
const LOAD = /\b(?:require_relative|require|load|read|readlines|expand_path)\b[^"'\n]*["']([\w./-]+)/g;

/** The code that runs when a Ruby file is loaded: everything except its method definitions. */
function startUpCode(source: SourceFile): string {
  const { root } = parseRuby(source);
  const methods = root ? nodesOf(root).filter(({ type }) => /^(singleton_)?method$/.test(type)) : [];
  const outermost = methods.filter((it) => !methods.some(({ start, end }) => start < it.start && it.end <= end));
  const removals = outermost.map(({ start, end }) => ({ start, end, text: "" }));
  return applyEdits(source.text, removals);
}

/** The files and folders that `code`, a part of the Ruby file at `path`, loads or reads. */
function namedIn(files: Files, path: string, code: string): string[] {
  const folder = dirname(path);
  const matches = [...code.replace(/^\s*#.*/gm, "").matchAll(LOAD)];
  return matches.flatMap(([whole, name = ""]) => {
    // `File.expand_path(name, __FILE__)` is relative to the file itself, and all other forms to its folder.
    const own = name.startsWith("../") ? [folder, path] : [folder];
    // A gemspec usually puts its lib/ on the load path.
    const starts = /^require\b/.test(whole) && path.endsWith(".gemspec") ? [...own, join(folder, "lib")] : own;
    const candidates = starts.flatMap((start) => [resolve(start, `${name}.rb`), resolve(start, name)]);
    return candidates.find((it) => !isWithin(it, path) && files.kind(it)) ?? [];
  });
}

/** What a Ruby file needs in order to load, and what that needs in turn. */
export function loadedAtStart(files: Files, path: string): string[] {
  const next = (it: string) => {
    const source = it === path || it.endsWith(".rb") ? files.read(it) : undefined;
    return source ? namedIn(files, it, startUpCode(source)) : [];
  };
  return [...reachable([path], next)].slice(1);
}

export function gemspecsIn(files: Files, folder: string): string[] {
  return files.list(folder).flatMap((name) => (name.endsWith(".gemspec") ? join(folder, name) : []));
}

/** The files and folders that must be in the store for one of the Gemfile's references to work there. */
export function pathsNeededFor(files: Files, root: string, { kind, path, at }: Reference): string[] {
  // An absolute path means the same in the store.
  if (/^[^"']*["']\//.test(textAt(files.read(at.file)?.text ?? "", at))) return [];
  const loadedBy = (file: string) => loadedAtStart(files, file).filter((it) => isWithin(root, it));
  if (kind === "file") return [path];
  const gemspecs = gemspecsIn(files, path);
  if (path !== root) return [path, ...gemspecs.flatMap(loadedBy).filter((it) => !isWithin(path, it))];
  if (gemspecs.length === 0) return [join(root, ABSENT_GEMSPEC)];
  return [...gemspecs, ...gemspecs.flatMap(loadedBy)];
}

/** The paths, plus the files that the Ruby files among them load. No returned path is inside another. */
export function withCompanions(files: Files, root: string, paths: readonly string[]): string[] {
  const named = (path: string) => (path.endsWith(".rb") ? namedIn(files, path, files.read(path)?.text ?? "") : []);
  const all = [...reachable(paths, (path) => named(path).filter((it) => isWithin(root, it)))];
  return all.filter((path) => !all.some((other) => other !== path && isWithin(other, path)));
}
