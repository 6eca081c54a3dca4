import { mainSpec } from "../project/gems/specs";
import { updatesOf } from "../project/gems/updates";
import type { Project } from "../project/project";
import type { Spec } from "../syntax/lockfile";
import { describeBlocked, describeDoubt } from "./update-words";

/** A locked gem that has a newer release, with the versions that its hover shows. */
export interface OutdatedGem {
  readonly name: string;
  readonly locked: string;
  /** What an update brings, which may be the locked version. Undefined if that is not known. */
  readonly allowed?: string;
  readonly newest: string;
  /** Why an update does not bring the newest release, in sentences. */
  readonly heldBy?: string;
}

/** One spec for each gem that comes from a registry. Git and path gems have no releases to compare. */
export function registryGemsOf({ lockfile, systems }: Project): Spec[] {
  const specs = [...(lockfile?.gems.values() ?? [])].map((variants) => mainSpec(variants, systems));
  return specs.filter(({ source }) => source.type === "gem");
}

export function outdatedGemsOf(project: Project): OutdatedGem[] {
  return registryGemsOf(project).flatMap((spec) => {
    const { newest, allowed = spec.version, doubt, blocked = [] } = updatesOf(project, spec) ?? {};
    if (!newest) return [];
    const reasons = blocked.map(describeBlocked);
    if (doubt) reasons.push(`What an update brings is not known, because ${describeDoubt(doubt)}.`);
    const heldBy = reasons.join(" ") || undefined;
    return { name: spec.name, locked: spec.version, allowed: doubt ? undefined : allowed, newest, heldBy };
  });
}
