import type { RemoteGem } from "../../core/project/gems/facts";
import type { Network } from "./network";
import { FRESH_MS, type Registry } from "./registry";

/** Loads the index of the first remote that has this release. */
export async function loadReleases(registry: Registry, network: Network | undefined, gem: RemoteGem): Promise<void> {
  for (const remote of gem.remotes) {
    // A local gem that disagrees, or a version newer than the cached index, is worth a request.
    const maxAge = registry.variantsOf(gem) ? FRESH_MS.advice : FRESH_MS.exact;
    await registry.loadIndex(network, remote, gem.name, maxAge);
    if (registry.variantsOf(gem)) return;
  }
}
