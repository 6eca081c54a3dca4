// Merges the two sides of a gemset's merge conflict, and keeps the comments and extra keys of both.
//
// First, each generated key gets the same value on all sides. Any remaining difference is hand-written, and is merged
// as text.

import { keysOf, member, sameData, setOf } from "../nix/data";
import { bodyOf } from "../nix/expression";
import { patchData } from "../nix/patch-data";
import { type Data, type DataSet, isDataSet } from "../nix/print";
import type { ThreeWay } from "../syntax/conflict";
import { type Gemset, parseGemset } from "../syntax/gemset";
import type { Lockfile } from "../syntax/lockfile";
import { unique } from "../text/collections";
import { applyEdits } from "../text/edit";
import { lineAt } from "../text/lines";
import { type SourceFile, textAt } from "../text/source";
import { dataOf, dialectOf, isPatchable } from "./old-gemset";
import { mapSides, mergeText, sharedLinesOf } from "./three-way";

interface Keys {
  readonly [name: string]: Keys | true;
}

const GENERATED_KEYS: Keys = {
  version: true,
  platform: true,
  platforms: true,
  groups: true,
  dependencies: true,
  targets: true,
  source: {
    type: true,
    remotes: true,
    url: true,
    rev: true,
    fetchSubmodules: true,
    path: true,
    sha256: true,
    target: true,
  },
  passthru: { variants: true },
};

/** Matches conflict markers, and everything that a generated gemset contains. */
const GENERATED_TEXT = new RegExp(
  [
    /^[<|=>]+(?: .*)?$/,
    /"[^"$\\\n]*"|[\w-]+\s*=\s*\{|\.{0,2}\/[\w./+-]*|[{}[\];=]/,
    /\b(?:version|platforms?|groups|dependencies|engine|type|remotes|url|rev|fetchSubmodules|path|sha256|source)\s*=/,
    /\btarget(?:s|CPU|OS)?\s*=|\b(?:true|false|null)\b/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gm",
);

/** Whether a gemset that cannot be parsed may have text that regenerating would lose. */
export function hasHandWrittenText({ text }: SourceFile): boolean {
  return text.replace(GENERATED_TEXT, "").trim() !== "";
}

function patched(gemset: Gemset, data: DataSet): Gemset {
  const { source, root } = gemset.file;
  const edits = patchData(source, bodyOf(root).body, data, dialectOf(gemset, "bundix").formatting);
  return edits.length > 0 ? parseGemset({ ...source, text: applyEdits(source.text, edits) }) : gemset;
}

/** One side's value, with a three-way merge of its generated keys. If both sides changed a key, `ours` wins. */
function withMergedKeys(own: Data | undefined, sides: ThreeWay<Data | undefined>, keys: Keys | true): Data | undefined {
  const { ours, theirs, base } = sides;
  if (keys === true || [ours, theirs].some((it) => it !== undefined && !isDataSet(it)))
    return sameData(base, ours) ? theirs : ours;
  const merged = Object.entries(keys).map(([key, inner]): [string, Data | undefined] => {
    const values = mapSides(sides, (it) => member(it, key));
    return [key, withMergedKeys(member(own, key), values, inner)];
  });
  const result = { ...setOf(own), ...Object.fromEntries(merged) };
  return keysOf(result).length > 0 ? result : undefined;
}

function withMergedEntries(side: Gemset, all: ThreeWay<DataSet>, lockfile: Lockfile): string {
  const own = dataOf(side);
  // The generator never writes an entry for Bundler, so that entry is all hand-written.
  const gems = unique([...keysOf(all.ours), ...keysOf(all.theirs)]).filter((gem) => gem !== "bundler");
  const entries = gems.map((gem): [string, Data | undefined] => {
    const { ours, theirs = ours, base } = mapSides(all, (it) => member(it, gem));
    const isOursLocked = ours !== undefined && member(ours, "version") === lockfile.gems.get(gem)?.[0].version;
    const sides = isOursLocked ? { ours, theirs, base } : { ours: theirs, theirs: ours ?? theirs, base };
    return [gem, withMergedKeys(member(own, gem), sides, GENERATED_KEYS) ?? {}];
  });
  return patched(side, { bundler: member(own, "bundler"), ...Object.fromEntries(entries) }).file.source.text;
}

/** A side that removed an entry did not mean to remove its hand-written text, and the gem may still be locked. */
function withoutRemovedEntries(base: Gemset, { ours, theirs }: ThreeWay<DataSet>): Gemset {
  const isKept = ([gem]: [string, unknown]) => gem === "bundler" || (member(ours, gem) && member(theirs, gem));
  return patched(base, Object.fromEntries(Object.entries(dataOf(base)).filter(isKept)));
}

/** Hand-written text of the two sides that cannot both be kept. */
export interface GemsetClash {
  /** The entry that contains the text, if any. */
  readonly gem?: string;
  readonly lines: readonly string[];
}

/** The entry around an offset. It is found by indentation, because the text may not parse. */
function gemAbove(text: string, offset: number): string | undefined {
  const sets = [...text.slice(0, lineAt(text, offset).end).matchAll(/^([ \t]+)"?([\w.-]+)"?\s*=\s*\{/gm)];
  return sets.findLast(([, indent]) => indent === sets[0]?.[1])?.[2];
}

/** Returns undefined if a side is not a plain gemset. */
export function mergeGemsets(files: ThreeWay<SourceFile>, lockfile: Lockfile): Gemset | GemsetClash | undefined {
  const gemsets = mapSides(files, parseGemset);
  if (!isPatchable(gemsets.ours) || !isPatchable(gemsets.theirs)) return undefined;
  const ancestor = gemsets.base && isPatchable(gemsets.base) ? gemsets.base : undefined;
  const data = mapSides({ ...gemsets, base: ancestor }, dataOf);
  const ours = withMergedEntries(gemsets.ours, data, lockfile);
  const theirs = withMergedEntries(gemsets.theirs, data, lockfile);
  const base = ancestor
    ? withMergedEntries(withoutRemovedEntries(ancestor, data), data, lockfile)
    : sharedLinesOf(ours, theirs);
  const text = mergeText({ ours, theirs, base });
  if (typeof text !== "string") return { gem: gemAbove(base, text.offset), lines: [text.ours, text.theirs] };
  const merged = parseGemset({ ...files.ours, text });
  if (isPatchable(merged)) return merged;
  const offset = merged.parseError?.at.start ?? 0;
  return { gem: gemAbove(text, offset), lines: [textAt(text, lineAt(text, offset))] };
}
