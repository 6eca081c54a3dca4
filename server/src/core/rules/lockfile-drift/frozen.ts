import { environmentsOf } from "../../project/environment/environment";
import { isBundlerSince } from "../../project/environment/versions";
import type { Project } from "../../project/project";
import { asAdvice, limitedBy } from "../assurance";
import type { Report } from "../rule";

export const REFUSES = "Bundler will refuse to start, because under Nix it is frozen and cannot update the lockfile.";

/** A problem that frozen Bundler rejects since `release`. Nothing is reported if the project's Bundler is older. */
export function refusedSince(project: Project, release: string, problem: Omit<Report, "severity">): Report[] {
  return environmentsOf(project).flatMap(({ bundler }) => {
    const refuses = isBundlerSince(bundler, release);
    const message = `${problem.message} Bundler ${release} and later will refuse to start, because under Nix they are frozen and cannot update the lockfile.`;
    const report: Report = { ...problem, severity: "error", message };
    if (refuses === false) return [];
    return refuses ? limitedBy(bundler.assurance, report) : asAdvice(report);
  });
}
