import { member } from "../nix/data";
import type { Data, DataSet } from "../nix/print";
import { dependenciesOf } from "../project/graph";
import { enginesFor, EVERYWHERE, type Placement, type Requests } from "../project/placement";
import { admits, type Engine, engineKey } from "../ruby/engines";
import type { Entry } from "../syntax/gemset";
import type { Lockfile } from "../syntax/lockfile";
import { reachable, sameMembers, unique } from "../text/collections";
import type { Base } from "./base";

/** An entry's `groups` and `platforms`, by which nixpkgs filters it. */
export interface Filters {
  readonly groups: Data | undefined;
  readonly platforms: Data | undefined;
}

interface Habit {
  groups: readonly string[];
  platforms: readonly string[];
}

/**
 * What bundix would write. It puts every transitive gem in `default`, which builds more than is needed but breaks
 * nothing, so a gemset that follows this habit is left to it.
 */
function bundixHabits(lockfile: Lockfile, requests: Requests): Map<string, Habit> {
  const habits = new Map(
    [...lockfile.gems.keys()].map((gem): [string, Habit] => [gem, { ...(requests.get(gem) ?? EVERYWHERE) }]),
  );
  const queue = [...habits.keys()];
  for (const gem of queue) {
    const parent = habits.get(gem) ?? EVERYWHERE;
    for (const name of dependenciesOf(lockfile, gem)) {
      const child = habits.get(name);
      const isNews = (it: Habit) =>
        parent.groups.some((group) => group !== "default" && !it.groups.includes(group)) ||
        parent.platforms.some((platform) => !it.platforms.includes(platform));
      if (!child || !isNews(child)) continue;
      child.groups = unique([...parent.groups, ...child.groups]).sort();
      child.platforms = unique([...parent.platforms, ...child.platforms]);
      queue.push(name);
    }
  }
  return habits;
}

function sameEngines(a: readonly Engine[], b: readonly Engine[]): boolean {
  return sameMembers(a.map(engineKey), b.map(engineKey));
}

/** Whether two lists let the gem through on the same versions of the engine. */
function agreeOn(engine: string, a: readonly Engine[], b: readonly Engine[]): boolean {
  const versions = [undefined, ...[...a, ...b].map(({ version }) => version)];
  return versions.every((version) => admits(a, { engine, version }) === admits(b, { engine, version }));
}

/** Old groups and platforms stay where they are right, or where a computed Gemfile does not tell. */
export function chooseFilters(
  lockfile: Lockfile,
  base: Base,
  requests: Requests,
  placements: ReadonlyMap<string, Placement>,
  engine: string,
) {
  const habits = bundixHabits(lockfile, requests);
  const hasGroups = (entry: Entry | undefined, groups: readonly string[] | undefined) =>
    !!entry?.groups?.value && !!groups && sameMembers(entry.groups.value, groups);
  const votes = [...placements].map(([gem, { groups }]) => {
    const [old] = base.entriesOf(gem);
    return Number(hasGroups(old, habits.get(gem)?.groups)) - Number(hasGroups(old, groups));
  });
  const followsBundix = votes.reduce((a, b) => a + b, 0) > 0;

  const chosen = new Map<string, Filters & { engines: readonly Engine[] }>();
  for (const [gem, { groups, platforms, certain }] of placements) {
    const [old] = base.entriesOf(gem);
    const habit = habits.get(gem) ?? EVERYWHERE;
    const oldEngines = old?.platforms?.value;
    // A gem in `default` is always built, so it does not matter if its list leaves other groups out.
    const isAlwaysBuilt =
      old?.groups?.value?.includes("default") && old.groups.value.every((it) => groups.includes(it));
    const keepsGroups =
      old?.groups?.value && (!certain || isAlwaysBuilt || hasGroups(old, groups) || hasGroups(old, habit.groups));
    const isHarmless =
      oldEngines && sameEngines(oldEngines, enginesFor(habit.platforms)) && agreeOn(engine, oldEngines, platforms);
    const keepsEngines = oldEngines && (!certain || sameEngines(oldEngines, platforms) || isHarmless);
    const engines = keepsEngines ? oldEngines : platforms;
    // An entry without them is always built, which is never wrong.
    const isBare = old?.version ? !old.groups && !old.platforms : base.dialect.early;
    const data = member(base.data, gem);
    chosen.set(gem, {
      engines: isBare ? [] : engines,
      groups: isBare ? undefined : keepsGroups ? old.groups.value : followsBundix ? habit.groups.toSorted() : groups,
      platforms:
        isBare || (old?.version && !old.platforms && engines.length === 0)
          ? undefined
          : ((keepsEngines ? member(data, "platforms") : undefined) ?? engines.map((it): DataSet => ({ ...it }))),
    });
  }

  // Old platforms that were kept unchecked must not filter out what a built gem needs.
  const isBuilt = (gem: string) => admits(chosen.get(gem)?.engines ?? [], { engine }) !== false;
  const needs = (gem: string) => dependenciesOf(lockfile, gem).filter((it) => placements.get(it)?.certain === false);
  for (const gem of reachable([...chosen.keys()].filter(isBuilt), needs)) {
    if (!isBuilt(gem)) chosen.set(gem, { groups: chosen.get(gem)?.groups, platforms: [], engines: [] });
  }
  return chosen as ReadonlyMap<string, Filters>;
}
