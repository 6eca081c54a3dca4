// Reads a .gem from a stream. Import this file with `import()`: its tar and YAML libraries are slow to load.

import { createHash } from "node:crypto";
import type { Digest } from "../../core/nix/hash";
import { fullName, type Variant } from "../../core/ruby/gem";
import { parsePlatform, RUBY } from "../../core/ruby/platform";
import type { GemContents } from "../../core/syntax/gem-metadata";
import { parseGemMetadata } from "../../core/syntax/gem-yaml";
import { bytesOf, type Chunks, filesIn, limited, skip, type TarFile, TooLarge, unzipped, unzippedBytes } from "./tar";

const MAX_METADATA_SIZE = 16 * 2 ** 20;
/** The limit for a gem that is only hashed. It applies to both its packed and its unpacked size. */
const MAX_GEM_SIZE = 4 * 2 ** 30;
const TAR_BLOCK = 512;

/** Why some bytes are not the gem that was asked for. */
export interface Rejection {
  /** A clause such as "it is incomplete or damaged". */
  readonly problem: string;
  /** It may be the right gem, but a size limit was reached before its end. */
  readonly isTooLarge?: boolean;
}

export interface WholeGem {
  readonly digest: Digest;
  readonly contents: GemContents;
}

/** Gets the text of the gem's metadata, for a caller that needs more of it than `GemContents`. */
type ReadYaml = (yaml: string) => unknown;

class WrongContent extends Error {}

const DAMAGED = "it is incomplete or damaged";
const NOT_AN_ARCHIVE = "it is not a gem archive";

/** The metadata has the platform as the author wrote it, such as "jruby", and the file name has RubyGems' "java". */
function normalPlatform(platform: string): string {
  const { cpu, os, version } = parsePlatform(platform);
  // Older versions of RubyGems leave "gnu" out of the file name.
  return platform === RUBY ? RUBY : [cpu, os, version?.replace(/^gnu/, "")].join("-");
}

function isMetadata({ name }: TarFile): boolean {
  return name === "metadata.gz" || name === "metadata";
}

async function readMetadata({ name, chunks }: TarFile, gem: Variant, readYaml?: ReadYaml): Promise<GemContents> {
  const bytes = await bytesOf(chunks, MAX_METADATA_SIZE);
  const yaml = name === "metadata" ? bytes : unzippedBytes(bytes, MAX_METADATA_SIZE);
  const metadata = parseGemMetadata(yaml.toString());
  if (!metadata) throw new WrongContent("its metadata cannot be read");
  const { variant, ...contents } = metadata;
  const isSame =
    variant.name === gem.name &&
    variant.version.replaceAll("-", ".pre.") === gem.version &&
    normalPlatform(variant.platform) === normalPlatform(gem.platform);
  if (!isSame) throw new WrongContent(`it contains ${JSON.stringify(fullName(variant).slice(0, 100))} instead`);
  readYaml?.(yaml.toString());
  return contents;
}

/** Returns a rejection if the bytes are wrong. An error of the stream itself is thrown, because it can be retried. */
async function readOrReject<T>(stream: Chunks, read: (files: AsyncIterable<TarFile>) => Promise<T>) {
  let streamError: Error | undefined;
  let isTar = false;
  async function* chunks() {
    try {
      yield* stream;
    } catch (error) {
      if (!(error instanceof TooLarge)) streamError = error as Error;
      throw error;
    }
  }
  async function* files() {
    for await (const file of filesIn(chunks())) {
      isTar = true;
      yield file;
    }
  }
  return read(files()).catch((error: unknown): Rejection => {
    if (streamError) throw streamError;
    if (!isTar) return { problem: NOT_AN_ARCHIVE };
    if (error instanceof TooLarge) return { problem: "it is too large to check", isTooLarge: true };
    return { problem: error instanceof WrongContent ? error.message : DAMAGED };
  });
}

/** Reads a .gem only as far as its metadata, which usually comes first. */
export function readContents(stream: Chunks, gem: Variant): Promise<GemContents | Rejection> {
  return readOrReject(limited(stream, MAX_GEM_SIZE), async (files) => {
    // Leaving the loop closes the archive, so the metadata must be awaited inside it.
    for await (const file of files) if (isMetadata(file)) return await readMetadata(file, gem);
    throw new WrongContent("it has no metadata");
  });
}

/**
 * Hashes a .gem, and accepts only a complete archive of this name, version and platform. `readData` gets the tar
 * archive of the gem's files, and must read it to its end, where gzip has its checksum.
 */
export function readGem(
  stream: Chunks,
  gem: Variant,
  limits = { packed: MAX_GEM_SIZE, unpacked: MAX_GEM_SIZE },
  readData: (tar: Chunks) => Promise<void> = skip,
  readYaml?: ReadYaml,
): Promise<WholeGem | Rejection> {
  const hash = createHash("sha256");
  let size = 0;
  async function* hashed() {
    for await (const chunk of limited(stream, limits.packed)) {
      hash.update(chunk);
      size += chunk.length;
      yield chunk;
    }
  }
  return readOrReject(hashed(), async (files) => {
    let contents: GemContents | undefined;
    let hasData = false;
    let endOfFiles = 0;
    for await (const file of files) {
      const isData = file.name === "data.tar.gz";
      if ((isData && hasData) || (isMetadata(file) && contents)) throw new WrongContent(DAMAGED);
      if (isMetadata(file)) contents = await readMetadata(file, gem, readYaml);
      if (isData) await readData(unzipped(file.chunks, limits.unpacked));
      hasData ||= isData;
      endOfFiles = file.offset + TAR_BLOCK + file.size;
    }
    // A tar archive ends with two empty blocks. The library does not notice if it is cut off between two files.
    if (size < endOfFiles + 2 * TAR_BLOCK) throw new WrongContent(DAMAGED);
    if (!contents || !hasData) throw new WrongContent(NOT_AN_ARCHIVE);
    return { digest: hash.digest("hex"), contents };
  });
}
