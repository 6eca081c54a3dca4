import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { type Constraint, printRequirement, type Requirement, satisfies } from "../ruby/requirement";
import { compareVersions } from "../ruby/version";
import { type Edit, replace } from "../text/edit";
import { textAt } from "../text/source";

const PLAIN_STRINGS = /^(["'])[^"'#]*\1(\s*,\s*(["'])[^"'#]*\3)*$/;

function segmentsOf(version: string, count: number): number[] {
  const segments = version.split(".").map((it) => parseInt(it) || 0);
  return Array.from({ length: count }, (_, index) => segments[index] ?? 0);
}

/** The same kind of constraint, as tight as it was, around the new version. */
function moved({ operator, version: old }: Constraint, version: string): Constraint | [] {
  const { length } = old.split(".");
  if (operator === "!=") return [];
  if (operator === "~>") return { operator, version: segmentsOf(version, length).join(".") };
  if (operator !== "<") return { operator, version };
  // "< 4.0" is about the major version, and "< 4.1" about the minor one.
  const significant = Math.max(1, segmentsOf(old, length).findLastIndex(Boolean) + 1);
  const next = segmentsOf(version, significant).map((it, index) => (index === significant - 1 ? it + 1 : it));
  return { operator, version: segmentsOf(next.join("."), length).join(".") };
}

/** Moves the constraints that exclude `version`, and drops lower bounds that this makes redundant. */
export function movedRequirement(requirement: Requirement, version: string): Requirement {
  const raised = requirement.flatMap((it) => (satisfies(version, [it]) ? it : moved(it, version)));
  const floors = raised.filter((it) => !requirement.includes(it) && ["~>", "="].includes(it.operator));
  const isImplied = (it: Constraint) =>
    it.operator.startsWith(">") && floors.some((floor) => compareVersions(floor.version, it.version) > 0);
  return raised.filter((it) => !isImplied(it));
}

/**
 * Changes the Gemfile to allow that version. Returns undefined if the requirement is not written as plain strings.
 *
 *   Before: gem "rails", "~> 7.1.3", ">= 7.1.3.4"
 *   After:  gem "rails", "~> 8.0.2"
 */
export function raiseRequirement({ gemfile, files }: Project, gem: string, version: string) {
  const edits: Edit[] = [];
  let printed = "";
  for (const { requirement, requirementAt, editable } of declarationsOf(gemfile, gem)) {
    if (requirement && satisfies(version, requirement)) continue;
    const file = requirementAt && files.read(requirementAt.file);
    const old = file ? textAt(file.text, requirementAt) : "";
    const raised = requirement && movedRequirement(requirement, version);
    if (!file || !editable || !raised?.length || !PLAIN_STRINGS.test(old) || !satisfies(version, raised))
      return undefined;
    const print = (it: Constraint) =>
      it.operator === "=" && !/["']\s*=/.test(old) ? it.version : printRequirement([it]);
    const quote = old.charAt(0);
    edits.push(replace(file, requirementAt, raised.map((it) => quote + print(it) + quote).join(", ")));
    printed = raised.map(print).join(", ");
  }
  return edits.length > 0 ? { edits, requirement: printed } : undefined;
}
