// The actions that change which platforms a project is locked for.

import { copySpecs } from "../../../core/generate/lockfile-edits";
import { declaredSystems } from "../../../core/project/environment/systems";
import { remoteGemOf } from "../../../core/project/gems/locked-gems";
import { binaryOnlyGems, hasSourceSpec } from "../../../core/project/gems/variants";
import { fullName } from "../../../core/ruby/gem";
import { COMMON_SYSTEMS, platformOfSystem, RUBY, runsOn, variantFor } from "../../../core/ruby/platform";
import { FORCE_RUBY, withSetting } from "../../../core/syntax/bundler-config";
import { type Lockfile, parseLockfile, type Spec } from "../../../core/syntax/lockfile";
import { unique } from "../../../core/text/collections";
import { applyEdits } from "../../../core/text/edit";
import { listOf } from "../../../core/text/words";
import { projectConfigPath } from "../../registry/bundler-settings";
import { Failure } from "../../system/failure";
import { isStepFailure } from "../plans/plan";
import { regenerate, requireLockfile } from "../gemset/regenerate";
import { requireValidNames, versionChangesBetween, restoreOldSections, withBundler } from "./relock";
import type { Task } from "../plans/task";

/** Offline, Bundler sees only the gems on this machine, so a missing source gem may still exist. */
function noSourceGem({ offline }: Task, gems: readonly string[]): Failure {
  const names = listOf(gems);
  if (offline)
    return new Failure(`This machine has no source gem of ${names}, and this run is offline.`, { setting: "offline" });
  return new Failure(
    `Bundler found no source gem of ${names}, and no file was changed. Keep the precompiled gem instead.`,
  );
}

function requireOnlySourceGems(task: Task, old: Lockfile, fresh: Lockfile): void {
  const precompiled = fresh.specs
    .filter(({ platform, source }) => platform !== RUBY && source.type === "gem")
    .map(({ name }) => name);
  const versionChanges = versionChangesBetween(old, fresh);
  if (precompiled.length > 0) throw noSourceGem(task, precompiled);
  if (versionChanges.length > 0) {
    throw new Failure(
      `Bundler would have changed ${listOf(versionChanges)}, so no file was changed. Relock first, or keep the precompiled gem.`,
    );
  }
}

/** Replaces all precompiled gems: sets force_ruby_platform, locks only the `ruby` platform, and updates the hashes. */
export async function forceRubyPlatform(task: Task): Promise<void> {
  const project = task.project();
  const old = requireLockfile(project);
  const binaryOnly = binaryOnlyGems(project);
  if (binaryOnly.length > 0)
    throw new Failure(
      `${listOf(binaryOnly)} has no source gem, so force_ruby_platform cannot work. Keep the precompiled gem instead.`,
    );
  const path = projectConfigPath(task.layout.root);
  const config = project.files.read(path) ?? { path, text: "", encoding: "utf8" };
  task.draft.write(path, withSetting(config, FORCE_RUBY, "true"));
  task.note("Set force_ruby_platform in .bundle/config.");
  const fresh = await withBundler(task, undefined, async (bundler) => {
    // If both are done in one command, Bundler 2.5 forgets the versions that were locked for the removed platforms.
    await bundler.run(["lock", "--add-platform", RUBY], { [FORCE_RUBY]: "true" });
    // Read the platforms again. Bundler 2.6 drops a platform that has no gems left, and then rejects its name. An old
    // RubyGems removes "-gnu" from a name.
    const { platforms } = parseLockfile({ ...old.source, text: bundler.lockfileText() });
    const left = requireValidNames(platforms.map(({ value }) => value).filter((platform) => platform !== RUBY));
    if (left.length > 0) await bundler.run(["lock", "--remove-platform", ...left], { [FORCE_RUBY]: "true" });
  });
  requireOnlySourceGems(task, old, fresh);
  await regenerate(task);
}

/** Copies from Bundler's result only the lines for the new platform, so that Bundler cannot change the others. */
async function addPlatform(task: Task, platform: string): Promise<void> {
  const old = requireLockfile(task.project());
  const env = platform === RUBY ? { [FORCE_RUBY]: "true" } : {};
  const fresh = await withBundler(task, undefined, (bundler) =>
    bundler.run(["lock", "--add-platform", ...requireValidNames([platform])], env),
  );
  const versionChanges = versionChangesBetween(old, fresh);
  if (versionChanges.length > 0)
    throw new Failure(`To lock for ${platform}, Bundler would have changed ${listOf(versionChanges)}. Relock first.`);
  const locked = new Set(old.specs.map(fullName));
  const added = fresh.specs.filter((spec) => !locked.has(fullName(spec)) && isFor(spec, platform));
  task.draft.write(old.source.path, applyEdits(old.source.text, copySpecs(old, fresh, added, [platform])));
  // The fresh lockfile has the digests of what was added.
  await restoreOldSections(task, fresh);
}

/** Bundler also locks for the machine that it runs on, without being asked. */
function isFor({ platform: own }: Spec, platform: string): boolean {
  const system = COMMON_SYSTEMS.find((it) => platformOfSystem(it) === platform);
  return own === RUBY || (system !== undefined && runsOn(own, system));
}

/** Locks each gem's source gem in addition to its precompiled variants. It removes nothing. */
export async function lockSourceGems(task: Task): Promise<void> {
  await addPlatform(task, RUBY);
  const { gems } = requireLockfile(task.project());
  const isNative = (specs: readonly Spec[]) => COMMON_SYSTEMS.some((system) => variantFor(specs, system));
  const lacking = [...gems].flatMap(([name, specs]) => (!hasSourceSpec(specs) && isNative(specs) ? name : []));
  if (lacking.length > 0) throw noSourceGem(task, lacking);
  await regenerate(task, { tolerant: true });
}

/** Gems that stay precompiled need a variant for each of the project's systems. */
export async function lockVariantsOf(task: Task, gems: readonly string[]): Promise<void> {
  const project = task.project();
  const causes: string[] = [];
  for (const system of unique([...project.systems, ...declaredSystems(project)])) {
    const { lockfile, facts } = task.project();
    const lacking = gems
      .flatMap((gem) => lockfile?.gems.get(gem)?.[0] ?? [])
      .filter(({ name }) => !variantFor(lockfile?.gems.get(name) ?? [], system));
    const mayExist = (spec: Spec) => {
      const released = facts.variantsOf(remoteGemOf(spec));
      return !released || variantFor(released, system);
    };
    const isListed = lockfile?.platforms.some(({ value }) => value === platformOfSystem(system));
    if (isListed || !lacking.some(mayExist)) continue;
    try {
      await task.step(() => addPlatform(task, platformOfSystem(system)));
    } catch (error) {
      if (!isStepFailure(error)) throw error;
      task.warn(`${listOf(lacking.map(({ name }) => name))} is not locked for ${system}. ${error.message}`);
      causes.push(error.message);
    }
  }
  const locked = requireLockfile(task.project()).gems;
  const hasVariant = (gem: string) => project.systems.some((system) => variantFor(locked.get(gem) ?? [], system));
  const lacking = gems.filter((gem) => !hasVariant(gem));
  if (lacking.length > 0) {
    const cause = task.offline
      ? "That takes the registry, and this run is offline."
      : (causes[0] ?? "Bundler found none for this Ruby.");
    throw new Failure(`No precompiled ${listOf(lacking)} could be locked for ${listOf(project.systems)}. ${cause}`);
  }
}
