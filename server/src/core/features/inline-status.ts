import { rootOf } from "../project/gems/graph";
import { specOf } from "../project/gems/locked-gems";
import { updatesOf } from "../project/gems/updates";
import { vulnerableGemsOf } from "../project/gems/vulnerabilities";
import type { Project } from "../project/project";
import { groupFindings } from "../rules/finding-groups";
import type { Finding } from "../rules/rule";
import { differencesIn, staleGems } from "../rules/staleness";
import type { Spec } from "../syntax/lockfile";
import { unique } from "../text/collections";
import { count, listOf } from "../text/words";
import { aboutVulnerabilities } from "./hover/advisories";
import type { OfferLink } from "./hover/versions";
import { prose } from "./markdown";
import { describeUpdates } from "./update-words";

export interface VersionHint {
  readonly offset: number;
  readonly label: string;
  readonly tooltip?: string | { readonly markdown: string };
}

function hintFor(project: Project, spec: Spec): { label: string; tooltip?: string } {
  const revision = spec.source.options.get("revision")?.value.slice(0, 7);
  const updates = updatesOf(project, spec);
  if (!updates?.newest) return { label: revision ? `${spec.version} @ ${revision}` : spec.version };
  return { label: `${spec.version} → ${updates.newest}`, tooltip: describeUpdates(updates) };
}

/** The vulnerable gems to mention on a gem's line: itself, and those it brings in that have no line of their own. */
function vulnerableSpecsUnder(project: Project, gem: string): Spec[] {
  const { lockfile } = project;
  const specs = vulnerableGemsOf(project).map(({ spec }) => spec);
  const isBroughtIn = ({ name }: Spec) => name !== gem && rootOf(lockfile, name) === gem;
  return [...specs.filter(({ name }) => name === gem), ...specs.filter(isBroughtIn)];
}

function hintWithAdvisories(project: Project, spec: Spec, linkFor?: OfferLink): Omit<VersionHint, "offset"> {
  const { label, tooltip } = hintFor(project, spec);
  const vulnerable = vulnerableSpecsUnder(project, spec.name);
  if (vulnerable.length === 0) return { label, tooltip };
  const names = unique(vulnerable.map(({ name }) => name));
  const warning = names.includes(spec.name) ? "vulnerable" : `needs vulnerable ${listOf(names, 2)}`;
  const paragraphs = [...vulnerable.map((it) => aboutVulnerabilities(project, it, linkFor)), prose(tooltip ?? "")];
  return { label: `${label} ⚠ ${warning}`, tooltip: { markdown: paragraphs.join("\n\n").trim() } };
}

/** Shows the locked version after each gem's line, and the newest version if there is a newer one. */
export function versionHints(project: Project, file: string, linkFor?: OfferLink): VersionHint[] {
  return (project.gemfile?.declarations ?? []).flatMap(({ name, at, editable }) => {
    const spec = at.file === file && editable ? specOf(project, name) : undefined;
    return spec ? { offset: at.end, ...hintWithAdvisories(project, spec, linkFor) } : [];
  });
}

/** The line at the top of a gemset. Undefined where it cannot be compared with a lockfile. */
export function gemsetStatus(
  project: Project,
  findings: readonly Finding[],
): { title: string; isBehind: boolean } | undefined {
  const { lockfile, gemset } = project;
  if (!lockfile || !gemset?.complete) return undefined;
  const { length } = staleGems(project, findings);
  if (length > 0) return { title: `${count(length, "gem")} out of date: Regenerate gemset`, isBehind: true };
  const errors = groupFindings(findings).filter(({ severity }) => severity === "error").length;
  const caveat = errors > 0 ? `, but the project has ${count(errors, "error")}` : "";
  const state = differencesIn(findings).length > 0 ? "up to date for what Nix builds" : "up to date with the lockfile";
  return { title: `${count(gemset.entries.size, "gem")}, ${state}${caveat}`, isBehind: false };
}
