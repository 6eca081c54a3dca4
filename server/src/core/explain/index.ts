import { preferredOf } from "../fixes/fix";
import type { Project } from "../project/project";
import { distinct, findingOf } from "../rules/analyse";
import { withPossibleFixes } from "../rules/assurance";
import { type Finding, isMoreSevere } from "../rules/rule";
import { groupBy, unique } from "../text/collections";
import { absentProgram, unloadedFile, warnedOfLibrary } from "./absent-parts";
import { frozenLockfile, gemNotFound, unreadableGemfile } from "./bundler-start";
import { collision } from "./collision";
import { type Diagnosis, findingsOf, type PassageReader } from "./diagnosis";
import { failedDownload, skippedByBundix } from "./download";
import { missingAttribute, rejectedCall, uncopyableFolder, unseenFile } from "./evaluation";
import { hashMismatch } from "./hash-mismatch";
import { type Passage, passagesOf, tailOf } from "./log";
import { failedBuild, failedPatching } from "./native-build";
import { mismatchedLibrary, unlinkedLibrary, unopenedLibrary, unstartedProgram } from "./native-load";
import { activatedTooEarly, otherBundler, writeToStore } from "./wrong-bundler";
import { ignoredExtensions, refusedRuby, wrongRuby } from "./wrong-ruby";

export interface Explained {
  /** Each with the project that its fixes act on. */
  readonly findings: readonly { readonly finding: Finding; readonly project: Project }[];
  /** Errors that no finding accounts for, as Nix gave them. */
  readonly unexplained: readonly string[];
}

/** The first that makes sense of a passage has it. Those that go by the failed gem come before those that go by words. */
const READERS: readonly PassageReader[] = [
  hashMismatch,
  collision,
  failedDownload,
  failedPatching,
  mismatchedLibrary,
  failedBuild,
  unopenedLibrary,
  unlinkedLibrary,
  unstartedProgram,
  refusedRuby,
  wrongRuby,
  missingAttribute,
  rejectedCall,
  uncopyableFolder,
  unseenFile,
  unreadableGemfile,
  frozenLockfile,
  writeToStore,
  activatedTooEarly,
  unloadedFile,
  absentProgram,
  gemNotFound,
  skippedByBundix,
  otherBundler,
  warnedOfLibrary,
  ignoredExtensions,
];

const SOUNDS_LIKE_FAILURE = /^(?!.*(?:warning|ignoring)).*\b(?:error|fail|fatal|abort|cannot|could not)/im;

/** The rule's finding, in the log's words and with the fixes of both. */
function provenBy({ rules, gems, report, isVague, isWarning }: Diagnosis, finding: Finding): Finding {
  const knowsMore = gems.length === 0 && finding.gems.length > 0;
  const own = finding.rule === rules[0] && !knowsMore ? report : undefined;
  const message = isVague ? [report?.message ?? [], finding.message].flat().join("\n") : own?.message;
  const fixes = [...finding.fixes, ...(report?.fixes ?? [])].flatMap((it) => (it && it.kind !== "silence" ? it : []));
  return findingOf(finding.rule, {
    ...finding,
    severity: isWarning ? "warning" : "error",
    message: message ?? finding.message,
    names: report?.names ?? finding.names,
    // A rule that only assumes offers as a choice what the log has shown to be due.
    fixes: [...groupBy(fixes, ({ id }) => id).values()].map((same) => preferredOf(same) ?? same[0]),
  });
}

/** The rules' own findings for the failure. The log proves what they could only warn of. */
function confirmed(project: Project, diagnosis: Diagnosis): Finding[] {
  const { rules, gems, code, name, overrules, isVague } = diagnosis;
  if (overrules) return [];
  const fitting = findingsOf(project)
    .filter((it) => rules.includes(it.rule) && gems.every((gem) => it.gems.includes(gem)))
    .filter((it) => (!code || it.code === code) && (!name || it.names?.includes(name)));
  const errors = fitting.filter(({ severity }) => severity === "error");
  // Without a gem or a name to go by, mere advice of the same rule may be about something else.
  if (errors.length > 0 || (gems.length === 0 && !code && !name)) return errors;
  // Where not even the kind of failure is known, it takes a warning.
  const least = diagnosis.report ? "information" : "warning";
  const likely = fitting.filter(({ severity }) => !isVague || !isMoreSevere(least, severity));
  return likely.slice(0, 1).map((it) => provenBy(diagnosis, it));
}

function own({ rules, gems, code, name, report, isWarning, aside }: Diagnosis): Finding[] {
  if (!report?.at) return [];
  const message = aside ? `${report.message} ${aside}` : report.message;
  const severity = isWarning ? "warning" : "error";
  return [findingOf(rules[0], { code, names: name ? [name] : [], ...report, at: report.at, severity, gems, message })];
}

function explainWith(read: PassageReader, passage: Passage, projects: readonly Project[]): Explained["findings"] {
  const readings = projects.flatMap((project) =>
    [...read(passage, project)].map((diagnosis) => ({ project, diagnosis, known: confirmed(project, diagnosis) })),
  );
  const borneOut = readings.filter(({ known }) => known.length > 0).map(({ project }) => project);
  const placed = readings.filter(({ diagnosis }) => diagnosis.report?.at);
  const isAmbiguous = unique(placed.map(({ project }) => project)).length > 1;
  return readings.flatMap(({ project, diagnosis, known }) => {
    // A log does not say which project it is of. One that names no gem is not laid at every project's door.
    const isOurs = borneOut.length > 0 ? borneOut.includes(project) : diagnosis.gems.length > 0 || !isAmbiguous;
    const fallback = isOurs ? own(diagnosis) : [];
    const findings = known.length > 0 ? known : fallback;
    const projectId = project.layout.id;
    return findings.map((finding) => ({ finding: { ...withPossibleFixes(project, finding), projectId }, project }));
  });
}

/** Turns a Nix or Bundler log into findings. */
export function explainLog(log: string, projects: readonly Project[]): Explained {
  const isError = ({ finding }: Explained["findings"][number]) => finding.severity === "error";
  const results = passagesOf(log).map((passage) => {
    const findings: Explained["findings"][number][] = [];
    for (const read of READERS) if (!findings.some(isError)) findings.push(...explainWith(read, passage, projects));
    return { findings, unexplained: findings.some(isError) ? [] : (passage.error ?? []) };
  });
  const told = results.flatMap(({ findings }) => findings);
  const fixIds = told.filter(isError).flatMap(({ finding }) => finding.fixes.map(({ id }) => id));
  // Ruby warns of a dropped library, and then fails on it.
  const all = told.filter((it) => isError(it) || !it.finding.fixes.some(({ id }) => fixIds.includes(id)));
  const kept = new Set(distinct(all.map(({ finding }) => finding)));
  const findings = all.filter(({ finding }) => kept.delete(finding));
  const unexplained = unique(results.flatMap((result) => result.unexplained));
  const tail = tailOf(log);
  const isAccounted = findings.some(isError) || (findings.length > 0 && !SOUNDS_LIKE_FAILURE.test(tail));
  return { findings, unexplained: isAccounted || unexplained.length > 0 ? unexplained : [tail].filter(Boolean) };
}
