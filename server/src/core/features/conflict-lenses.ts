// The lines that show a merge conflict's fix in the file itself.

import { type Fix, preferredOf } from "../fixes/fix";
import type { Project } from "../project/project";
import type { Finding } from "../rules/rule";
import { unique } from "../text/collections";
import { textAt } from "../text/source";

const MAX_CONFLICTS = 100;

export interface ConflictLenses {
  readonly finding: Finding;
  /** Undefined while something else must be resolved first. */
  readonly fix?: Fix;
  readonly title: string;
  /** The top of the file, and the start of each conflict. */
  readonly offsets: readonly number[];
}

/** The second line: a lens that is added above the first line of an open file is scrolled out of view. */
export function topOffsetOf(text: string): number {
  return text.trimEnd().indexOf("\n") + 1;
}

/** Only for the lockfile and the gemset. The user resolves a conflict in any other file by hand. */
export function conflictLensesIn(
  { files, layout }: Project,
  findings: readonly Finding[],
  file: string,
): ConflictLenses | undefined {
  const finding = findings.find(({ rule, code, at }) => rule === "syntax" && code === "conflict" && at.file === file);
  const text = files.read(file)?.text;
  if (!finding || text === undefined || (file !== layout.lockfile && file !== layout.gemset)) return undefined;
  const fix = preferredOf(finding.fixes);
  const [marker] = textAt(text, finding.at).split(" ");
  const others = marker?.startsWith("<") ? [...text.matchAll(new RegExp(`^${marker}(?!<)`, "gm"))] : [];
  const starts = [finding.at.start, ...others.slice(0, MAX_CONFLICTS).map(({ index }) => index)];
  const title = fix ? `Merge conflict: ${fix.title}` : finding.message;
  return { finding, fix, title, offsets: unique([topOffsetOf(text), ...starts]) };
}
