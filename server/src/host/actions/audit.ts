import type { Layout } from "../../core/project/discovery/layout";
import { findingOf } from "../../core/rules/analyse";
import type { Finding } from "../../core/rules/rule";
import { auditReportsOf, vulnerableGem } from "../../core/rules/vulnerable-gem";
import type { RegistryWorkspace } from "../registry-workspace";
import { Failure } from "../system/failure";
import { requireLockfile } from "./gemset/regenerate";

export interface Audit {
  readonly findings: readonly Finding[];
  /** The files that could not be used. With any of them, the audit is not complete. */
  readonly problems: readonly string[];
}

/**
 * Checks a lockfile against the database on this machine, and asks no registry. Only .bundler-audit.yml can hide an
 * advisory: a rule that is turned off to keep the editor quiet must not make an audit pass.
 */
export async function auditProject(workspace: RegistryWorkspace, layout: Layout): Promise<Audit> {
  const { advisories } = workspace.registryOf(layout);
  if (!layout.lockfile)
    throw new Failure("The project's lockfile is not known, so no gem was audited.", {
      commandLineHint: "Name it with --lockfile.",
    });
  requireLockfile(workspace.projectOf(layout));
  await advisories.load(workspace.projectOf(layout));
  const findings = auditReportsOf(workspace.projectOf(layout)).map((report) => findingOf(vulnerableGem.id, report));
  return { findings, problems: advisories.problems };
}
