// Libraries that a gem opens through FFI, which no build looks for.

import { mentions } from "../../project/discovery/nix-sources";
import type { DeclaredShell } from "../../project/environment/declared-shell";
import { manifestAt } from "../../project/environment/providers/tools";
import { packageFor } from "../../project/gems/derived-recipes";
import type { Project } from "../../project/project";
import { PART_OF_MACOS, spellingsOf } from "../../ruby/libraries";
import type { Need } from "../../syntax/gem-source/model";

function isOnMacOnly({ systems }: Project): boolean {
  return systems.every((system) => system.endsWith("-darwin"));
}

/** Whether the loader is shown this package's library, or has it anyway. */
export function isLoadable(project: Project, attribute: string, shell?: DeclaredShell): boolean {
  if (isOnMacOnly(project) && PART_OF_MACOS.includes(attribute)) return true;
  const isShown = (shell && manifestAt(shell.source.path)?.tool.findsLibraries) || hasLibraryPath(project);
  return isShown && mentions(project, spellingsOf([attribute]));
}

export function hasLibraryPath(project: Project): boolean {
  return mentions(project, /LIBRARY_PATH/);
}

/** Whether a need that a gem tells is not one for a library that can be loaded. */
export function isUnloadable(project: Project, need: Need, shell?: DeclaredShell): boolean {
  if (need.kind !== "ffi") return true;
  const attribute = packageFor(need);
  return attribute === undefined ? !hasLibraryPath(project) : !isLoadable(project, attribute, shell);
}

/** A library that only another gem brings in may never be loaded, and a search path may lead anywhere. */
export function mayGoUnnoticed(project: Project, gem: string): boolean {
  return !project.lockfile?.dependencies.has(gem) || hasLibraryPath(project);
}
