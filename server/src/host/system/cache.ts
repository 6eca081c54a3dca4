import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { statOf } from "./disk";
import { homeFolder } from "./machine";

/** A later format gets a folder of its own, so that two releases can share the cache. */
const FORMAT = "v1";

/** The folder for one kind of record. */
export function cacheFolder(kind: string): string {
  const given = process.env.XDG_CACHE_HOME;
  const caches = given && isAbsolute(given) ? given : join(homeFolder(), ".cache");
  return join(caches, "ruby-on-nix", FORMAT, kind);
}

export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

/** The file name for a key, which may hold any character. */
export function recordName(key: string): string {
  return sha256(key).slice(0, 40);
}

/** Writes one of our files, readable only by this user. A concurrent reader gets either the old or the new bytes. */
export function writePrivate(path: string, bytes: string | Uint8Array): void {
  const temporary = join(dirname(path), `.${basename(path)}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(temporary, bytes, { flag: "wx", mode: 0o600 });
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** A record is JSON, after a line with its digest. */
export function writeRecord(path: string, record: unknown): void {
  const json = JSON.stringify(record);
  const text = `${sha256(json)}\n${json}`;
  try {
    // A partly written record counts as absent, so a new one needs no temporary file.
    writeFileSync(path, text, { flag: "wx", mode: 0o600, encoding: "utf8" });
  } catch {
    writePrivate(path, text);
  }
}

/** A damaged record counts as absent. */
export function readRecord<T>(path: string): T | undefined {
  try {
    const text = readFileSync(path, "utf8");
    const json = text.slice(text.indexOf("\n") + 1);
    return text.startsWith(sha256(json)) ? (JSON.parse(json) as T) : undefined;
  } catch {
    return undefined;
  }
}

/** The records of one kind, by key. */
export class Cache<T> {
  private location: string | undefined;

  constructor(private readonly kind: string) {}

  private get folder(): string {
    return (this.location ??= cacheFolder(this.kind));
  }

  private pathOf(key: string): string {
    return this.folder + sep + recordName(key);
  }

  read(key: string): T | undefined {
    // Checking first is several times faster than an exception, and an empty cache misses on every gem.
    const path = existsSync(this.folder) && this.pathOf(key);
    return path && existsSync(path) ? readRecord<T>(path) : undefined;
  }

  /** When the record was stored. */
  timeOf(key: string): number {
    return statOf(this.pathOf(key))?.mtimeMs ?? 0;
  }

  write(key: string, record: T): void {
    try {
      writeRecord(this.pathOf(key), record);
    } catch {
      // Everything works without a cache, only more slowly.
    }
  }

  /** Returns the record. If there is none, it is made and stored first. */
  async ensure<U extends T | undefined>(key: string, make: () => Promise<U>): Promise<T | U> {
    const known = this.read(key);
    if (known !== undefined) return known;
    const record = await make();
    if (record !== undefined) this.write(key, record);
    return record;
  }
}
