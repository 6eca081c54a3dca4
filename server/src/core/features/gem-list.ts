import { dependenciesOf } from "../project/gems/graph";
import { mainSpec, remoteGemOf } from "../project/gems/locked-gems";
import { requestsOf } from "../project/gems/placement";
import { updatesOf } from "../project/gems/updates";
import type { Project } from "../project/project";
import { isKnownNativeGem } from "../ruby/native-gems";
import { RUBY } from "../ruby/platform";
import { groupFindings } from "../rules/finding-groups";
import { type Finding, isWarningOrError } from "../rules/rule";
import { groupBy } from "../text/collections";
import type { Location } from "../text/source";
import { problemsOfGems } from "./shown-findings";

/** A locked gem, as the Gems view shows it. */
export interface GemSummary {
  readonly name: string;
  readonly version: string;
  /** The Gemfile's groups for it. None where only other gems need it. */
  readonly groups: readonly string[];
  readonly dependencies: readonly string[];
  readonly precompiled: boolean;
  readonly native: boolean;
  /** A release that is newer than the locked one. */
  readonly newer?: string;
  readonly faults: readonly { readonly severity: string; readonly message: string }[];
}

export function gemsOf(project: Project, findings: readonly Finding[]): (GemSummary & { at: Location })[] {
  const { lockfile, facts, systems } = project;
  if (!lockfile) return [];
  const requests = requestsOf(project, lockfile);
  const problems = problemsOfGems(groupFindings(findings.filter(isWarningOrError)));
  const problemsByGem = groupBy(
    problems.flatMap(({ gems, severity, message }) => gems.map((gem) => ({ gem, severity, message }))),
    ({ gem }) => gem,
  );
  return [...lockfile.gems].map(([name, specs]) => {
    const spec = mainSpec(specs, systems);
    return {
      name,
      version: spec.version,
      at: spec.nameAt,
      groups: lockfile.dependencies.has(name) ? (requests.get(name)?.groups ?? ["default"]) : [],
      dependencies: dependenciesOf(lockfile, name).filter((it) => lockfile.gems.has(it)),
      precompiled: specs.some(({ platform }) => platform !== RUBY),
      native:
        facts.contentsOf({ ...remoteGemOf(spec), platform: RUBY })?.hasExtensions ??
        isKnownNativeGem(name, spec.version),
      newer: updatesOf(project, spec)?.newest,
      faults: problemsByGem.get(name) ?? [],
    };
  });
}
