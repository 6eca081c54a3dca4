// Reads the files that show a gem's needs, from an archive or from the folder where the gem is installed.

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

/** Over one of the first three limits, a gem's needs are unknown. Over one of the others, a file is skipped. */
export const LIMITS = {
  packed: 64 * MB,
  unpacked: 512 * MB,
  files: 50_000,
  text: MB / 2,
  texts: 16 * MB,
  binary: 160 * MB,
};

/** What was read from a gem's archive. */
export interface NeedsResult {
  readonly digest?: Digest;
  readonly needs: readonly Need[];
}

class Collector implements GemSource {
  extensions: readonly string[] = [];
  readonly names: string[] = [];
  readonly texts = new Map<string, string>();
  readonly elves = new Map<string, Elf>();
  private textSize = 0;

  /** Records a file's name, and returns whether its bytes are needed. `head` is the start of the file. */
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

/** Reads a file to its end, and keeps its bytes only if `wants` accepts the first chunk. */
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

/** A gem over the limits has no known needs. Only an error of the stream itself is thrown. */
export async function readArchive(stream: Chunks, gem: Variant): Promise<NeedsResult | Rejection> {
  const source = new Collector();
  const result = await readGem(stream, gem, LIMITS, (tar) => collect(source, tar));
  if ("problem" in result) return result.isTooLarge ? { needs: [] } : result;
  source.extensions = result.contents.extensions ?? [];
  return { digest: result.digest, needs: needsOf(source) };
}

/** Links are not followed. Binaries are skipped, because those compiled on installation say nothing about the gem. */
export function readFolder(folder: string, extensions: readonly string[]): NeedsResult {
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
