import type { Project } from "../project/project";
import { compareText } from "../text/collections";
import { withoutCredentials } from "../text/urls";
import { RULES } from "./index";
import { type Finding, isGraver, type Report, type Rule } from "./rule";

export interface Analysis {
  readonly findings: readonly Finding[];
  /** Rules that threw. That is a bug of ours, and must not cost the user the other findings. */
  readonly crashes: readonly { readonly rule: string; readonly error: unknown }[];
}

export function findingOf(rule: string, report: Report): Finding {
  return {
    ...report,
    rule,
    message: withoutCredentials(report.message),
    related: report.related?.filter((it) => it !== undefined) ?? [],
    fixes: report.fixes?.filter((it) => it !== undefined) ?? [],
  };
}

/** Several calls, or several projects over one file, find the same fault. The gravest finding stands for them. */
export function distinct<T extends Finding>(findings: Iterable<T>): T[] {
  const gravest = new Map<string, T>();
  for (const finding of findings) {
    const key = JSON.stringify([finding.rule, finding.at, finding.gems, finding.topic]);
    const other = gravest.get(key);
    if (!other || isGraver(finding.severity, other.severity)) gravest.set(key, finding);
  }
  return [...gravest.values()];
}

export function byPlace(a: Finding, b: Finding): number {
  return compareText(a.at.file, b.at.file) || a.at.start - b.at.start;
}

/** Findings come in the order of the rules. */
export function analyse(project: Project, rules: readonly Rule[] = RULES): Analysis {
  const findings: Finding[] = [];
  const crashes: Analysis["crashes"][number][] = [];
  if (project.bundles.length === 0 && project.layout.surveys.length === 0) return { findings, crashes };
  for (const rule of rules) {
    try {
      for (const report of rule.check(project)) findings.push(findingOf(rule.id, report));
    } catch (error) {
      crashes.push({ rule: rule.id, error });
    }
  }
  return { findings: distinct(findings), crashes };
}
