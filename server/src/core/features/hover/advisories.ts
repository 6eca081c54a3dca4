// The hover's rows on known vulnerabilities. The inlay's tooltip shows them too.

import { raiseRequirement } from "../../fixes/raise-requirement";
import { patchUpdatesOf } from "../../project/gems/patch-search";
import { advisoriesOf, namedPatchOf, type Patch, vulnerabilitiesOf } from "../../project/gems/vulnerabilities";
import type { Project } from "../../project/project";
import type { Advisory } from "../../ruby/advisory";
import { countVulnerabilities } from "../../rules/vulnerable-gem";
import type { Spec } from "../../syntax/lockfile";
import { code, link, pageOf, prose } from "../markdown";
import type { UpdateOffer } from "../update-offers";
import { describeBlockedRow } from "../update-words";
import { listRows, type Row } from "./rows";
import type { OfferLink } from "./versions";

const MAX_LISTED = 4;
const MOST_CRITICAL_FIRST = ["critical", "high", "medium", "low", undefined];

function advisoryLine({ id, url, criticality, title }: Advisory): string {
  const page = pageOf(url);
  const rating = criticality ? ` (${criticality})` : "";
  const name = page ? link(prose(id), page) : prose(id);
  return `- ${name}${rating}: ${prose(title)}`;
}

function patchRows(project: Project, spec: Spec, linkFor: OfferLink | undefined): Row[] {
  const gem = spec.name;
  const { best, blocked, needsRaise, allowed } = patchUpdatesOf(project, spec) ?? {};
  const linked = (label: string, offer: Omit<UpdateOffer, "gem">) =>
    linkFor ? ` · ${link(label, linkFor({ gem, ...offer, isPatch: true }))}` : "";
  const labelOf = ({ remaining }: Patch) => (remaining > 0 ? `Partly patched (${remaining} left)` : "Patched");
  if (!best) {
    const named = namedPatchOf(advisoriesOf(project, gem), spec.version);
    return [named ? [labelOf(named), code(named.version)] : ["Patched", "no newer release is known to be"]];
  }
  const requirement = needsRaise ? raiseRequirement(project, gem, best.version)?.requirement : undefined;
  const raising = requirement
    ? linked(`Raise to ${code(requirement)} and update`, { version: best.version, requirement })
    : "";
  const rows: Row[] = [[labelOf(best), blocked && describeBlockedRow(blocked, code) + raising]];
  if (!allowed) return rows;
  const { version, moves } = allowed;
  const root = [...moves].find(([name]) => name !== gem && project.lockfile?.dependencies.has(name));
  const others = root ? `, with ${code(root.join(" "))}` : "";
  return [[labelOf(allowed), code(version) + others + linked(`Update to ${version}`, { version })], ...rows];
}

/** Markdown. Empty if the locked version has no known vulnerability. */
export function aboutVulnerabilities(project: Project, spec: Spec, linkFor?: OfferLink): string {
  const rank = ({ criticality }: Advisory) => MOST_CRITICAL_FIRST.indexOf(criticality);
  const advisories = vulnerabilitiesOf(project, spec).toSorted((a, b) => rank(a) - rank(b));
  const { length } = advisories;
  if (length === 0) return "";
  const shown = length > MAX_LISTED ? advisories.slice(0, MAX_LISTED - 1) : advisories;
  const rest = length > shown.length ? [`- and ${length - shown.length} more, which Audit gems lists`] : [];
  const heading = `**⚠ ${code(`${spec.name} ${spec.version}`)} has ${countVulnerabilities(length)}**`;
  // The update comes first, since an editor cuts a long hover off.
  const lines = [listRows(patchRows(project, spec, linkFor)), ...shown.map(advisoryLine), ...rest];
  return `${heading}\n\n${lines.join("\n")}`;
}
