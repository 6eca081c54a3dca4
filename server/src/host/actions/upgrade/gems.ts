// Changes the gems, as little as possible, so that they run on the project's Ruby.

import { describeBlocked } from "../../../core/features/update-words";
import { addGems } from "../../../core/fixes/gemfile-lines";
import { environmentsOf } from "../../../core/project/environment/environment";
import { type LeastUpdate, leastUpdateOf } from "../../../core/project/gems/least-update";
import { declarationsOf, remoteGemOf } from "../../../core/project/gems/locked-gems";
import { tooOldGemsOf } from "../../../core/project/gems/ruby-support";
import type { Project } from "../../../core/project/project";
import { analyse } from "../../../core/rules/analyse";
import { droppedDefaultGem } from "../../../core/rules/dropped-default-gem";
import { isWarningOrError } from "../../../core/rules/rule";
import type { Spec } from "../../../core/syntax/lockfile";
import { groupBy, unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import { loadIndexes, loadReleases } from "../../registry/load-releases";
import { loadRequires } from "../../registry/load-requires";
import type { Network } from "../../registry/network";
import { FRESH_MS, type Registry } from "../../registry/registry";
import { Failure, failuresOf } from "../../system/failure";
import { requireLockfile } from "../gemset/regenerate";
import { rubiesFor, updateExactly } from "../locking/exact-update";
import { lock, versionChangesBetween } from "../locking/relock";
import type { Task } from "../plans/task";

/** Loads the Rubies that each gem requires, and its code. Returns the reasons why some were not loaded. */
export async function loadForUpgrade(
  registry: Registry,
  network: Network | undefined,
  project: Project,
  signal: AbortSignal,
): Promise<string[]> {
  const specs = [...(project.lockfile?.gems.values() ?? [])].flatMap(([it]) => (it.source.type === "gem" ? it : []));
  const failures = await failuresOf(specs.map((it) => loadReleases(registry, network, remoteGemOf(it))));
  return unique([...failures, ...(await loadRequires(registry, network, project, signal))]);
}

/** The gems that nothing was read about. Without a network, that is all but those on this machine. */
export function unreadGemsOf({ lockfile, facts }: Project): string[] {
  const isRead = (spec: Spec) => facts.variantsOf(remoteGemOf(spec)) ?? facts.contentsOf(remoteGemOf(spec));
  return [...(lockfile?.gems ?? [])].flatMap(([name, [it]]) => (it.source.type === "gem" && !isRead(it) ? name : []));
}

function tooOldSpecsOf(project: Project): Spec[] {
  const main = environmentsOf(project).filter(({ shell }) => !shell?.isSide);
  const specs = main.flatMap((it) => tooOldGemsOf(project, it)).map(({ spec }) => spec);
  return [...groupBy(specs, ({ name }) => name).values()].map(([first]) => first);
}

/** Updates them together, since Bundler may refuse to lock while one is left. Returns why each of the others stays. */
export async function updateForRuby(task: Task): Promise<Map<string, string>> {
  const specs = tooOldSpecsOf(task.project());
  if (task.offline)
    return new Map(specs.map(({ name }) => [name, "It cannot be updated, because this run is offline."]));
  if (specs.length === 0) return new Map();
  const old = requireLockfile(task.project());
  const rubies = await rubiesFor(task);
  const updates = () => specs.map((spec) => ({ spec, ...leastUpdateOf(task.project(), old, spec, rubies) }));
  const [cause] = await task.online((network) =>
    loadIndexes(task.registry, network, () => updates().flatMap(({ indexes }) => indexes), FRESH_MS.exact),
  );
  const planned = updates();
  const moves = new Map(planned.flatMap((it) => [...(it.moves ?? [])]));
  const refusal = moves.size > 0 ? await updateExactly(task, [...moves.keys()], moves) : undefined;
  const changes = versionChangesBetween(old, requireLockfile(task.project()));
  if (changes.length > 0) task.announce(`Updated ${listOf(changes)}.`);
  const none = cause ? `Its releases could not be loaded: ${cause}.` : "No newer release runs on that Ruby.";
  const left = tooOldSpecsOf(task.project()).map(({ name }) => name);
  const refused = `Bundler did not accept the update. ${refusal?.headline ?? ""}`.trim();
  const whyOf = ({ blocked, moves: own }: LeastUpdate) =>
    (blocked && describeBlocked(blocked)) ?? (own ? refused : none);
  return new Map(planned.flatMap((it) => (left.includes(it.spec.name) ? [[it.spec.name, whyOf(it)] as const] : [])));
}

/** For a fix, which fails unless it has helped. */
export async function requireUpdatesForRuby(task: Task): Promise<void> {
  await task.online((network) => loadForUpgrade(task.registry, network, task.project(), task.signal));
  const before = tooOldSpecsOf(task.project()).length;
  const left = [...(await updateForRuby(task))].map(([gem, why]) => `${gem} was not updated. ${why}`);
  if (left[0] && left.length === before)
    throw new Failure(left[0], { detail: left.join("\n"), setting: task.offline ? "offline" : undefined });
  for (const line of left) task.warn(line);
}

/** Lists the libraries that the code certainly loads, and that the Ruby no longer includes. Returns their names. */
export async function addDroppedLibraries(task: Task): Promise<string[]> {
  const project = task.project();
  const findings = analyse(project, [droppedDefaultGem]).findings.filter(isWarningOrError);
  const names = unique(findings.flatMap((it) => it.names ?? [])).sort();
  const unlisted = names.filter((it) => declarationsOf(project.gemfile, it).length === 0);
  const fix = unlisted.length > 0 ? addGems(project, unlisted) : undefined;
  if (!fix) return [];
  task.draft.edit(fix.edits);
  await lock(task);
  task.announce(`Added ${listOf(unlisted, Infinity)} to the Gemfile.`);
  return unlisted;
}
