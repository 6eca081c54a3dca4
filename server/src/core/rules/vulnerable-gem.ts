import { type Fix, optionalFix } from "../fixes/fix";
import { advisoriesOf, namedPatchOf, type Patch, vulnerableGemsOf } from "../project/gems/vulnerabilities";
import type { Project } from "../project/project";
import type { Advisory } from "../ruby/advisory";
import type { Spec } from "../syntax/lockfile";
import { listOf } from "../text/words";
import { describeGem, placeOfGem } from "./gem-places";
import type { Report, Rule } from "./rule";

/** As in "a known vulnerability" and "3 known vulnerabilities". */
export function countVulnerabilities(amount: number): string {
  return amount === 1 ? "a known vulnerability" : `${amount} known vulnerabilities`;
}

/** What a patched version does about `total` vulnerabilities. */
function describePatch(patch: Patch | undefined, total: number): string {
  if (!patch) return "No newer version is known to be patched.";
  if (patch.remaining > 0) return `Version ${patch.version} has only ${patch.remaining}.`;
  return total === 1 ? `Version ${patch.version} fixes it.` : `Version ${patch.version} fixes them.`;
}

function describeAdvisory({ id, criticality, title }: Advisory): string {
  const rating = criticality ? ` (${criticality})` : "";
  const sentence = title.endsWith(".") ? title : `${title}.`;
  return `${id}${rating}: ${sentence}`;
}

function reportOne(project: Project, spec: Spec, advisory: Advisory, patch: Patch | undefined): string {
  const start = `${describeGem(project, spec)} has a known vulnerability.`;
  return [start, describeAdvisory(advisory), describePatch(patch, 1), advisory.url && `See ${advisory.url}`]
    .filter(Boolean)
    .join(" ");
}

/** The action finds the release, because that takes the registry's list. */
function updateFix({ gemfile }: Project, { name, source }: Spec, patch: Patch | undefined): Fix | undefined {
  if (!gemfile || !patch || source.type !== "gem") return undefined;
  const title = `Update ${name} to a patched release`;
  return optionalFix(`update-vulnerable-gem:${name}`, title, [], { name: "update-vulnerable-gem", gem: name });
}

/** An audit lists each advisory as an error of its own, at the gem's line in the lockfile. */
export function auditReportsOf(project: Project): Report[] {
  return vulnerableGemsOf(project).flatMap(({ spec, advisories }) =>
    advisories.map((advisory) => {
      const patch = namedPatchOf([advisory], spec.version);
      return {
        severity: "error",
        gems: [spec.name],
        names: [advisory.id],
        at: spec.nameAt,
        message: reportOne(project, spec, advisory, patch),
        fixes: [updateFix(project, spec, patch)],
      };
    }),
  );
}

/** Only information, so that a new advisory cannot make `check` fail for a project that has not changed. */
export const vulnerableGem: Rule = {
  id: "vulnerable-gem",
  summary: "A locked gem has a known vulnerability.",
  *check(project) {
    for (const { spec, advisories } of vulnerableGemsOf(project)) {
      const patch = namedPatchOf(advisoriesOf(project, spec.name), spec.version);
      const [first] = advisories;
      const { length } = advisories;
      const ids = listOf(advisories.map(({ id }) => id));
      const several = `${describeGem(project, spec)} has ${countVulnerabilities(length)}: ${ids}. ${describePatch(patch, length)}`;
      yield {
        severity: "information",
        gems: [spec.name],
        at: placeOfGem(project, spec),
        message: first && length === 1 ? reportOne(project, spec, first, patch) : several,
        fixes: [updateFix(project, spec, patch)],
      };
    }
  },
};
