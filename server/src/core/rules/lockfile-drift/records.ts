// Gaps and contradictions within the lockfile.

import { relockFix } from "../../fixes/bundle-actions";
import { environmentsOf } from "../../project/environment/environment";
import { isBundlerSince } from "../../project/environment/versions";
import { declarationsOf, isOverridden } from "../../project/gems/locked-gems";
import type { Project } from "../../project/project";
import { fullName, fullVersion } from "../../ruby/gem";
import { RUBY, runsOn } from "../../ruby/platform";
import { printRequirement, satisfies } from "../../ruby/requirement";
import type { Gemfile } from "../../syntax/gemfile/model";
import { lockedRubyOf, type Lockfile, sectionOf, type Spec } from "../../syntax/lockfile";
import { note, type Report } from "../rule";
import { refusedSince, REFUSES } from "./frozen";

type Problem = Omit<Report, "severity">;

function rubyVersionProblem(
  { ruby, complete }: Gemfile,
  lockfile: Lockfile,
): Pick<Problem, "at" | "message"> | undefined {
  const { rubyVersion } = lockfile;
  const locked = lockedRubyOf(lockfile);
  if (!ruby && rubyVersion && complete)
    return { at: rubyVersion.at, message: "The lockfile has a RUBY VERSION, but the Gemfile has no ruby line." };
  if (!ruby?.certain) return undefined;
  if (!rubyVersion)
    return { at: ruby.at, message: "The Gemfile has a ruby line, but the lockfile has no RUBY VERSION." };
  if (!locked || !ruby.requirement || satisfies(locked, ruby.requirement)) return undefined;
  const message = `The lockfile's RUBY VERSION is ${locked}, but the Gemfile requires ${printRequirement(ruby.requirement)}.`;
  return { at: rubyVersion.at, message };
}

export function rubyVersionDrift(project: Project, gemfile: Gemfile, lockfile: Lockfile, fixes: Problem["fixes"]) {
  const problem = rubyVersionProblem(gemfile, lockfile);
  return problem ? refusedSince(project, "2.6.4", { ...problem, code: "ruby-changed", gems: [], fixes }) : [];
}

export function* checksumGaps(project: Project, lockfile: Lockfile, fixes: Problem["fixes"]): Iterable<Report> {
  if (!sectionOf(lockfile, "CHECKSUMS")) return;
  const knowsAddresses = environmentsOf(project).every(({ bundler }) => isBundlerSince(bundler, "4.1") !== false);
  for (const spec of lockfile.specs) {
    const line = lockfile.checksumLines.get(fullName(spec));
    if (line && (spec.source.type !== "gem" || lockfile.checksums.has(fullName(spec)))) continue;
    const isAddressed = lockfile.contentAddressed.has(fullName(spec));
    if (isAddressed && knowsAddresses) continue;
    const part = line ? "checksum" : "line";
    const gap = `The lockfile's CHECKSUMS section has no ${part} for ${spec.name} ${fullVersion(spec)}`;
    const message = isAddressed ? `${gap}, and only Bundler 4.1 reads its content address.` : `${gap}.`;
    const problem = { code: "checksum-missing", gems: [spec.name], at: line ?? spec.nameAt, message, fixes };
    yield* refusedSince(project, line ? "2.7.2" : "2.6.7", problem);
  }
}

function* unmetDependencies(project: Project, lockfile: Lockfile, spec: Spec): Iterable<Report> {
  for (const { name, nameAt, requirement } of spec.dependencies) {
    const specs = lockfile.gems.get(name);
    const isMet = specs?.some(({ version }) => satisfies(version, requirement));
    if (name === "bundler" || isMet || (specs && isOverridden(project.gemfile, name))) continue;
    const wanted = specs ? `${name} ${printRequirement(requirement)}` : name;
    const fact = specs ? `has ${specs[0].version}` : "does not have it";
    yield {
      severity: "error",
      code: "dependency-unmet",
      gems: [name, spec.name],
      at: nameAt,
      message: `${spec.name} needs ${wanted}, but the lockfile ${fact}. This can happen after a git merge. ${REFUSES}`,
      related: [note(specs?.[0].nameAt, "The gem in the lockfile")],
      // Bundler before 2.4 does not notice, unless it is told to update the gem.
      fixes: specs && [relockFix(project, `Relock ${name} and regenerate`, { update: [name] })],
    };
  }
}

export function* contradictions(project: Project, lockfile: Lockfile): Iterable<Report> {
  const isUsed = ({ platform }: Spec) => platform === RUBY || project.systems.some((it) => runsOn(platform, it));
  for (const spec of lockfile.specs.filter(isUsed)) yield* unmetDependencies(project, lockfile, spec);
  for (const { name, nameAt } of lockfile.dependencies.values()) {
    const isLoaded = declarationsOf(project.gemfile, name).some((it) => it.certain && it.platforms?.length === 0);
    if (name === "bundler" || !isLoaded || lockfile.gems.has(name)) continue;
    const message = `${name} is in the lockfile's DEPENDENCIES, but no version of it is locked. ${REFUSES}`;
    yield { severity: "error", code: "gem-not-locked", gems: [name], at: nameAt, message };
  }
}
