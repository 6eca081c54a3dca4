// Libraries that a gem opens through FFI when it runs. The build does not check for them.

import { setsVariable, usesName } from "../../project/discovery/nix-sources";
import type { DeclaredShell } from "../../project/environment/declared-shell";
import { manifestAt } from "../../project/environment/providers/tools";
import { packageFor } from "../../project/gems/derived-recipes";
import type { Project } from "../../project/project";
import { PART_OF_MACOS, spellingsOf } from "../../ruby/libraries";
import type { Need } from "../../syntax/gem-source/model";

function isOnMacOnly({ systems }: Project): boolean {
  return systems.every((system) => system.endsWith("-darwin"));
}

/** Whether the dynamic loader can find this package's library. */
export function isLoadable(project: Project, attribute: string, shell?: DeclaredShell): boolean {
  if (isOnMacOnly(project) && PART_OF_MACOS.includes(attribute)) return true;
  const isShown = (shell && manifestAt(shell.source.path)?.tool.findsLibraries) || hasLibraryPath(project);
  return isShown && usesName(project, spellingsOf([attribute]));
}

function hasLibraryPath(project: Project): boolean {
  return setsVariable(project, /LIBRARY_PATH$/);
}

/** False only for an FFI library that can be loaded. Any other kind of need counts as unmet. */
export function isUnmet(project: Project, need: Need, shell?: DeclaredShell): boolean {
  if (need.kind !== "ffi") return true;
  const attribute = packageFor(need);
  return attribute === undefined ? !hasLibraryPath(project) : !isLoadable(project, attribute, shell);
}

/** A gem that is only an indirect dependency may never be loaded, and a library path may contain anything. */
export function mayBeHarmless(project: Project, gem: string): boolean {
  return !project.lockfile?.dependencies.has(gem) || hasLibraryPath(project);
}
