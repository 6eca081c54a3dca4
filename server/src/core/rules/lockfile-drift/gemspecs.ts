// Changes to a path gem's gemspec since it was locked.

import { declarationsOf } from "../../project/gems/locked-gems";
import { type PathGem, pathGemsOf } from "../../project/gems/path-gems";
import type { Project } from "../../project/project";
import { includesRequirement, printRequirement, sameRequirement } from "../../ruby/requirement";
import { compareVersions } from "../../ruby/version";
import type { Gemfile } from "../../syntax/gemfile/model";
import type { Gemspec } from "../../syntax/gemspec";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import type { Location } from "../../text/source";
import { note, type Report } from "../rule";
import { REFUSES } from "./frozen";

interface Change {
  readonly at: Location;
  /** As in "has version 0.2.0". */
  readonly text: string;
}

function runtimeChange(spec: Spec, { version, dependencies, hasAllDependencies }: Gemspec): Change | undefined {
  if (version && compareVersions(version.value, spec.version) !== 0)
    return { at: version.at, text: `has version ${version.value}, but the lockfile has ${spec.version}` };
  const runtime = dependencies.filter(({ isDevelopment }) => !isDevelopment);
  for (const { name, at, requirement } of runtime) {
    const locked = spec.dependencies.filter((it) => it.name === name);
    if (locked.length === 0) return { at, text: `depends on ${name}, but the lockfile does not have that dependency` };
    if (requirement && !locked.some((it) => sameRequirement(it.requirement, requirement)))
      return {
        at,
        text: `asks for ${name} ${printRequirement(requirement)}, but the lockfile has a different requirement`,
      };
  }
  const dropped = hasAllDependencies && spec.dependencies.find(({ name }) => !runtime.some((it) => it.name === name));
  return dropped
    ? { at: dropped.nameAt, text: `no longer depends on ${dropped.name}, but the lockfile says that it does` }
    : undefined;
}

/** The `gemspec` directive adds the development dependencies to the Gemfile, unless the Gemfile already lists them. */
function developmentChange(gemfile: Gemfile, lockfile: Lockfile, { dependencies }: Gemspec): Change | undefined {
  const unrecorded = dependencies.find(({ name, requirement, isDevelopment }) => {
    const locked = lockfile.dependencies.get(name);
    if (!isDevelopment || declarationsOf(gemfile, name).length > 0) return false;
    const mayBeOverridden = !gemfile.complete || gemfile.gemspecs.length > 1;
    return !locked || (requirement && !mayBeOverridden && !includesRequirement(locked.requirement, requirement));
  });
  return (
    unrecorded && {
      at: unrecorded.at,
      text: `has a development dependency on ${unrecorded.name} that is missing or different in the lockfile`,
    }
  );
}

function isNamedByDirective({ gemspecs }: Gemfile, { folder }: PathGem): boolean {
  return gemspecs.some((it) => it.folder === folder);
}

/** The gems that the Gemfile's `gemspec` directives declare. Undefined where one cannot be read in full. */
export function declaredByGemspecs(project: Project, gemfile: Gemfile): string[] | undefined {
  const own = pathGemsOf(project).filter((it) => isNamedByDirective(gemfile, it));
  if (own.length !== gemfile.gemspecs.length || !own.every(({ gemspec }) => gemspec?.hasAllDependencies))
    return undefined;
  return own.flatMap(({ spec, gemspec }) => [spec.name, ...(gemspec?.dependencies.map(({ name }) => name) ?? [])]);
}

export function* gemspecDrift(project: Project, gemfile: Gemfile, lockfile: Lockfile): Iterable<Report> {
  for (const gem of pathGemsOf(project)) {
    const { spec, gemspec, folder } = gem;
    if (!gemspec) continue;
    const isAlone = pathGemsOf(project).every((it) => it === gem || it.folder !== folder);
    const isDeveloped = isAlone && isNamedByDirective(gemfile, gem);
    const change =
      runtimeChange(spec, gemspec) ?? (isDeveloped ? developmentChange(gemfile, lockfile, gemspec) : undefined);
    if (!change) continue;
    yield {
      severity: "error",
      code: "gemspec-changed",
      gems: [spec.name],
      at: spec.nameAt,
      message: `The gemspec of ${spec.name} ${change.text}. ${REFUSES}`,
      related: [note(change.at, "The difference is here")],
    };
  }
}
