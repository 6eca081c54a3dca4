import { knownDigest } from "../../core/project/gems/locked-gems";
import { requireSearchesOf } from "../../core/project/gems/require-search";
import type { RemoteGem } from "../../core/project/gems/facts";
import { usesNix } from "../../core/project/discovery/layout";
import type { Project } from "../../core/project/project";
import { unique } from "../../core/text/collections";
import type { Network } from "./network";
import type { Registry } from "./registry";

/**
 * Finds the dropped libraries that the project and its gems require, for `dropped-default-gem`. Without a network it
 * reads the gems on this machine and in the cache. With one, it downloads all the others, so only a command that is
 * expected to take long may pass it. Returns the reasons why some code was not read.
 */
export async function loadRequires(
  registry: Registry,
  network: Network | undefined,
  project: Project,
  signal = network?.signal,
): Promise<string[]> {
  const digestOf = (gem: RemoteGem) => knownDigest(project, gem)?.digest;
  const failures: string[] = [];
  for (const { search } of usesNix(project.layout) ? requireSearchesOf(project) : [])
    failures.push(...(await registry.loadRequires(search, digestOf, network, signal)));
  return unique(failures);
}
