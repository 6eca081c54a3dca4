import type { RemoteGem } from "../../core/project/gems/facts";
import type { IndexName } from "../../core/project/gems/update-facts";
import { unique } from "../../core/text/collections";
import { failuresOf } from "../system/failure";
import type { Network } from "./network";
import { FRESH_MS, type Registry } from "./registry";

/** Loads the index of the first remote that has this release. */
export async function loadReleases(registry: Registry, network: Network | undefined, gem: RemoteGem): Promise<void> {
  for (const remote of gem.remotes) {
    // If the cached index does not list this version, it is requested again much sooner.
    const maxAge = registry.variantsOf(gem) ? FRESH_MS.advice : FRESH_MS.exact;
    await registry.loadIndex(network, remote, gem.name, maxAge);
    if (registry.variantsOf(gem)) return;
  }
}

/** Loads the index from the first remote that has the gem. The later remotes never learn its name. */
async function loadFirstIndex(registry: Registry, network: Network | undefined, index: IndexName, maxAge: number) {
  for (const remote of index.remotes) {
    await registry.loadIndex(network, remote, index.name, maxAge);
    if (registry.releasesOf(index.name, [remote])) return;
  }
}

/**
 * Loads the indexes that `wanted` lists, and asks it again until it lists no new one: an index can show that another is
 * needed. Returns the reasons why some were not loaded.
 */
export async function loadIndexes(
  registry: Registry,
  network: Network | undefined,
  wanted: () => readonly IndexName[],
  maxAge: number,
): Promise<string[]> {
  const tried = new Set<string>();
  const failures: string[] = [];
  for (;;) {
    const next = wanted().filter(({ name }) => !tried.has(name) && tried.add(name));
    if (next.length === 0) return unique(failures);
    failures.push(...(await failuresOf(next.map((index) => loadFirstIndex(registry, network, index, maxAge)))));
  }
}
