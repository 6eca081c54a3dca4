// The entries that a self-updating gemset gives Nix. This mirrors syntax/self-updating/format-1.nix, and a property
// test compares the two.

import { dirname, resolve } from "node:path";
import { Evaluator, NO_FILES } from "../../nix/evaluate";
import { parseHash } from "../../nix/hash";
import { asList, asPath, attributeOf, lookup, type Thunk, type Value } from "../../nix/value";
import { type Engine, engineKey } from "../../ruby/engines";
import { fullName } from "../../ruby/gem";
import { COMMON_SYSTEMS, RUBY, variantFor } from "../../ruby/platform";
import { asSource, type Entry, entryOf, type EntrySource, type Field, type Gemset } from "../../syntax/gemset";
import type { Lockfile, Section, Spec } from "../../syntax/lockfile";
import { compareText, groupBy, reachable, unique } from "../../text/collections";
import { locate, type Located, memoize, memoizePair, textAt } from "../../text/source";
import { mainSpec, remotesOf } from "./specs";

/** The data section, with its locations. */
export interface GemsetData {
  readonly lockfile: Located<string>;
  /** Path gems are relative to it. */
  readonly root: string;
  /** These entries have only `groups` and `platforms`. */
  readonly gems: ReadonlyMap<string, Entry>;
  /** By revision. */
  readonly git: ReadonlyMap<string, EntrySource>;
  readonly precompiled: readonly Located<string>[];
  /** These entries have only the hand-written attributes. */
  readonly extra: ReadonlyMap<string, Entry>;
  readonly useLockedBundler: boolean;
  readonly bundler?: Entry;
}

/** Undefined for any other kind of gemset. */
export const gemsetDataOf = memoize(({ file, dataSection }: Gemset): GemsetData | undefined => {
  const data = dataSection && new Evaluator(NO_FILES).evaluate(dataSection.node, { file });
  if (data?.kind !== "set") return undefined;
  const membersOf = (key: string) => {
    const set = attributeOf(data, key);
    return set.kind === "set" ? [...set.attributes] : [];
  };
  const entriesOf = (key: string) => new Map(membersOf(key).map(([gem, it]) => [gem, entryOf(gem, it)]));
  const named = lookup(data, "lockfile");
  const lockfile = asPath(attributeOf(data, "lockfile")) ?? "";
  const bundler = data.attributes.get("bundler");
  const asName = (it: Value, { at }: Thunk) => (it.kind === "string" ? { value: it.value, at } : undefined);
  return {
    lockfile: { value: lockfile, at: typeof named === "string" ? locate(file.source.path, file.root) : named.at },
    root: asPath(attributeOf(data, "root")) ?? dirname(lockfile),
    gems: entriesOf("gems"),
    git: new Map(
      membersOf("git").flatMap(([revision, { value }]) => {
        const source = asSource(value);
        return source ? [[revision, source] as const] : [];
      }),
    ),
    precompiled: asList(attributeOf(data, "precompiled"), asName) ?? [],
    extra: entriesOf("extra"),
    useLockedBundler: dataSection?.data.useLockedBundler === true,
    bundler: bundler && entryOf("bundler", bundler),
  };
});

const SYSTEMS = unique(["x86_64-linux", ...COMMON_SYSTEMS]);
const JRUBY: Engine = { engine: "jruby" };
const ANY: Engine = { engine: "" };

const isForeign = ({ platform }: Spec) => /java|jruby|mingw|mswin/.test(platform);
const withoutLogin = (url: string) => url.replace(/^(https?:\/\/)[^/]*@/, "$1");

function needsOf({ gems }: Lockfile, specs: readonly Spec[] = []): Located<string>[] {
  const needs = specs.flatMap(({ dependencies }) => dependencies).filter(({ name }) => gems.has(name));
  return [...groupBy(needs, ({ name }) => name)].map(([value, [{ nameAt }]]) => ({ value, at: nameAt }));
}

