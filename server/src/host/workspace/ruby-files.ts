import type { Dirent } from "node:fs";
import { join } from "node:path";
import { GEMFILE_NAMES } from "../../core/project/discovery/layout";
import { hasRubyName, mayBeRubyScript, mayHoldOwnCode } from "../../core/project/own-ruby-files";
import { entriesOf, type IgnoreLists, isIgnored, listsFor, withListOf } from "./search";

const MAX_FILES = 50_000;

/** A folder with a Gemfile is another project, and one with `specifications` is where gems are installed. */
function belongsToOthers(entries: readonly Dirent[]): boolean {
  const has = (name: string) => entries.some((it) => it.name === name);
  return GEMFILE_NAMES.some(has) || (has("specifications") && has("gems"));
}

/**
 * The files of a project that may be Ruby code of its own, as paths from its root. `top` is the highest folder whose
 * .gitignore applies. Links are not followed.
 */
export async function listRubyFiles(top: string, root: string): Promise<string[]> {
  const found: string[] = [];
  async function visit(prefix: string, outer: IgnoreLists): Promise<void> {
    const folder = join(root, prefix);
    const entries = await entriesOf(folder);
    if (found.length > MAX_FILES || (prefix !== "" && belongsToOthers(entries))) return;
    const lists = entries.some(({ name }) => name === ".gitignore") ? withListOf(folder, outer) : outer;
    const folders: string[] = [];
    for (const entry of entries) {
      const path = prefix + entry.name;
      const isFolder = entry.isDirectory();
      const isWanted = isFolder ? mayHoldOwnCode(path) : entry.isFile() && (hasRubyName(path) || mayBeRubyScript(path));
      if (isWanted && !isIgnored(join(folder, entry.name), isFolder, lists)) (isFolder ? folders : found).push(path);
    }
    // A few at a time, so that a large tree does not block the editor's requests.
    while (folders.length > 0) await Promise.all(folders.splice(0, 4).map((path) => visit(`${path}/`, lists)));
  }
  const lists = listsFor(top, root, root) ?? [];
  // A project that the user names is read even if it is ignored.
  await visit("", isIgnored(root, true, lists) ? [] : lists);
  return found.sort();
}
