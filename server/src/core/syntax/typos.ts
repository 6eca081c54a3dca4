// Names the cause of a parse error by trying the edits that undo everyday typos, until the file parses.

import { applyEdits, replace } from "../text/edit";
import type { SourceFile, Span } from "../text/source";
import { type ParseError, parseErrorAt } from "./parse-error";

export interface Typo {
  /** Matches the text to replace. It needs the flag g. */
  readonly pattern: RegExp;
  /** The new text. `$1` stands for the pattern's group. */
  readonly to: string;
  readonly message: string;
  readonly id: string;
  readonly title: string;
}

/** Each try parses the file again, while the user is typing. */
const MAX_TRIES = 12;
const MAX_LENGTH = 2 ** 17;

/** Spaces that look like plain ones, or like nothing. */
export const ODD_SPACES = /[\u00a0\u1680\u2000-\u200d\u202f\u205f\u2060\u3000\ufeff]+/g;

/** An odd space is as wide as a plain one, or has no width. */
export function plainSpaces(text: string): string {
  return text.replace(/[\u200b-\u200d\u2060\ufeff]/g, "").replace(ODD_SPACES, ({ length }) => " ".repeat(length));
}

function editsOf(file: SourceFile, { pattern, to }: Typo) {
  return [...file.text.matchAll(pattern)].map(({ 0: text, 1: group = "", index: start }) =>
    replace(file, { start, end: start + text.length }, to.split("$1").join(group)),
  );
}

/**
 * The first typo whose fix makes the file parse: in one place, or else in all that are not `inText`. `near` is where the
 * parser gave up, so that the likely places are tried first.
 */
export function findTypo(
  file: SourceFile,
  typos: readonly Typo[],
  { near, inText, parses }: { near: number; inText: (offset: number) => boolean; parses: (text: string) => boolean },
): ParseError | undefined {
  const distance = ({ start }: Span) => Math.abs(start - near);
  for (const typo of file.text.length > MAX_LENGTH ? [] : typos) {
    const all = editsOf(file, typo).sort((a, b) => distance(a) - distance(b));
    const inCode = all.length > 1 ? all.filter(({ start }) => !inText(start)) : [];
    const tries = [...all.slice(0, MAX_TRIES).map((edit) => [edit]), ...(inCode.length > 1 ? [inCode] : [])];
    const edits = tries.find((it) => parses(applyEdits(file.text, it)));
    if (!edits?.[0]) continue;
    const { start, end } = edits[0];
    const at = { start: start === end ? start - 1 : start, end };
    return { ...parseErrorAt(file, at, typo.message), fix: { id: typo.id, title: typo.title, edits } };
  }
  return undefined;
}
