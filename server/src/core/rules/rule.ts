import type { Fix } from "../fixes/fix";
import type { Project } from "../project/project";
import type { Location } from "../text/source";

/** Gravest first. */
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
  /** Cures it together with the rule's other findings, where each has a fix of its own. */
  readonly sharedFix?: Fix;
  /** The message for someone who has just edited the gem's line in the Gemfile, to whom this is no fault. */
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
  /** Its findings are held back while a line of the Gemfile is unfinished, in whichever file they are. */
  readonly waitsForTyping?: boolean;
  /** Its findings count as gems by which the gemset is behind the lockfile. */
  readonly meansGemsetIsBehind?: boolean;
  /** Its findings mark text that nothing uses, which an editor shows faded. */
  readonly marksUnusedText?: boolean;
  /** Its fixes change how the whole bundle is built. So `fix` acts on its information and hints only under `--rule`. */
  readonly fixesAdviceOnlyOnRequest?: boolean;
  check(project: Project): Iterable<Report>;
  /** The message for several of its findings that share a cure. `gems` counts them, as in "36 gems". */
  readonly together?: (gems: string, reports: readonly Report[]) => string | undefined;
}

/** The same for one problem wherever in its file it stands, and however it is worded. */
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
