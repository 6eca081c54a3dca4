// Looks through the project's files and its gems for the features that an upgrade of Ruby would remove.

import { join, posix } from "node:path";
import type { DroppedRequire, RequireSearch } from "../../../core/project/gems/facts";
import { hasRubyName } from "../../../core/project/own-ruby-files";
import type { Variant } from "../../../core/ruby/gem";
import type { Code } from "./code";
import type { Sources } from "./follow";
import type { Pace } from "./pace";

/** It also ends a cycle of links. */
const MAX_DEPTH = 10;

function rubyFilesIn(code: Code, folder: string, depth = 0): string[] {
  return (depth < MAX_DEPTH ? code.list(folder) : []).flatMap((name) => {
    const path = posix.join(folder, name);
    return name.endsWith(".rb") ? path : rubyFilesIn(code, path, depth + 1);
  });
}

/** All files are read, because most are loaded only when they are first used. So no result is certain. */
export async function searchRemovedCalls(
  { removed, gems }: RequireSearch,
  sources: Sources,
  pace: Pace,
): Promise<DroppedRequire[]> {
  const found: DroppedRequire[] = [];
  async function search(code: Code, files: readonly string[], gem?: Variant): Promise<void> {
    for (const path of files) {
      if (pace.isDue) await pace.pause();
      const file = gem ? path : join(sources.own.root, path);
      for (const { name, line } of code.removedCallsOf(path))
        if (removed.includes(name)) found.push({ library: name, feature: name, gem, file, line, isCertain: false });
    }
  }
  if (removed.length === 0) return found;
  await search(sources.own, sources.ownFiles.filter(hasRubyName));
  for (const { gem } of gems) {
    const code = sources.gems.get(gem.name);
    if (code)
      await search(
        code,
        code.loadPaths.flatMap((it) => rubyFilesIn(code, it)),
        gem,
      );
  }
  return found;
}