/** Gives each label to the gems that start with it, and to all that they need. */
function spread<T>(
  starts: readonly (readonly [gem: string, label: T])[],
  keyOf: (label: T) => string,
  needs: (gem: string) => Located<string>[],
): (gem: string) => T[] {
  const reached = [...groupBy(starts, ([, label]) => keyOf(label))]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, own]) => ({
      label: own[0][1],
      gems: reachable(
        own.map(([gem]) => gem),
        (gem) => needs(gem).map(({ value }) => value),
      ),
    }));
  return (gem) => reached.flatMap(({ label, gems }) => (gems.has(gem) ? [label] : []));
}

function filtersOf(data: GemsetData, lockfile: Lockfile): (spec: Spec) => Pick<Entry, "groups" | "platforms"> {
  const specsOf = (gem: string) => lockfile.gems.get(gem) ?? [];
  const roots = [...lockfile.dependencies.keys()].filter((gem) => lockfile.gems.has(gem));
  const labelled = <T>(labels: (gem: string) => readonly T[]) =>
    roots.flatMap((gem) => labels(gem).map((label) => [gem, label] as const));
  const groupsOf = spread(
    labelled((gem) => data.gems.get(gem)?.groups?.value ?? ["default"]),
    (group) => group,
    (gem) => needsOf(lockfile, specsOf(gem)),
  );
  const ownEnginesOf = (gem: string) => {
    const platforms = data.gems.get(gem)?.platforms?.value ?? [];
    return platforms.length > 0 ? platforms : [specsOf(gem).every(isForeign) ? JRUBY : ANY];
  };
  const forJruby = needsOf(lockfile, lockfile.specs.filter(isForeign)).map(({ value }) => [value, JRUBY] as const);
  const enginesOf = spread([...forJruby, ...labelled(ownEnginesOf)], engineKey, (gem) =>
    needsOf(
      lockfile,
      specsOf(gem).filter((it) => !isForeign(it)),
    ),
  );
  return ({ name, nameAt }) => {
    const groups = groupsOf(name);
    const engines = enginesOf(name);
    const own = data.gems.get(name);
    return {
      groups: { value: groups.length > 0 ? groups : ["default"], at: own?.groups?.at ?? nameAt },
      platforms: { value: engines.includes(ANY) ? [] : engines, at: own?.platforms?.at ?? nameAt },
    };
  };
}

function checksumOf({ checksums }: Lockfile, spec: Spec): EntrySource["sha256"] {
  const checksum = checksums.get(fullName(spec));
  return checksum && { value: parseHash(checksum.value), at: checksum.at };
}

function remoteUrlsOf({ source }: Spec): string[] {
  return source.type === "gem" ? remotesOf(source).map((it) => withoutLogin(it).replace(/(?<!\/)\/+$/, "")) : [];
}

function sourceOf(data: GemsetData, lockfile: Lockfile, spec: Spec): EntrySource {
  const { type, remotes, options } = spec.source;
  const [{ value: remote, at } = { value: "", at: spec.nameAt }] = remotes;
  const field = <T>(value: T): Field<T> => ({ value, at });
  const common = { at: spec.nameAt, type: { value: type, at: spec.nameAt } };
  if (type === "path") return { ...common, path: field(resolve(data.root, remote)) };
  if (type !== "git") {
    const urls = remoteUrlsOf(spec);
    return { ...common, sha256: checksumOf(lockfile, spec), remotes: urls.length > 0 ? field(urls) : undefined };
  }
  const rev = options.get("revision");
  const submodules = options.get("submodules")?.value === "true";
  const known = data.git.get(rev?.value ?? "");
  const sha256 = !!known?.fetchSubmodules?.value === submodules ? known?.sha256 : undefined;
  return { ...common, url: field(withoutLogin(remote)), rev, fetchSubmodules: field(submodules), sha256 };
}

