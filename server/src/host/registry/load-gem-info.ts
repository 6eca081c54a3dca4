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
import { loadRequires } from "./load-requires";
import type { Network } from "./network";
import type { Registry } from "./registry";

function uniqueGems(gems: readonly RemoteGem[]): RemoteGem[] {
  return [...new Map(gems.map((gem) => [fullName(gem), gem])).values()];
}

/** The gems that have no checksum in the lockfile, and those that may have no source gem. */
function unverifiedGems(project: Project): RemoteGem[] {
  const { bundles, lockfile } = project;
  const entries = bundles.flatMap((bundle) => [...bundle.entries.values()]);
  const gems = entries.flatMap((entry) => downloadsOf(project, entry).flatMap(({ gem }) => gem ?? []));
  const precompiled = [...(lockfile?.gems.values() ?? [])].filter(
    (specs) => bundles.length > 0 && !hasSourceSpec(specs),
  );
  return uniqueGems([
    ...gems.filter((gem) => !lockfile?.checksums.has(fullName(gem))),
    ...precompiled.map(([spec]) => remoteGemOf(spec)),
  ]);
}

function installed(project: Project): RemoteGem[] {
  return uniqueGems(
    project.bundles.flatMap((bundle) =>
      [...bundle.entries.values()].flatMap(
        (entry) => (bundle.buildStatusOf(entry.name) !== "skipped" && installedGem(project, bundle, entry)) || [],
      ),
    ),
  );
}

/**
 * Loads information about a project's gems from the cache and from the gems on this machine. After the signal times
 * out, only the cache is read. Returns the reasons why some gems were not read.
 */
export async function loadLocalGemInfo(registry: Registry, project: Project, signal?: AbortSignal): Promise<string[]> {
  await registry.advisories.load(project);
  const digests = await failuresOf(
    unverifiedGems(project).map(async (gem) => {
      registry.loadCached(gem);
      if (registry.digestOf(gem)?.origin !== "the registry") await registry.loadLocalDigest(gem, signal);
    }),
  );
  const contents = await failuresOf(
    installed(project).map((gem) => registry.loadContents(gem, undefined, undefined, signal)),
  );
  const needs = await loadNeeds(registry, undefined, project, signal);
  return unique([...digests, ...contents, ...needs, ...(await loadRequires(registry, undefined, project, signal))]);
}

/** Asks the server again about each gemset hash that differs from the known digest. */
function recheckMismatches(registry: Registry, network: Network, project: Project): Promise<unknown>[] {
  const entries = unique(project.bundles.flatMap((bundle) => [...bundle.entries.values()]));
  return entries
    .flatMap((entry) => downloadsOf(project, entry))
    .flatMap(({ gem, source }) => {
      const hash = source.sha256?.value;
      if (!gem || hash?.kind !== "digest" || project.lockfile?.checksums.has(fullName(gem))) return [];
      return registry.hasUncheckedMismatch(gem, hash.digest) ? registry.loadPublished(network, gem, hash.digest) : [];
    });
}

/** Fetches the remaining information from the lockfile's remotes. Returns the reasons why some gems failed. */
export async function fetchGemInfo(registry: Registry, network: Network, project: Project): Promise<string[]> {
  // This comes first, so that the steps below do not request the same index again.
  const mismatches = await failuresOf(recheckMismatches(registry, network, project));
  const others = await failuresOf([
    ...unverifiedGems(project).map((gem) => loadReleases(registry, network, gem)),
    ...installed(project).map((gem) => registry.loadContents(gem, network)),
  ]);
  return unique([...mismatches, ...others, ...(await loadNeeds(registry, network, project))]);
}
