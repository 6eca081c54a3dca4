// Reads the files of a gem that tell its needs: from an archive in memory, or from the folder where it is installed.

import { lstatSync } from "node:fs";
import { join } from "node:path";
import type { Digest } from "../../core/nix/hash";
import type { Variant } from "../../core/ruby/gem";
import { isElf, parseElf } from "../../core/syntax/gem-source/elf";
import type { Elf, GemSource, Need } from "../../core/syntax/gem-source/model";
import { isTelling, needsOf } from "../../core/syntax/gem-source/needs";
import { listFolder, readBytes } from "../system/disk";
import { readGem, type Rejection } from "./gem-archive";
import { type Chunks, filesIn, TooLarge } from "./tar";

const MB = 2 ** 20;

/** Past the first three, a gem's needs are unknown. Past the others, a file is left unread. */
export const LIMITS = {
  packed: 64 * MB,
  unpacked: 512 * MB,
  files: 50_000,
  text: MB / 2,
  texts: 16 * MB,
  binary: 160 * MB,
};

/** What a gem's archive has told. */
export interface Reading {
  readonly digest?: Digest;
  readonly needs: readonly Need[];
}

class Collector implements GemSource {
  extensions: readonly string[] = [];
  readonly names: string[] = [];
  readonly texts = new Map<string, string>();
  readonly elves = new Map<string, Elf>();
  private textSize = 0;

  /** Notes a file, and says whether its bytes are wanted. `head` is its first few. */
  wants(name: string, size: number, head: Uint8Array): boolean {
    if (this.names.push(name) > LIMITS.files) throw new TooLarge();
    if (isElf(head)) return size <= LIMITS.binary && !/^(test|spec)\/|musl|\.o$/.test(name);
    return isTelling(name) && size <= LIMITS.text && this.textSize + size <= LIMITS.texts;
  }

  add(name: string, bytes: Buffer): void {
    const elf = parseElf(bytes);
    if (elf) this.elves.set(name, elf);
    // Most of a gem's Ruby is of no interest, and would use up the limit.
    else if (
      !name.startsWith("lib/") ||
      bytes.includes("ffi_lib") ||
      bytes.includes("mkmf") ||
      bytes.includes("download")
    ) {
      this.texts.set(name, bytes.toString());
      this.textSize += bytes.length;
    }
  }
}

/** Goes through all of a file, and keeps its bytes if `wants` says so on seeing the first. */
async function bytesOf(chunks: Chunks, wants: (head: Buffer) => boolean): Promise<Buffer | undefined> {
  const kept: Buffer[] = [];
  let isWanted: boolean | undefined;
  for await (const chunk of chunks) if ((isWanted ??= wants(chunk))) kept.push(chunk);
  return (isWanted ?? wants(Buffer.alloc(0))) ? Buffer.concat(kept) : undefined;
}

async function collect(source: Collector, tar: Chunks): Promise<void> {
  for await (const file of filesIn(tar)) {
    const name = file.name.replace(/^\.\//, "");
    const bytes = await bytesOf(file.chunks, (head) => source.wants(name, file.size, head));
    if (bytes) source.add(name, bytes);
  }
}

/** A gem beyond the limits tells no needs. Only a failure of the stream itself is thrown. */
export async function readArchive(stream: Chunks, gem: Variant): Promise<Reading | Rejection> {
  const source = new Collector();
  const result = await readGem(stream, gem, LIMITS, (tar) => collect(source, tar));
  if ("problem" in result) return result.isTooLarge ? { needs: [] } : result;
  source.extensions = result.contents.extensions ?? [];
  return { digest: result.digest, needs: needsOf(source) };
}

/** Links are not followed. What the installation has compiled says nothing of the gem, so no binary is read. */
export function readFolder(folder: string, extensions: readonly string[]): Reading {
  const gem = new Collector();
  gem.extensions = extensions;
  const queue = listFolder(folder).slice();
  for (const name of queue) {
    const stats = lstatSync(join(folder, name), { throwIfNoEntry: false });
    if (queue.length > LIMITS.files) return { needs: [] };
    if (stats?.isDirectory()) queue.push(...listFolder(join(folder, name)).map((it) => `${name}/${it}`));
    if (!stats?.isFile() || /\.(o|so|bundle|log)$/.test(name)) continue;
    const bytes = gem.wants(name, stats.size, new Uint8Array()) && readBytes(join(folder, name), LIMITS.text);
    if (Buffer.isBuffer(bytes)) gem.add(name, bytes);
  }
  return { needs: needsOf(gem) };
}
