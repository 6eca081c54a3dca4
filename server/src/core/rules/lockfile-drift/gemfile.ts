// Changes to the Gemfile since it was locked.

import { basename } from "node:path";
import { declarationsOf, isOverridden } from "../../project/gems/locked-gems";
import { remotesOf } from "../../project/gems/specs";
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

const NEXT_STEP = 'The next step is "Relock and regenerate".';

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
    return `asks for ${printRequirement(requirement)}, but the lockfile has ${printRequirement(locked.requirement)}`;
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
    const drift = locked && driftFrom(locked);
    if (locked && !drift) continue;
    // A gem that another one depends on is in the lockfile already.
    const section = spec ? "the DEPENDENCIES of " : "";
    const problem = drift
      ? `${name} in the Gemfile ${drift}`
      : `${name} is in the Gemfile but not in ${section}${basename(lockfile.source.path)}`;
    const consequence = isLoaded ? REFUSES : "Some versions of Bundler will refuse to start.";
    yield {
      // Newer versions of Bundler ignore a gem that is for another platform.
      severity: isLoaded ? "error" : "warning",
      code: "gem-changed",
      gems: [name],
      at: declaration.nameAt,
      message: `${problem}. ${consequence}`,
      nextStep: locked
        ? `${name} has changed since it was locked. ${NEXT_STEP}`
        : `${name} is not locked yet. ${NEXT_STEP}`,
      related: [note(locked?.nameAt, "The gem in the lockfile")],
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
      message: `${name} is in the lockfile's DEPENDENCIES, but no longer in the Gemfile. ${REFUSES}`,
      nextStep: `${name} was removed from the Gemfile, but is still locked. ${NEXT_STEP}`,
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
      message: `The source ${plainRemote(value)} is in the Gemfile but not in the lockfile. Some versions of Bundler will refuse to start.`,
    };
  }
}
