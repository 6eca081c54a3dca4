import { describeBlocked } from "../../../core/features/update-words";
import { raiseRequirement } from "../../../core/fixes/raise-requirement";
import { specOf } from "../../../core/project/gems/locked-gems";
import { type PatchUpdates, patchUpdatesOf } from "../../../core/project/gems/patch-search";
import { vulnerabilitiesOf } from "../../../core/project/gems/vulnerabilities";
import { countVulnerabilities } from "../../../core/rules/vulnerable-gem";
import type { Spec } from "../../../core/syntax/lockfile";
import { listOf } from "../../../core/text/words";
import { loadIndexes } from "../../registry/load-releases";
import { FRESH_MS } from "../../registry/registry";
import { Failure } from "../../system/failure";
import { requireLockfile } from "../gemset/regenerate";
import type { Task } from "../plans/task";
import { rubiesFor, updateExactly } from "./exact-update";
import { requireLocked } from "./locked-gem";
import { versionChangesBetween } from "./relock";

async function freshPatchesOf(task: Task, spec: Spec): Promise<PatchUpdates | undefined> {
  const rubies = await rubiesFor(task);
  const patches = () => patchUpdatesOf(task.project(), spec, rubies);
  const [cause] = await task.online((network) =>
    loadIndexes(task.registry, network, () => patches()?.indexes ?? [], FRESH_MS.exact),
  );
  if (cause) throw new Failure(`The releases of ${spec.name} could not be loaded: ${cause}.`, { setting: "offline" });
  return patches();
}

/**
 * Locks the oldest release of the gem that has the fewest known vulnerabilities. With `raiseTo`, the Gemfile's
 * requirement is first raised to allow that version. The caller updates the gemset.
 */
export async function lockPatchedRelease(task: Task, gem: string, raiseTo?: string): Promise<void> {
  if (task.offline)
    throw new Failure(`A patched release of ${gem} cannot be looked up, because this run is offline.`, {
      setting: "offline",
    });
  const old = requireLocked(task.project(), gem);
  const oldLockfile = requireLockfile(task.project());
  await task.registry.advisories.load(task.project());
  const before = vulnerabilitiesOf(task.project(), old).length;
  if (before === 0) return task.announce(`${gem} ${old.version} has no known vulnerability.`);
  const raise = raiseTo === undefined ? undefined : raiseRequirement(task.project(), gem, raiseTo);
  if (raise) task.draft.edit(raise.edits);

  const stays = `${gem} stays at ${old.version}.`;
  const { allowed, blocked } = (await freshPatchesOf(task, old)) ?? {};
  if (!allowed) {
    const reason = blocked ? describeBlocked(blocked) : "No patched release was found in its source.";
    throw new Failure(`${stays} ${reason}`);
  }
  const refusal = await updateExactly(task, [...allowed.moves.keys()], allowed.moves);
  const now = specOf(task.project(), gem);
  if (!now || now.version !== allowed.version)
    throw new Failure(`${stays} Bundler did not accept ${allowed.version}.`, { detail: refusal?.message });

  task.announce(`Updated ${gem} from ${old.version} to ${now.version}.`);
  const others = versionChangesBetween(oldLockfile, requireLockfile(task.project()), [gem]);
  if (others.length > 0) task.note(`Also updated ${listOf(others)}.`);
  if (raise) task.note(`The Gemfile now requires ${gem} ${raise.requirement}.`);
  if (allowed.remaining > 0) {
    const reason = blocked ? ` ${describeBlocked(blocked)}` : "";
    task.warn(`${gem} ${now.version} still has ${countVulnerabilities(allowed.remaining)}.${reason}`);
  }
}
