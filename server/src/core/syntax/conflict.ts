// git's conflict markers. They are seven characters long, unless the attribute `conflict-marker-size` says otherwise.

import type { SourceFile, Span } from "../text/source";

/** The three versions of something in a merge. */
export interface ThreeWay<T> {
  readonly ours: T;
  readonly theirs: T;
  /** The common ancestor, where it is known. */
  readonly base?: T;
}

/** A file as it would be with one side of each conflict taken. Only git's diff3 styles write the base into the file. */
export interface Conflict extends ThreeWay<SourceFile> {
  /** The names of the two sides in the markers, such as "HEAD" and a branch. */
  readonly labels: { readonly ours: string; readonly theirs: string };
}

function markerPattern(character: string, size: number): string {
  return `^[${character}]{${size}}(?: (.*))?\\r?$\\n?`;
}

/** The size of the first opening marker that has a closing one. */
function markerSizeOf(text: string): number | undefined {
  const sizes = new Set(text.match(/^<+(?= |\r?$)/gm)?.map(({ length }) => length));
  return [...sizes].find((size) => ["=", ">"].every((it) => new RegExp(markerPattern(it, size), "m").test(text)));
}

/** A marker of the usual size or longer is found even if the other markers of its conflict have been deleted. */
export function firstMarkerIn(text: string): Span | undefined {
  const size = markerSizeOf(text);
  const marker =
    /^(<{7,}|={7}|>{7,}|\|{7,})(?: .*)?$/m.exec(text) ??
    (size ? new RegExp(`^<{${size}}(?: .*)?$`, "m").exec(text) : null);
  return marker ? { start: marker.index, end: marker.index + marker[0].length } : undefined;
}

/** Unmatched markers stay in the text of both sides, so those sides still have a conflict. */
export function splitConflict(file: SourceFile): Conflict {
  const size = markerSizeOf(file.text) ?? 7;
  const [opening, ancestor, middle, closing] = [..."<|=>"].map((it) => markerPattern(it, size));
  // A conflict that has lost a marker must not run on into the next one.
  const part = `(?:(?!^<{${size}}(?!<))[^])*?`;
  const pattern = new RegExp(
    `${opening}(?<ours>${part})(?:${ancestor}(?<base>${part}))?${middle}(?<theirs>${part})${closing}`,
    "gm",
  );
  const conflicts = [...file.text.matchAll(pattern)];
  const take = (side: string) => ({ ...file, text: file.text.replace(pattern, `$<${side}>`) });
  const hasBase = conflicts.length > 0 && conflicts.every(({ groups }) => groups?.base !== undefined);
  return {
    ours: take("ours"),
    theirs: take("theirs"),
    base: hasBase ? take("base") : undefined,
    labels: { ours: conflicts[0]?.at(1) || "our side", theirs: conflicts[0]?.at(-1) || "their side" },
  };
}
