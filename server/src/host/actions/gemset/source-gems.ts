import { remoteGemOf } from "../../../core/project/gems/locked-gems";
import { hasSourceSpec } from "../../../core/project/gems/variants";
import { loadMissingBinaryInfo } from "../../registry/load-needs";
import { loadReleases } from "../../registry/load-releases";
import { failuresOf } from "../../system/failure";
import type { Task } from "../plans/task";

/**
 * Asks the registry about the gems that are locked only precompiled: whether they have a source gem, what that depends
 * on, and whether it lacks its binary.
 */
export async function loadSourceGems(task: Task): Promise<void> {
  const precompiled = [...(task.project().lockfile?.gems.values() ?? [])].filter((specs) => !hasSourceSpec(specs));
  await task.online(async (network) => {
    await failuresOf(precompiled.map(([spec]) => loadReleases(task.registry, network, remoteGemOf(spec))));
    await loadMissingBinaryInfo(task.registry, network, task.project());
  });
}
