// Builds a project's shell or its package, and runs things there. Only the user's command may write into the project.

import type { VerifyCommand, VerifyResult } from "../../core/explain/verify-result";
import { isWithin } from "../../core/project/discovery/files";
import type { Layout } from "../../core/project/discovery/layout";
import { projectFileOf } from "../../core/project/nearest-project-file";
import type { Project } from "../../core/project/project";
import { loadRequires } from "../registry/load-requires";
import { Failure } from "../system/failure";
import type { Setup } from "./plans/propose";
import { chooseTarget } from "./verifying/choose-target";
import { verifyPackage } from "./verifying/verify-package";
import { type VerifyOptions, VerifyRun } from "./verifying/verify-run";
import { verifyShell } from "./verifying/verify-shell";

export type { VerifyOptions };

function commandOf(project: Project, top: string, { run, warn }: VerifyOptions): VerifyCommand | undefined {
  if (run !== undefined) return run.trim() ? { line: run } : undefined;
  const { source, verify, json, parseErrors } = projectFileOf(project);
  // Outside a repository the file may be in any folder above, such as /tmp, where anyone can put one.
  if (!isWithin(top, source.path)) {
    if (verify) warn?.(`The command in ${source.path} is not run, since that file is outside the project.`);
    return undefined;
  }
  // Going on without the command would let a check pass that was meant to fail.
  const isUnreadable = json ? json.verify !== undefined : source.text.includes('"verify"');
  if (!verify && isUnreadable)
    throw new Failure(`The "verify" command cannot be read from ${source.path}. ${parseErrors.at(-1)?.message}`);
  return verify?.value.trim() ? { line: verify.value, at: verify.at } : undefined;
}

export async function verify(setup: Setup, layout: Layout, options: VerifyOptions): Promise<VerifyResult> {
  const { workspace } = setup;
  const top = workspace.topOf(layout.gemfile ?? layout.root);
  const target = await chooseTarget(layout, top, options);
  const run = new VerifyRun(setup, layout, options, commandOf(workspace.projectOf(layout), top, options));
  const result = await ("shell" in target ? verifyShell(run, target.shell) : verifyPackage(run, target.package));
  // The build has put the gems in the store, so their `require` lines can now be read without a download.
  const registry = workspace.registryOf(layout);
  registry.forgetLocalGems();
  for (const cause of await loadRequires(registry, undefined, workspace.projectOf(layout), setup.signal))
    options.warn?.(`Some code was not checked for libraries that Ruby has dropped: ${cause}.`);
  return result;
}
