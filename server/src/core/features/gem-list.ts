import { dependenciesOf } from "../project/gems/graph";
import { remoteGemOf } from "../project/gems/locked-gems";
import { mainSpec } from "../project/gems/specs";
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
import { describeUpdates } from "./update-words";

/** A locked gem, as the Gems view shows it. */
export interface GemSummary {
  readonly name: string;
  readonly version: string;
  /** The Gemfile's groups for it. None where only other gems need it. */
  readonly groups: readonly string[];
  readonly dependencies: readonly string[];
  readonly precompiled: boolean;
  readonly native: boolean;
  /** The newest release, if that is not the locked one. Update may bring less. */
  readonly newer?: string;
  /** The newer release that Update brings. Undefined if there is none, or if that is not known. */
  readonly allowed?: string;
  /** What Update brings and what prevents more, in sentences. */
  readonly updateSummary?: string;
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
    const updates = updatesOf(project, spec);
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
      newer: updates?.newest,
      allowed: updates?.allowed,
      updateSummary: updates && describeUpdates(updates),
      faults: problemsByGem.get(name) ?? [],
    };
  });
}
