import { BUILD_PATTERNS } from "./builds";
import { NIX_PATTERNS } from "./nix";
import { RUBY_PATTERNS } from "./ruby";
import type { LogPattern } from "./log-pattern";

export const LOG_PATTERNS = { ...NIX_PATTERNS, ...BUILD_PATTERNS, ...RUBY_PATTERNS };

type PatternName = keyof typeof LOG_PATTERNS;
type Groups = Partial<Record<string, string>>;

/** Returns the named groups of the first of these patterns that matches the text. */
export function matchLog(name: PatternName, text: string): Groups | undefined {
  const patterns: readonly LogPattern[] = LOG_PATTERNS[name];
  for (const [pattern] of patterns) {
    const match = pattern.exec(text);
    if (match) return match.groups ?? {};
  }
  return undefined;
}

/** Like `matchLog`, with one result for each line that matches. */
export function matchLogLines(name: PatternName, text: string): Groups[] {
  return text
    .split("\n")
    .map((line) => matchLog(name, line))
    .filter((it) => it !== undefined);
}
