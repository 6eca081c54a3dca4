import { type Dirent, readdir } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { ancestorsOf, isWithin } from "../../core/project/discovery/files";
import { type IgnoreList, ignoreListOf, isListed } from "../../core/project/discovery/ignore-lists";
import { GEMFILE_NAMES } from "../../core/project/discovery/layout";
import { manifestAt, SHELL_TOOLS } from "../../core/project/environment/providers/tools";
import { isRubyShebang } from "../../core/syntax/shebang";
import { readHead, readSource, realPath } from "../system/disk";
import { storeFolder } from "../system/machine";

const TOOL_FOLDERS = Object.values(SHELL_TOOLS).flatMap(({ stateFolder }) => stateFolder ?? []);
const SKIPPED = new Set([".git", "vendor", "node_modules", "_site", ".direnv", ".ruby-lsp", ...TOOL_FOLDERS]);

/** The .gitignore files that apply in a folder, outermost first. */
export type IgnoreLists = readonly IgnoreList[];

/** Whether a file of this name can be the start of a project. */
export function isOfInterest(path: string): boolean {
  return path.endsWith(".nix") || GEMFILE_NAMES.includes(basename(path)) || manifestAt(path) !== undefined;
}

const SCRIPT_FOLDERS = ["bin", "exe", "script", "scripts"];

/** Reading every Ruby file of a large tree would be slow, so only files in the usual script folders are opened. */
function isScript(root: string, folder: string, entry: Dirent): boolean {
  const isLikely =
    (folder === root || SCRIPT_FOLDERS.includes(basename(folder))) && /^[^.]+(\.(rb|sh))?$/.test(entry.name);
  return isLikely && entry.isFile() && isRubyShebang(readHead(join(folder, entry.name)));
}

export function withListOf(folder: string, outer: IgnoreLists): IgnoreLists {
  const text = readSource(join(folder, ".gitignore"))?.text;
  return text ? [...outer, ignoreListOf(folder, text)] : outer;
}

export function isIgnored(path: string, isFolder: boolean, lists: IgnoreLists): boolean {
  return (isFolder && SKIPPED.has(basename(path))) || isListed(lists, path, isFolder);
}

/** The ignore lists that apply to the path, or undefined if the search from `root` would not reach it. */
export function listsFor(top: string, root: string, path: string): IgnoreLists | undefined {
  let lists: IgnoreLists = [];
  for (const folder of ancestorsOf(dirname(path))
    .filter((it) => isWithin(top, it))
    .reverse()) {
    if (isIgnored(folder, true, lists)) {
      // A folder that the user names is searched even if it is ignored.
      if (!isWithin(folder, root)) return undefined;
      lists = [];
    }
    lists = withListOf(folder, lists);
  }
  return lists;
}

export function isSearched(top: string, root: string, path: string): boolean {
  const lists = isWithin(root, path) ? listsFor(top, root, path) : undefined;
  return lists !== undefined && !isIgnored(path, false, lists);
}

export function entriesOf(folder: string): Promise<Dirent[]> {
  return new Promise((resolve) =>
    readdir(folder, { withFileTypes: true }, (error, entries) => resolve(error ? [] : entries)),
  );
}

function isFile(entry: Dirent, path: string): boolean {
  const store = storeFolder();
  return (
    entry.isFile() ||
    (entry.isSymbolicLink() && !isWithin(store, realPath(path)) && !isWithin("/nix/store", realPath(path)))
  );
}

/**
 * The Nix files, Gemfiles and nix-shell scripts under `start`, which is in the workspace folder `root`. `top` is the
 * highest folder whose .gitignore applies. Links to folders are not followed, so there can be no cycle.
 */
export async function search(top: string, root: string, start = root): Promise<string[]> {
  const found: string[] = [];
  async function visit(folder: string, outer: IgnoreLists): Promise<void> {
    const entries = await entriesOf(folder);
    const lists = entries.some(({ name }) => name === ".gitignore") ? withListOf(folder, outer) : outer;
    const folders: string[] = [];
    for (const entry of entries) {
      const isCandidate = entry.isDirectory() || isOfInterest(folder + sep + entry.name);
      if (!isCandidate && !isScript(root, folder, entry)) continue;
      const path = join(folder, entry.name);
      if (isIgnored(path, entry.isDirectory(), lists)) continue;
      if (entry.isDirectory()) folders.push(path);
      else if (isFile(entry, path)) found.push(path);
    }
    // A few at a time, so that a large tree does not block the editor's requests.
    while (folders.length > 0) await Promise.all(folders.splice(0, 4).map((path) => visit(path, lists)));
  }
  const lists = listsFor(top, root, start);
  const isHidden = !lists || isIgnored(start, true, lists);
  if (start === root || !isHidden) await visit(start, isHidden ? [] : lists);
  return found.sort();
}
