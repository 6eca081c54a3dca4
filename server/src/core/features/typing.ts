// A line of a Gemfile is checked only after it is finished.

import { ruleNamed } from "../rules";
import type { Finding } from "../rules/rule";
import { commonEnds } from "../text/common-ends";
import { lineAt } from "../text/lines";
import type { SourceFile } from "../text/source";

/** The line that is being typed, and the findings from before the typing began. */
export interface TypedLine {
  readonly file: SourceFile;
  /** Somewhere on the line. */
  readonly offset: number;
  readonly known: ReadonlySet<string>;
}

export function identityOf({ rule, gems, at }: Finding): string {
  return JSON.stringify([rule, gems, at.file]);
}

/** Where the cursor is after an edit that looks like typing. Pasting or removing whole lines does not. */
export function typedOffsetOf(before: string, after: string): number | undefined {
  const { head: start, tail } = commonEnds(before, after);
  const removed = before.slice(start, before.length - tail);
  const inserted = after.slice(start, after.length - tail);
  if (removed.includes("\n") || !/^(\r?\n)?[^\n]*$/.test(inserted) || removed === inserted) return undefined;
  return start + inserted.length;
}

/** Whether more must follow: a string or bracket is open or still empty, or the line ends in mid-expression. */
function isUnfinished(text: string, offset: number): boolean {
  const { start, end } = lineAt(text, offset);
  const above = text.slice(Math.max(0, start - 500), start);
  // A blank line continues the one above it.
  const line = text.slice(start, end).trim() || (/[^\n]*,(?=\s*$)/.exec(above)?.[0] ?? "");
  const code = line
    .replace(/"(?:\\.|[^"\\])+"|'(?:\\.|[^'\\])+'/g, "0")
    .replace(/#.*/, "")
    .trim();
  const isOpen = (code.match(/[([{]/g)?.length ?? 0) > (code.match(/[)\]}]/g)?.length ?? 0);
  return isOpen || /["']|[,:=>%.\\]$|^gem$|\bdo( *\|.*)?$|^(if|unless)\b/.test(code);
}

/** Hides new findings while the line is unfinished. Then shows them as hints until the cursor leaves the line. */
export function suppressWhileTyping(findings: readonly Finding[], { file, offset, known }: TypedLine): Finding[] {
  const line = lineAt(file.text, offset);
  const isWaiting = isUnfinished(file.text, offset);
  return findings.flatMap((finding): Finding | [] => {
    const { rule, at, fixes } = finding;
    const { isAboutParsing, waitsForTyping } = ruleNamed(rule) ?? {};
    const isHere = at.file === file.path;
    const isOnLine = isHere && line.start <= at.start && at.start <= line.end;
    // More typing will not help with curly quotes.
    const isTypo = isAboutParsing && fixes.some(({ id }) => id === "straighten-quotes");
    if (known.has(identityOf(finding)) || isTypo) return finding;
    if (isWaiting) return isHere || waitsForTyping ? [] : finding;
    if (isAboutParsing) return isOnLine && /^\s*gem\b/.test(file.text.slice(line.start, line.end)) ? [] : finding;
    return isOnLine || finding.nextStep ? { ...finding, severity: "hint" } : finding;
  });
}

function linesNaming(text: string, gem: string): string {
  const lines = text.split(/\r?\n/).filter((line) => line.includes(`"${gem}"`) || line.includes(`'${gem}'`));
  return lines.join("\n");
}

/** For a gem that the user has just added or edited, shows the next step (to relock) instead of an error. */
export function withNextSteps(findings: readonly Finding[], before: string, now: string): Finding[] {
  return findings.map((finding) => {
    const { nextStep, gems, severity } = finding;
    const isOwn = nextStep !== undefined && gems.some((gem) => linesNaming(before, gem) !== linesNaming(now, gem));
    return isOwn
      ? { ...finding, message: nextStep, showsNextStep: true, severity: severity === "hint" ? severity : "information" }
      : finding;
  });
}
