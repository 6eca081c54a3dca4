import type { Files } from "../../core/project/discovery/files";
import { isBuiltByNix, type Layout } from "../../core/project/discovery/layout";
import { type FindingGroup, groupFindings } from "../../core/rules/finding-groups";
import { byPlace } from "../../core/rules/analyse";
import { type Finding, SEVERITIES, type Severity } from "../../core/rules/rule";
import { unique } from "../../core/text/collections";
import { lineAt } from "../../core/text/lines";
import { maskSecrets } from "../../core/text/secrets";
import { memoize, type SourceFile, textAt } from "../../core/text/source";
import { count, listOf, printable } from "../../core/text/words";
import type { Step } from "../../host/actions/fixing/apply-fix";
import { type Colour, escapeGithubCommands, paint, shown } from "../output";
import { lineAndColumnOf, type Results } from "./results";

const COLOURS: Record<Severity, Colour> = { error: "red", warning: "yellow", information: "blue", hint: "dim" };
const WIDTH = 140;
/** In a finding group, this many gems get a line each, and this many more are listed by name. */
const MAX_SHOWN = { lines: 5, names: 60 };

const maskedTextOf = memoize(({ text }: SourceFile) => maskSecrets(text));

/** The source line, with carets under the range. */
function excerpt(files: Files, { at, severity }: Finding, lineNumber: number): string[] {
  const file = files.read(at.file);
  const text = file ? maskedTextOf(file) : "";
  const line = lineAt(text, at.start);
  const skipped = at.start - line.start > WIDTH - 40 ? at.start - line.start - 20 : 0;
  const source = textAt(text, line).slice(skipped, skipped + WIDTH);
  if (source.trim() === "") return [];
  const from = at.start - line.start - skipped;
  const to = at.end - line.start - skipped;
  const carets = paint(COLOURS[severity], "^".repeat(Math.max(1, source.slice(from, to).length)));
  const gutter = (label: string) => paint("dim", `  ${label.padStart(String(lineNumber).length)} |`);
  const padding = source.slice(0, from).replace(/[^\t]/g, " ");
  return [`${gutter(String(lineNumber))} ${printable(source)}`, `${gutter("")} ${padding}${carets}`];
}

function describeRest(rest: readonly Finding[]): string {
  const gems = unique(rest.flatMap((it) => it.gems[0] ?? []));
  const names = gems.length > 0 ? `: ${listOf(gems, MAX_SHOWN.names)}` : "";
  return paint("dim", `  and ${rest.length} more${names}`);
}

function describeGroup(files: Files, finding: FindingGroup): string {
  const { rule, severity, message, members, fixes } = finding;
  const rest = members.length > MAX_SHOWN.lines + 1 ? members.slice(MAX_SHOWN.lines) : [];
  const related = finding.related.slice(0, finding.related.length - rest.length);
  const where = ({ at }: Pick<Finding, "at">) => {
    const { file, line, column } = lineAndColumnOf(files, at);
    return `${file}:${line}:${column}`;
  };
  return [
    `${paint("bold", where(finding))}: ${paint(COLOURS[severity], `${severity} ${rule}`)}`,
    ...excerpt(files, finding, lineAndColumnOf(files, finding.at).line),
    `  ${printable(message).replaceAll("\n", "\n  ")}`,
    ...related.map((note) => paint("dim", `  see: ${where(note)}: ${note.message}`)),
    ...(rest.length > 0 ? [describeRest(rest)] : []),
    ...fixes
      .filter(({ kind }) => kind !== "silence")
      .map(({ title }) => `  ${paint("green", "fix:")} ${printable(title)}`),
  ].join("\n");
}

/** One paragraph for each finding group. */
export function describeFindings(files: Files, findings: readonly Finding[]): string[] {
  return groupFindings(findings).map((group) => escapeGithubCommands(describeGroup(files, group)));
}

export function describeStep(files: Files, { finding, fix }: Step): string {
  const { file, line } = lineAndColumnOf(files, finding.at);
  return `${file}:${line}: ${finding.rule}: ${fix.title}`;
}

/** Names the files of the projects that have no gemset, since fewer checks apply to them. */
function describeShells(projects: readonly Layout[]): string {
  const plain = projects.filter((it) => !isBuiltByNix(it));
  const files = plain.flatMap(({ scans, manifests = [], scripts = [] }) => [
    ...scans.map(({ file }) => file.source.path),
    ...manifests,
    ...scripts,
  ]);
  const which = plain.length < projects.length ? `${plain.length} without a gemset` : "without a gemset";
  const names = files.length > 0 ? `: ${printable(listOf(unique(files).map(shown)))}` : "";
  return plain.length > 0 ? ` (${which}${names})` : "";
}

export function formatText({ projects, findings, files }: Results): string {
  const groups = groupFindings(findings).sort(byPlace);
  const tally = SEVERITIES.flatMap((severity) => {
    const { length } = groups.filter((group) => group.severity === severity);
    return length === 0 ? [] : count(length, severity === "information" ? "note" : severity);
  });
  const isEmpty = projects.length === 0 && findings.length === 0;
  const scope = projects.length > 0 ? ` in ${count(projects.length, "project")}${describeShells(projects)}` : "";
  const summary = isEmpty
    ? 'No project was found that gets Ruby from Nix. There is no gemset.nix, no call of bundlerEnv, bundlerApp or ruby-nix, and no Nix shell with Ruby. Run "ruby-on-nix init" to set up Nix.'
    : `${tally.join(", ") || "No findings"}${scope}.`;
  return escapeGithubCommands([...groups.map((group) => describeGroup(files, group)), summary].join("\n\n"));
}
