import type { Layout } from "../core/project/discovery/layout";
import type { Project } from "../core/project/project";
import type { Setup } from "../host/actions/propose";
import { learnLocally, learnRemotely } from "../host/registry/learn";
import type { Session } from "./session";

/** For an action that fixes in rounds: learns all that can be learned of the gems, and gives the findings. */
export function examinerFor(session: Session, { workspace, offline, signal }: Setup, layout: Layout) {
  const registry = workspace.registryOf(layout);
  return async (current: () => Project) => {
    await learnLocally(registry, current(), signal);
    await registry.online(
      { offline, signal },
      async (network) => network && learnRemotely(registry, network, current()),
    );
    return session.findingsOf(current());
  };
}
