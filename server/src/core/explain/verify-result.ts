// Turns the result of building a shell or a package, and of running things in it, into findings and a sentence.

import { basename } from "node:path";
import { projectOfShell } from "../project/discovery/nix-sources";
import type { Project } from "../project/project";
import { analyse, distinct, findingOf } from "../rules/analyse";
import { droppedDefaultGem } from "../rules/dropped-default-gem";
import { type Finding, isWarningOrError, type Severity } from "../rules/rule";
import { redact } from "../text/secrets";
import { firstSentenceOf } from "../text/sentences";
import type { Location } from "../text/source";
import { count, listOf } from "../text/words";
import { explainLog } from ".";
import { lineToEdit } from "./diagnosis";
import { linesOf } from "./log-lines";
import { FAILED_COMMAND, FAILED_LOAD, FAILED_PACKAGE, FAILED_SHELL } from "./run-rules";
import { NOT_RECOGNISED } from "./unrecognised";

const MAX_QUOTE = 1500;
const MAX_COMMAND = 200;
const BACKTRACE_FRAME = /^\s+(?:from )?\S+:\d+:in [`']/;
/** Bash's exit status for a command that it does not find. */
const NOT_FOUND = 127;

/** One thing that went wrong, with all of its output. The stages are in the order in which they run. */
export type VerifyFailure = Readonly<
  | { stage: "shell" | "package" | "bundler"; log: string }
  | { stage: "no ruby" }
  /** `isFromGemCode`: the gem's own code raised the error, and no file or library was missing. */
  | { stage: "gem"; gem: string; log: string; isFromGemCode: boolean }
  /** A command that was ended by a signal has no status. */
  | { stage: "command"; log: string; status?: number }
>;

/** What was shown: that the gems load, that the package builds, or that a command ran. */
export type Depth = "gems" | "package" | "command";

/** A line of Bash. `at` is where the project file names it. */
export interface VerifyCommand {
  readonly line: string;
  readonly at?: Location;
}

export interface VerifyResult {
  /** What was built, and the file that it starts from. */
  readonly target: { readonly kind: "shell" | "package"; readonly name: string; readonly file: string };
  /** The files in a built package's bin folder. */
  readonly programs?: readonly string[];
  readonly ruby?: string;
  readonly bundler?: string;
  /** How many of the Gemfile's gems loaded without an error. Undefined if none was tried, as in most packages. */
  readonly loaded?: number;
  /** The command, if it was started. */
  readonly command?: VerifyCommand;
  /** A command that fits the project, if none was given. */
  readonly suggestedCommand?: string;
  readonly failures: readonly VerifyFailure[];
}

/** The findings of a result, and what to tell the user. */
export interface Verdict {
  readonly findings: readonly Finding[];
  /** The greatest depth that was passed. */
  readonly depth?: Depth;
  readonly sentence: string;
}

function quoteOf(log: string, lineCount: number): string {
  return linesOf(log).join("\n").trim().split("\n").slice(0, lineCount).join("\n").slice(0, MAX_QUOTE);
}

/** The last lines of a program's output. Of a backtrace only the first frame is kept, so that its error is seen. */
function endOf(log: string): string {
  const isFrame = (line = "") => BACKTRACE_FRAME.test(line);
  const lines = linesOf(log).filter((line, index, all) => line && !(isFrame(line) && isFrame(all[index - 1])));
  const last = lines.slice(-15).map((line) => line.slice(0, 500));
  while (last.join("\n").length > 2 * MAX_QUOTE) last.shift();
  return last.join("\n");
}

function startOf(file: string): Location {
  return { file, start: 0, end: 0 };
}

function quoteCommand(command: VerifyCommand | undefined): string {
  const line = redact(command?.line ?? "").replace(/\s*\n\s*/g, " ");
  return line.length > MAX_COMMAND ? `"${line.slice(0, MAX_COMMAND)}…"` : `"${line}"`;
}

function describeFailedCommand({ command, programs }: VerifyResult, log: string, status?: number): string {
  const end = status === undefined ? "was ended by a signal" : `failed with exit status ${status}`;
  const contents = programs?.length ? `The package has ${listOf(programs)}.` : "The package has no program in bin.";
  const output = endOf(log);
  return [
    `The command ${quoteCommand(command)} ${end}.`,
    ...(programs && status === NOT_FOUND ? [contents] : []),
    output ? `Its output ends with:\n${output}` : "It printed nothing.",
  ].join(" ");
}

/** The finding for a failure whose cause was not recognised. */
function unexplainedFinding(
  project: Project,
  result: VerifyResult,
  failure: VerifyFailure,
  errors: readonly string[],
): Finding {
  const { kind, file } = result.target;
  const of = (rule: string, severity: Severity, at: Location, message: string, gems: string[] = []) =>
    findingOf(rule, {
      severity,
      at,
      message,
      gems,
      code: failure.stage,
      names: "log" in failure ? [quoteOf(errors[0] ?? failure.log, 1)] : [],
    });
  const gemfileStart = startOf(project.layout.gemfile ?? file);
  const rule = kind === "shell" ? FAILED_SHELL : FAILED_PACKAGE;
  const targetError = (at: Location, message: string) => of(rule.id, "error", at, message);
  switch (failure.stage) {
    case "no ruby":
      return targetError(startOf(file), `The shell of ${basename(file)} has neither ruby nor bundle.`);
    case "shell":
    case "package": {
      const quote = errors.join("\n\n").slice(0, 2 * MAX_QUOTE);
      const what = kind === "shell" ? "The shell cannot be entered" : "The package cannot be built";
      return targetError(startOf(file), `${what}. ${NOT_RECOGNISED}${quote && ` The log says:\n${quote}`}`);
    }
    case "bundler":
      return targetError(gemfileStart, `Bundler does not start in the ${kind}.\n${quoteOf(failure.log, 6)}`);
    case "gem": {
      const { gem, log, isFromGemCode } = failure;
      const outcome = isFromGemCode
        ? "raises an error when it is loaded alone. It may need the application to be set up first"
        : "cannot be loaded";
      const at = lineToEdit(project, gem) ?? gemfileStart;
      return of(FAILED_LOAD.id, isFromGemCode ? "warning" : "error", at, `${gem} ${outcome}.\n${quoteOf(log, 1)}`, [
        gem,
      ]);
    }
    case "command": {
      const message = describeFailedCommand(result, failure.log, failure.status);
      return of(FAILED_COMMAND.id, "error", result.command?.at ?? startOf(file), message);
    }
  }
}

/** One sentence that says what went wrong. If the cause was not recognised, that is the log's first error. */
export function causeOfFinding({ code, message, names }: Finding): string | undefined {
  const quote = code === "shell" || code === "package" || code === "bundler" ? names?.[0] : undefined;
  const firstError = quote?.replace(/^error: */, "");
  return firstSentenceOf(firstError ? `The log says: ${firstError}` : message);
}

/** A log does not say what was built. What is added to the shell does not reach the package. */
function forPackage(finding: Finding): Finding {
  const rule = finding.rule === FAILED_SHELL.id ? FAILED_PACKAGE.id : finding.rule;
  return { ...finding, rule, fixes: finding.fixes.filter(({ id }) => !id.startsWith("add-packages:")) };
}

/** Every verify failure results in at least one finding, so no findings means success. */
export function findingsOfVerifyResult(project: Project, result: VerifyResult): Finding[] {
  const built = result.target.kind === "shell" ? projectOfShell(project, result.target.file) : project;
  const all = result.failures.flatMap((failure) => {
    const { findings, unexplained } = explainLog("log" in failure ? failure.log : "", [built]);
    const errors = findings.map(({ finding }) => finding).filter(({ severity }) => severity === "error");
    const isBuild = failure.stage === "shell" || failure.stage === "package";
    const isExplained = errors.length > 0 && (!isBuild || unexplained.length === 0);
    return isExplained ? errors : [...errors, unexplainedFinding(project, result, failure, unexplained)];
  });
  return distinct(result.target.kind === "package" ? all.map(forPackage) : all);
}

function depthOf({ target, command, failures }: VerifyResult, findings: readonly Finding[]): Depth | undefined {
  const stages = failures.map(({ stage }) => stage);
  if (command && !findings.some(({ severity }) => severity === "error")) return "command";
  if (target.kind === "package") return stages.includes("package") ? undefined : "package";
  return stages.every((stage) => stage === "command") ? "gems" : undefined;
}

/** This is the only place that tells the user that something works. */
function sentenceOf(result: VerifyResult, depth: Depth | undefined): string {
  const { target, ruby, bundler, loaded, command, failures } = result;
  const countOf = (stage: VerifyFailure["stage"]) => failures.filter((it) => it.stage === stage).length;
  const name = target.kind === "shell" ? target.name : `The package in ${target.name}`;
  if (countOf("shell") || countOf("no ruby")) return `${name} gives no working shell.`;
  if (countOf("package")) return `${name} does not build.`;
  const versions = ruby ? `, with Ruby ${ruby} and Bundler ${bundler}` : "";
  if (countOf("bundler")) return `${name} builds${versions}, but no gem could be loaded.`;
  const failed = countOf("gem");
  const gems = failed
    ? `${count(failed, "gem")} of ${failed + (loaded ?? 0)} failed to load`
    : loaded !== undefined && `${count(loaded, "gem")} loaded`;
  const aside = failed ? ` Without the application, ${gems}.` : "";
  if (depth === "command") return `${name} works${versions}: ${quoteCommand(command)} ran.${aside}`;
  const outcome = countOf("command") ? "failed" : "ran";
  const ending = command ? `The command ${quoteCommand(command)} ${outcome}.` : "No command was run.";
  if (!gems) return `${name} builds${versions}. ${ending}`;
  const conjunction = failed ? "but" : "and";
  return `${name} builds${versions}, ${conjunction} ${gems}. ${ending}`;
}

/** Without a command, none of the project's own code has run, so its `require` lines are all that we know of it. */
function untriedRequires(project: Project, { command, failures }: VerifyResult): Finding[] {
  if (command || failures.some((it) => it.stage !== "gem" || !it.isFromGemCode)) return [];
  const { findings } = analyse(project, [droppedDefaultGem]);
  return findings.filter((it) => it.rule === droppedDefaultGem.id && isWarningOrError(it));
}

export function verdictOf(project: Project, result: VerifyResult): Verdict {
  const findings = findingsOfVerifyResult(project, result);
  const depth = depthOf(result, findings);
  return { findings: [...findings, ...untriedRequires(project, result)], depth, sentence: sentenceOf(result, depth) };
}
