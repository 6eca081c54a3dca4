import { installedGem } from "../../core/project/gems/executables";
import type { RemoteGem } from "../../core/project/gems/facts";
import { downloadsOf, remoteGemOf } from "../../core/project/gems/locked-gems";
import { hasSourceSpec } from "../../core/project/gems/variants";
import type { Project } from "../../core/project/project";
import { fullName } from "../../core/ruby/gem";
import { unique } from "../../core/text/collections";
import { failuresOf } from "../system/failure";
import { loadNeeds } from "./load-needs";
import { loadReleases } from "./load-releases";
import type { Network } from "./network";
import { type Registry } from "./registry";

function once(gems: readonly RemoteGem[]): RemoteGem[] {
  return [...new Map(gems.map((gem) => [fullName(gem), gem])).values()];
}

/** The gems whose digest no checksum gives, and those that may have no source release. */
function unverifiedGems(project: Project): RemoteGem[] {
  const { bundles, lockfile } = project;
  const entries = bundles.flatMap((bundle) => [...bundle.entries.values()]);
  const gems = entries.flatMap((entry) => downloadsOf(project, entry).flatMap(({ gem }) => gem ?? []));
  const precompiled = [...(lockfile?.gems.values() ?? [])].filter(
    (specs) => bundles.length > 0 && !hasSourceSpec(specs),
  );
  return once([
    ...gems.filter((gem) => !lockfile?.checksums.has(fullName(gem))),
    ...precompiled.map(([spec]) => remoteGemOf(spec)),
  ]);
}

function installed(project: Project): RemoteGem[] {
  return once(
    project.bundles.flatMap((bundle) =>
      [...bundle.entries.values()].flatMap(
        (entry) => (bundle.buildStatusOf(entry.name) !== "skipped" && installedGem(project, bundle, entry)) || [],
      ),
    ),
  );
}

/**
 * Learns what the cache and the machine's own gems can tell about a project. Once the signal is out of time, only the
 * cache is read. Returns why not all gems were read, if so.
 */
export async function loadLocalGemInfo(registry: Registry, project: Project, signal?: AbortSignal): Promise<string[]> {
  const digests = await failuresOf(
    unverifiedGems(project).map(async (gem) => {
      registry.loadCached(gem);
      if (registry.digestOf(gem)?.origin !== "the registry") await registry.loadLocalDigest(gem, signal);
    }),
  );
  const contents = await failuresOf(
    installed(project).map((gem) => registry.loadContents(gem, undefined, undefined, signal)),
  );
  return unique([...digests, ...contents, ...(await loadNeeds(registry, undefined, project, signal))]);
}

/** Asks the server again about each hash of the gemset that what is known so far contradicts. */
function recheckDisputed(registry: Registry, network: Network, project: Project): Promise<unknown>[] {
  const entries = unique(project.bundles.flatMap((bundle) => [...bundle.entries.values()]));
  return entries
    .flatMap((entry) => downloadsOf(project, entry))
    .flatMap(({ gem, source }) => {
      const hash = source.sha256?.value;
      if (!gem || hash?.kind !== "digest" || project.lockfile?.checksums.has(fullName(gem))) return [];
      return registry.isInDispute(gem, hash.digest) ? registry.loadPublished(network, gem, hash.digest) : [];
    });
}

/** Learns the rest from the lockfile's remotes. Returns why that was not possible for all gems, if so. */
export async function fetchGemInfo(registry: Registry, network: Network, project: Project): Promise<string[]> {
  // This comes first, so that an index that is fetched below is not asked for twice.
  const disputed = await failuresOf(recheckDisputed(registry, network, project));
  const others = await failuresOf([
    ...unverifiedGems(project).map((gem) => loadReleases(registry, network, gem)),
    ...installed(project).map((gem) => registry.loadContents(gem, network)),
  ]);
  const causes = unique([...disputed, ...others]);
  return unique([...causes, ...(await loadNeeds(registry, network, project))]);
}
