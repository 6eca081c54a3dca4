import { dirname, join, resolve } from "node:path";
import type { GitIndex } from "../../syntax/git-index";
import { ancestorsOf, type Files, isWithin, relativePath } from "./files";
import { ignoreListOf, isListed } from "./ignore-lists";

/** In a linked work tree or a submodule, `.git` is a file that names the folder. */
export function gitFolderOf(files: Files, top: string): string {
  const link = /^gitdir: (.+)/.exec(files.read(join(top, ".git"))?.text ?? "")?.[1];
  return resolve(top, link?.trim() ?? ".git");
}

/** Undefined if the index cannot be read. A repository to which nothing was added yet has no index file. */
export function indexOf(files: Files, top: string): GitIndex | undefined {
  const folder = gitFolderOf(files, top);
  return files.kind(join(folder, "HEAD")) ? files.gitIndex?.(join(folder, "index")) : undefined;
}

/** A folder is tracked if any file in it is. A path below a link, submodule or sparse folder is assumed tracked. */
export function isTracked(files: Files, index: GitIndex, top: string, path: string): boolean {
  const nameOf = (it: string) => relativePath(top, it).normalize();
  if (ancestorsOf(path).some((it) => isWithin(top, it) && index.has(nameOf(it)))) return true;
  if (files.kind(path) !== "folder") return false;
  const prefix = path === top ? "" : `${nameOf(path)}/`;
  return [...index].some((it) => it.startsWith(prefix));
}

/** Whether git ignores the path, according to the .gitignore files above it, info/exclude and the global file. */
export function isIgnored(files: Files, top: string, path: string): boolean {
  const general = [files.userGitIgnore?.(top), files.read(join(gitFolderOf(files, top), "info/exclude"))];
  const lists = general.flatMap((file) => (file ? ignoreListOf(top, file.text) : []));
  const steps = ancestorsOf(path).filter((it) => it !== top && isWithin(top, it));
  // git does not look into a folder that it ignores, so nothing below can undo that.
  return steps.reverse().some((step) => {
    const own = files.read(join(dirname(step), ".gitignore"));
    if (own) lists.push(ignoreListOf(dirname(step), own.text));
    return isListed(lists, step, files.kind(step) === "folder");
  });
}
