import { OF_BUILDS } from "./of-builds";
import { OF_NIX } from "./of-nix";
import { OF_RUBY } from "./of-ruby";
import type { Wording } from "./wording";

export const WORDINGS = { ...OF_NIX, ...OF_BUILDS, ...OF_RUBY };

type Thing = keyof typeof WORDINGS;
type Subjects = Partial<Record<string, string>>;

/** What the words are about, if the text says this thing in any of its wordings. */
export function matchLog(thing: Thing, text: string): Subjects | undefined {
  const wordings: readonly Wording[] = WORDINGS[thing];
  for (const [pattern] of wordings) {
    const match = pattern.exec(text);
    if (match) return match.groups ?? {};
  }
  return undefined;
}

/** The same for each line that says it. */
export function matchLogLines(thing: Thing, text: string): Subjects[] {
  return text
    .split("\n")
    .map((line) => matchLog(thing, line))
    .filter((it) => it !== undefined);
}
