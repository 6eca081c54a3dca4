import { describeBlocked } from "../../../core/features/update-words";
import { raiseRequirement } from "../../../core/fixes/raise-requirement";
import { hasCooldown } from "../../../core/project/gems/cooldown";
import { specOf } from "../../../core/project/gems/locked-gems";
import { remotesOf } from "../../../core/project/gems/specs";
import { type Updates, updatesOf } from "../../../core/project/gems/updates";
import { hasConflict } from "../../../core/project/project";
import { compareVersions } from "../../../core/ruby/version";
import type { Lockfile, Spec } from "../../../core/syntax/lockfile";
import { count, listOf } from "../../../core/text/words";
import { loadIndexes } from "../../registry/load-releases";
import { FRESH_MS } from "../../registry/registry";
import { Failure } from "../../system/failure";
import { withoutYoungGems } from "../bundler/check-cooldown";
import { followLockfile } from "../fixing/apply-fix";
import { type RegenerateOptions, requireLockfile } from "../gemset/regenerate";
import type { Task } from "../plans/task";
import { rubiesFor, updateExactly } from "./exact-update";
import { requireLocked } from "./locked-gem";
import { lock, versionChangesBetween } from "./relock";

/** The version, and for a git gem its commit too. */
function labelOf({ version, source }: Spec): string {
  const revision = source.options.get("revision")?.value.slice(0, 7);
  return revision ? `${version} @ ${revision}` : version;
}

/** The releases decide how Bundler is run, so an index that is a day old is not good enough here. */
async function freshUpdatesOf(task: Task, gem: string): Promise<Updates | undefined> {
  const spec = requireLocked(task.project(), gem);
  const rubies = await rubiesFor(task);
  const updates = () => updatesOf(task.project(), spec, rubies);
  const own = { name: gem, remotes: remotesOf(spec.source) };
  await task.online((network) =>
    loadIndexes(task.registry, network, () => [own, ...(updates()?.indexes ?? [])], FRESH_MS.exact),
  );
  return updates();
}