/** Bundler's own line in CHECKSUMS names no registry, so all of the lockfile's are tried. */
function lockedBundlerOf({ checksums, specs }: Lockfile): Entry | undefined {
  const [name, checksum] = [...checksums].find(([it]) => /^bundler-\d[^-]*$/.test(it)) ?? [];
  if (!name || !checksum) return undefined;
  const { at } = checksum;
  const field = <T>(value: T): Field<T> => ({ value, at });
  const remotes = field(unique(specs.flatMap(remoteUrlsOf)).sort(compareText));
  const source = field({ at, type: field("gem"), remotes, sha256: field(parseHash(checksum.value)) });
  return { name: "bundler", nameAt: at, at, version: field(name.slice("bundler-".length)), source, hasSrc: false };
}

function entriesOf(data: GemsetData, lockfile: Lockfile): Map<string, Entry> {
  const filtersFor = filtersOf(data, lockfile);
  const precompiled = new Set(data.precompiled.map(({ value }) => value));
  const entries = [...lockfile.gems].map(([name, specs]): Entry => {
    const main = mainSpec(specs, SYSTEMS);
    const isGem = main.source.type === "gem";
    const isSelected = isGem && (main.platform !== RUBY || precompiled.has(name));
    const sameVersion = specs.filter(({ version }) => version === main.version);
    const selected = (isSelected ? SYSTEMS : []).flatMap((system) => {
      const spec = variantFor(sameVersion, system);
      return spec ? { system, spec } : [];
    });
    const variants = selected.map(({ system, spec }): [string, EntrySource] => [
      system,
      { at: spec.nameAt, target: { value: spec.platform, at: spec.versionAt }, sha256: checksumOf(lockfile, spec) },
    ]);
    const source = sourceOf(data, lockfile, main);
    const needs = needsOf(lockfile, [main, ...selected.map(({ spec }) => spec)]);
    const extra = data.extra.get(name);
    return {
      name,
      nameAt: main.nameAt,
      at: main.nameAt,
      version: { value: main.version, at: main.versionAt },
      platform: isGem && main.platform !== RUBY ? { value: main.platform, at: main.versionAt } : undefined,
      dependencies: { value: needs.sort((a, b) => compareText(a.value, b.value)), at: main.nameAt },
      ...filtersFor(main),
      source: { value: source, at: main.nameAt },
      variants: variants.length > 0 ? new Map(variants) : undefined,
      hasSrc: (main.source.type === "git" && !source.sha256) || (extra?.hasSrc ?? false),
      hasBuildSettings: extra?.hasBuildSettings,
    };
  });
  const bundler = data.bundler ?? (data.useLockedBundler ? lockedBundlerOf(lockfile) : undefined);
  return new Map([...entries, ...(bundler ? [bundler] : [])].map((entry) => [entry.name, entry]));
}

/** A section with gems that the gemset's code cannot read, such as PLUGIN SOURCE. Nix stops there. */
export function unreadableSectionOf({ sections, source }: Lockfile): Section | undefined {
  const isKnown = (name: string) => ["GEM", "GIT", "PATH", "PLATFORMS", "DEPENDENCIES", "CHECKSUMS"].includes(name);
  return sections.find(({ name, at }) => !isKnown(name) && textAt(source.text, at).includes("\n  specs:"));
}

/** A self-updating gemset with its entries. They stay unknown unless it can read this lockfile. */
export const withLockedEntries = memoizePair((gemset: Gemset, lockfile: Lockfile | undefined): Gemset => {
  const data = gemsetDataOf(gemset);
  const isRead = lockfile && !lockfile.parseError && lockfile.source.path === data?.lockfile.value;
  return isRead && !unreadableSectionOf(lockfile)
    ? { ...gemset, entries: entriesOf(data, lockfile), complete: true }
    : gemset;
});

/** The entries that are written in the gemset's file. A self-updating gemset has only parts of a few. */
export function writtenEntriesOf(gemset: Gemset | undefined): Entry[] {
  const data = gemset && gemsetDataOf(gemset);
  if (!data) return [...(gemset?.entries.values() ?? [])];
  const kept = data.precompiled.map(({ value, at }) => ({ name: value, nameAt: at, at, hasSrc: false }));
  return [...data.gems.values(), ...data.extra.values(), ...kept, ...(data.bundler ? [data.bundler] : [])];
}
