import { namesOf } from "../nix/value";
import { shellsOf } from "../project/discovery/nix-sources";
import { environmentsOf } from "../project/environment/environment";
import { declarationsOf, specOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { analyse } from "../rules/analyse";
import type { Report } from "../rules/rule";
import type { Entry } from "../syntax/gemset";
import { type Location, memoize } from "../text/source";
import { firstErrorIn } from "./first-error";
import type { LogSection } from "./log";

/** What a log section means for one project. */
export interface Diagnosis {
  /** The rules that may already report this failure. If none does, `report` is reported under the first one. */
  readonly rules: readonly [string, ...string[]];
  /** Empty if the log names no gem. Any finding of the rules then matches. */
  readonly gems: readonly string[];
  /** The code that a matching finding must have. */
  readonly code?: string;
  /** A name that a matching finding must have in its `names`. */
  readonly name?: string;
  /** What to report if no finding matches. Without it, or without `at`, nothing is reported. */
  readonly report?: Omit<Report, "severity" | "gems" | "at"> & { readonly at?: Location };
  /** The line of the log that shows the cause. Every finding quotes it. */
  readonly quote?: string;
  /** The log shows no failure, only a warning. */
  readonly isWarning?: boolean;
  /** The log shows no cause. A matching finding that is more than a hint adds one after the report's message. */
  readonly hasNoCause?: boolean;
  /** Added to the report's message if no finding matches. */
  readonly extraMessage?: string;
  /** The report knows more than a rule can, such as the right hash, so it is used instead of the rule's finding. */
  readonly replacesFindings?: boolean;
}

export type LogReader = (section: LogSection, project: Project) => Iterable<Diagnosis>;

/** The same reader, with the section's first error as the quote of each diagnosis. */
export function quoting(read: LogReader): LogReader {
  return (section, project) => [...read(section, project)].map((it) => ({ quote: firstErrorIn(section.text), ...it }));
}

export function entriesOf({ gemset }: Project): Entry[] {
  return [...(gemset?.entries.values() ?? [])];
}

/** Returns "rack-3.1.16" for "rack-3.1.16.gem" or "ruby3.3-rack-3.1.16". */
export function withoutRuby(storeName: string): string {
  return storeName.replace(/^j?ruby[\d.]+(-p\d+)?-|\.gem$/g, "");
}

/** What the rules find without any log. */
export const findingsOf = memoize((project: Project) => analyse(project).findings);

/** The gemset entry for a name such as "rack-3.1.16.gem" or "ruby3.3-rack-3.1.16". The version must match. */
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

/** Where a finding goes that is about no line of the Gemfile: on the package of that name, or else on the shell. */
export function placeInShell(project: Project, name?: string): Location | undefined {
  const packages = shellsOf(project).flatMap((it) => it.packages);
  return packages.find(({ value }) => name && namesOf(value).at(-1) === name)?.at ?? environmentsOf(project)[0]?.at;
}

export function sectionOf({ lockfile }: Project, name: string): Location | undefined {
  const at = lockfile?.sections.find((section) => section.name === name)?.at;
  return at && { ...at, end: at.start + name.length };
}
