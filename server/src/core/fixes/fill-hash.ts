import { descendantsOf } from "../nix/expression";
import { BASE32, type Digest, printHash, type Spelling } from "../nix/hash";
import { addBinding, isWrittenSet } from "../nix/rewrite";
import { type Download, knownDigest } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import type { EntrySource, Gemset } from "../syntax/gemset";
import { groupBy } from "../text/collections";
import { type Edit, insert, replace } from "../text/edit";
import { memoize } from "../text/source";
import { type Fix, safeFix } from "./fix";

function spellingOf(source: EntrySource | null | undefined): Spelling | undefined {
  const hash = source?.sha256?.value;
  return hash?.kind === "digest" ? hash.spelling : undefined;
}

/** How most of the gemset's hashes are spelled. */
export const usualSpelling = memoize((gemset: Gemset): Spelling => {
  const spellings = [...gemset.entries.values()].flatMap(({ source }) => spellingOf(source?.value) ?? []);
  const groups = [...groupBy(spellings, ({ alphabet, prefix }) => prefix + alphabet).values()];
  return groups.sort((a, b) => b.length - a.length)[0]?.[0] ?? BASE32;
});

const setsByStart = memoize(({ file }: Gemset) => {
  const sets = descendantsOf(file.root).filter((node) => isWrittenSet(file.source, node));
  return new Map(sets.map((set) => [set.start, set]));
});

/** Returns undefined if the hash cannot be edited in place, for example because it is inherited. */
export function writeHash(gemset: Gemset, { entry, source }: Download, digest: Digest): Edit[] | undefined {
  const file = gemset.file.source;
  const text = `"${printHash(digest, spellingOf(source) ?? usualSpelling(gemset))}"`;
  const { sha256, misnamedHash, type } = source;
  // A self-updating gemset takes most hashes from the lockfile.
  if ((sha256 ?? source).at.file !== file.path) return undefined;
  if (sha256)
    return entry.at.file === file.path && /inherit[^;=]*$/.test(file.text.slice(entry.at.start, sha256.at.start))
      ? undefined
      : [replace(file, sha256.at, text)];
  if (misnamedHash?.binding.type === "assign") {
    return [replace(file, misnamedHash.key, "sha256"), replace(file, misnamedHash.value.at, text)];
  }
  const set = setsByStart(gemset).get(source.at.start);
  if (!set) return undefined;
  // Generators sort their keys, and `type` follows `sha256`.
  const next = set.bindings.find((it) => it.type === "assign" && it.value.start === type?.at.start);
  const gap = next && /\s*$/.exec(file.text.slice(set.start, next.start))?.[0].replace("\r", "");
  return [
    next && gap ? insert(file, next.start, `sha256 = ${text};${gap}`) : addBinding(file, set, `sha256 = ${text};`),
  ];
}

/**
 * A text edit if the hash is known, or else an action that fetches it first.
 *
 *   Before: source = { sha256 = ""; type = "gem"; };
 *   After:  source = { sha256 = "0wglq1bz…"; type = "gem"; };
 */
export function fillInHash(project: Project, download: Download): Fix | undefined {
  const { gemset } = project;
  const id = `fill-in-hash:${download.entry.name}`;
  const title = `Fill in the hash of ${download.entry.name}`;
  const found = download.gem && knownDigest(project, download.gem);
  // A cached hash is checked with the registry again before it is written to the gemset.
  const known = found?.isRemembered ? undefined : found;
  const edits = gemset && writeHash(gemset, download, known?.digest ?? "0".repeat(64));
  if (!edits) return undefined;
  return known ? safeFix(id, title, edits) : safeFix(id, title, [], { name: "fill-hashes", gem: download.entry.name });
}
