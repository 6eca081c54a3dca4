import ignore, { type Ignore } from "ignore";
import { relativePath } from "./files";

/** The patterns of a .gitignore, and the folder that they are relative to. */
export interface IgnoreList {
  readonly folder: string;
  readonly patterns: Ignore;
}

export function ignoreListOf(folder: string, text: string): IgnoreList {
  return { folder, patterns: ignore({ ignorecase: false, allowRelativePaths: true }).add(text) };
}

/** A later list takes precedence over an earlier one. */
export function isListed(lists: readonly IgnoreList[], path: string, isFolder: boolean): boolean {
  return lists.reduce((ignored, { folder, patterns }) => {
    const result = patterns.test(relativePath(folder, path) + (isFolder ? "/" : ""));
    return result.ignored || (ignored && !result.unignored);
  }, false);
}
