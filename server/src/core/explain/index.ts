import { baseIdOf, type Fix, preferredOf } from "../fixes/fix";
import type { Project } from "../project/project";
import { distinct, findingOf } from "../rules/analyse";
import { withPossibleFixes } from "../rules/assurance";
import { type Finding, isMoreSevere } from "../rules/rule";
import { groupBy, unique } from "../text/collections";
import { absentProgram, fileNotLoaded, droppedLibraryWarning } from "./missing-at-runtime";
import { frozenLockfile, gemNotFound, unreadableGemfile } from "./bundler-start";
import { collision } from "./collision";
import { type Diagnosis, findingsOf, type LogReader, quoting } from "./diagnosis";
import { failedDownload, skippedByBundix } from "./download";
import { missingAttribute, rejectedCall, uncopyableFolder, fileNotFound } from "./evaluation";
import { evaluationError } from "./evaluation-error";
import { hashMismatch } from "./hash-mismatch";
import { type LogSection, logSectionsOf } from "./log";
import { linesOf } from "./log-lines";
import { mismatchedLibrary, undefinedSymbol } from "./mismatched-library";
import { failedBuild, failedPatching, failureOfGem } from "./native-build";
import { linkedLibraryNotFound, ffiLibraryNotFound, programCannotStart } from "./native-load";
import { toolLacksGem, toolWithOwnGemfile } from "./other-tools";
import { programWritesToStore } from "./store-write";
import { quoteFailure, quoteOutput } from "./unrecognised";
import { activatedTooEarly, otherBundler, writeToStore } from "./wrong-bundler";
import { ignoredExtensions, refusedRuby, wrongRuby } from "./wrong-ruby";

export interface LogFinding {
  readonly finding: Finding;
  /** The project that its fixes act on. */
  readonly project: Project;
  /** Identifies the failure in the log. It stays the same when the project changes, though the finding may not. */
  readonly failure: string;
}

export interface Explained {
  readonly findings: readonly LogFinding[];
  /** A quote for each failure that no finding explains. It starts with the first real error, if there is one. */
  readonly unexplained: readonly string[];
}

/** The first reader to find an error in a section wins. Those that identify the gem precede those that match text. */
const READERS: readonly LogReader[] = [
  hashMismatch,
  collision,
  failedDownload,
  failedPatching,
  toolWithOwnGemfile,
  quoting(mismatchedLibrary),
  failedBuild,
  quoting(undefinedSymbol),
  quoting(ffiLibraryNotFound),
  quoting(linkedLibraryNotFound),
  programCannotStart,
  refusedRuby,
  wrongRuby,
  missingAttribute,
  rejectedCall,
  uncopyableFolder,
  fileNotFound,
  unreadableGemfile,
  frozenLockfile,
  writeToStore,
  activatedTooEarly,
  fileNotLoaded,
  absentProgram,
  gemNotFound,
  programWritesToStore,
  skippedByBundix,
  otherBundler,
  toolLacksGem,
  failureOfGem,
  droppedLibraryWarning,
  ignoredExtensions,
];

const SOUNDS_LIKE_FAILURE = /^(?!.*(?:warning|ignoring)).*\b(?:error|fail|fatal|abort|cannot|could not)/im;

/** Whether one fix adds all the packages that the other adds. */
function covers(fix: Fix, other: Fix): boolean {
  const packagesOf = ({ id }: Fix) => id.split(":")[1]?.split(",") ?? [];
  return baseIdOf(fix) === baseIdOf(other) && packagesOf(other).every((it) => packagesOf(fix).includes(it));
}

/** A rule's fixes are the more complete, unless the log shows that the shell lacks other packages than they add. */
function fixesOfBoth({ fixes }: Finding, { report }: Diagnosis): Fix[] {
  const own = report?.fixes?.filter((it) => it !== undefined) ?? [];
  const forShell = own.filter((it) => baseIdOf(it) === "add-packages");
  const isCovered = (it: Fix) => fixes.some((other) => other.id !== it.id && covers(other, it));
  const first = forShell.filter((it) => !isCovered(it));
  const all = [...first, ...fixes, ...own.filter((it) => !forShell.includes(it))].filter((it) => it.kind !== "silence");
  // A rule that is unsure offers an optional fix. If the log shows that the same fix is needed, the safe one is kept.
  return [...groupBy(all, ({ id }) => id).values()].map((same) => preferredOf(same) ?? same[0]);
}

function withQuote(finding: Finding, { quote }: Diagnosis): Finding {
  const isShown = !quote || finding.message.includes(quote);
  return isShown ? finding : { ...finding, message: `${finding.message}\nThe log says: ${quote}` };
}

/** The rule's finding, with the message from the log and the fixes of both. */
function mergeWithLog(diagnosis: Diagnosis, finding: Finding): Finding {
  const { rules, gems, report, hasNoCause, isWarning } = diagnosis;
  const knowsMore = gems.length === 0 && finding.gems.length > 0;
  const own = finding.rule === rules[0] && !knowsMore ? report : undefined;
  const message = hasNoCause ? [report?.message ?? [], finding.message].flat().join("\n") : own?.message;
  return findingOf(finding.rule, {
    ...finding,
    severity: isWarning ? "warning" : "error",
    message: message ?? finding.message,
    names: report?.names ?? finding.names,
    fixes: fixesOfBoth(finding, diagnosis),
  });
}

