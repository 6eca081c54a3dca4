// Gets a gem's needs from the cache, a gem on this machine, or a download. The reader is imported only if needed.

import type { Digest } from "../../core/nix/hash";
import { fullName, type Variant } from "../../core/ruby/gem";
import { type Need, READER_VERSION } from "../../core/syntax/gem-source/model";
import { Cache } from "../system/cache";
import type { Endpoint } from "./bundler-settings";
import { getGem, requireGem } from "./gem-file";
import type { NeedsResult } from "./gem-source";
import { type LocalGems, readLocalGem } from "./local-gems";
import type { Network } from "./network";

const cache = new Cache<readonly Need[]>("needs");

/** A record is stored twice: under the digest of the archive, and under the place that the archive came from. */
function keyOf(...parts: readonly (string | undefined)[]): string {
  return [READER_VERSION, ...parts].join(" ");
}

/** The key for what was read from this place. */
function placeKeyOf(...parts: readonly (string | undefined)[]): string {
  return keyOf("checked", ...parts);
}

/** Releases up to 0.2.0 stored "no needs" for files that were not gems, so their empty records are ignored. */
function cachedAt(...parts: readonly (string | undefined)[]): readonly Need[] | undefined {
  const unchecked = () => [cache.read(keyOf(...parts))].find((needs) => needs?.length);
  return cache.read(placeKeyOf(...parts)) ?? unchecked();
}

function keep({ digest, needs }: NeedsResult, key: string): readonly Need[] {
  for (const it of digest ? [keyOf(digest), key] : [key]) cache.write(it, needs);
  return needs;
}

/** `digest` is the expected digest of the gem, so a release that is published again is read again. */
export function cachedNeeds(endpoints: readonly Endpoint[], gem: Variant, digest: Digest | undefined) {
  const ofDigest = digest ? cache.read(keyOf(digest)) : undefined;
  return ofDigest ?? endpoints.map(({ address }) => cachedAt(address, fullName(gem), digest)).find(Boolean);
}

export async function localNeeds(
  local: LocalGems,
  gem: Variant,
  extensions: readonly string[] | undefined,
  signal: AbortSignal | undefined,
) {
  for (const { path, stamp } of local.archivesOf(gem)) {
    const known = cachedAt(stamp);
    if (known) return known;
    const { readArchive } = await import("./gem-source");
    const result = await readLocalGem(path, signal, (stream) => readArchive(stream, gem));
    if (!("problem" in result)) return keep(result, placeKeyOf(stamp));
  }
  const folder = extensions && local.folderOf(gem);
  if (!folder) return undefined;
  const key = keyOf(folder.stamp);
  return cache.read(key) ?? keep((await import("./gem-source")).readFolder(folder.path, extensions), key);
}

export async function fetchNeeds(network: Network, endpoint: Endpoint, gem: Variant, digest: Digest | undefined) {
  const { readArchive, LIMITS } = await import("./gem-source");
  const result = await getGem(network, endpoint, gem, {}, ({ headers, body }) =>
    Number(headers["content-length"]) > LIMITS.packed ? Promise.resolve({ needs: [] }) : readArchive(body, gem),
  );
  return (
    result && keep(requireGem(network, endpoint, gem, result), placeKeyOf(endpoint.address, fullName(gem), digest))
  );
}
