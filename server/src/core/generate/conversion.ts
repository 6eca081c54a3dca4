// Converts between a generated gemset and a self-updating one, and lists what was written by hand and would be lost.

import { dirname } from "node:path";
import { keysOf, member, setOf } from "../nix/data";
import { BASE32, printHash } from "../nix/hash";
import { type Data, type DataSet, isDataList, NixPath, printData } from "../nix/print";
import { relativePath } from "../project/discovery/files";
import { configures } from "../project/discovery/gem-config";
import { variantOfEntry } from "../project/gems/locked-gems";
import { remotesOf } from "../project/gems/specs";
import { hasSourceSpec } from "../project/gems/variants";
import type { Project } from "../project/project";
import { RUBY } from "../ruby/platform";
import type { Entry, EntrySource, Gemset } from "../syntax/gemset";
import type { Lockfile } from "../syntax/lockfile";
import { DATA_KEYS, GENERATED_ATTRIBUTES } from "../syntax/self-updating/data-section";
import { EMPTY_GEMSET, FORMAT_KEY, tokensOf } from "../syntax/self-updating/file";
import { lineEndOf, positionAt } from "../text/lines";
import type { SourceFile } from "../text/source";
import { addressOf } from "../text/urls";
import { listOf } from "../text/words";
import { dataOf, dialectOf, type Style } from "./old-gemset";

export interface Conversion {
  readonly source: SourceFile;
  /** What the new file does not have, each as a phrase. */
  readonly lost: readonly string[];
}

const SOURCE_KEYS = ["type", "remotes", "url", "rev", "fetchSubmodules", "path", "sha256", "hash", "target"];

function without(set: Data | undefined, keys: readonly string[]): DataSet {
  return Object.fromEntries(Object.entries(setOf(set)).filter(([key]) => !keys.includes(key)));
}

/** A new file that keeps the comments above the old one's code, and its line endings. */
function replacing(old: Gemset | undefined, path: string, code: string): SourceFile {
  const text = old?.file.source.text ?? "";
  const above = text.slice(0, tokensOf(text).find(({ isComment }) => !isComment)?.start);
  return { path, text: (above.trim() ? above : "") + code.replaceAll("\n", lineEndOf(text)), encoding: "utf8" };
}

/** The user's comments that `replacing` does not keep. */
function lostComments({ file: { source } }: Gemset): string[] {
  const ours = new Set(tokensOf(EMPTY_GEMSET).map(({ text }) => text));
  const tokens = tokensOf(source.text);
  const firstCode = tokens.find(({ isComment }) => !isComment)?.start ?? Infinity;
  const lines = tokens
    .filter(({ isComment, text, start }) => isComment && start > firstCode && !ours.has(text.trimEnd()))
    .map(({ start }) => `${positionAt(source, start).line + 1}`);
  if (lines.length === 0) return [];
  return [lines.length > 1 ? `the comments on lines ${listOf(lines)}` : `the comment on line ${listOf(lines)}`];
}

function extraOf(entry: Data | undefined): DataSet {
  const passthru = without(member(entry, "passthru"), ["variants"]);
  return { ...without(entry, GENERATED_ATTRIBUTES), passthru: keysOf(passthru).length > 0 ? passthru : undefined };
}

/** Regenerating keeps an https address where the lockfile has a less secure one. */
function hasOwnAddress({ name, source }: Entry, lockfile: Lockfile): boolean {
  const locked = lockfile.gems.get(name)?.[0].source;
  const { url, remotes } = source?.value ?? {};
  const own = [url?.value ?? [], remotes?.value ?? []].flat().filter((it) => it.startsWith("https:"));
  const theirs =
    (locked?.type === "git" ? locked.remotes.map(({ value }) => value) : locked && remotesOf(locked)) ?? [];
  const isOnlyInsecure = (address: string) => {
    const same = theirs.filter((it) => addressOf(it) === addressOf(address));
    return same.length > 0 && same.every((it) => /^(http|git):/.test(it));
  };
  return own.some(isOnlyInsecure);
}

function lostFromEntry({ bundles }: Project, lockfile: Lockfile, entry: Entry, data: Data | undefined): string[] {
  const { name } = entry;
  const specs = lockfile.gems.get(name);
  const variants = Object.entries(setOf(member(member(data, "passthru"), "variants")));
  const keys = [
    ...keysOf(without(member(data, "source"), SOURCE_KEYS)).map((key) => `source.${key}`),
    ...variants.flatMap(([system, it]) =>
      keysOf(without(it, ["platform", "sha256"])).map((key) => `passthru.variants.${system}.${key}`),
    ),
  ];
  const isChosenByOverride =
    specs?.[0].source.type === "gem" &&
    !hasSourceSpec(specs) &&
    bundles.some(({ gemConfig }) => configures(gemConfig, name, "version", "platform"));
  return [
    ...keys.map((key) => `${name}.${key}`),
    ...(entry.source?.value?.type?.value === "url" ? [`${name}.source, which is a URL`] : []),
    ...(hasOwnAddress(entry, lockfile) ? [`the https address of ${name}, which the lockfile does not have`] : []),
    ...(isChosenByOverride && !entry.variants ? [`the hash of ${name}, whose file gemConfig chooses`] : []),
  ];
}

