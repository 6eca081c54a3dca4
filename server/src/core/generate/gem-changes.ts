// Which gems differ between two versions of a lockfile and a gemset. Reports are made from this.

import { keysOf, member, sameData, setOf } from "../nix/data";
import { compareKeys, type Data, type DataSet } from "../nix/print";
import type { Files } from "../project/discovery/files";
import type { Paths } from "../project/discovery/layout";
import { splitConflict } from "../syntax/conflict";
import { type Entry, parseGemset } from "../syntax/gemset";
import { parseLockfile } from "../syntax/lockfile";
import type { ParseError } from "../syntax/parse-error";
import { isSelfUpdating } from "../syntax/self-updating/file";
import { unique } from "../text/collections";
import type { SourceFile } from "../text/source";
import { dataOf, isPatchable } from "./old-gemset";

export interface GemChange {
  readonly kind: "added" | "removed" | "changed";
  readonly gem: string;
  readonly detail: string;
  /** The lockfile or the gemset. */
  readonly file: string;
  /** For a merge conflict, where the result came from: a side's label, "both sides" or "neither side". */
  readonly side?: string;
  /** Only its gemset entry has changed. */
  readonly isOnlyInGemset?: boolean;
}

/** The gems in one version of a file. */
interface Listing {
  readonly gems: DataSet;
  /** Only the version and the hash of each gem are known. */
  readonly isSummary?: boolean;
  readonly parseError?: ParseError;
}

function lockedGems(file: SourceFile): Listing {
  const { gems, parseError } = parseLockfile(file);
  const entries = [...gems].map(([gem, specs]) => {
    const [{ version, source }] = specs;
    const platforms = specs.map(({ platform }) => platform);
    return [gem, { version, platforms, revision: source.options.get("revision")?.value }] as const;
  });
  return { gems: Object.fromEntries(entries), parseError };
}

function summaryOf({ name, version, source }: Entry): [string, Data] {
  const hash = source?.value?.sha256?.value;
  return [name, { version: version?.value, sha256: hash?.kind === "digest" ? hash.digest : undefined }];
}

function gemsetEntries(file: SourceFile, asSummary = false): Listing {
  const gemset = parseGemset(file);
  if (isPatchable(gemset) && !asSummary) return { gems: dataOf(gemset) };
  const gems = Object.fromEntries([...gemset.entries.values()].map(summaryOf));
  return { gems, isSummary: true, parseError: gemset.parseError };
}

function versionOf(entry: Data | undefined): string {
  const version = member(entry, "version");
  return typeof version === "string" ? version : "";
}

function changedKeys(a: Data | undefined, b: Data | undefined): string[] {
  return unique([...keysOf(setOf(a)), ...keysOf(setOf(b))]).filter((key) => !sameData(member(a, key), member(b, key)));
}

function describeChange(before: Data | undefined, after: Data | undefined): Pick<GemChange, "kind" | "detail"> {
  if (before === undefined) return { kind: "added", detail: versionOf(after) };
  if (after === undefined) return { kind: "removed", detail: versionOf(before) };
  if (versionOf(before) && versionOf(before) !== versionOf(after))
    return { kind: "changed", detail: `${versionOf(before)} -> ${versionOf(after)}` };
  const keys = changedKeys(before, after).flatMap((key) => {
    const inner = key === "source" ? changedKeys(member(before, key), member(after, key)) : [];
    return inner.length > 0 ? inner : key;
  });
  return { kind: "changed", detail: `${versionOf(after)} (${keys.sort().join(", ")})` };
}

/** One version of a file, and its label in the conflict markers. */
interface Side {
  readonly label: string;
  readonly gems: DataSet;
}

/** A gem that came from one side of a conflict is compared with the other side. */
function changeOf(gem: string, [ours, theirs]: readonly [Side, Side], result: Data | undefined) {
  const entryIn = ({ gems }: Side) => member(gems, gem);
  if (sameData(entryIn(ours), entryIn(theirs))) return describeChange(entryIn(ours), result);
  const versionsDiffer = versionOf(entryIn(ours)) !== versionOf(entryIn(theirs));
  const winner = [ours, theirs].find((side) =>
    versionsDiffer ? versionOf(entryIn(side)) === versionOf(result) : sameData(entryIn(side), result),
  );
  if (winner) return { ...describeChange(entryIn(winner === ours ? theirs : ours), result), side: winner.label };
  const isNew = versionOf(result) !== versionOf(entryIn(ours)) || versionsDiffer;
  return { ...describeChange(entryIn(ours) ?? entryIn(theirs), result), side: isNew ? "neither side" : "both sides" };
}

function changesIn(
  before: SourceFile | undefined,
  after: SourceFile | undefined,
  list: (file: SourceFile, asSummary?: boolean) => Listing,
): GemChange[] {
  if (!after || before?.text === after.text) return [];
  if (!before) {
    const { gems } = list(after);
    const names = keysOf(gems).sort(compareKeys);
    return names.map((gem) => ({ gem, file: after.path, ...describeChange(undefined, member(gems, gem)) }));
  }
  const conflict = list(before).parseError?.kind === "conflict" ? splitConflict(before) : undefined;
  const { ours = before, theirs = before, labels = { ours: "", theirs: "" } } = conflict ?? {};
  const listings = [ours, theirs, after].map((file) => list(file));
  const asSummary = listings.some(({ isSummary }) => isSummary);
  const sides = [
    { label: labels.ours, gems: list(ours, asSummary).gems },
    { label: labels.theirs, gems: list(theirs, asSummary).gems },
  ] as const;
  const result = list(after, asSummary).gems;
  const isPartial = asSummary || listings.some(({ parseError }) => parseError);
  // A gem that is named in a part of the old file that could not be read is not new.
  const oldNames = new Set(isPartial ? before.text.match(/[\w.-]+/g) : []);
  const isUnknown = (gem: string) => oldNames.has(gem) && sides.some(({ gems }) => !versionOf(member(gems, gem)));
  return unique(sides.flatMap(({ gems }) => changedKeys(gems, result)))
    .filter((gem) => !isUnknown(gem))
    .sort(compareKeys)
    .map((gem) => ({ gem, file: after.path, ...changeOf(gem, sides, member(result, gem)) }));
}

export function gemsetChanges(before: SourceFile | undefined, after: SourceFile | undefined): GemChange[] {
  // The gems of a self-updating gemset change only with the lockfile.
  return [before, after].some(isSelfUpdating) ? [] : changesIn(before, after, gemsetEntries);
}

type Reader = Pick<Files, "read">;

/** Lists each changed gem once: under the gemset, or under the lockfile if its gemset entry has not changed. */
export function gemChanges({ lockfile, gemset }: Paths, before: Reader, after: Reader): GemChange[] {
  const inLockfile = lockfile ? changesIn(before.read(lockfile), after.read(lockfile), lockedGems) : [];
  const inGemset = gemset ? gemsetChanges(before.read(gemset), after.read(gemset)) : [];
  const sides = new Map(inLockfile.map(({ gem, side }) => [gem, side]));
  const named = new Set(inGemset.map(({ gem }) => gem));
  return [
    ...inLockfile.filter(({ gem }) => !named.has(gem)),
    ...inGemset.map((change) => ({
      ...change,
      side: sides.get(change.gem) ?? change.side,
      isOnlyInGemset: !sides.has(change.gem),
    })),
  ];
}
