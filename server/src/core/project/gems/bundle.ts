import { admits } from "../../ruby/engines";
import type { Entry, Gemset } from "../../syntax/gemset";
import { reachable } from "../../text/collections";
import type { Builder, Call } from "../discovery/call";
import type { GemConfig } from "../discovery/gem-config";
import { type Interpreter, UNKNOWN_RUBY } from "../environment/interpreter";

/** Whether nixpkgs builds an entry. "maybe" means that it depends on an unknown argument. */
export type BuildStatus = "built" | "maybe" | "skipped";

/** The gems that one call builds from the gemset. If no call was found, a default one is assumed. */
export interface Bundle {
  readonly call?: Call;
  readonly builder: Builder;
  readonly ruby: Interpreter;
  readonly gemConfig: GemConfig;
  /** The entries that reach the builder as they are written. */
  readonly entries: ReadonlyMap<string, Entry>;
  /** The entries that Nix code changes, reduced to the parts that stay the same: name and version. */
  readonly changedEntries: ReadonlyMap<string, Entry>;
  buildStatusOf(gem: string): BuildStatus;
  /** Whether the builder certainly gets no entry of this name. */
  lacks(gem: string): boolean;
}

const DEFAULT_CONFIG: GemConfig = { overrides: new Map(), hasDefaults: true, open: false };

/** Whether the entry survives the filter on `platforms`. ruby-nix drops path gems as well. */
export function passesPlatforms(
  entry: Entry,
  { ruby, builder }: Pick<Bundle, "ruby" | "builder">,
): boolean | undefined {
  if (builder === "ruby-nix" && entry.source?.value?.type?.value === "path") return false;
  return entry.platforms ? entry.platforms.value && admits(entry.platforms.value, ruby) : true;
}

function passesGroups({ groups }: Entry, wanted: Call["groups"]): boolean | undefined {
  if (wanted === "all" || !groups || groups.value?.includes("default")) return true;
  return wanted && groups.value?.some((group) => wanted.includes(group));
}

/** A selection counts as the override of each gem that has variants, and no override of its own. */
function withSelectedGems(call: Call | undefined, gemset: Gemset | undefined): Call | undefined {
  const selection = call?.gemConfig.selection;
  if (!call || !selection) return call;
  const own = [...call.gemConfig.overrides].filter(([, override]) => override !== selection);
  const selected = [...(gemset?.entries.values() ?? [])].flatMap(({ name, variants }) =>
    variants ? [[name, selection] as const] : [],
  );
  return { ...call, gemConfig: { ...call.gemConfig, overrides: new Map([...selected, ...own]) } };
}

export function bundleOf(gemset: Gemset | undefined, written?: Call): Bundle {
  const call = withSelectedGems(written, gemset);
  const rewritten = call?.gemset?.rewritten ?? new Set();
  const isAsWritten = (name: string) => rewritten !== "all" && !rewritten.has(name);
  const all: ReadonlyMap<string, Entry> = gemset?.entries ?? new Map();
  const isUntouched = rewritten !== "all" && rewritten.size === 0;
  const entries = isUntouched ? all : new Map([...all].filter(([name]) => isAsWritten(name)));
  const changed = [...(call?.gemset?.sameVersion ?? [])].flatMap((name) => all.get(name) ?? []);
  const changedEntries = new Map(
    changed.map(({ name, nameAt, at, version }) => [name, { name, nameAt, at, version, hasSrc: false }]),
  );
  const hasTargets = [...entries.values()].some(({ targets }) => targets);
  const builder = call?.builder ?? (hasTargets ? "ruby-nix" : "bundlerEnv");
  const ruby = call?.ruby ?? UNKNOWN_RUBY;

  // nixpkgs filters by platform, then by group, and then adds dependencies from what the first filter left.
  const select = (accepts: (passes: boolean | undefined) => boolean) => {
    const fits = (entry: Entry | undefined): entry is Entry =>
      !!entry && accepts(passesPlatforms(entry, { ruby, builder }));
    const roots = [...entries.values()].filter(
      (it) => fits(it) && accepts(passesGroups(it, call ? call.groups : "all")),
    );
    if (roots.length === entries.size) return new Set(roots);
    return reachable(roots, ({ dependencies }) =>
      (dependencies?.value ?? []).map(({ value }) => entries.get(value)).filter(fits),
    );
  };
  const surely = select((passes) => passes === true);
  const possibly = surely.size === entries.size ? surely : select((passes) => passes !== false);

  return {
    call,
    builder,
    ruby,
    gemConfig: call?.gemConfig ?? DEFAULT_CONFIG,
    entries,
    changedEntries,
    buildStatusOf(gem) {
      const entry = entries.get(gem);
      if (!entry) return this.lacks(gem) ? "skipped" : "maybe";
      if (surely.has(entry)) return "built";
      return possibly.has(entry) ? "maybe" : "skipped";
    },
    lacks: (gem) => gemset?.complete === true && isAsWritten(gem) && !entries.has(gem),
  };
}