/** The groups and platforms of an old entry. They are used only where the Gemfile computes them. */
function filtersOf(entry: Data | undefined): DataSet {
  const groups = member(entry, "groups");
  const platforms = member(entry, "platforms");
  return {
    groups: isDataList(groups) && groups.length > 0 && !groups.includes("default") ? groups : undefined,
    platforms: isDataList(platforms) && platforms.length > 0 ? platforms : undefined,
  };
}

/** Whether the entry installs a precompiled gem. */
export function namesVariant(entry: Entry): boolean {
  return !!entry.variants || (variantOfEntry(entry)?.platform ?? RUBY) !== RUBY;
}

/** A self-updating gemset with an empty data section, and the data that `old` gives it. `old` must be plain data. */
export function toSelfUpdating(project: Project, lockfile: Lockfile, old: Gemset | undefined, path: string) {
  const { bundler, ...all } = old ? dataOf(old) : {};
  const entries = [...(old?.entries.values() ?? [])].filter(({ name }) => name !== "bundler");
  const collect = (partOf: (entry: Data | undefined) => DataSet) => {
    const parts = entries.map(({ name }) => [name, partOf(member(all, name))] as const);
    const filled = parts.filter(([, part]) => keysOf(part).length > 0);
    return filled.length > 0 ? Object.fromEntries(filled) : undefined;
  };
  const isKept = (entry: Entry) => namesVariant(entry) && hasSourceSpec(lockfile.gems.get(entry.name) ?? []);
  const data: DataSet = {
    [FORMAT_KEY]: 1,
    gems: collect(filtersOf),
    extra: collect(extraOf),
    precompiled: entries.filter(isKept).map(({ name }) => name),
    bundler,
  };
  const lost = entries.flatMap((entry) => lostFromEntry(project, lockfile, entry, member(all, entry.name)));
  return { source: withNewCode(old, path), data, lost: [...lost, ...(old ? lostComments(old) : [])] };
}

/** The format's own code, with an empty data section. */
export function withNewCode(old: Gemset | undefined, path: string): SourceFile {
  return replacing(old, path, EMPTY_GEMSET);
}

function hashOf({ sha256 }: EntrySource): string | undefined {
  return sha256?.value?.kind === "digest" ? printHash(sha256.value.digest, BASE32) : undefined;
}

/** An entry as a generated gemset in `folder` would have it. */
function dataOfEntry(entry: Entry, extra: DataSet, folder: string): DataSet {
  const source = entry.source?.value;
  const path = source?.path?.value;
  const dependencies = entry.dependencies?.value?.map(({ value }) => value);
  const variants = [...(entry.variants ?? [])].map(([system, it]): [string, Data] => [
    system,
    { platform: it.target?.value, sha256: hashOf(it) },
  ]);
  return {
    version: entry.version?.value,
    platform: entry.platform?.value,
    dependencies: dependencies?.length ? dependencies : undefined,
    groups: entry.groups?.value,
    platforms: entry.platforms?.value?.map((engine): DataSet => ({ ...engine })),
    source: source && {
      type: source.type?.value,
      sha256: hashOf(source),
      remotes: source.remotes?.value,
      url: source.url?.value,
      rev: source.rev?.value,
      fetchSubmodules: source.fetchSubmodules?.value,
      path: path === undefined ? undefined : new NixPath(relativePath(folder, path) || "."),
    },
    ...extra,
    ...(entry.variants && { passthru: { ...setOf(extra.passthru), variants: Object.fromEntries(variants) } }),
  };
}

/** The entries of a self-updating gemset, written out. Regenerating then adds the git hashes that it lacks. */
export function toStatic(old: Gemset, data: DataSet, style: Style = "bundix"): Conversion {
  const { path } = old.file.source;
  const entries = [...old.entries].map(([gem, entry]): [string, Data] => [
    gem,
    dataOfEntry(entry, setOf(member(data.extra, gem)), dirname(path)),
  ]);
  const wanted = { ...Object.fromEntries(entries), ...(data.bundler && { bundler: data.bundler }) };
  const within = (key: string, known: readonly string[]) =>
    Object.entries(setOf(data[key])).flatMap(([name, it]) =>
      keysOf(without(it, known)).map((inner) => `${key}.${name}.${inner}`),
    );
  const keys = [
    ...keysOf(without(data, [FORMAT_KEY, ...DATA_KEYS])),
    ...within("gems", ["groups", "platforms"]),
    ...within("git", ["sha256", "fetchSubmodules"]),
    ...keysOf(without(data.extra, [...old.entries.keys()])).map((gem) => `extra.${gem}`),
  ];
  return {
    source: replacing(old, path, `${printData(wanted, dialectOf(undefined, style).formatting)}\n`),
    lost: [...keys.map((key) => `data.${key}`), ...lostComments(old)],
  };
}
