import type { RemoteGem } from "../../core/project/gems/facts";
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
