import { basename, dirname, join } from "node:path";
import { type PathGem, pathGemsOf } from "../project/gems/path-gems";
import type { Project } from "../project/project";
import { isGemName } from "../ruby/gem";
import type { DevelopedGem, LocalGem } from "./template";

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
export function developedGemOf(project: Project): DevelopedGem | undefined {
  const { root, gemfile = "Gemfile" } = project.layout;
  const all = wellNamed(project);
  const own = all.find(({ folder }) => folder === root);
  return own && { ...localGemOf(project, own), pathGems: all.map((it) => it.spec.name), gemfile: basename(gemfile) };
}
