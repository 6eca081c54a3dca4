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

/** An entry's `groups` and `platforms`. nixpkgs uses them to decide whether to build the gem. */
export interface Filters {
  readonly groups: readonly string[] | undefined;
  readonly platforms: Data | undefined;
  /** The Ruby engines that `platforms` lists. */
  readonly engines: readonly Engine[];
}

interface BundixFilters {
  groups: readonly string[];
  platforms: readonly string[];
}

/**
 * The groups and platforms that bundix would write. It puts every indirect dependency in `default`. That builds more
 * than is needed but breaks nothing, so a gemset in this style keeps it.
 */
export function bundixFiltersOf(lockfile: Lockfile, requests: Requests): Map<string, BundixFilters> {
  const bundixFilters = new Map(
    [...lockfile.gems.keys()].map((gem): [string, BundixFilters] => [gem, { ...(requests.get(gem) ?? EVERYWHERE) }]),
  );
  const queue = [...bundixFilters.keys()];
  for (const gem of queue) {
    const parent = bundixFilters.get(gem) ?? EVERYWHERE;
    for (const name of dependenciesOf(lockfile, gem)) {
      const child = bundixFilters.get(name);
      const lacksSome = (it: BundixFilters) =>
        parent.groups.some((group) => group !== "default" && !it.groups.includes(group)) ||
        parent.platforms.some((platform) => !it.platforms.includes(platform));
      if (!child || !lacksSome(child)) continue;
      child.groups = unique([...parent.groups, ...child.groups]).sort();
      child.platforms = unique([...parent.platforms, ...child.platforms]);
      queue.push(name);
    }
  }
  return bundixFilters;
}

function sameEngines(a: readonly Engine[], b: readonly Engine[]): boolean {
  return sameMembers(a.map(engineKey), b.map(engineKey));
}

/** Whether two lists allow the same versions of the engine. */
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
  bundix: BundixFilters,
  followsBundix: boolean,
): readonly string[] {
  const written = old?.groups?.value;
  // A gem in `default` is always built, so it does not matter if its list leaves other groups out.
  const isAlwaysBuilt = written?.includes("default") && written.every((it) => groups.includes(it));
  if (written && (!certain || isAlwaysBuilt || hasGroups(old, groups) || hasGroups(old, bundix.groups))) return written;
  return followsBundix ? bundix.groups.toSorted() : groups;
}

function keepsPlatforms(
  written: readonly Engine[],
  { platforms, certain }: Placement,
  bundix: BundixFilters,
  engine: string,
): boolean {
  const isHarmless = sameEngines(written, enginesFor(bundix.platforms)) && agreeOn(engine, written, platforms);
  return !certain || isHarmless || sameEngines(written, platforms);
}

/** What the Gemfile and the lockfile say about all gems. */
export interface FilterInputs {
  readonly lockfile: Lockfile;
  readonly requests: Requests;
  readonly placements: ReadonlyMap<string, Placement>;
  /** The Ruby engine that the project is built for. */
  readonly engine: string;
}

/** Keeps the old groups and platforms if they are right, or if the Gemfile computes them and they are unknown. */
export function chooseFilters(
  oldGemset: OldGemset,
  forms: readonly EntryForm[],
  inputs: FilterInputs,
): ReadonlyMap<string, Filters> {
  const { lockfile, requests, placements, engine } = inputs;
  const bundixFilters = bundixFiltersOf(lockfile, requests);
  const votes = [...placements].map(([gem, { groups }]) => {
    const old = oldGemset.entryOf(gem);
    return Number(hasGroups(old, bundixFilters.get(gem)?.groups)) - Number(hasGroups(old, groups));
  });
  const followsBundix = votes.reduce((a, b) => a + b, 0) > 0;

  function filtersFor(gem: string, placement: Placement): Filters {
    const old = oldGemset.entryOf(gem);
    // An entry without groups and platforms is always built, which is safe.
    if (old?.version ? !old.groups && !old.platforms : oldGemset.dialect.early)
      return { groups: undefined, platforms: undefined, engines: [] };
    const bundix = bundixFilters.get(gem) ?? EVERYWHERE;
    const groups = groupsFor(old, placement, bundix, followsBundix);
    const written = old?.version ? (old.platforms?.value ?? []) : undefined;
    const data = member(oldGemset.data, gem);
    if (written && data && keepsPlatforms(written, placement, bundix, engine))
      return { groups, platforms: member(data, "platforms"), engines: written };
    return { groups, platforms: placement.platforms.map((it): DataSet => ({ ...it })), engines: placement.platforms };
  }
  const chosen = new Map([...placements].map(([gem, placement]) => [gem, filtersFor(gem, placement)]));

  // A dependency of a gem that is built must never be filtered out, whatever was chosen above.
  const dependencies = new Map(forms.map((form) => [form.name, dependenciesOfForm(form)]));
  const isBuilt = (gem: string) => admits(chosen.get(gem)?.engines ?? [], { engine }) !== false;
  for (const gem of reachable([...chosen.keys()].filter(isBuilt), (it) => dependencies.get(it) ?? [])) {
    if (!isBuilt(gem)) chosen.set(gem, { groups: chosen.get(gem)?.groups, platforms: [], engines: [] });
  }
  return chosen;
}
