// The rules of a three-way merge, for a value, a list and a text.

import { diffArrays } from "diff";
import type { ThreeWay } from "../syntax/conflict";
import { unique } from "../text/collections";
import { MAX_EDIT_LENGTH } from "../text/difference";

export function mapSides<T, U>({ ours, theirs, base }: ThreeWay<T>, convert: (side: T) => U): ThreeWay<U> {
  return { ours: convert(ours), theirs: convert(theirs), base: base === undefined ? undefined : convert(base) };
}

/** The side that changed a value, if the other side left it as in the base. */
export function onlyChangedSide<T>(
  { ours, theirs, base }: ThreeWay<T>,
  valueOf: (side: T) => string | undefined,
): T | undefined {
  if (base === undefined || valueOf(ours) === valueOf(theirs)) return undefined;
  if (valueOf(ours) === valueOf(base)) return theirs;
  return valueOf(theirs) === valueOf(base) ? ours : undefined;
}

/** The items of both sides, except those that one side has removed. */
export function mergeItems({ ours, theirs, base = [] }: ThreeWay<readonly string[]>): string[] {
  const isRemoved = (item: string) => base.includes(item) && !(ours.includes(item) && theirs.includes(item));
  return unique([...ours, ...theirs]).filter((item) => !isRemoved(item));
}

/** One side replaced the base's lines from `start` up to `end` with `lines`. */
interface Hunk {
  readonly start: number;
  readonly end: number;
  readonly lines: readonly string[];
}

function hunksBetween(base: string[], side: string[]): Hunk[] {
  const parts = diffArrays(base, side, { maxEditLength: MAX_EDIT_LENGTH });
  if (!parts) return [{ start: 0, end: base.length, lines: side }];
  const hunks: Hunk[] = [];
  let start = 0;
  for (const { value, added, removed } of parts) {
    const end = added ? start : start + value.length;
    const previous = (added || removed) && hunks.at(-1)?.end === start ? hunks.pop() : undefined;
    if (added || removed)
      hunks.push({
        start: previous?.start ?? start,
        end,
        lines: [...(previous?.lines ?? []), ...(added ? value : [])],
      });
    start = end;
  }
  return hunks;
}

/** Whether `first` contains every line of `second`. It may have more lines, or a comment at the end of a line. */
function includesAll(first: readonly string[], second: readonly string[]): boolean {
  const holds = (it: string, line: string) => it === line || it.startsWith(`${line} #`);
  return second.every((line) => first.some((it) => holds(it.trim(), line.trim())));
}

/** Joins two hunks that change the same lines. Returns undefined if they conflict. */
function joinHunks(ours: Hunk, theirs: Hunk): Hunk | undefined {
  if (ours.start !== theirs.start || ours.end !== theirs.end) return undefined;
  if (includesAll(ours.lines, theirs.lines)) return ours;
  if (includesAll(theirs.lines, ours.lines)) return theirs;
  return ours.start === ours.end ? { ...ours, lines: [...ours.lines, ...theirs.lines] } : undefined;
}

function overlap(a: Hunk, b: Hunk): boolean {
  return (a.start < b.end && b.start < a.end) || (a.start === b.start && a.end === b.end);
}

/** Both sides changed the same lines in different ways. `offset` is where those lines start in the base. */
export interface TextClash {
  readonly offset: number;
  readonly ours: string;
  readonly theirs: string;
}

/** Unlike git, this keeps both changes if the sides added lines at the same place, or changed neighbouring lines. */
export function mergeText(sides: Required<ThreeWay<string>>): string | TextClash {
  const linesOf = (text: string) => text.split(/(?<=\n)/);
  const base = linesOf(sides.base);
  const hunks = hunksBetween(base, linesOf(sides.ours));
  for (const theirs of hunksBetween(base, linesOf(sides.theirs))) {
    const ours = hunks.find((it) => overlap(it, theirs));
    const joined = ours ? joinHunks(ours, theirs) : theirs;
    if (!joined) {
      const offset = base.slice(0, theirs.start).join("").length;
      return { offset, ours: ours?.lines.join("") ?? "", theirs: theirs.lines.join("") };
    }
    if (ours) hunks.splice(hunks.indexOf(ours), 1, joined);
    else hunks.push(joined);
  }
  hunks.sort((a, b) => b.start - a.start || b.end - a.end);
  for (const { start, end, lines } of hunks) base.splice(start, end - start, lines.join(""));
  return base.join("");
}

/** The lines that two texts share. They are used when the base is unknown, so all other lines count as added. */
export function sharedLinesOf(ours: string, theirs: string): string {
  const parts = diffArrays(ours.split(/(?<=\n)/), theirs.split(/(?<=\n)/), { maxEditLength: MAX_EDIT_LENGTH }) ?? [];
  return parts.flatMap(({ value, added, removed }) => (added || removed ? [] : value)).join("");
}
