import { readdirSync, readFileSync, type Stats, statSync } from "node:fs";
import { dirname } from "node:path";
import { type Files, isWithin } from "../project/files";
import { type GitIndex, parseGitIndex } from "../syntax/git-index";
import { decode } from "../system/encoding";
import { causeOf } from "../system/failure";
import type { SourceFile } from "../text/source";
import { answerPath, LiveFiles } from "./live-files";

export const MAX_FILE_SIZE = 8 * 2 ** 20;

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function unreadable(path: string, reason: string): SourceFile {
  return { path, text: "", encoding: "utf8", unreadable: reason };
}

function tooLarge(path: string): SourceFile {
  return unreadable(path, `It is larger than ${MAX_FILE_SIZE / 2 ** 20} MB`);
}

/** Only regular files are read: a link to a device or a pipe would never end. */
export function readSource(path: string): SourceFile | undefined {
  const stats = statOf(path);
  if (!stats?.isFile()) return undefined;
  if (stats.size > MAX_FILE_SIZE) return tooLarge(path);
  try {
    return { path, ...decode(readFileSync(path)) };
  } catch (error) {
    return unreadable(path, `It cannot be opened (${causeOf(error)})`);
  }
}

export function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

function readGitIndex(path: string): GitIndex | undefined {
  const stats = statOf(path);
  if (!stats) return new Set();
  try {
    return stats.isFile() && stats.size <= 8 * MAX_FILE_SIZE ? parseGitIndex(readFileSync(path)) : undefined;
  } catch {
    return undefined;
  }
}

function kindOf(path: string): "file" | "folder" | undefined {
  const stats = statOf(path);
  return stats && (stats.isDirectory() ? "folder" : "file");
}

function isSame(a: SourceFile | undefined, b: SourceFile | undefined): boolean {
  return a?.text === b?.text && a?.encoding === b?.encoding && a?.unreadable === b?.unreadable;
}

function remembered<T>(known: Map<string, T>, path: string, load: (path: string) => T): T {
  if (!known.has(path)) known.set(path, load(path));
  return known.get(path) as T;
}

/** The disk, remembered until `refresh`, with the editor's buffers laid over it. */
export class FileStore implements Files {
  private readonly buffers = new Map<string, SourceFile>();
  private readonly saved = new Map<string, SourceFile | undefined>();
  private readonly kinds = new Map<string, "file" | "folder" | undefined>();
  private readonly listings = new Map<string, readonly string[]>();
  private readonly indexes = new LiveFiles(readGitIndex);
  private readonly answers = new LiveFiles(readSource);

  read(path: string): SourceFile | undefined {
    return this.buffers.get(path) ?? remembered(this.saved, path, readSource);
  }

  kind(path: string): "file" | "folder" | undefined {
    return this.buffers.has(path) ? "file" : remembered(this.kinds, path, kindOf);
  }

  list(folder: string): readonly string[] {
    return remembered(this.listings, folder, listFolder);
  }

  gitIndex(path: string): GitIndex | undefined {
    return this.indexes.get(path);
  }

  nixAnswer(key: string): SourceFile | undefined {
    return this.answers.get(answerPath(key));
  }

  open(path: string, text: string): void {
    const old = this.read(path);
    const encoding = this.saved.get(path)?.encoding ?? "utf8";
    const file = text.length > MAX_FILE_SIZE ? tooLarge(path) : { path, text: text.replace(/^\ufeff/, ""), encoding };
    this.buffers.set(path, old && isSame(old, file) ? old : file);
  }

  close(path: string): void {
    this.buffers.delete(path);
    this.refresh(path);
  }

  /** The buffers among the paths that differ from the disk. */
  unsaved(paths: readonly string[]): string[] {
    const normal = (file: SourceFile | undefined) => file?.text.replaceAll("\r\n", "\n").replace(/[^\0-\x7f]+/g, "?");
    return paths.filter(
      (path) => this.buffers.has(path) && normal(this.buffers.get(path)) !== normal(readSource(path)),
    );
  }

  /** Every path that has been asked for, whether it exists or not. */
  known(): string[] {
    return [...this.saved.keys(), ...this.kinds.keys(), ...this.indexes.paths()];
  }

  /** Looks again at a file, or at all that is known below a folder. Returns whether anything changed. */
  refresh(changed: string): boolean {
    let hasChanged = this.indexes.paths().some((path) => isWithin(changed, path) && this.indexes.isStale(path));
    const update = <T>(known: Map<string, T>, load: (path: string) => T, same: (a: T, b: T) => boolean) => {
      for (const [path, old] of known) {
        if (!isWithin(changed, path) && path !== dirname(changed)) continue;
        const fresh = load(path);
        if (same(old, fresh)) continue;
        known.set(path, fresh);
        hasChanged = true;
      }
    };
    update(this.saved, readSource, isSame);
    update(this.kinds, kindOf, (a, b) => a === b);
    update(this.listings, listFolder, (a, b) => a.join("/") === b.join("/"));
    const buffer = this.buffers.get(changed);
    if (buffer && !buffer.unreadable) this.open(changed, buffer.text);
    return hasChanged;
  }
}
