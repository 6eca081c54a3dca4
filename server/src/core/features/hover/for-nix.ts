// The hover's last part: what a gem means for Nix.

import { printHash } from "../../nix/hash";
import { type Download, downloadsOf, knownDigest, remoteGemOf, variantOfEntry } from "../../project/gems/locked-gems";
import { describeNeeds } from "../../project/gems/need-words";
import { keptOnLinux, recipeOf } from "../../project/gems/needs";
import { placementsOf } from "../../project/gems/placement";
import type { Project } from "../../project/project";
import { engineKey } from "../../ruby/engines";
import { DEFAULT_REMOTE } from "../../ruby/gem";
import { RUBY } from "../../ruby/platform";
import type { Finding } from "../../rules/rule";
import { differencesIn, isStale } from "../../rules/staleness";
import type { Entry } from "../../syntax/gemset";
import type { Spec } from "../../syntax/lockfile";
import { groupBy } from "../../text/collections";
import { plainRemote } from "../../text/urls";
import { code, codeList } from "../markdown";
import { listRows, type Row } from "./rows";

/** Enough to tell two hashes apart at a glance. */
const HASH_LENGTH = 8;

function gemsetStatusOf(project: Project, findings: readonly Finding[], gem: string, spec?: Spec): string | undefined {
  const entry = project.gemset?.entries.get(gem);
  const version = entry && variantOfEntry(entry)?.version;
  const differences = differencesIn(findings).filter(({ gems }) => gems[0] === gem);
  const has = version && version !== spec?.version ? `, and has ${code(version)}` : "";
  if (differences.some((it) => isStale(project, it)))
    return entry ? `**the gemset is out of date**${has}` : "**missing from the gemset**";
  if (differences.length > 0) return `the gemset is out of date${has}, but Nix does not build this gem`;
  if (!version) return spec && !entry && project.gemset?.complete ? "not in the gemset" : undefined;
  return has ? `the gemset has ${code(version)}` : "its gemset entry is up to date";
}

function hashRow(project: Project, { entry, source, gem }: Download): Row {
  const label = gem && gem.platform !== RUBY ? `Hash for ${code(gem.platform)}` : "Hash";
  const hash = source.sha256?.value;
  if (entry.hasSrc && !source.sha256) return [label, "none is needed"];
  if (hash?.kind === "invalid") return [label, "not a valid hash"];
  if (hash?.kind !== "digest") return [label, source.sha256 && !hash ? "computed by Nix code" : "missing"];
  const text = code(`${printHash(hash.digest, hash.spelling).slice(0, hash.spelling.prefix.length + HASH_LENGTH)}…`);
  const known = gem && knownDigest(project, gem);
  if (!known) return [label, `${text}, not verified`];
  const state = known.digest === hash.digest ? `verified against ${known.origin}` : `**differs from ${known.origin}**`;
  return [label, `${text}, ${state}`];
}

/** An entry may have the same download as its `source`, and again among its variants or targets. */
function distinctDownloads(project: Project, entry: Entry): Download[] {
  const keyOf = ({ source, gem }: Download) => {
    const hash = source.sha256?.value;
    return [gem?.platform, hash?.kind === "digest" ? hash.digest : hash?.kind].join();
  };
  return [...groupBy(downloadsOf(project, entry), keyOf).values()].map(([first]) => first);
}

/** A git gem's commit is left out, since the hover's first row has it. */
function sourceOf({ source: { type, remotes } }: Spec): string | undefined {
  const where = codeList(remotes.map(({ value }) => plainRemote(value)));
  const isUsual = remotes.every(({ value }) => plainRemote(value) === DEFAULT_REMOTE);
  if (type === "gem") return isUsual ? undefined : where;
  return `${type} ${where}`;
}

function needsText(project: Project, spec: Spec): string | undefined {
  const kept = project.bundles.map((bundle) => keptOnLinux(project, bundle, spec)).find(Boolean);
  const own = spec.source.type === "gem" ? project.facts.needsOf(kept ?? remoteGemOf(spec)) : undefined;
  if (own?.length) return `it ${describeNeeds(own, code)}`;
  const recipe = kept ? undefined : recipeOf(project, spec);
  return recipe && `its source gem ${recipe.needs}`;
}

function lockedRows(project: Project, spec: Spec): Row[] {
  const { lockfile, facts } = project;
  const variants = lockfile?.gems.get(spec.name)?.map(({ platform }) => platform) ?? [];
  const placement = placementsOf(project).get(spec.name);
  const groups = placement?.certain ? placement.groups : project.gemset?.entries.get(spec.name)?.groups?.value;
  const executables = (
    facts.contentsOf(remoteGemOf(spec)) ?? facts.contentsOf({ ...remoteGemOf(spec), platform: RUBY })
  )?.executables;
  return [
    ["Needs", needsText(project, spec)],
    ["Variants", variants.some((platform) => platform !== RUBY) && codeList(variants)],
    ["Executables", executables && codeList(executables)],
    ["Groups", groups?.some((it) => it !== "default") && codeList(groups)],
    ["Platforms", placement?.certain && codeList(placement.platforms.map(engineKey))],
    ["Source", sourceOf(spec)],
  ];
}

export function forNix(project: Project, findings: readonly Finding[], gem: string, spec: Spec | undefined): string {
  const entry = project.gemset?.entries.get(gem);
  const status = gemsetStatusOf(project, findings, gem, spec);
  const hashes = (entry ? distinctDownloads(project, entry) : []).slice(0, 5).map((it) => hashRow(project, it));
  const rows = listRows([...hashes, ...(spec ? lockedRows(project, spec) : [])]);
  const heading = status ? `**For Nix**: ${status}` : "**For Nix**";
  return rows || status ? `${heading}\n\n${rows}` : "";
}
