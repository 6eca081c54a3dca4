import { ownOverrideOf } from "../project/discovery/gem-config";
import { writtenEntriesOf } from "../project/gems/self-updating";
import type { Project } from "../project/project";
import type { LockedDependency } from "../syntax/lockfile";
import { covers, type Location, memoize } from "../text/source";

/** The first four define a gem. The others refer to it. */
export type Role = "declaration" | "spec" | "entry" | "override" | "dependency" | "version";

export interface Mention {
  readonly gem: string;
  readonly role: Role;
  readonly at: Location;
}

/** Every place where a project's files name a gem or its version. */
export const mentionsIn = memoize(({ gemfile, lockfile, gemset, bundles }: Project): Mention[] => {
  const mentions: Mention[] = [];
  const add = (gem: string, role: Role, at: Location | undefined) => at && mentions.push({ gem, role, at });
  const addDependency = ({ name, nameAt, requirementAt }: LockedDependency) => {
    add(name, "dependency", nameAt);
    add(name, "version", requirementAt);
  };
  for (const { name, nameAt, requirementAt } of gemfile?.declarations ?? []) {
    add(name, "declaration", nameAt);
    add(name, "version", requirementAt);
  }
  for (const { name, nameAt, versionAt, dependencies } of lockfile?.specs ?? []) {
    add(name, "spec", nameAt);
    add(name, "version", versionAt);
    dependencies.forEach(addDependency);
  }
  lockfile?.dependencies.forEach(addDependency);
  for (const { name, nameAt, version, dependencies } of writtenEntriesOf(gemset)) {
    add(name, "entry", nameAt);
    add(name, "version", version?.at);
    for (const { value, at } of dependencies?.value ?? []) add(value, "dependency", at);
  }
  for (const { gemConfig } of bundles)
    for (const name of gemConfig.overrides.keys()) add(name, "override", ownOverrideOf(gemConfig, name)?.attribute.key);
  return mentions;
});

export function mentionAt(project: Project, file: string, offset: number): Mention | undefined {
  return mentionsIn(project).find(({ at }) => covers(at, file, offset));
}

/** Where the gem is defined in the other files. For a dependency, the definition in the same file comes first. */
export function definitionsOf(project: Project, { gem, role, at }: Mention): Location[] {
  const all = mentionsIn(project).filter((it) => it.gem === gem && it.role !== "dependency" && it.role !== "version");
  const isHere = (it: Mention) => it.at.file === at.file;
  const ordered =
    role === "dependency"
      ? [...all.filter(isHere), ...all.filter((it) => !isHere(it))]
      : all.filter((it) => !isHere(it));
  return ordered.map((it) => it.at);
}

export function referencesTo(project: Project, gem: string): Location[] {
  return mentionsIn(project).flatMap((it) => (it.gem === gem && it.role !== "version" ? it.at : []));
}
