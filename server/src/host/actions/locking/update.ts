import { describeLimits } from "../../../core/features/update-offers";
import { raiseRequirement } from "../../../core/fixes/raise-requirement";
import { remoteGemOf, remotesOf, specOf } from "../../../core/project/gems/locked-gems";
import { updatesOf } from "../../../core/project/gems/updates";
import { hasConflict } from "../../../core/project/project";
import { compareVersions } from "../../../core/ruby/version";
import type { Lockfile, Spec } from "../../../core/syntax/lockfile";
import { nearest } from "../../../core/text/spelling";
import { count, listOf } from "../../../core/text/words";
import { FRESH_MS } from "../../registry/registry";
import { Failure, failuresOf } from "../../system/failure";
import { followLockfile } from "../fixing/apply-fix";
import { type RegenerateOptions, requireLockfile } from "../gemset/regenerate";
import { lock } from "./relock";
import type { Task } from "../plans/task";

/** The version, and for a git gem its commit too. */
function labelOf({ version, source }: Spec): string {
  const revision = source.options.get("revision")?.value.slice(0, 7);
  return revision ? `${version} @ ${revision}` : version;
}

function requireLocked(task: Task, gem: string): Spec {
  const { gems } = requireLockfile(task.project());
  const spec = specOf(task.project(), gem);
  if (spec) return spec;
  const meant = nearest(gem, gems.keys());
  const hint = meant ? ` Did you mean ${meant}?` : "";
  throw new Failure(`${gem} is not in the lockfile.${hint}`);
}

/** The releases decide how Bundler is run, so an index that is a day old is not good enough here. */
async function loadFreshIndexes(task: Task, specs: readonly Spec[]): Promise<void> {
  const { registry } = task;
  await task.online((network) =>
    failuresOf(
      specs.flatMap(({ name, source }) =>
        remotesOf(source).map((remote) => registry.loadIndex(network, remote, name, FRESH_MS.exact)),
      ),
    ),
  );
}

function whyItStays(task: Task, spec: Spec): string {
  const { newest, limits = [] } = updatesOf(task.project(), spec) ?? {};
  if (newest && limits.length > 0) return `${newest} is out, but ${describeLimits(limits)}`;
  if (task.offline) return "nothing newer is on this machine, and this run is offline";
  const isKnown = task.registry.variantsOf(remoteGemOf(spec)) !== undefined;
  return isKnown && !newest ? "that is its newest release" : "the requirements allow nothing newer";
}

/** Offline, Bundler sees only the gems on this machine, and could go back to an older version. */
function requireNoneOlder({ offline }: Task, old: Lockfile, fresh: Lockfile): void {
  const isOlder = ({ name, version }: Spec) => compareVersions(version, old.gems.get(name)?.[0].version ?? version) < 0;
  const older = offline ? [...fresh.gems.values()].flatMap(([spec]) => (isOlder(spec) ? spec.name : [])) : [];
  if (older.length > 0)
    throw new Failure(`This run is offline, and this machine has only older releases of ${listOf(older)}.`, {
      setting: "offline",
    });
}

async function updateNamed(task: Task, gems: readonly string[]): Promise<void> {
  const before = gems.map((gem) => requireLocked(task, gem));
  await loadFreshIndexes(task, before);
  await lock(task, { update: gems });
  // A conservative update skips a gem whose new release needs newer dependencies, as rails does.
  const isBehind = (gem: string) => updatesOf(task.project(), requireLocked(task, gem))?.allowed !== undefined;
  const behind = gems.filter((gem) => specOf(task.project(), gem) && isBehind(gem));
  if (behind.length > 0 && !task.offline) await lock(task, { update: behind, withDependencies: true });
  for (const old of before) {
    const now = specOf(task.project(), old.name);
    if (now && labelOf(now) === labelOf(old))
      task.note(`${old.name} stays at ${labelOf(old)}: ${whyItStays(task, now)}.`);
    else if (now) task.note(`Updated ${old.name} from ${labelOf(old)} to ${labelOf(now)}.`);
  }
}

async function updateAll(task: Task, old: Lockfile): Promise<void> {
  await lock(task, { update: "all" });
  const specs = [...requireLockfile(task.project()).gems.values()].map(([spec]) => spec);
  const moved = specs.filter((spec) => old.gems.get(spec.name)?.every((it) => labelOf(it) !== labelOf(spec)));
  const scope = task.offline ? " among the gems on this machine" : "";
  task.note(
    moved.length > 0
      ? `Updated ${count(moved.length, "gem")}.`
      : `Every gem is as new as its requirements allow${scope}.`,
  );
}

/** Updates these gems within their requirements, or all gems if none is named, and regenerates the gemset. */
export async function update(task: Task, gems: readonly string[], options: RegenerateOptions = {}): Promise<void> {
  const { layout, lockfile, files } = task.project();
  const isAbsent = layout.lockfile !== undefined && !files.kind(layout.lockfile);
  const isUnlocked = (gem: string) =>
    task.project().gemfile?.declarations.some(({ name }) => name === gem) && !lockfile?.gems.has(gem);
  if (isAbsent || hasConflict(task.project(), layout.lockfile) || gems.some(isUnlocked)) await lock(task);
  const old = requireLockfile(task.project());
  if (gems.length > 0) await updateNamed(task, gems);
  else if (!isAbsent) await updateAll(task, old);
  requireNoneOlder(task, old, requireLockfile(task.project()));
  await followLockfile(task, options);
}

/** Raises the gem's requirement in the Gemfile to allow this version, and updates the gem. */
export async function raiseAndUpdate(task: Task, gem: string, version: string): Promise<void> {
  const old = requireLocked(task, gem);
  const raise = raiseRequirement(task.project(), gem, version);
  if (raise) task.draft.edit(raise.edits);
  if (raise) task.note(`The Gemfile now requires ${gem} ${raise.requirement}.`);
  await update(task, [gem]);
  if (raise && specOf(task.project(), gem)?.version === old.version)
    throw new Failure(`${gem} stays at ${old.version} even so, since other gems hold it back. No file was changed.`);
}
