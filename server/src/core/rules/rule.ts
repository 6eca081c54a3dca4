import type { Fix } from "../fixes/fix";
import type { Project } from "../project/project";
import type { Location } from "../text/source";

/** Most severe first. */
export const SEVERITIES = ["error", "warning", "information", "hint"] as const;
export type Severity = (typeof SEVERITIES)[number];

export interface Note {
  readonly at: Location;
  readonly message: string;
}

/** What a rule yields. Undefined notes and fixes are those that do not apply. */
export interface Report {
  readonly severity: Severity;
  readonly gems: readonly string[];
  readonly at: Location;
  readonly message: string;
  /** Which kind of finding it is, where the rule has several. Code compares this, and never looks into the message. */
  readonly code?: string;
  /** What else it is about besides gems, such as files, libraries or arguments. */
  readonly names?: readonly string[];
  readonly related?: readonly (Note | undefined)[];
  readonly fixes?: readonly (Fix | undefined)[];
  /** One fix for this and the rule's other findings, for rules whose findings each have a fix of their own. */
  readonly sharedFix?: Fix;
  /** The message for someone who has just edited the gem's line in the Gemfile, and so expects this. */
  readonly nextStep?: string;
  /** The message has been replaced by `nextStep`. */
  readonly showsNextStep?: boolean;
}

export interface Finding extends Report {
  readonly rule: string;
  /** The id of the project that its fixes act on. */
  readonly projectId?: string;
  readonly related: readonly Note[];
  readonly fixes: readonly Fix[];
}

export interface Rule {
  readonly id: string;
  /** One line for lists of rules. */
  readonly summary: string;
  /** Its findings differ from one Nix system to another. */
  readonly dependsOnSystem?: boolean;
  /** Its findings say that a file does not parse, so a comment in that file cannot silence them. */
  readonly isAboutParsing?: boolean;
  /** Its findings, in any file, are hidden while a line of the Gemfile is unfinished. */
  readonly waitsForTyping?: boolean;
  /** Its findings mean that the gemset is out of date, and count toward the number of gems that are behind. */
  readonly meansGemsetIsBehind?: boolean;
  /** Its findings mark text that nothing uses, which an editor shows faded. */
  readonly marksUnusedText?: boolean;
  /** Its fixes change how the whole bundle is built. So `fix` acts on its information and hints only under `--rule`. */
  readonly fixesAdviceOnlyOnRequest?: boolean;
  check(project: Project): Iterable<Report>;
  /** The message for a group of its findings that share a fix. `gems` is their number, as in "36 gems". */
  readonly groupMessage?: (gems: string, reports: readonly Report[]) => string | undefined;
}

/** Identifies a problem, regardless of its position in the file and of its message. */
export function findingKeyOf({ rule, code, gems, names = [], at }: Finding): string {
  return JSON.stringify([rule, code, gems, names, at.file]);
}

export function note(at: Location | undefined, message: string): Note | undefined {
  return at && { at, message };
}

export function isMoreSevere(a: Severity, b: Severity): boolean {
  return SEVERITIES.indexOf(a) < SEVERITIES.indexOf(b);
}

export function isWarningOrError({ severity }: Pick<Report, "severity">): boolean {
  return isMoreSevere(severity, "information");
}

export function atMost(limit: Severity, severity: Severity): Severity {
  return isMoreSevere(severity, limit) ? limit : severity;
}
