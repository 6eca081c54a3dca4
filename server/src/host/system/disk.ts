// Reads from disk. Nothing here throws: what cannot be read counts as absent, or comes with the reason.
import {
  accessSync,
  closeSync,
  constants,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { SourceFile } from "../../core/text/source";
import { decode } from "./encoding";
import { causeOf } from "./failure";

export const MAX_FILE_SIZE = 8 * 2 ** 20;

export type FileKind = "file" | "folder" | undefined;

/** A file's bytes, or why an existing file cannot be read. Undefined if there is no regular file. */
export type Bytes = Buffer | { readonly unreadable: string } | undefined;

export const TOO_LARGE = { unreadable: `It is larger than ${MAX_FILE_SIZE / 2 ** 20} MB` };

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function kindOf(path: string): FileKind {
  const stats = statOf(path);
  return stats && (stats.isDirectory() ? "folder" : "file");
}

/** Only regular files are read: a link to a device or a pipe would never end. */
export function readBytes(path: string, limit = MAX_FILE_SIZE): Bytes {
  const stats = statOf(path);
  if (!stats?.isFile()) return undefined;
  if (stats.size > limit) return TOO_LARGE;
  try {
    return readFileSync(path);
  } catch (error) {
    return { unreadable: `It cannot be opened (${causeOf(error)})` };
  }
}

export function sameBytes(a: Bytes, b: Buffer | undefined): boolean {
  return Buffer.isBuffer(a) && b ? a.equals(b) : a === b;
}

export function sourceOf(path: string, bytes: Bytes): SourceFile | undefined {
  if (Buffer.isBuffer(bytes)) return { path, ...decode(bytes) };
  return bytes && { path, text: "", encoding: "utf8", unreadable: bytes.unreadable };
}

export function readSource(path: string): SourceFile | undefined {
  return sourceOf(path, readBytes(path));
}

/** The start of a regular file. Empty if there is no such file. */
export function readHead(path: string, size = 1024): string {
  if (!statOf(path)?.isFile()) return "";
  const head = Buffer.alloc(size);
  try {
    const descriptor = openSync(path, "r");
    try {
      return head.toString("utf8", 0, readSync(descriptor, head));
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return "";
  }
}

export function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

const MAX_LINKS = 40;

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

export function isLink(path: string): boolean {
  return linkTarget(path) !== undefined;
}

/** Resolves the links in the part of the path that exists. A broken link resolves to its missing target. */
export function realPath(path: string): string {
  let linksLeft = MAX_LINKS;
  const follow = (it: string): string => {
    try {
      return realpathSync(it);
    } catch {
      if (dirname(it) === it) return it;
      const folder = follow(dirname(it));
      const target = linkTarget(it);
      return target === undefined || linksLeft-- <= 0 ? join(folder, basename(it)) : follow(resolve(folder, target));
    }
  };
  return follow(path);
}

/** Whether nothing can be created in the folder. Its mode is checked too, because root may write anywhere. */
export function isReadOnly(folder: string): boolean {
  const stats = statOf(folder);
  if (!stats) return false;
  try {
    accessSync(folder, constants.W_OK);
    return (stats.mode & 0o222) === 0;
  } catch {
    return true;
  }
}
