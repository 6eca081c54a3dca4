// Changes to the Gemfile since it was locked.

import { declarationsOf, isOverridden, remotesOf } from "../../project/gems/locked-gems";
import { enginesFor } from "../../project/gems/placement";
import { sourceDrift } from "../../project/gems/source-drift";
import type { Project } from "../../project/project";
import { admits } from "../../ruby/engines";
import { includesRequirement, printRequirement, sameRequirement, satisfies } from "../../ruby/requirement";
import type { Declaration, Gemfile } from "../../syntax/gemfile/model";
import type { LockedDependency, Lockfile } from "../../syntax/lockfile";
import { addressOf, plainRemote } from "../../text/urls";
import { note, type Report } from "../rule";
import { REFUSES } from "./frozen";
import { declaredByGemspecs } from "./gemspecs";

function requirementDrift(
  gemfile: Gemfile,
  lockfile: Lockfile,
  { requirement, platforms }: Declaration,
  locked: LockedDependency,
) {
  if (!requirement) return undefined;
  // Bundler adds a gemspec's constraints to the Gemfile's, or takes the gemspec's alone.
  const agrees =
    gemfile.gemspecs.length > 0
      ? includesRequirement(locked.requirement, requirement)
      : sameRequirement(locked.requirement, requirement);
  if (!agrees)
    return `asks for ${printRequirement(requirement)}, but the lockfile recorded ${printRequirement(locked.requirement)}`;
  const specs = lockfile.gems.get(locked.name);
  // Bundler does not enforce a requirement that is for another platform.
  const fits =
    !specs ||
    platforms?.length !== 0 ||
    isOverridden(gemfile, locked.name) ||
    specs.some(({ version }) => satisfies(version, requirement));
  return fits ? undefined : `asks for ${printRequirement(requirement)}, but the lockfile has ${specs[0].version}`;
}

export function* declarationDrift(project: Project, gemfile: Gemfile, lockfile: Lockfile): Iterable<Report> {
  for (const declaration of gemfile.declarations) {
    const { name, certain, platforms } = declaration;
    const all = declarationsOf(gemfile, name);
    if (!certain || all.find((it) => it.certain) !== declaration) continue;
    const locked = lockfile.dependencies.get(name);
    const spec = lockfile.gems.get(name)?.[0];
    const isLoaded = platforms && admits(enginesFor(platforms), { engine: "ruby" }) === true;
    const driftFrom = (record: LockedDependency) => {
      // With several declarations, we cannot know which one was locked.
      if (all.length > 1) return undefined;
      return (
        requirementDrift(gemfile, lockfile, declaration, record) ??
        (spec && sourceDrift(project, gemfile, declaration, spec.source, record.pinned))
      );
    };
    const drift = locked ? driftFrom(locked) : "is not among the lockfile's DEPENDENCIES";
    if (!drift) continue;
    const consequence = isLoaded ? REFUSES : "Some releases of Bundler will refuse to start.";
    yield {
      // Newer versions of Bundler ignore a gem that is for another platform.
      severity: isLoaded ? "error" : "warning",
      code: "gem-changed",
      gems: [name],
      at: declaration.nameAt,
      message: `${name} in the Gemfile ${drift}. ${consequence}`,
      nextStep: locked
        ? `${name} has changed since it was locked. Relock next.`
        : `${name} is not locked yet. Relock next.`,
      related: [note(locked?.nameAt, "The lockfile's record")],
    };
  }
}

export function* removedGems(project: Project, gemfile: Gemfile, lockfile: Lockfile): Iterable<Report> {
  const ofGemspecs = declaredByGemspecs(project, gemfile);
  if (!gemfile.complete || !ofGemspecs) return;
  for (const { name, nameAt } of lockfile.dependencies.values()) {
    if (declarationsOf(gemfile, name).length > 0 || ofGemspecs.includes(name)) continue;
    yield {
      severity: "error",
      code: "gem-removed",
      gems: [name],
      at: nameAt,
      message: `${name} is locked as a dependency, but the Gemfile no longer lists it. ${REFUSES}`,
      nextStep: `${name} has left the Gemfile, and is still locked. Relock next.`,
    };
  }
}

export function* changedRemotes(gemfile: Gemfile, lockfile: Lockfile): Iterable<Report> {
  const locked = lockfile.sources.flatMap(remotesOf).map(addressOf);
  for (const { value, at } of gemfile.remotes) {
    if (value === undefined || locked.length === 0 || locked.includes(addressOf(value))) continue;
    yield {
      severity: "warning",
      code: "remote-changed",
      gems: [],
      at,
      message: `The lockfile has no remote ${plainRemote(value)}. Some releases of Bundler will refuse to start.`,
    };
  }
}
