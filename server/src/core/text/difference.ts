import { diffLines } from "diff";
import type { Replacement } from "./edit";

/** The time for a diff grows with the square of the number of changed lines, so give up after this many. */
export const MAX_EDIT_LENGTH = 2000;

/** False in the middle of a surrogate pair or of "\r\n", which must never be split. */
function isBoundary(text: string, offset: number): boolean {
  return !/^(\r\n|[\ud800-\udbff][\udc00-\udfff])$/.test(text.slice(Math.max(0, offset - 1), offset + 1));
}

/** The replacement without what the old and the new text have in common at either end. */
function trimmed(before: string, { start, end, text }: Replacement): Replacement {
  const maxLength = Math.min(end - start, text.length);
  let head = 0;
  while (head < maxLength && before[start + head] === text[head]) head++;
  if (!isBoundary(before, start + head) || !isBoundary(text, head)) head = Math.max(0, head - 1);
  let tail = 0;
  while (tail < maxLength - head && before[end - tail - 1] === text[text.length - tail - 1]) tail++;
  if (!isBoundary(before, end - tail) || !isBoundary(text, text.length - tail)) tail = Math.max(0, tail - 1);
  return { start: start + head, end: end - tail, text: text.slice(head, text.length - tail) };
}

/** Small replacements that turn one text into the other, in the order of the text. */
export function replacementsBetween(before: string, after: string): Replacement[] {
  const parts = diffLines(before, after, { maxEditLength: MAX_EDIT_LENGTH });
  if (!parts) return [trimmed(before, { start: 0, end: before.length, text: after })];
  const replacements: Replacement[] = [];
  let offset = 0;
  for (const { value, added, removed } of parts) {
    const end = added ? offset : offset + value.length;
    if (added || removed) {
      const adjacent = replacements.at(-1)?.end === offset ? replacements.pop() : undefined;
      replacements.push({ start: adjacent?.start ?? offset, end, text: (adjacent?.text ?? "") + (added ? value : "") });
    }
    offset = end;
  }
  return replacements.map((replacement) => trimmed(before, replacement));
}
