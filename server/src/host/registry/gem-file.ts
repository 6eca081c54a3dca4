import type { Digest } from "../../core/nix/hash";
import { fullName, type Variant } from "../../core/ruby/gem";
import type { GemContents } from "../../core/syntax/gem-metadata";
import { Cache } from "../system/cache";
import { Failure } from "../system/failure";
import type { Endpoint } from "./bundler-settings";
import type { Rejection } from "./gem-archive";
import { isAbsent, type Network, failureForStatus, type Reply } from "./network";

const HEAD_SIZE = 2 ** 16;

/** The digest of a gem that was downloaded, and when. */
export interface DownloadedDigest {
  readonly digest: Digest;
  readonly time: number;
  /** Releases up to 0.2.0 hashed whatever a server sent, so their digest may be that of an error page. */
  readonly isUnchecked?: boolean;
}

const digests = new Cache<Digest>("checked-digests");
const uncheckedDigests = new Cache<Digest>("digests");
const contents = new Cache<GemContents>("contents");

const keyOf = ({ address }: Endpoint, gem: Variant) => `${address} ${fullName(gem)}`;

export function cachedDigest(endpoint: Endpoint, gem: Variant): DownloadedDigest | undefined {
  const key = keyOf(endpoint, gem);
  const digest = digests.read(key);
  if (digest !== undefined) return { digest, time: digests.timeOf(key) };
  const unchecked = uncheckedDigests.read(key);
  return unchecked === undefined ? undefined : { digest: unchecked, time: 0, isUnchecked: true };
}

export function cachedContents(endpoint: Endpoint, gem: Variant): GemContents | undefined {
  return contents.read(keyOf(endpoint, gem));
}

/** Returns the result of reading a download. Throws if the server sent something other than the gem. */
export function requireGem<T extends object>(
  network: Network,
  { address }: Endpoint,
  gem: Variant,
  result: T | Rejection,
): T {
  if (!("problem" in result)) return result;
  network.missedGems.add(gem.name);
  throw new Failure(`${address} sent a file that is not the expected gem: ${result.problem}`);
}

/** Returns undefined if the server has no such gem. */
export function getGem<T>(
  network: Network,
  endpoint: Endpoint,
  gem: Variant,
  headers: Record<string, string>,
  read: (reply: Reply) => Promise<T>,
) {
  return network.get(
    endpoint,
    `gems/${fullName(gem)}.gem`,
    headers,
    async (reply) => {
      if (isAbsent(reply.status)) return undefined;
      if (reply.status !== 200 && !(headers.range && [206, 416].includes(reply.status)))
        throw failureForStatus(endpoint, reply.status);
      return read(reply);
    },
    gem.name,
  );
}

/** Downloads the gem, and keeps only its digest. */
export async function fetchDigest(
  network: Network,
  endpoint: Endpoint,
  gem: Variant,
): Promise<DownloadedDigest | undefined> {
  const { readGem } = await import("./gem-archive");
  const result = await getGem(network, endpoint, gem, {}, ({ body }) => readGem(body, gem));
  if (!result) return undefined;
  const { digest } = requireGem(network, endpoint, gem, result);
  digests.write(keyOf(endpoint, gem), digest);
  return { digest, time: Date.now() };
}

/** Requests only the start of the gem. It reads more if the metadata is not there, or if the server ignores ranges. */
export async function fetchContents(
  network: Network,
  endpoint: Endpoint,
  gem: Variant,
): Promise<GemContents | undefined> {
  const old = cachedContents(endpoint, gem);
  const fetch = async () => {
    const { readContents } = await import("./gem-archive");
    const head = await getGem(
      network,
      endpoint,
      gem,
      { range: `bytes=0-${HEAD_SIZE - 1}` },
      async ({ status, body }) => ({
        isPart: status !== 200,
        // Not destroying the stream lets the next gem reuse the connection.
        contents: await readContents(body.iterator({ destroyOnReturn: false }), gem),
      }),
    );
    const result =
      head?.isPart && "problem" in head.contents
        ? await getGem(network, endpoint, gem, {}, ({ body }) => readContents(body, gem))
        : head?.contents;
    return !result || ("problem" in result && result.isTooLarge)
      ? undefined
      : requireGem(network, endpoint, gem, result);
  };
  // A record from an earlier release of Ruby on Nix has no `about`, and may have no lists of files.
  const fresh = old?.about ? old : await fetch();
  if (fresh && fresh !== old) contents.write(keyOf(endpoint, gem), fresh);
  return fresh ?? old;
}
