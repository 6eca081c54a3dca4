// The text of a self-updating gemset. Only its data section is ever written or changed.

import { dirname } from "node:path";
import { keysOf, member, sameData, setOf } from "../nix/data";
import { BASE32, type Digest, parseHash, printHash } from "../nix/hash";
import { patchData } from "../nix/patch-data";
import { type Data, type DataSet, isDataList, NixPath } from "../nix/print";
import { indentUnit } from "../nix/rewrite";
import { relativePath } from "../project/discovery/files";
import { enginesFor, type Requests } from "../project/gems/placement";
import { engineKey } from "../ruby/engines";
import { parseGemset } from "../syntax/gemset";
import type { LockedSource, Lockfile } from "../syntax/lockfile";
import { compareText, groupBy, sameMembers, unique } from "../text/collections";
import { applyEdits } from "../text/edit";
import type { SourceFile } from "../text/source";

export interface DataInputs {
  readonly gemsetPath: string;
  readonly root: string;
  readonly lockfile: Lockfile;
  readonly requests: Requests;
  readonly gitHashes: ReadonlyMap<LockedSource, Digest>;
  /** Gems to keep precompiled from now on. */
  readonly precompiled: readonly string[];
}

function unlessEmpty(pairs: readonly (readonly [string, Data])[]): DataSet | undefined {
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
}

/** A list keeps the order that it has, if its items are right. */
function listFor(items: readonly string[], old: Data | undefined): Data {
  return isDataList(old) && sameMembers<Data>(old, items) ? old : items.toSorted(compareText);
}

/** A gem of the default group on all platforms needs no line, so most changes to the Gemfile leave the file alone. */
function gemsFor({ lockfile, requests }: DataInputs, old: Data | undefined): DataSet | undefined {
  const pairs = [...lockfile.dependencies.keys()].flatMap((gem): [string, Data][] => {
    const request = requests.get(gem);
    const previous = member(old, gem);
    if (!lockfile.gems.has(gem)) return [];
    if (!request) return previous === undefined ? [] : [[gem, previous]];
    const engines = [...groupBy(enginesFor(request.platforms), engineKey)].sort(([a], [b]) => compareText(a, b));
    const own = {
      ...setOf(previous),
      groups: request.groups.join() === "default" ? undefined : listFor(request.groups, member(previous, "groups")),
      platforms: engines.length > 0 ? engines.map(([, [engine]]): DataSet => ({ ...engine })) : undefined,
    };
    return keysOf(own).length > 0 ? [[gem, own]] : [];
  });
  return unlessEmpty(pairs);
}

function gitFor({ gitHashes }: DataInputs, old: Data | undefined): DataSet | undefined {
  const pairs = [...gitHashes].map(([{ options }, digest]): [string, Data] => {
    const revision = options.get("revision")?.value ?? "";
    const previous = setOf(member(old, revision));
    const hash = typeof previous.sha256 === "string" ? parseHash(previous.sha256) : undefined;
    const sha256 = hash?.kind === "digest" && hash.digest === digest ? previous.sha256 : printHash(digest, BASE32);
    return [
      revision,
      { ...previous, sha256, fetchSubmodules: options.get("submodules")?.value === "true" || undefined },
    ];
  });
  return unlessEmpty(pairs);
}

/** The old data, with new values for the keys that we generate. What was written by hand stays. */
export function refreshedData(old: DataSet, inputs: DataInputs): DataSet {
  const { gemsetPath, root, lockfile } = inputs;
  const pathTo = (path: string) => new NixPath(relativePath(dirname(gemsetPath), path) || ".");
  const oldKept = isDataList(old.precompiled) ? old.precompiled.filter((it) => typeof it === "string") : [];
  const kept = unique([...oldKept, ...inputs.precompiled]).filter((gem) => lockfile.gems.has(gem));
  return {
    ...old,
    lockfile: pathTo(lockfile.source.path),
    root: root === dirname(lockfile.source.path) ? undefined : pathTo(root),
    gems: gemsFor(inputs, old.gems),
    git: gitFor(inputs, old.git),
    precompiled: kept.length > 0 ? listFor(kept, old.precompiled) : undefined,
  };
}

/** Changes a self-updating gemset's data. It is parsed again as a check, so that a bug cannot reach the user's file. */
export function withData(source: SourceFile, data: DataSet): SourceFile {
  const { node } = parseGemset(source).dataSection ?? {};
  if (!node) throw new Error("The gemset has no data section.");
  const edits = patchData(source, node, data, { lists: "padded", indent: indentUnit(source) });
  if (edits.length === 0) return source;
  const fresh: SourceFile = { path: source.path, text: applyEdits(source.text, edits), encoding: "utf8" };
  if (!sameData(parseGemset(fresh).dataSection?.data, data))
    throw new Error("The new gemset does not read back as it should.");
  return fresh;
}
