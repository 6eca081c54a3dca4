// Cache records about a folder's shells. `host/shell` writes them, and `host/workspace` reads what was seen in a shell.

import { join } from "node:path";
import { cacheFolder, sha256 } from "./cache";
import { MAX_FILE_SIZE, readBytes, statOf } from "./disk";

export function shellRecordsOf(folder: string): string {
  return join(cacheFolder("shells"), sha256(folder).slice(0, 32));
}

/** The path of the `SeenInShell` record for the shell that was built last. */
export function seenPathOf(folder: string): string {
  return join(shellRecordsOf(folder), "seen");
}

/** A value that changes when this input file of a shell changes. It is empty if the file is absent. */
export function digestOfInput(path: string): string {
  const stats = statOf(path);
  if (stats?.isFile() && stats.size > MAX_FILE_SIZE) return `${stats.size} ${stats.mtimeMs}`;
  const bytes = readBytes(path);
  return Buffer.isBuffer(bytes) ? sha256(bytes) : "";
}