function whyItStays(task: Task, updates: Updates | undefined): string {
  const { newest, allowed, doubt, blocked = [] } = updates ?? {};
  if (blocked[0] && !allowed && !doubt) return describeBlocked(blocked[0]);
  if (task.offline) return "Nothing newer is on this machine, and this run is offline.";
  if (updates && !newest) return "That is its newest release.";
  if (allowed) return `Bundler did not accept ${allowed}.`;
  if (hasCooldown(task.project())) return "Bundler found nothing newer that fits and is past the cooldown.";
  return "Bundler found nothing newer that fits.";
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

/** Brings the gem to its newest allowed release. Returns false if it is not known which one that is. */
async function updateAsForeseen(task: Task, gem: string): Promise<boolean> {
  const updates = task.offline ? undefined : await freshUpdatesOf(task, gem);
  if (!updates || updates.doubt) return false;
  const old = requireLockfile(task.project());
  const refusal = updates.moves && (await updateExactly(task, [gem], updates.moves));
  if (refusal) task.warn(`Bundler did not accept ${gem} ${updates.allowed}. ${refusal.headline}`);
  const others = versionChangesBetween(old, requireLockfile(task.project()), [gem]);
  if (others.length > 0) task.note(`Also updated ${listOf(others)}.`);
  return true;
}

/** Lets Bundler choose the new versions. */
async function leaveToBundler(task: Task, gems: readonly string[], withDependencies = false): Promise<void> {
  await lock(task, { update: await withoutYoungGems(task, gems), withDependencies });
}

/** Lets the gems' dependencies move too, but keeps that only if it brings one of the gems forward. */
async function tryWithDependencies(task: Task, gems: readonly string[]): Promise<void> {
  const versions = () => gems.map((gem) => specOf(task.project(), gem)).map((spec) => spec && labelOf(spec));
  const before = versions().join();
  const needless = new Failure("Updating the dependencies did not help.");
  try {
    await task.step(async () => {
      await leaveToBundler(task, gems, true);
      if (versions().join() === before) throw needless;
    });
  } catch (error) {
    if (error !== needless) throw error;
  }
}

async function updateOne(task: Task, gem: string): Promise<void> {
  const old = requireLockfile(task.project());
  if (await updateAsForeseen(task, gem)) {
    // The Gemfile may have other changes, which an update locks too.
    if (requireLockfile(task.project()).source.text === old.source.text) await lock(task);
    return;
  }
  await leaveToBundler(task, [gem]);
  if (task.offline || !specOf(task.project(), gem)) return;
  // A conservative update skips a gem whose new release needs newer dependencies, as rails does.
  const { allowed, doubt } = (await freshUpdatesOf(task, gem)) ?? {};
  if (allowed ?? doubt) await tryWithDependencies(task, [gem]);
}

/** Gems that hold each other back can only move together, so Bundler gets those that are still behind at once. */
async function updateSeveral(task: Task, gems: readonly string[]): Promise<void> {
  await leaveToBundler(task, gems);
  const isInTheWay = (gem: string | undefined) => gem !== undefined && gems.includes(gem);
  const behind: string[] = [];
  for (const gem of task.offline ? [] : gems) {
    if (!specOf(task.project(), gem)) continue;
    await updateAsForeseen(task, gem);
    const { doubt, blocked = [] } = (await freshUpdatesOf(task, gem)) ?? {};
    if (doubt ?? blocked.some(({ obstacle }) => obstacle.kind === "conflict" && isInTheWay(obstacle.against.by)))
      behind.push(gem);
  }
  if (behind.length > 0) await tryWithDependencies(task, gems);
}

/** The gem's result in one or two sentences, and the other facts about it. */
async function describeResult(task: Task, old: Spec): Promise<{ isUpdated: boolean; result: string; notes: string[] }> {
  const { name } = old;
  const now = specOf(task.project(), name);
  if (!now) return { isUpdated: false, result: `Removed ${name}, because nothing needs it any more.`, notes: [] };
  const updates = await freshUpdatesOf(task, name);
  const isUpdated = labelOf(now) !== labelOf(old);
  const result = isUpdated
    ? `Updated ${name} from ${labelOf(old)} to ${labelOf(now)}.`
    : `${name} stays at ${labelOf(old)}. ${whyItStays(task, updates)}`;
  const notes = (updates?.blocked ?? []).map(describeBlocked).filter((it) => !result.endsWith(it));
  return { isUpdated, result, notes: notes.map((it) => `${name} ${it}`) };
}

async function updateNamed(task: Task, gems: readonly string[]): Promise<void> {
  const before = gems.map((gem) => requireLocked(task.project(), gem));
  const [only] = gems.length === 1 ? gems : [];
  await (only ? updateOne(task, only) : updateSeveral(task, gems));
  const results = [];
  for (const old of before) results.push(await describeResult(task, old));
  const updated = results.filter(({ isUpdated }) => isUpdated).length;
  if (!only) task.announce(`Updated ${updated} of ${count(gems.length, "gem")}.`);
  for (const { result, notes } of results) {
    if (only) task.announce(result);
    else task.note(result);
    for (const note of notes) task.note(note);
  }
}

async function updateAll(task: Task, old: Lockfile): Promise<void> {
  await lock(task, { update: "all" });
  const specs = [...requireLockfile(task.project()).gems.values()].map(([spec]) => spec);
  const moved = specs.filter((spec) => old.gems.get(spec.name)?.every((it) => labelOf(it) !== labelOf(spec)));
  const limits = hasCooldown(task.project()) ? "its requirements and the cooldown" : "its requirements";
  const scope = task.offline ? " among the gems on this machine" : "";
  task.announce(
    moved.length > 0 ? `Updated ${count(moved.length, "gem")}.` : `Every gem is as new as ${limits} allow${scope}.`,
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
  const old = requireLocked(task.project(), gem);
  const raise = raiseRequirement(task.project(), gem, version);
  if (raise) task.draft.edit(raise.edits);
  const { allowed, doubt, blocked = [] } = (raise && !task.offline ? await freshUpdatesOf(task, gem) : undefined) ?? {};
  if (blocked[0] && !allowed && !doubt)
    throw new Failure(`${gem} stays at ${old.version}. ${describeBlocked(blocked[0])}`);
  await update(task, [gem]);
  if (raise && specOf(task.project(), gem)?.version === old.version)
    throw new Failure(`${gem} stays at ${old.version}. Bundler did not accept ${version}, so no file was changed.`);
  if (raise) task.note(`The Gemfile now requires ${gem} ${raise.requirement}.`);
}
