// Streams of tar and gzip. Each function fails if its input fails, is damaged or ends too early.

import { pipeline, Readable } from "node:stream";
import { createGunzip, gunzipSync } from "node:zlib";
import { extract } from "tar-stream";

export type Chunks = AsyncIterable<Buffer>;

export class TooLarge extends Error {}

export interface TarFile {
  readonly name: string;
  readonly size: number;
  /** Where its header starts in the archive. */
  readonly offset: number;
  readonly chunks: Chunks;
}

export async function* limited(chunks: Chunks, maxSize: number): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > maxSize) throw new TooLarge();
    yield chunk;
  }
}

export function unzipped(chunks: Chunks, maxSize: number): Chunks {
  // Errors are thrown to the code that reads the result.
  const output = pipeline(Readable.from(chunks), createGunzip({ chunkSize: 2 ** 16 }), () => undefined);
  return limited(output, maxSize);
}

export async function bytesOf(chunks: Chunks, maxSize: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  for await (const chunk of limited(chunks, maxSize)) parts.push(chunk);
  return Buffer.concat(parts);
}

/** For a small file, where setting up a stream would take longer than unpacking it. */
export function unzippedBytes(bytes: Buffer, maxSize: number): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: maxSize });
  } catch (error) {
    throw error instanceof RangeError ? new TooLarge() : error;
  }
}

/** Reads to the end, and keeps nothing. */
export async function skip(chunks: Chunks): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]();
  while (!(await iterator.next()).done);
}

/** The files of a tar archive. Any part of a file that the caller does not read is skipped. */
export async function* filesIn(archive: Chunks): AsyncGenerator<TarFile> {
  for await (const entry of pipeline(Readable.from(archive), extract(), () => undefined)) {
    const { name, size, type } = entry.header;
    // The library never ends the stream of a folder that claims to have a size.
    if (type === "directory") continue;
    const source = limited(entry as Chunks, size);
    // This iterator cannot be closed, since closing one file's stream would close the whole archive.
    const chunks = { [Symbol.asyncIterator]: () => ({ next: () => source.next() }) };
    yield { name, size, offset: entry.offset, chunks };
    await skip(chunks);
  }
}
