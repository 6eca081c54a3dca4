import { linesOf } from "../text/lines";
import { memoize, type SourceFile } from "../text/source";

export const IGNORE_COMMENT = "# ruby-on-nix: ignore";

/** The rules that comments silence, by line. A comment on its own line applies to the next line of code. */
export const ignoredRules = memoize(({ text }: SourceFile): ReadonlyMap<number, readonly string[]> => {
  const ignored = new Map<number, string[]>();
  let pending: string[] = [];
  for (const [index, line] of text.includes("ruby-on-nix:") ? [...linesOf(text)].entries() : []) {
    const list = /#\s*ruby-on-nix:\s*ignore\s+([a-z][a-z-]*(?:\s*,\s*[a-z][a-z-]*)*)/.exec(line.text)?.[1];
    pending = [...pending, ...(list?.split(/\s*,\s*/) ?? [])];
    if (/^\s*#/.test(line.text)) continue;
    if (pending.length > 0) ignored.set(index, pending);
    pending = [];
  }
  return ignored;
});
