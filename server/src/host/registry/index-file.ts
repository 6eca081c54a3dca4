import type { Readable } from "node:stream";
import { gunzipSync } from "node:zlib";
import { isCompactIndex } from "../../core/syntax/compact-index";
import { Cache } from "../system/cache";
import { Failure } from "../system/failure";
import type { Endpoint } from "./bundler-settings";
import { type Network, failureForStatus, type Reply } from "./network";

const MAX_REPLY_SIZE = 16 * 2 ** 20;

/** A gem's `/info/NAME`, or `/names`. Without a body, the server has no such file. */
export interface IndexFile {
  readonly body?: string;
  readonly etag?: string;
  /** When the server last confirmed it. */
  readonly time: number;
}

const cache = new Cache<IndexFile>("index");

export function cachedIndex({ address }: Endpoint, name: string): IndexFile | undefined {
  return cache.read(`${address} ${name}`);
}

/** Uses stream events, because an async iterator would be the slowest part of reading a small reply. */
function bytesOf(body: Readable, tooLarge: () => Failure): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  return new Promise((resolve, reject) => {
    body.on("data", (chunk: Buffer) => {
      if ((size += chunk.length) > MAX_REPLY_SIZE) body.destroy(tooLarge());
      else chunks.push(chunk);
    });
    body.on("end", () => resolve(Buffer.concat(chunks))).on("error", reject);
    body.on("close", () => body.readableEnded || reject(new Error("the connection was cut")));
  });
}

async function textOf({ headers, body }: Reply, host: string): Promise<string> {
  const tooLarge = () => new Failure(`${host} sends an index of more than ${MAX_REPLY_SIZE / 2 ** 20} MB`);
  const bytes = await bytesOf(body, tooLarge);
  try {
    return (
      headers["content-encoding"] === "gzip" ? gunzipSync(bytes, { maxOutputLength: MAX_REPLY_SIZE }) : bytes
    ).toString();
  } catch (error) {
    throw error instanceof RangeError ? tooLarge() : error;
  }
}

/** Requests a file of the compact index. If `old` is still current, the server does not send it again. */
export function fetchList(network: Network, endpoint: Endpoint, path: string, old?: IndexFile): Promise<IndexFile> {
  const headers = { "accept-encoding": "gzip", ...(old?.etag && old.body && { "if-none-match": old.etag }) };
  return network.get(
    endpoint,
    path,
    headers,
    async (reply): Promise<IndexFile> => {
      const time = Date.now();
      if (reply.status === 304 && old) return { ...old, time };
      if (reply.status === 401 || reply.status === 407) throw failureForStatus(endpoint, reply.status);
      const body = reply.status === 200 ? await textOf(reply, new URL(endpoint.address).host) : "";
      return isCompactIndex(body) ? { body, etag: reply.headers.etag, time } : { time };
    },
    /^info\/(.*)/.exec(path)?.[1],
  );
}

export async function fetchIndex(
  network: Network,
  endpoint: Endpoint,
  name: string,
  old?: IndexFile,
): Promise<IndexFile> {
  const index = await fetchList(network, endpoint, `info/${name}`, old);
  if (index.body !== undefined || old?.body !== undefined) cache.write(`${endpoint.address} ${name}`, index);
  return index;
}
