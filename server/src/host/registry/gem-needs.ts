// Where a gem's needs come from: the cache, a gem on this machine, or a download. The reader is loaded only then.

import type { Digest } from "../../core/nix/hash";
import { fullName, type Variant } from "../../core/ruby/gem";
import { type Need, READER_VERSION } from "../../core/syntax/gem-source/model";
import { Cache } from "../system/cache";
import type { Endpoint } from "./bundler-settings";
import { getGem, requireGem } from "./gem-file";
import type { Reading } from "./gem-source";
import { type LocalGems, readLocalGem } from "./local-gems";
import type { Network } from "./network";

const readings = new Cache<readonly Need[]>("needs");

/** A record lies under the digest of the archive that was read, and under where that came from. */
function keyOf(...parts: readonly (string | undefined)[]): string {
  return [READER_VERSION, ...parts].join(" ");
}

/** The key for what was read from this place. */
function placeKeyOf(...parts: readonly (string | undefined)[]): string {
  return keyOf("checked", ...parts);
}

/** Releases up to 0.2.0 stored "no needs" for whatever was not a gem, so only their other records count. */
function cachedAt(...parts: readonly (string | undefined)[]): readonly Need[] | undefined {
  const unchecked = () => [readings.read(keyOf(...parts))].find((needs) => needs?.length);
  return readings.read(placeKeyOf(...parts)) ?? unchecked();
}

function keep({ digest, needs }: Reading, key: string): readonly Need[] {
  for (const it of digest ? [keyOf(digest), key] : [key]) readings.write(it, needs);
  return needs;
}

/** `digest` is the one that the gem is expected to have, so a release that is published anew is read anew. */
export function cachedNeeds(endpoints: readonly Endpoint[], gem: Variant, digest: Digest | undefined) {
  const ofDigest = digest ? readings.read(keyOf(digest)) : undefined;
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
    const reading = await readLocalGem(path, signal, (stream) => readArchive(stream, gem));
    if (!("problem" in reading)) return keep(reading, placeKeyOf(stamp));
  }
  const folder = extensions && local.folderOf(gem);
  if (!folder) return undefined;
  const key = keyOf(folder.stamp);
  return readings.read(key) ?? keep((await import("./gem-source")).readFolder(folder.path, extensions), key);
}

export async function fetchNeeds(network: Network, endpoint: Endpoint, gem: Variant, digest: Digest | undefined) {
  const { readArchive, LIMITS } = await import("./gem-source");
  const reading = await getGem(network, endpoint, gem, {}, ({ headers, body }) =>
    Number(headers["content-length"]) > LIMITS.packed ? Promise.resolve({ needs: [] }) : readArchive(body, gem),
  );
  return (
    reading && keep(requireGem(network, endpoint, gem, reading), placeKeyOf(endpoint.address, fullName(gem), digest))
  );
}
