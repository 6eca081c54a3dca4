import type { Layout } from "../../core/project/discovery/layout";
import type { Project } from "../../core/project/project";
import type { Setup } from "../../host/actions/plans/propose";
import { loadLocalGemInfo, fetchGemInfo } from "../../host/registry/load-gem-info";
import type { Session } from "../session";

/** For an action that fixes in rounds. The returned function loads gem information, then checks the project. */
export function checkerFor(session: Session, { workspace, offline, signal }: Setup, layout: Layout) {
  const registry = workspace.registryOf(layout);
  return async (current: () => Project) => {
    await loadLocalGemInfo(registry, current(), signal);
    await registry.online(
      { offline, signal },
      async (network) => network && fetchGemInfo(registry, network, current()),
    );
    return session.findingsOf(current());
  };
}
