// The Ruby files of a gem or of the project, as far as their `require` lines go.

import { join } from "node:path";
import { findRemovedCalls, type RemovedCall } from "../../../core/syntax/gem-source/removed-calls";
import { confirmRequires, findRequires, type Require } from "../../../core/syntax/gem-source/requires";
import { listFolder, readBytes } from "../../system/disk";

/** A larger file is data, or a generated parser. Only its first lines are read. */
export const MAX_PARSED_SIZE = 2 ** 19;

/** Paths are relative to the root of the gem or project, with "/" between their parts. */
export interface Code {
  readonly loadPaths: readonly string[];
  /** The names of the files and folders in a folder. */
  list(folder: string): readonly string[];
  /** Undefined if there is no such file. */
  requiresOf(file: string): readonly Require[] | undefined;
  removedCallsOf(file: string): readonly RemovedCall[];
  /** Afterwards, every `isNeed` of the file is decided. */
  confirm(file: string, signal?: AbortSignal): Promise<void> | void;
}

export function textOf(bytes: Buffer): string {
  return bytes.toString("utf8", 0, MAX_PARSED_SIZE).replace(/^\ufeff/, "");
}

/** Whether a path from a gem stays inside that gem. */
export function isInside(path: string): boolean {
  return !/^\/|(^|\/)\.\.(\/|$)/.test(path);
}

/** The code in a folder. A file is read when it is first asked for, since most files of a gem never are. */
export class FolderCode implements Code {
  private readonly requires = new Map<string, readonly Require[] | undefined>();
  private readonly listings = new Map<string, readonly string[]>();

  constructor(
    readonly root: string,
    readonly loadPaths: readonly string[] = ["lib"],
  ) {}

  list(folder: string): readonly string[] {
    const names = this.listings.get(folder) ?? listFolder(join(this.root, folder));
    this.listings.set(folder, names);
    return names;
  }

  textOf(file: string): string | undefined {
    const bytes = readBytes(`${this.root}/${file}`);
    return bytes && (Buffer.isBuffer(bytes) ? textOf(bytes) : "");
  }

  requiresOf(file: string): readonly Require[] | undefined {
    if (!this.requires.has(file)) {
      const text = this.textOf(file);
      this.requires.set(file, text === undefined ? undefined : findRequires(text));
    }
    return this.requires.get(file);
  }

  removedCallsOf(file: string): RemovedCall[] {
    return findRemovedCalls(this.textOf(file) ?? "");
  }

  confirm(file: string): void {
    this.requires.set(file, confirmRequires(this.textOf(file) ?? ""));
  }

  /** Forgets a file, or all files in a folder. Returns whether any of them had been asked for. */
  forget(path: string): boolean {
    this.listings.clear();
    if (this.requires.delete(path)) return true;
    const inside = [...this.requires.keys()].filter((it) => path === "" || it.startsWith(`${path}/`));
    for (const file of inside) this.requires.delete(file);
    return inside.length > 0;
  }
}
