// Turns the result of running the shell, Bundler and the gems into findings.

import { basename } from "node:path";
import type { Project } from "../project/project";
import { distinct, findingOf } from "../rules/analyse";
import type { Finding, Severity } from "../rules/rule";
import type { Location } from "../text/source";
import { count } from "../text/words";
import { explainLog } from ".";
import { lineToEdit } from "./diagnosis";
import { linesOf } from "./log-lines";
import { FAILED_LOAD, FAILED_SHELL } from "./run-rules";

const MAX_QUOTE = 1500;

/** One thing that went wrong, with all of its output. */
export type VerifyFailure = Readonly<
  | { stage: "shell" | "bundler"; log: string }
  | { stage: "no ruby" }
  /** `isFromGemCode`: the gem's own code raised the error, and no file or library was missing. */
  | { stage: "gem"; gem: string; log: string; isFromGemCode: boolean }
>;

export interface VerifyResult {
  /** The shell's name, and the file that it starts from. */
  readonly shell: string;
  readonly shellFile: string;
  readonly ruby?: string;
  readonly bundler?: string;
  /** How many of the Gemfile's gems loaded without an error. */
  readonly loaded: number;
  readonly failures: readonly VerifyFailure[];
}

function quoteOf(log: string, lineCount: number): string {
  return linesOf(log).join("\n").trim().split("\n").slice(0, lineCount).join("\n").slice(0, MAX_QUOTE);
}

function startOf(file: string): Location {
  return { file, start: 0, end: 0 };
}

/** The finding for a failure that no rule explains. */
function unexplainedFinding(
  project: Project,
  { shellFile }: VerifyResult,
  failure: VerifyFailure,
  errors: readonly string[],
): Finding {
  const of = (rule: string, severity: Severity, at: Location, message: string, gems: string[] = []) =>
    findingOf(rule, {
      severity,
      at,
      message,
      gems,
      code: failure.stage,
      names: "log" in failure ? [quoteOf(failure.log, 1)] : [],
    });
  const gemfileStart = startOf(project.layout.gemfile ?? shellFile);
  const shellError = (at: Location, message: string) => of(FAILED_SHELL.id, "error", at, message);
  switch (failure.stage) {
    case "no ruby":
      return shellError(startOf(shellFile), `The shell of ${basename(shellFile)} has neither ruby nor bundle.`);
    case "shell": {
      const quote = errors.join("\n\n").slice(-MAX_QUOTE);
      return shellError(startOf(shellFile), `The shell cannot be entered, and no rule explains why.\n${quote}`.trim());
    }
    case "bundler":
      return shellError(gemfileStart, `Bundler does not start in the shell.\n${quoteOf(failure.log, 6)}`);
    case "gem": {
      const { gem, log, isFromGemCode } = failure;
      const outcome = isFromGemCode
        ? "raises when it is loaded alone. It may need the application to be set up first"
        : "cannot be loaded";
      const at = lineToEdit(project, gem) ?? gemfileStart;
      return of(FAILED_LOAD.id, isFromGemCode ? "warning" : "error", at, `${gem} ${outcome}.\n${quoteOf(log, 1)}`, [
        gem,
      ]);
    }
  }
}

/** Every verify failure results in at least one finding, so no findings means success. */
export function findingsOfVerifyResult(project: Project, result: VerifyResult): Finding[] {
  const all = result.failures.flatMap((failure) => {
    const { findings, unexplained } = explainLog("log" in failure ? failure.log : "", [project]);
    const errors = findings.map(({ finding }) => finding).filter(({ severity }) => severity === "error");
    const isExplained = errors.length > 0 && (failure.stage !== "shell" || unexplained.length === 0);
    return isExplained ? errors : [...errors, unexplainedFinding(project, result, failure, unexplained)];
  });
  return distinct(all);
}

/** One sentence on how far the run got. This is the only place that tells the user that a shell works. */
export function describeVerifyResult({ shell, ruby, bundler, loaded, failures }: VerifyResult): string {
  const stage = failures[0]?.stage;
  if (stage === "shell" || stage === "no ruby") return `${shell} gives no working shell.`;
  const versions = ruby ? `, with Ruby ${ruby} and Bundler ${bundler}` : "";
  if (stage === "bundler") return `${shell} builds${versions}, but no gem could be loaded.`;
  if (stage === "gem")
    return `${shell} builds${versions}, but ${count(failures.length, "gem")} of ${failures.length + loaded} failed to load.`;
  return `${shell} works${versions}: ${count(loaded, "gem")} loaded.`;
}
