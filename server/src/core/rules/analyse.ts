import { withLinesBroken } from "../fixes/long-lines";
import { usesNix } from "../project/discovery/layout";
import { declaredSystems } from "../project/environment/systems";
import type { Project } from "../project/project";
import { compareText, groupBy, unique } from "../text/collections";
import { memoize } from "../text/source";
import { redact } from "../text/secrets";
import { listOf } from "../text/words";
import { RULES } from ".";
import { asAdvice, withPossibleFixes } from "./assurance";
import { type Finding, isMoreSevere, isWarningOrError, findingKeyOf, type Report, type Rule } from "./rule";
import { applySettings, unknownRules } from "./silencing";
import { syntax } from "./syntax";

export interface Analysis {
  readonly findings: readonly Finding[];
  /** Rules that threw an exception. That is our bug, and must not hide the other findings. */
  readonly crashes: readonly { readonly rule: string; readonly error: unknown }[];
}

export function findingOf(rule: string, report: Report): Finding {
  return {
    ...report,
    rule,
    message: redact(report.message),
    related: report.related?.flatMap((it) => (it ? { ...it, message: redact(it.message) } : [])) ?? [],
    fixes: report.fixes?.flatMap((it) => (it ? { ...withLinesBroken(it), title: redact(it.title) } : [])) ?? [],
  };
}

/** Several calls, or several projects that share a file, can find the same problem. The most severe finding is kept. */
export function distinct<T extends Finding>(findings: Iterable<T>): T[] {
  const mostSevere = new Map<string, T>();
  for (const finding of findings) {
    const key = `${findingKeyOf(finding)} ${finding.at.start} ${finding.at.end}`;
    const other = mostSevere.get(key);
    if (!other || isMoreSevere(finding.severity, other.severity)) mostSevere.set(key, finding);
  }
  return [...mostSevere.values()];
}

export function byPlace(a: Finding, b: Finding): number {
  return compareText(a.at.file, b.at.file) || a.at.start - b.at.start;
}

const otherSystemsOf = memoize((project: Project): Project[] =>
  declaredSystems(project)
    .filter((it) => !project.systems.includes(it))
    .map((system) => ({ ...project, systems: [system] })),
);

/** What would fail only on the flake's other systems. Each problem is reported once, as information. */
function onDeclaredSystems(project: Project, rule: Rule, own: readonly Finding[]): Finding[] {
  const keyOf = ({ gems }: Report) => gems.join();
  const known = new Set(own.filter((it) => it.rule === rule.id && it.severity !== "hint").map(keyOf));
  const found = otherSystemsOf(project).flatMap((other) =>
    [...rule.check(other)]
      .filter((it) => isWarningOrError(it) && !known.has(keyOf(it)))
      .map((report) => ({ report, systems: other.systems })),
  );
  return [...groupBy(found, ({ report }) => keyOf(report)).values()].map((group) => {
    const [{ report }] = group;
    const systems = listOf(unique(group.flatMap((it) => it.systems)));
    return findingOf(rule.id, {
      ...asAdvice(report),
      message: `On ${systems}, which the flake also declares: ${report.message}`,
    });
  });
}

/** If we cannot tell how the gemset is built, what depends on that is only information. The rest keeps its severity. */
function reportsOf(project: Project, rule: Rule): Iterable<Report> {
  const { layout } = project;
  if (!layout.hasUnknownReader) return rule.check(project);
  const withoutGemset = { ...project, layout: { ...layout, gemset: undefined }, gemset: undefined, bundles: [] };
  return [...rule.check(withoutGemset), ...[...rule.check(project)].map(asAdvice)];
}

/** Returns the findings in the order of the rules, after applying the project file and the ignore comments. */
export function analyse(project: Project, rules: readonly Rule[] = RULES): Analysis {
  const findings: Finding[] = [];
  const crashes: Analysis["crashes"][number][] = [];

  if (!usesNix(project.layout)) return { findings, crashes };
  for (const rule of rules) {
    try {
      for (const report of reportsOf(project, rule)) findings.push(findingOf(rule.id, report));
      if (rule.dependsOnSystem) findings.push(...onDeclaredSystems(project, rule, findings));
    } catch (error) {
      crashes.push({ rule: rule.id, error });
    }
  }
  const ids = RULES.map(({ id }) => id);
  findings.push(...unknownRules(project, ids).map((report) => findingOf(syntax.id, report)));
  return {
    findings: applySettings(
      project,
      distinct(findings).map((it) => ({ ...withPossibleFixes(project, it), projectId: project.layout.id })),
    ),
    crashes,
  };
}
