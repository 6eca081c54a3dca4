import { isBuiltByNix, type Layout } from "../../core/project/discovery/layout";
import { distinct } from "../../core/rules/analyse";
import type { Finding } from "../../core/rules/rule";
import { listOf } from "../../core/text/words";
import { prepareDatabase } from "../../host/actions/advisory-database";
import { auditProject } from "../../host/actions/audit";
import { Failure } from "../../host/system/failure";
import { defineCommand } from "../arguments";
import { FORMAT_OPTION, printerFor } from "../formats";
import { complain, shown } from "../output";
import { ownLayouts, PROJECT_OPTIONS, requireNamed, select, type Selection } from "../selection";

/** Every project with a lockfile, whether or not it uses Nix. One whose gems Nix builds must have a lockfile. */
function layoutsToAudit(selection: Selection): Layout[] {
  const { workspace } = selection;
  const hasLockfile = (layout: Layout) => {
    workspace.turnTo(layout);
    // The Gemfile may name its lockfile.
    const { lockfile } = workspace.projectOf(layout).layout;
    return lockfile !== undefined && workspace.files.kind(lockfile) !== undefined;
  };
  const all = selection.layouts().filter(({ gemfile, lockfile, gemset }) => gemfile ?? lockfile ?? gemset);
  const chosen = all.filter((layout) => isBuiltByNix(layout) || hasLockfile(layout));
  if (chosen.length === 0) return ownLayouts(selection);
  const skipped = all.filter((layout) => !chosen.includes(layout)).map(({ gemfile, root }) => shown(gemfile ?? root));
  if (skipped.length > 0) complain(`Not audited, because there is no lockfile: ${listOf(skipped)}.`);
  return chosen;
}

export const auditCommand = defineCommand({
  summary: "List the locked gems that have a known vulnerability",
  usage: "audit [DIR...]",
  maxPositionals: Infinity,
  options: { ...FORMAT_OPTION, ...PROJECT_OPTIONS },
  async run({ values, positionals }, signal) {
    const print = printerFor(values.format);
    const selection = await select(values, positionals, signal);
    const { workspace } = selection;
    requireNamed(selection, [values.gemfile, values.lockfile, values.gemset]);
    const layouts = layoutsToAudit(selection);
    const { description, warning } = await prepareDatabase(selection);
    complain(description);
    if (warning) complain(warning);

    const projects: Layout[] = [];
    const findings: Finding[] = [];
    const problems = new Set<string>();
    for (const layout of layouts) {
      workspace.turnTo(layout);
      try {
        const audit = await auditProject(workspace, layout);
        projects.push(layout);
        findings.push(...audit.findings);
        for (const problem of audit.problems) problems.add(problem);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        problems.add(`${shown(layout.lockfile ?? layout.root)} was not audited. ${error.message}`);
      }
    }
    // An empty report would read as a clean result.
    const hasReport = findings.length > 0 || problems.size === 0;
    const status = hasReport ? print({ projects, findings: distinct(findings), files: workspace.files }) : 1;
    for (const problem of problems) complain(problem);
    if (problems.size > 0) complain("The audit is not complete.");
    return problems.size > 0 ? 1 : status;
  },
});
