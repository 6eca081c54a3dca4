import { raiseRequirement } from "../fixes/raise-requirement";
import { updatesOf } from "../project/gems/updates";
import type { Project } from "../project/project";
import type { Spec } from "../syntax/lockfile";

export interface UpdateOffer {
  readonly gem: string;
  /** Undefined if it is not known which version the update brings. */
  readonly version?: string;
  /** The new requirement for the Gemfile, if it has to be raised. */
  readonly requirement?: string;
  /** It goes to the oldest patched release, and not to the newest one. */
  readonly isPatch?: boolean;
}

/** Offers an update within the requirement, and one that raises it, if they may lead to a newer version. */
export function updateOffersFor(project: Project, spec: Spec): UpdateOffer[] {
  const gem = spec.name;
  const { allowed, doubt, raised } = updatesOf(project, spec) ?? {};
  const requirement = raised && raiseRequirement(project, gem, raised)?.requirement;
  return [
    ...((allowed ?? doubt) ? [{ gem, version: allowed }] : []),
    ...(requirement ? [{ gem, version: raised, requirement }] : []),
  ];
}

export function titleOf({ gem, version, requirement }: UpdateOffer): string {
  const update = version ? `${gem} to ${version}` : gem;
  return requirement ? `Raise the requirement to ${requirement}, and update ${update}` : `Update ${update}`;
}
