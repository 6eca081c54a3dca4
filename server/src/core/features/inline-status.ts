import { specOf } from "../project/gems/locked-gems";
import { updatesOf } from "../project/gems/updates";
import type { Project } from "../project/project";
import { groupFindings } from "../rules/finding-groups";
import type { Finding } from "../rules/rule";
import { differencesIn, staleGems } from "../rules/staleness";
import type { Spec } from "../syntax/lockfile";
import { count } from "../text/words";
import { describeUpdates } from "./update-words";

export interface VersionHint {
  readonly offset: number;
  readonly label: string;
  readonly tooltip?: string;
}

function hintFor(project: Project, spec: Spec): Omit<VersionHint, "offset"> {
  const revision = spec.source.options.get("revision")?.value.slice(0, 7);
  const updates = updatesOf(project, spec);
  if (!updates?.newest) return { label: revision ? `${spec.version} @ ${revision}` : spec.version };
  return { label: `${spec.version} → ${updates.newest}`, tooltip: describeUpdates(updates) };
}

/** Shows the locked version after each gem's line, and the newest version if there is a newer one. */
export function versionHints(project: Project, file: string): VersionHint[] {
  return (project.gemfile?.declarations ?? []).flatMap(({ name, at, editable }) => {
    const spec = at.file === file && editable ? specOf(project, name) : undefined;
    return spec ? { offset: at.end, ...hintFor(project, spec) } : [];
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
