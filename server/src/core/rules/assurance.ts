import { asOptional, type Fix } from "../fixes/fix";
import { definesName } from "../project/discovery/nix-sources";
import { environmentsOf } from "../project/environment/environment";
import type { Assurance } from "../project/environment/nixpkgs";
import type { Project } from "../project/project";
import { lacksPackage } from "../ruby/nixpkgs-packages";
import { atMost, type Finding, type Report } from "./rule";

/** Lowers the severity if the facts are not certain. If they are only assumed, the fixes also become optional. */
export function limitedBy<T extends Pick<Report, "severity" | "message" | "fixes">>(
  assurance: Assurance,
  report: T,
): T {
  if (assurance === "sure") return report;
  if (assurance === "may move") return { ...report, severity: atMost("warning", report.severity) };
  return {
    ...asAdvice(report),
    message: `${report.message} This assumes a supported release of nixpkgs, because no pinned version was found.`,
  };
}

/** Lowers the severity to information at most, and makes the fixes optional. */
export function asAdvice<T extends Pick<Report, "severity" | "fixes">>(report: T): T {
  const fixes = report.fixes?.map(asOptional);
  return { ...report, severity: atMost("information", report.severity), fixes };
}

/** Removes the fixes that use a package which the project's nixpkgs is known not to have. */
export function withPossibleFixes(project: Project, finding: Finding): Finding {
  const isLacking = (name: string, file: string) => {
    const all = environmentsOf(project);
    const own = all.filter(({ at }) => at.file === file);
    const lacks = (own.length > 0 ? own : all).some(
      ({ nixpkgs }) => nixpkgs.assurance !== "assumed" && lacksPackage(nixpkgs, name),
    );
    // An overlay or a binding of the project may supply it.
    return lacks && !definesName(project, name);
  };
  const isPossible = ({ edits }: Fix) =>
    !edits.some(({ packages, file }) => packages?.some((name) => isLacking(name, file)));
  return { ...finding, fixes: finding.fixes.filter(isPossible) };
}