/** The rules' findings that match the failure. The log confirms what they could only warn about. */
function matchingFindings(project: Project, diagnosis: Diagnosis): Finding[] {
  const { rules, gems, code, name, replacesFindings, hasNoCause } = diagnosis;
  if (replacesFindings) return [];
  const matching = findingsOf(project)
    .filter((it) => rules.includes(it.rule) && gems.every((gem) => it.gems.includes(gem)))
    .filter((it) => (!code || it.code === code) && (!name || it.names?.includes(name)));
  const errors = matching.filter(({ severity }) => severity === "error");
  // With no gem, code or name to match on, a less severe finding of the same rule may be about something else.
  if (errors.length > 0 && diagnosis.quote && !hasNoCause)
    return errors.map((it) => ({ ...it, fixes: fixesOfBoth(it, diagnosis) }));
  if (errors.length > 0 || (gems.length === 0 && !code && !name)) return errors;
  // If not even the kind of failure is known, the finding must be at least a warning.
  const least = diagnosis.report ? "information" : "warning";
  const likely = matching.filter(({ severity }) => !hasNoCause || !isMoreSevere(least, severity));
  return likely.slice(0, 1).map((it) => mergeWithLog(diagnosis, it));
}

function findingsFromLog({ rules, gems, code, name, report, isWarning, extraMessage }: Diagnosis): Finding[] {
  if (!report?.at) return [];
  const message = extraMessage ? `${report.message} ${extraMessage}` : report.message;
  const severity = isWarning ? "warning" : "error";
  return [findingOf(rules[0], { code, names: name ? [name] : [], ...report, at: report.at, severity, gems, message })];
}

function explainWith(read: LogReader, section: LogSection, projects: readonly Project[], place: string): LogFinding[] {
  const diagnoses = projects.flatMap((project) =>
    [...read(section, project)].map((it) => ({ project, diagnosis: it, known: matchingFindings(project, it) })),
  );
  const confirmed = diagnoses.filter(({ known }) => known.length > 0).map(({ project }) => project);
  const placed = diagnoses.filter(({ diagnosis }) => diagnosis.report?.at);
  // Projects that share a Nix file may all arrive at the same place in it.
  const places = placed.map(({ diagnosis }) => `${diagnosis.report?.at?.file} ${diagnosis.report?.at?.start}`);
  const isAmbiguous = unique(placed.map(({ project }) => project)).length > 1 && unique(places).length > 1;
  return diagnoses.flatMap(({ project, diagnosis, known }) => {
    // A log does not say which project it is from. A failure that names no gem is not blamed on several projects.
    const isOurs = confirmed.length > 0 ? confirmed.includes(project) : diagnosis.gems.length > 0 || !isAmbiguous;
    const fallback = isOurs ? findingsFromLog(diagnosis) : [];
    const findings = known.length > 0 ? known : fallback;
    const projectId = project.layout.id;
    return findings.map((it) => {
      const finding = { ...withPossibleFixes(project, withQuote(it, diagnosis)), projectId };
      // One failure can confirm the findings of several gems.
      return { finding, project, failure: `${place} ${projectId} ${it.gems.join()}` };
    });
  });
}

/**
 * Turns a Nix or Bundler log into findings. `others` are projects that do not seem to get their Ruby from Nix. The error
 * itself may hide that, as when the file that lists Ruby does not parse, so an evaluation error is placed in them too.
 */
export function explainLog(log: string, projects: readonly Project[], others: readonly Project[] = []): Explained {
  const isError = ({ finding }: LogFinding) => finding.severity === "error";
  const results = logSectionsOf(log).map((section, index) => {
    const findings: LogFinding[] = [];
    for (const read of READERS)
      if (!findings.some(isError)) findings.push(...explainWith(read, section, projects, `${index}`));
    for (const candidates of [projects, others])
      if (!findings.some(isError)) findings.push(...explainWith(evaluationError, section, candidates, `${index}`));
    return { findings, unexplained: findings.some(isError) || !section.error ? [] : quoteFailure(section) };
  });
  const found = results.flatMap(({ findings }) => findings);
  const fixIds = found.filter(isError).flatMap(({ finding }) => finding.fixes.map(({ id }) => id));
  // Drop a warning that has the same fix as an error, as when Ruby warns about a library and then fails to load it.
  const all = found.filter((it) => isError(it) || !it.finding.fixes.some(({ id }) => fixIds.includes(id)));
  const kept = new Set(distinct(all.map(({ finding }) => finding)));
  const findings = all.filter(({ finding }) => kept.delete(finding));
  const unexplained = unique(results.flatMap((result) => result.unexplained));
  if (unexplained.length > 0 || findings.some(isError)) return { findings, unexplained };
  const whole = linesOf(log).join("\n").trim();
  const quote = quoteOutput(whole) || whole.slice(-2000);
  const isOnlyWarning = findings.length > 0 && !SOUNDS_LIKE_FAILURE.test(quote);
  return { findings, unexplained: isOnlyWarning || !quote ? [] : [quote] };
}
