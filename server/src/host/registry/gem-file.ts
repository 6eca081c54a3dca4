import type { Digest } from "../../core/nix/hash";
import { fullName, type Variant } from "../../core/ruby/gem";
import type { GemContents } from "../../core/syntax/gem-metadata";
import { Cache } from "../system/cache";
import { Failure } from "../system/failure";
import type { Endpoint } from "./bundler-settings";
import { digestOfGem, readContents } from "./gem-archive";
import { isAbsent, type Network, refusal, type Reply } from "./network";

const HEAD_SIZE = 2 ** 16;

/** The digest of a gem that was downloaded, and when. */
export interface DownloadedDigest {
  readonly digest: Digest;
  readonly time: number;
}

const digests = new Cache<Digest>("digests");
const contents = new Cache<GemContents>("contents");

const keyOf = ({ address }: Endpoint, gem: Variant) => `${address} ${fullName(gem)}`;

export function cachedDigest(endpoint: Endpoint, gem: Variant): DownloadedDigest | undefined {
  const digest = digests.read(keyOf(endpoint, gem));
  return digest === undefined ? undefined : { digest, time: digests.timeOf(keyOf(endpoint, gem)) };
}

export function cachedContents(endpoint: Endpoint, gem: Variant): GemContents | undefined {
  return contents.read(keyOf(endpoint, gem));
}

/** Undefined where the server has no such gem. */
export function getGem<T>(
  network: Network,
  endpoint: Endpoint,
  gem: Variant,
  headers: Record<string, string>,
  read: (reply: Reply) => Promise<T>,
) {
  return network.get(endpoint, `gems/${fullName(gem)}.gem`, headers, async (reply) => {
    if (isAbsent(reply.status)) return undefined;
    if (reply.status !== 200 && !(headers.range && [206, 416].includes(reply.status)))
      throw refusal(endpoint, reply.status);
    return read(reply);
  });
}

/** Downloads the gem, and keeps only its digest. */
export async function fetchDigest(
  network: Network,
  endpoint: Endpoint,
  gem: Variant,
): Promise<DownloadedDigest | undefined> {
  const digest = await getGem(network, endpoint, gem, {}, async ({ body }) => {
    const result = await digestOfGem(body);
    if (!result) throw new Failure(`${endpoint.address} sends something that is no gem`);
    return result;
  });
  if (!digest) return undefined;
  digests.write(keyOf(endpoint, gem), digest);
  return { digest, time: Date.now() };
}

/** Asks for the head of the gem. Where the metadata is not in it, or the server has no ranges, it reads on. */
export async function fetchContents(
  network: Network,
  endpoint: Endpoint,
  gem: Variant,
): Promise<GemContents | undefined> {
  const old = cachedContents(endpoint, gem);
  const fetch = async () => {
    const head = await getGem(
      network,
      endpoint,
      gem,
      { range: `bytes=0-${HEAD_SIZE - 1}` },
      async ({ status, body }) => ({
        isPart: status !== 200,
        // Leaving the stream whole lets the connection serve the next gem.
        contents: await readContents(body.iterator({ destroyOnReturn: false })),
      }),
    );
    return head?.isPart && !head.contents
      ? getGem(network, endpoint, gem, {}, ({ body }) => readContents(body))
      : head?.contents;
  };
  // An earlier release's record lacks the lists of files, or what the gem says of itself.
  const fresh = old?.about ? old : await fetch();
  if (fresh && fresh !== old) contents.write(keyOf(endpoint, gem), fresh);
  return fresh ?? old;
}
