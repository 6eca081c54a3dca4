// The hover's first part: the locked version, and the newer ones.

import { requirementOn, updatesOf } from "../../project/gems/updates";
import type { Project } from "../../project/project";
import { printRequirement, satisfies } from "../../ruby/requirement";
import type { Spec } from "../../syntax/lockfile";
import { code, link } from "../markdown";
import { describeLimits, type UpdateOffer, updateOffersFor } from "../update-offers";
import { tellingReleases } from "./about";
import type { Row } from "./rows";

/** Returns the link that applies an update, in editors that support such links. */
export type OfferLink = (offer: UpdateOffer) => string;

function lockedText(project: Project, { name, version, source }: Spec): string {
  const requirement = requirementOn(project, name);
  const revision = source.options.get("revision")?.value.slice(0, 7);
  const locked = revision ? `${code(version)} at ${code(revision)}` : code(version);
  if (!requirement?.length) return locked;
  const verb = satisfies(version, requirement) ? "for" : "which **does not meet**";
  return `${locked}, ${verb} ${code(printRequirement(requirement))}`;
}

function newerRows(project: Project, spec: Spec, linkFor: OfferLink | undefined): Row[] {
  const updates = updatesOf(project, spec);
  if (!updates) return [];
  const { newest, allowed, limits } = updates;
  if (!newest) return [["Newest", `${code(spec.version)}, so it is up to date`]];
  const offers = linkFor ? updateOffersFor(project, spec) : [];
  const linked = (offer: UpdateOffer | undefined, label: string) =>
    offer && linkFor ? ` · ${link(label, linkFor(offer))}` : "";
  const within = offers.find(({ requirement }) => !requirement);
  const raise = offers.find(({ requirement }) => requirement);
  const raising = linked(raise, `Raise to ${code(raise?.requirement ?? "")} and update`);
  // The row above shows the project's own requirement.
  const others = limits.filter(({ by }) => by !== "project");
  const limitText = others.length > 0 ? `, but ${describeLimits(others, code)}` : "";
  return [
    ["Newest allowed", allowed ? code(allowed) + linked(within, "Update") : `${code(spec.version)}, the locked one`],
    ["Newest", code(newest) + limitText + raising],
  ];
}

export function versionRows(project: Project, gem: string, spec: Spec | undefined, linkFor?: OfferLink): Row[] {
  if (spec) return [["Locked", lockedText(project, spec)], ...newerRows(project, spec, linkFor)];
  const [newest] = tellingReleases(project, gem);
  return [
    ["Locked", project.lockfile && "not yet"],
    ["Newest", newest && code(newest.version)],
  ];
}
