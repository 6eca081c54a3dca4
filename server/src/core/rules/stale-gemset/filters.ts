// An entry's `groups` and `platforms`, where they make a call build other gems than the Gemfile asks for.

import { regenerateFix } from "../../fixes/bundle-actions";
import { bundixFiltersOf } from "../../generate/filters";
import { type Bundle, passesPlatforms } from "../../project/gems/bundle";
import { dependenciesOf } from "../../project/gems/graph";
import { declarationsOf } from "../../project/gems/locked-gems";
import { enginesFor, isWanted, type Placement, placementsOf, requestsOf } from "../../project/gems/placement";
import type { Project } from "../../project/project";
import { admits, engineKey } from "../../ruby/engines";
import type { Entry } from "../../syntax/gemset";
import type { Lockfile } from "../../syntax/lockfile";
import { reachable, unique } from "../../text/collections";
import { memoize } from "../../text/source";
import { listOf } from "../../text/words";
import { note, type Report } from "../rule";

type Difference = Pick<Report, "severity" | "code" | "at" | "message">;

/** The gems that Bundler may not load, since the Gemfile names them under a condition. */
const conditionalGems = memoize(({ gemfile, lockfile }: Project) => {
  const roots = gemfile?.declarations.filter((it) => !it.certain || it.optional).map(({ name }) => name) ?? [];
  return reachable(roots, (gem) => (lockfile ? dependenciesOf(lockfile, gem) : []));
});

const bundixFilters = memoize(
  (project: Project) => project.lockfile && bundixFiltersOf(project.lockfile, requestsOf(project, project.lockfile)),
);

function dependentsOf({ entries }: Bundle, gem: string): Entry[] {
  return [...entries.values()].filter((it) => it.dependencies?.value?.some(({ value }) => value === gem));
}

function describeGroups(groups: readonly string[]): string {
  if (groups.length === 0) return "no group";
  const noun = groups.length > 1 ? "groups" : "group";
  return `the ${listOf(groups)} ${noun}`;
}

function otherGroups({ name, nameAt, groups }: Entry, placement: Placement, outcome: string) {
  const written = describeGroups(groups?.value ?? []);
  const message = `The gemset has ${name} in ${written}, but the Gemfile needs it in ${describeGroups(placement.groups)}. ${outcome}`;
  return { code: "other-groups", at: groups?.at ?? nameAt, message };
}

function leftOut(project: Project, bundle: Bundle, entry: Entry, placement: Placement): Difference | undefined {
  const { name } = entry;
  const isSure = admits(placement.platforms, bundle.ruby) === true && !conditionalGems(project).has(name);
  const severity = isSure ? "error" : "warning";
  const will = isSure ? "will" : "may";
  const outcome = `So Nix leaves it out, and Bundler ${will} not find it.`;
  if (passesPlatforms(entry, bundle) !== false) return { severity, ...otherGroups(entry, placement, outcome) };
  // missing-dependency reports an entry that another one needs.
  if (dependentsOf(bundle, name).length > 0) return undefined;
  const engines = listOf(unique(entry.platforms?.value?.map(engineKey) ?? []));
  const message = `The gemset limits ${name} to ${engines}, but the Gemfile does not. ${outcome}`;
  return { severity, code: "other-platforms", at: entry.platforms?.at ?? entry.nameAt, message };
}

/** bundix puts more gems into `default` than it must, and regenerating keeps that. */
function builtForNothing(project: Project, bundle: Bundle, { name, nameAt }: Entry): Difference | undefined {
  const bundix = bundixFilters(project)?.get(name);
  const groups = bundle.call?.groups;
  const isInGroups = typeof groups !== "object" || bundix?.groups.some((it) => it === "default" || groups.includes(it));
  if (!bundix || (isInGroups && admits(enginesFor(bundix.platforms), bundle.ruby) !== false)) return undefined;
  // Nix builds a dependency whatever its own entry says, so the gem that needs it is the one to report.
  if (dependentsOf(bundle, name).some((it) => bundle.buildStatusOf(it.name) === "built")) return undefined;
  const message = `Nix builds ${name}, although this bundle no longer needs it. Its groups or platforms have changed in the Gemfile, but not in the gemset.`;
  return { severity: "hint", code: "built-for-nothing", at: nameAt, message };
}

function differenceOf(project: Project, bundle: Bundle, entry: Entry, placement: Placement): Difference | undefined {
  const { name, groups, platforms } = entry;
  const status = bundle.buildStatusOf(name);
  // A self-updating gemset builds every gem that its data does not know, on purpose.
  const hasFilters = !project.gemset?.dataSection && (groups ?? platforms);
  if (!isWanted(project, bundle, name))
    return status === "built" && hasFilters ? builtForNothing(project, bundle, entry) : undefined;
  if (status === "skipped") return leftOut(project, bundle, entry, placement);
  const hasUnknownGroups = bundle.call !== undefined && bundle.call.groups === undefined;
  const own = declarationsOf(project.gemfile, name).flatMap((it) => (it.certain ? (it.groups ?? []) : []));
  if (status === "built" || !hasUnknownGroups || own.every((it) => groups?.value?.includes(it) ?? true))
    return undefined;
  if (groups?.value?.includes("default")) return undefined;
  return {
    severity: "warning",
    ...otherGroups(entry, placement, "Your Nix code selects groups, so Nix may leave it out."),
  };
}

export function* staleFilters(project: Project, lockfile: Lockfile, bundle: Bundle): Iterable<Report> {
  // Where Nix code changes some entries, those may bring in the others as their dependencies.
  const isWhole = bundle.entries.size === project.gemset?.entries.size;
  for (const [name, placement] of isWhole ? placementsOf(project) : []) {
    const entry = bundle.entries.get(name);
    const isPathGem = lockfile.gems.get(name)?.[0].source.type === "path";
    const difference = entry && placement.certain && !isPathGem && differenceOf(project, bundle, entry, placement);
    if (!difference) continue;
    const related = [note(declarationsOf(project.gemfile, name)[0]?.nameAt, "The gem in the Gemfile")];
    yield { ...difference, gems: [name], related, fixes: [regenerateFix(project)] };
  }
}
