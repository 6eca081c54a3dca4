// A registry's list of all its gems. On rubygems.org it has several megabytes, so it is fetched only on demand.

import { Cache } from "../system/cache";
import { Failure } from "../system/failure";
import type { BundlerSettings, Endpoint } from "./bundler-settings";
import { fetchList, type IndexFile } from "./index-file";
import { type Network, Outage } from "./network";
import { FRESH_MS } from "./registry";

/** How long to remember a list, and how long to remember that a registry has none. An outage is not remembered. */
const KEPT_MS = { list: 120_000, lack: 5000 };

const cache = new Cache<IndexFile>("names");
const kept = new Map<string, Promise<string | undefined>>();

async function load(network: Network | undefined, endpoint: Endpoint): Promise<string | undefined> {
  const reachable = network ? await network.reachable(endpoint) : endpoint;
  const old = cache.read(reachable.address);
  if (!network || (old && Date.now() - old.time < FRESH_MS.advice)) return old?.body;
  try {
    const fresh = await fetchList(network, reachable, "names", old);
    if (fresh.body !== undefined) cache.write(reachable.address, fresh);
    return fresh.body;
  } catch (error) {
    if (error instanceof Outage && !old?.body) throw error;
    if (error instanceof Failure || network.signal.aborted) return old?.body;
    throw error;
  }
}

async function listOf(settings: BundlerSettings, network: Network | undefined, remote: string) {
  const endpoint = settings.endpointOf(remote);
  const key = `${endpoint.address} ${network !== undefined}`;
  if (!kept.has(key)) {
    const loading = load(network, endpoint);
    const forget = (list?: string) => setTimeout(() => kept.delete(key), list ? KEPT_MS.list : KEPT_MS.lack).unref();
    kept.set(key, loading);
    loading.then(forget, () => kept.delete(key));
  }
  return kept.get(key);
}

/** The body of each remote's `/names`, if it is available. Offline, it comes from the cache. */
export async function loadNames(
  settings: BundlerSettings,
  network: Network | undefined,
  remotes: readonly string[],
): Promise<string[]> {
  const results = await Promise.allSettled(remotes.map((remote) => listOf(settings, network, remote)));
  return results.flatMap((result) => (result.status === "fulfilled" ? (result.value ?? []) : []));
}
