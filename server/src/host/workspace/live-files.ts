import { statSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder, recordName } from "../system/cache";

/** The cache file for Nix's answer about a nixpkgs. */
export function answerPath(key: string): string {
  return join(cacheFolder("nixpkgs"), recordName(key));
}

function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return "";
  }
}

/** Files that no editor watches. Each use checks whether the file has changed, and loads it again only then. */
export class LiveFiles<T> {
  private readonly loaded = new Map<string, { stamp: string; value: T }>();
  private unused = new Set<string>();

  constructor(private readonly load: (path: string) => T) {}

  get(path: string): T {
    const stamp = stampOf(path);
    this.unused.delete(path);
    const old = this.loaded.get(path);
    const entry = old?.stamp === stamp ? old : { stamp, value: this.load(path) };
    this.loaded.set(path, entry);
    return entry.value;
  }

  paths(): string[] {
    return [...this.loaded.keys()];
  }

  /** Each file counts as unused until it is next asked for. */
  markUnused(): void {
    this.unused = new Set(this.loaded.keys());
  }

  dropUnused(): void {
    for (const path of this.unused) this.loaded.delete(path);
    this.unused.clear();
  }
}
