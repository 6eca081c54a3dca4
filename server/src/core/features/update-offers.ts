import { raiseRequirement } from "../fixes/raise-requirement";
import { type Limit, updatesOf } from "../project/gems/updates";
import type { Project } from "../project/project";
import { printRequirement } from "../ruby/requirement";
import type { Spec } from "../syntax/lockfile";
import { listOf } from "../text/words";

export interface UpdateOffer {
  readonly gem: string;
  readonly version: string;
  /** The new requirement for the Gemfile, if it has to be raised. */
  readonly requirement?: string;
}

/** Offers an update within the requirement, and one that raises it, if they lead to a newer version. */
export function updateOffersFor(project: Project, spec: Spec): UpdateOffer[] {
  const gem = spec.name;
  const { allowed, raised } = updatesOf(project, spec) ?? {};
  const requirement = raised && raiseRequirement(project, gem, raised)?.requirement;
  return [
    ...(allowed ? [{ gem, version: allowed }] : []),
    ...(requirement ? [{ gem, version: raised, requirement }] : []),
  ];
}

export function titleOf({ gem, version, requirement }: UpdateOffer): string {
  const update = `${gem} to ${version}`;
  return requirement ? `Raise the requirement to ${requirement}, and update ${update}` : `Update ${update}`;
}

/** As in "sinatra requires ~> 3.0". `quote` formats the parts that come from a file. */
export function describeLimits(limits: readonly Limit[], quote: (text: string) => string = (text) => text): string {
  const words = limits.map((limit) => {
    const requirement = quote(printRequirement(limit.requirement));
    if (limit.by === "gem") return `${quote(limit.gem)} requires ${requirement}`;
    return limit.by === "ruby" ? `it needs Ruby ${requirement}` : `the project requires ${requirement}`;
  });
  return listOf(words, 3);
}
