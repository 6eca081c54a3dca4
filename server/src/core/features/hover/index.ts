import { usesNix } from "../../project/discovery/layout";
import { chainsTo } from "../../project/gems/graph";
import { specOf } from "../../project/gems/locked-gems";
import type { Project } from "../../project/project";
import type { Finding } from "../../rules/rule";
import { code } from "../markdown";
import { aboutGem } from "./about";
import { aboutVulnerabilities } from "./advisories";
import { forNix } from "./for-nix";
import { listRows } from "./rows";
import { type OfferLink, versionRows } from "./versions";

function neededBy({ lockfile }: Project, gem: string): string {
  const chains = (lockfile ? chainsTo(lockfile, gem, 5) : []).filter(({ length }) => length > 1);
  return chains.map((chain) => chain.slice(0, -1).map(code).join(" → ")).join("; ");
}

/** Markdown on a gem, from what is known at this moment: its versions, what it is, and what it means for Nix. */
export function hoverOn(project: Project, findings: readonly Finding[], gem: string, linkFor?: OfferLink): string {
  const spec = specOf(project, gem);
  const versions = listRows([...versionRows(project, gem, spec, linkFor), ["Needed by", neededBy(project, gem)]]);
  const vulnerabilities = spec && aboutVulnerabilities(project, spec, linkFor);
  const paragraphs = [`**${code(gem)}**`, versions, vulnerabilities, ...aboutGem(project, gem)];
  const nix = usesNix(project.layout) ? forNix(project, findings, gem, spec) : "";
  return [...paragraphs, nix && "---", nix].filter(Boolean).join("\n\n");
}
