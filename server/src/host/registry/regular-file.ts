import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { statOf } from "../system/disk";

/** Returns undefined unless the path is a regular file: a device or a pipe may never end, or not even open. */
export function openRegularFile(path: string, signal?: AbortSignal): Readable | undefined {
  const stats = statOf(path);
  if (!stats?.isFile()) return undefined;
  // Files in /proc claim to be empty, and some of them never end either.
  return stats.size === 0 ? Readable.from([]) : createReadStream(path, { end: stats.size - 1, signal });
}
