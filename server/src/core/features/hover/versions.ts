// The hover's first part: the locked version, and the newer ones.

import { requirementOn, type Updates, updatesOf } from "../../project/gems/updates";
import type { Project } from "../../project/project";
import { printRequirement, satisfies } from "../../ruby/requirement";
import type { Spec } from "../../syntax/lockfile";
import { code, link } from "../markdown";
import { type UpdateOffer, updateOffersFor } from "../update-offers";
import { describeBlockedRow, describeDoubt, isExcluded } from "../update-words";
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

function allowedText({ allowed, doubt }: Updates, locked: string): string {
  if (doubt) return `not known, because ${describeDoubt(doubt, code)}`;
  return allowed ? code(allowed) : `${code(locked)}, the locked one`;
}

function newerRows(project: Project, spec: Spec, linkFor: OfferLink | undefined): Row[] {
  const updates = updatesOf(project, spec);
  if (!updates) return [];
  const { newest, blocked } = updates;
  if (!newest) return [["Newest", `${code(spec.version)}, so it is up to date`]];
  const offers = linkFor ? updateOffersFor(project, spec) : [];
  const linked = (offer: UpdateOffer | undefined, label: string) =>
    offer && linkFor ? ` · ${link(label, linkFor(offer))}` : "";
  const within = offers.find(({ requirement }) => !requirement);
  const raise = offers.find(({ requirement }) => requirement);
  const raiseLabel = `Raise to ${code(raise?.requirement ?? "")} and update`;
  const raising = linked(raise, raise?.version === newest ? raiseLabel : `${raiseLabel} to ${raise?.version}`);
  // The first row already shows the Gemfile's requirement on this gem.
  const shown = blocked.filter(({ obstacle }) => !isExcluded(obstacle) || obstacle.against.by !== undefined);
  const older = shown.find(({ version }) => version !== newest);
  const last = shown.find(({ version }) => version === newest);
  return [
    ["Newest allowed", allowedText(updates, spec.version) + linked(within, "Update")],
    ["Held back", older && describeBlockedRow(older, code)],
    ["Newest", (last ? describeBlockedRow(last, code) : code(newest)) + raising],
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
