import { admits, type Engine, engineKey, enginesOf } from "../../ruby/engines";
import { parsePlatform } from "../../ruby/platform";
import type { Gemfile } from "../../syntax/gemfile/model";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import { compareText, groupBy, reachable, unique } from "../../text/collections";
import { memoizePair } from "../../text/source";
import type { Project } from "../project";
import type { Bundle } from "./bundle";
import { dependenciesOf } from "./graph";
import { declarationsOf } from "./locked-gems";

/** The groups and platforms that the Gemfile gives one of its gems. No platforms means all platforms. */
export interface Request {
  readonly groups: readonly string[];
  readonly platforms: readonly string[];
}

/** By gem name. Gems whose groups or platforms the Gemfile computes are left out. */
export type Requests = ReadonlyMap<string, Request>;

/** A locked gem's `groups` and `platforms`. */
export interface Placement {
  readonly groups: readonly string[];
  readonly platforms: readonly Engine[];
  /** False if a gem that the Gemfile computes depends on it. Such a gem counts as in `default`, on all platforms. */
  readonly certain: boolean;
}

export const EVERYWHERE: Request = { groups: ["default"], platforms: [] };

function requestOf({ gemfile }: Pick<Project, "gemfile">, lockfile: Lockfile, gem: string): Request | undefined {
  const declarations = declarationsOf(gemfile, gem);
  if (declarations.some(({ groups, platforms }) => !groups || !platforms)) return undefined;
  if (declarations.length > 0) {
    const lists = declarations.map(({ platforms }) => platforms ?? []);
    const platforms = lists.some((list) => list.length === 0) ? [] : unique(lists.flat());
    return { groups: unique(declarations.flatMap(({ groups }) => groups ?? [])), platforms };
  }
  if (!gemfile?.complete || gemfile.gemspecs.length === 0) return undefined;
  // What is locked but not declared can only come from a gemspec: its gem, or a development dependency.
  if (lockfile.gems.get(gem)?.[0].source.type === "path") return EVERYWHERE;
  return { groups: unique(gemfile.gemspecs.map(({ developmentGroup }) => developmentGroup)), platforms: [] };
}

export function requestsOf(project: Pick<Project, "gemfile">, lockfile: Lockfile): Requests {
  const pairs = [...lockfile.dependencies.keys()].map((gem) => [gem, requestOf(project, lockfile, gem)] as const);
  return new Map(pairs.flatMap(([gem, request]) => (request ? [[gem, request] as const] : [])));
}

export function enginesFor(platforms: readonly string[]): Engine[] {
  return platforms.flatMap((platform) => enginesOf(platform) ?? []);
}

function sortEngines(engines: readonly Engine[]): Engine[] {
  const distinct = new Map(engines.map((engine) => [engineKey(engine), engine]));
  return [...distinct].sort(([a], [b]) => compareText(a, b)).map(([, engine]) => engine);
}

/** The Gemfile platform of a variant for JRuby or Windows. */
function foreignPlatform({ platform }: Spec): string | undefined {
  const { os } = parsePlatform(platform);
  if (os === "java") return "jruby";
  return /^m(ingw|swin)/.test(os) ? "windows" : undefined;
}

function nativeDependencies(lockfile: Lockfile, gem: string): string[] {
  const native = lockfile.gems.get(gem)?.filter((spec) => !foreignPlatform(spec)) ?? [];
  return native.length > 0
    ? native.flatMap((spec) => spec.dependencies.map(({ name }) => name))
    : dependenciesOf(lockfile, gem);
}

/** A gem is in the groups, and on the platforms, of all the Gemfile's gems that need it. */
export function placeGems(lockfile: Lockfile, requests: Requests): Map<string, Placement> {
  const needs = new Map<string, { request: Request | undefined; platforms: readonly string[] }[]>();
  const add = (gem: string, request: Request | undefined, platforms: readonly string[]) =>
    needs.set(gem, [...(needs.get(gem) ?? []), { request, platforms }]);
  for (const roots of groupBy(lockfile.dependencies.keys(), (gem) => JSON.stringify(requests.get(gem))).values()) {
    const request = requests.get(roots[0]);
    const native = reachable(roots, (gem) => nativeDependencies(lockfile, gem));
    const all = reachable(roots, (gem) => dependenciesOf(lockfile, gem));
    const foreign = all.size > native.size ? [...all].flatMap((gem) => lockfile.gems.get(gem) ?? []) : [];
    const elsewhere = unique(foreign.flatMap((spec) => foreignPlatform(spec) ?? []));
    for (const gem of all) add(gem, request, native.has(gem) ? (request?.platforms ?? []) : elsewhere);
  }
  return new Map(
    [...lockfile.gems.keys()].map((gem) => {
      const all = needs.get(gem) ?? [{ request: undefined, platforms: [] }];
      const engines = all.map(({ platforms }) => enginesFor(platforms));
      const placement = {
        groups: unique(all.flatMap(({ request }) => (request ?? EVERYWHERE).groups)).sort(),
        platforms: engines.some((list) => list.length === 0) ? [] : sortEngines(engines.flat()),
        certain: all.every(({ request }) => request),
      };
      return [gem, placement];
    }),
  );
}

const cachedPlacements = memoizePair((lockfile: Lockfile, gemfile: Gemfile | undefined) =>
  placeGems(lockfile, requestsOf({ gemfile }, lockfile)),
);

export function placementsOf({ lockfile, gemfile }: Project): ReadonlyMap<string, Placement> {
  return lockfile ? cachedPlacements(lockfile, gemfile) : new Map();
}

/** Whether Bundler will look for the locked gem in this bundle, whatever the gemset says. */
export function isWanted(project: Project, { call, ruby }: Bundle, gem: string): boolean {
  const placement = placementsOf(project).get(gem);
  if (!placement || admits(placement.platforms, ruby) === false) return false;
  const groups = call?.groups;
  return typeof groups !== "object" || placement.groups.some((it) => it === "default" || groups.includes(it));
}
