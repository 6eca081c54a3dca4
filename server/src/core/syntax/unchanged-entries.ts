// An edit of a gemset leaves most entries as they were, and moving one is quicker than evaluating it again.

import { type Location, type Span, textAt } from "../text/source";
import type { Entry, EntrySource, Field } from "./gemset";

/** A gemset whose entries are plain data, so that each reads the same wherever it stands. */
export interface EarlierEntries {
  readonly text: string;
  readonly entries: ReadonlyMap<string, Entry>;
}

/** Every field is named, so that the type checker asks for one that is added later. */
type Spelled<T> = { readonly [K in keyof Required<T>]: T[K] };

function moved({ file, start, end }: Location, by: number): Location {
  return { file, start: start + by, end: end + by };
}

function movedField<T>(field: Field<T> | undefined, by: number): Field<T> | undefined {
  return field && { value: field.value, at: moved(field.at, by) };
}

function movedSource(source: EntrySource, by: number): Spelled<EntrySource> {
  return {
    at: moved(source.at, by),
    type: movedField(source.type, by),
    sha256: movedField(source.sha256, by),
    misnamedHash: undefined,
    remotes: movedField(source.remotes, by),
    url: movedField(source.url, by),
    rev: movedField(source.rev, by),
    fetchSubmodules: movedField(source.fetchSubmodules, by),
    path: movedField(source.path, by),
    target: movedField(source.target, by),
  };
}

function movedEntry(entry: Entry, by: number): Spelled<Entry> {
  const { dependencies, source, targets, variants } = entry;
  return {
    name: entry.name,
    nameAt: moved(entry.nameAt, by),
    at: moved(entry.at, by),
    version: movedField(entry.version, by),
    platform: movedField(entry.platform, by),
    dependencies: dependencies && {
      value: dependencies.value?.map(({ value, at }) => ({ value, at: moved(at, by) })),
      at: moved(dependencies.at, by),
    },
    groups: movedField(entry.groups, by),
    platforms: movedField(entry.platforms, by),
    source: source && { value: source.value && movedSource(source.value, by), at: moved(source.at, by) },
    targets: targets && { value: targets.value?.map((it) => movedSource(it, by)), at: moved(targets.at, by) },
    variants: variants && new Map([...variants].map(([system, it]) => [system, movedSource(it, by)])),
    hasSrc: entry.hasSrc,
  };
}

/** A misnamed hash is a part of the earlier tree. */
function holdsTree({ source, targets, variants }: Entry): boolean {
  const isMisnamed = (it: EntrySource | null | undefined) => it?.misnamedHash !== undefined;
  return (
    isMisnamed(source?.value) || !!targets?.value?.some(isMisnamed) || [...(variants?.values() ?? [])].some(isMisnamed)
  );
}

/** The earlier entry of that name, at its new place. Undefined where the binding is not written as it was. */
export function unchangedEntry(earlier: EarlierEntries, name: string, text: string, binding: Span): Entry | undefined {
  const entry = earlier.entries.get(name);
  if (!entry || textAt(earlier.text, entry.at) !== textAt(text, binding) || holdsTree(entry)) return undefined;
  return binding.start === entry.at.start ? entry : movedEntry(entry, binding.start - entry.at.start);
}
