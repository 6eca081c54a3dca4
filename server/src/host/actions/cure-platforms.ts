import { preferredOf } from "../../core/fixes/fix";
import { isBuiltByNix } from "../../core/project/discovery/layout";
import { remoteGemOf } from "../../core/project/gems/locked-gems";
import { hasSourceSpec } from "../../core/project/gems/variants";
import { analyse } from "../../core/rules/analyse";
import { platformGem } from "../../core/rules/platform-gem";
import { type Finding, isGraver } from "../../core/rules/rule";
import { unsupportedPlatform } from "../../core/rules/unsupported-platform";
import type { Spec } from "../../core/syntax/lockfile";
import { learnHollowGems } from "../registry/learn-needs";
import { learnReleases } from "../registry/learn-releases";
import { failuresOf } from "../system/failure";
import { applyFix } from "./apply-fix";
import { regenerate, type RegenerateOptions } from "./regenerate";
import type { Task } from "./task";

/** Applies the least cure for each precompiled gem or platform that Nix could not build or run. */
export async function curePlatforms(task: Task, only?: readonly string[]): Promise<void> {
  const tried = new Set<string>();
  const precompiled = [...(task.project().lockfile?.gems.values() ?? [])].filter((specs) => !hasSourceSpec(specs));
  // The registry tells which of them have no source release, and which a hollow one.
  await task.online(async (network) => {
    await failuresOf(precompiled.map(([spec]) => learnReleases(task.registry, network, remoteGemOf(spec))));
    await learnHollowGems(task.registry, network, task.project());
  });
  for (;;) {
    const { findings } = analyse(task.project(), [platformGem, unsupportedPlatform]);
    const isMeant = ({ gems }: Finding) => !only || gems.some((gem) => only.includes(gem));
    const loud = findings.filter((it) => isGraver(it.severity, "information") && isMeant(it));
    const fix = loud.flatMap(({ fixes }) => preferredOf(fixes) ?? []).find(({ title }) => !tried.has(title));
    if (!fix) return;
    tried.add(fix.title);
    task.note(`Applied: ${fix.title}.`);
    await applyFix(task, fix);
  }
}

/**
 * After a relock for some other purpose. A precompiled gem that it has brought in gets its cure, since no gemset could
 * hold it otherwise. Where Bundler installs the gems itself, there is no gemset to follow.
 */
export async function followLockfile(task: Task, options: RegenerateOptions = {}): Promise<void> {
  if (!isBuiltByNix(task.layout)) return;
  const { lockfile, gemset } = task.project();
  const isNew = ({ name, version }: Spec) => gemset?.entries.get(name)?.version?.value !== version;
  const arrivals = [...(lockfile?.gems.values() ?? [])].filter((specs) => !hasSourceSpec(specs) && isNew(specs[0]));
  if (arrivals.length > 0)
    await curePlatforms(
      task,
      arrivals.map(([{ name }]) => name),
    );
  await regenerate(task, { tolerant: true, ...options });
}
