import { member } from "../nix/data";
import type { Data, DataSet } from "../nix/print";
import { dependenciesOf } from "../project/gems/graph";
import { enginesFor, EVERYWHERE, type Placement, type Requests } from "../project/gems/placement";
import { admits, type Engine, engineKey } from "../ruby/engines";
import type { Entry } from "../syntax/gemset";
import type { Lockfile } from "../syntax/lockfile";
import { reachable, sameMembers, unique } from "../text/collections";
import { dependenciesOfForm, type EntryForm } from "./entry-form";
import type { OldGemset } from "./old-gemset";

/** An entry's `groups` and `platforms`, by which nixpkgs filters it. */
export interface Filters {
  readonly groups: readonly string[] | undefined;
  readonly platforms: Data | undefined;
  /** What `platforms` stands for. */
  readonly engines: readonly Engine[];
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

function hasGroups(entry: Entry | undefined, groups: readonly string[] | undefined): boolean {
  return !!entry?.groups?.value && !!groups && sameMembers(entry.groups.value, groups);
}

function groupsFor(
  old: Entry | undefined,
  { groups, certain }: Placement,
  habit: Habit,
  followsBundix: boolean,
): readonly string[] {
  const written = old?.groups?.value;
  // A gem in `default` is always built, so it does not matter if its list leaves other groups out.
  const isAlwaysBuilt = written?.includes("default") && written.every((it) => groups.includes(it));
  if (written && (!certain || isAlwaysBuilt || hasGroups(old, groups) || hasGroups(old, habit.groups))) return written;
  return followsBundix ? habit.groups.toSorted() : groups;
}

function keepsPlatforms(
  written: readonly Engine[],
  { platforms, certain }: Placement,
  habit: Habit,
  engine: string,
): boolean {
  const isHarmless = sameEngines(written, enginesFor(habit.platforms)) && agreeOn(engine, written, platforms);
  return !certain || isHarmless || sameEngines(written, platforms);
}

/** What the Gemfile and the lockfile say of all gems. */
export interface Needs {
  readonly lockfile: Lockfile;
  readonly requests: Requests;
  readonly placements: ReadonlyMap<string, Placement>;
  /** The Ruby engine that the project is built for. */
  readonly engine: string;
}

/** Old groups and platforms stay where they are right, or where a computed Gemfile does not tell. */
export function chooseFilters(
  oldGemset: OldGemset,
  forms: readonly EntryForm[],
  needs: Needs,
): ReadonlyMap<string, Filters> {
  const { lockfile, requests, placements, engine } = needs;
  const habits = bundixHabits(lockfile, requests);
  const votes = [...placements].map(([gem, { groups }]) => {
    const old = oldGemset.entryOf(gem);
    return Number(hasGroups(old, habits.get(gem)?.groups)) - Number(hasGroups(old, groups));
  });
  const followsBundix = votes.reduce((a, b) => a + b, 0) > 0;

  function filtersFor(gem: string, placement: Placement): Filters {
    const old = oldGemset.entryOf(gem);
    // An entry without them is always built, which is never wrong.
    if (old?.version ? !old.groups && !old.platforms : oldGemset.dialect.early)
      return { groups: undefined, platforms: undefined, engines: [] };
    const habit = habits.get(gem) ?? EVERYWHERE;
    const groups = groupsFor(old, placement, habit, followsBundix);
    const written = old?.version ? (old.platforms?.value ?? []) : undefined;
    const data = member(oldGemset.data, gem);
    if (written && data && keepsPlatforms(written, placement, habit, engine))
      return { groups, platforms: member(data, "platforms"), engines: written };
    return { groups, platforms: placement.platforms.map((it): DataSet => ({ ...it })), engines: placement.platforms };
  }
  const chosen = new Map([...placements].map(([gem, placement]) => [gem, filtersFor(gem, placement)]));

  // Whatever was kept or assumed, nothing that a built entry needs may be filtered out.
  const dependencies = new Map(forms.map((form) => [form.name, dependenciesOfForm(form)]));
  const isBuilt = (gem: string) => admits(chosen.get(gem)?.engines ?? [], { engine }) !== false;
  for (const gem of reachable([...chosen.keys()].filter(isBuilt), (it) => dependencies.get(it) ?? [])) {
    if (!isBuilt(gem)) chosen.set(gem, { groups: chosen.get(gem)?.groups, platforms: [], engines: [] });
  }
  return chosen;
}
