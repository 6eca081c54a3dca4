import { dirname, join } from "node:path";
import { type PathGem, pathGemsOf } from "./path-gems";
import type { Project } from "../project";
import { isGemName } from "../../ruby/gem";

/** A gem in a folder of the project. */
export interface LocalGem {
  readonly name: string;
  readonly executables: readonly string[];
  /** Its gemspec runs git, as that of `bundle gem` does. */
  readonly needsGit: boolean;
}

function localGemOf({ files }: Project, { spec, folder, gemspec }: PathGem): LocalGem {
  // A gemspec usually computes its executables from the files in its bindir.
  const home = gemspec ? dirname(gemspec.source.path) : folder;
  const listed = gemspec?.executables ?? files.list(join(home, gemspec?.bindir ?? "exe"));
  return {
    name: spec.name,
    executables: listed.filter((name) => /^\w[\w.+-]*$/.test(name)),
    needsGit: !gemspec || /`git |%[wx]\S\s*git\b|["']git\b/.test(gemspec.source.text),
  };
}

function wellNamed(project: Project): PathGem[] {
  return pathGemsOf(project).filter(({ spec }) => isGemName(spec.name));
}

/** All the project's path gems. */
export function localGemsOf(project: Project): LocalGem[] {
  return wellNamed(project).map((it) => localGemOf(project, it));
}

/** The gem whose gemspec is next to the Gemfile. */
export function developedGemOf(project: Project): LocalGem | undefined {
  const own = wellNamed(project).find(({ folder }) => folder === project.layout.root);
  return own && localGemOf(project, own);
}
