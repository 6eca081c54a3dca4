import { knownExecutables } from "../../ruby/known-executables";
import { RUBY } from "../../ruby/platform";
import type { Entry } from "../../syntax/gemset";
import type { Project } from "../project";
import type { Bundle } from "./bundle";
import type { RemoteGem } from "./facts";
import { downloadsOf, variantOfEntry } from "./locked-gems";
import { installedPlatform } from "./variants";

export interface Executable {
  readonly name: string;
  /** "reported" means that the published release has the executable, but this copy of the gem might not. */
  readonly certainty: "certain" | "reported";
}

/** The .gem that Nix installs for the entry, on the project's first system. */
export function installedGem(project: Project, bundle: Bundle, entry: Entry): RemoteGem | undefined {
  const platform = installedPlatform(bundle, entry, project.systems[0] ?? "") ?? RUBY;
  return downloadsOf(project, entry).find(({ gem }) => gem?.platform === platform)?.gem;
}

/** The executables from the gem's own list if that is known, or else from our table. */
export function executablesOf(project: Project, bundle: Bundle, entry: Entry): Executable[] {
  const gem = installedGem(project, bundle, entry);
  const own = gem && project.facts.contentsOf(gem)?.executables;
  if (own) return own.map((name) => ({ name, certainty: "certain" }));
  const version = variantOfEntry(entry)?.version;
  const type = entry.source?.value?.type?.value;
  if (version === undefined || type === "path") return [];
  // A fork may have removed the executable in order to avoid a collision.
  return knownExecutables(entry.name, version).map(({ executable }) => ({
    name: executable,
    certainty: type === "git" ? "reported" : "certain",
  }));
}
