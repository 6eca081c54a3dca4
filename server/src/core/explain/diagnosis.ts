import { declarationsOf, specOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { analyse } from "../rules/analyse";
import type { Report } from "../rules/rule";
import type { Entry } from "../syntax/gemset";
import { type Location, memoize } from "../text/source";
import type { Passage } from "./log";

/** What a passage means for one project. */
export interface Diagnosis {
  /** The rules whose finding about the gems is this failure, if the project has one. The first names our own. */
  readonly rules: readonly [string, ...string[]];
  /** Empty where the log names none. Any finding of the rules then fits. */
  readonly gems: readonly string[];
  /** The code that such a finding must have. */
  readonly code?: string;
  /** A name that must be among its `names`. */
  readonly name?: string;
  /** What to report otherwise. Without one, or its place, the files do not bear the log out, and nothing is reported. */
  readonly report?: Omit<Report, "severity" | "gems" | "at"> & { readonly at?: Location };
  /** The log shows no failure, only a warning. */
  readonly isWarning?: boolean;
  /** The log tells no cause. The rule's finding, if it is more than a hint, gives one after the report's message. */
  readonly isVague?: boolean;
  /** What else is known, for want of such a finding. */
  readonly aside?: string;
  /** The report knows more than a rule can, such as the right hash, and goes before its finding. */
  readonly overrules?: boolean;
}

export type PassageReader = (passage: Passage, project: Project) => Iterable<Diagnosis>;

export function entriesOf({ gemset }: Project): Entry[] {
  return [...(gemset?.entries.values() ?? [])];
}

/** "rack-3.1.16", of "rack-3.1.16.gem" or "ruby3.3-rack-3.1.16". */
export function withoutRuby(storeName: string): string {
  return storeName.replace(/^j?ruby[\d.]+(-p\d+)?-|\.gem$/g, "");
}

/** What the rules say of the project by themselves. */
export const findingsOf = memoize((project: Project) => analyse(project).findings);

/** The entry behind a name such as "rack-3.1.16.gem" or "ruby3.3-rack-3.1.16". Another version's is no match. */
export function entryNamed(project: Project, storeName: string | undefined): Entry | undefined {
  const name = withoutRuby(storeName ?? "");
  return entriesOf(project).find(({ name: gem, version, source }) => {
    const versions = [version?.value, source?.value?.rev?.value?.slice(0, 12)];
    return versions.some((it) => it && (name === `${gem}-${it}` || name.startsWith(`${gem}-${it}-`)));
  });
}

/** The line that the user would edit: the Gemfile's, else the lockfile's, else the gemset's. */
export function lineToEdit(project: Project, gem: string): Location | undefined {
  return (
    declarationsOf(project.gemfile, gem)[0]?.nameAt ??
    specOf(project, gem)?.nameAt ??
    project.gemset?.entries.get(gem)?.nameAt
  );
}

export function sectionOf({ lockfile }: Project, name: string): Location | undefined {
  const at = lockfile?.sections.find((section) => section.name === name)?.at;
  return at && { ...at, end: at.start + name.length };
}
