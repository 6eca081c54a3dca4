// Compares what Bundler did with the project's cooldown.

import { remotesFor } from "../../../core/features/hover/about";
import { describeWait } from "../../../core/features/update-words";
import { cooldownDaysOf, hasCooldown, waitOfVersion } from "../../../core/project/gems/cooldown";
import { specOf } from "../../../core/project/gems/locked-gems";
import { remotesOf } from "../../../core/project/gems/specs";
import { type IndexName, releasesIn, requirementOn, versionsOf } from "../../../core/project/gems/update-facts";
import { type Requirement, satisfies } from "../../../core/ruby/requirement";
import type { Lockfile, Spec } from "../../../core/syntax/lockfile";
import { unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import { loadIndexes } from "../../registry/load-releases";
import { FRESH_MS } from "../../registry/registry";
import { Failure } from "../../system/failure";
import type { Task } from "../plans/task";

function indexOf({ name, source }: Spec): IndexName {
  return { name, remotes: remotesOf(source) };
}

function load(task: Task, indexes: readonly IndexName[]): Promise<string[]> {
  return task.online((network) => loadIndexes(task.registry, network, () => indexes, FRESH_MS.exact));
}

/** The specs from a registry that has a cooldown. Their indexes are loaded afterwards, as far as that is possible. */
async function withCooldown(task: Task, specs: readonly Spec[]): Promise<Spec[]> {
  const found = specs.filter((spec) => spec.source.type === "gem" && cooldownDaysOf(task.project(), indexOf(spec)));
  if (found.length > 0) await load(task, found.map(indexOf));
  return found;
}

/**
 * Throws if Bundler has locked a release that has to wait. That can happen offline, where Bundler knows no dates, and
 * under a wrapper script that drops our variables.
 */
export async function requireCooldownKept(task: Task, old: Lockfile | undefined, fresh: Lockfile): Promise<void> {
  const isNew = ({ name, version }: Spec) => !old?.gems.get(name)?.some((it) => it.version === version);
  const specs = await withCooldown(task, fresh.specs.filter(isNew));
  const project = task.project();
  for (const spec of specs) {
    const wait = waitOfVersion(project, indexOf(spec), spec.version);
    if (wait)
      throw new Failure(
        `Bundler chose ${spec.name} ${spec.version}, which ${describeWait(wait)}. No file was changed.`,
      );
  }
  const isListed = (spec: Spec) => releasesIn(project, indexOf(spec))?.some((it) => it.version === spec.version);
  const unchecked = unique(specs.filter((it) => !isListed(it)).map(({ name, version }) => `${name} ${version}`));
  if (unchecked.length > 0)
    task.warn(`The cooldown was not checked for ${listOf(unchecked)}, because no release date could be loaded.`);
}

/** Leaves out each gem whose locked release is still in its cooldown. Asked to update it, Bundler 4 goes back. */
export async function withoutYoungGems(task: Task, gems: readonly string[]): Promise<string[]> {
  const locked = gems.flatMap((gem) => specOf(task.project(), gem) ?? []);
  const specs = await withCooldown(task, locked);
  const young = specs.filter((spec) => waitOfVersion(task.project(), indexOf(spec), spec.version));
  return gems.filter((gem) => !young.some(({ name }) => name === gem));
}

/** A gem of which Bundler found no release. Without `by` and `requirement`, it is the Gemfile that asks for it. */
interface MissingRelease {
  readonly gem: string;
  readonly by?: string;
  readonly requirement?: Requirement;
}

/** Why Bundler found no release of a gem, if the cooldown is the reason. */
export async function cooldownCauseFor(
  task: Task,
  { gem: name, by, requirement }: MissingRelease,
): Promise<string | undefined> {
  if (!hasCooldown(task.project())) return undefined;
  const index = { name, remotes: remotesFor(task.project(), name) };
  await load(task, [index]);
  const project = task.project();
  const fitting = versionsOf(releasesIn(project, index) ?? []).filter(([version]) =>
    satisfies(version, requirement ?? requirementOn(project, name) ?? []),
  );
  if (fitting.length > 0 && cooldownDaysOf(project, index) === undefined)
    return `Bundler found no release of ${name} that it may lock. The Gemfile's cooldown may hold it back.`;
  const waiting = fitting.flatMap(([version]) => {
    const wait = waitOfVersion(project, index, version);
    return wait ? { version, wait } : [];
  });
  const [first] = waiting.toSorted((a, b) => a.wait.until - b.wait.until);
  if (!first || waiting.length < fitting.length) return undefined;
  return `${name} ${first.version} ${describeWait(first.wait)}. No older release meets the requirement of ${by ?? "the Gemfile"}.`;
}
