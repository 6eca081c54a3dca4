import type { Layout } from "../project/layout";
import type { Project } from "../project/project";
import { learnLocally, learnRemotely } from "../registry/learn";
import { analyse, distinct } from "../rules/analyse";
import type { Finding } from "../rules/rule";
import { messageOf } from "../text/words";
import { complain, showProgress } from "./output";
import type { Selection } from "./selection";

export interface Placed extends Finding {
  readonly layout: Layout;
}

/** The project, with all that can be learned about its gems. */
async function informed(
  { workspace, offline, signal }: Selection,
  layout: Layout,
  warned: Set<string>,
): Promise<Project> {
  const registry = workspace.registryOf(layout);
  const project = workspace.projectOf(layout);
  await learnLocally(registry, project);
  await registry.online(offline, signal, async (network) => {
    if (!network) return;
    showProgress("Asking the gem registries");
    for (const cause of await learnRemotely(registry, network, project)) {
      if (!warned.has(cause)) complain(`Some hashes and executables were not checked: ${cause}.`);
      warned.add(cause);
    }
    showProgress("");
  });
  return workspace.projectOf(layout);
}

/** The findings of all selected projects. A crash in one project or rule is told, and the rest goes on. */
export async function findAll(
  selection: Selection,
  warned = new Set<string>(),
): Promise<{ findings: Placed[]; crashed: boolean }> {
  const findings: Placed[] = [];
  let crashed = false;
  for (const layout of selection.layouts()) {
    const analysis = await informed(selection, layout, warned)
      .then((project) => analyse(project))
      .catch((error: unknown) => ({ findings: [], crashes: [{ rule: "reading the project", error }] }));
    selection.signal.throwIfAborted();
    for (const { rule, error } of analysis.crashes)
      complain(`Internal error in ${rule}, at ${layout.root}: ${messageOf(error)}`);
    crashed ||= analysis.crashes.length > 0;
    findings.push(...analysis.findings.map((finding) => ({ ...finding, layout })));
  }
  return { findings: distinct(findings), crashed };
}
