import { basename, join } from "node:path";
import { pathGemsOf } from "../project/gems/path-gems";
import type { Project } from "../project/project";
import { isGemName } from "../ruby/gem";
import type { DevelopedGem } from "./template";

/** The gem whose gemspec is next to the Gemfile. `needsGit`: the gemspec runs git, as `bundle gem`'s does. */
export function developedGemOf(project: Project): (DevelopedGem & { readonly needsGit: boolean }) | undefined {
  const { layout, files } = project;
  const all = pathGemsOf(project).filter(({ spec }) => isGemName(spec.name));
  const own = all.find(({ folder }) => folder === layout.root);
  if (!own) return undefined;
  const { spec, gemspec } = own;
  // A gemspec usually computes its executables from the files in its bindir.
  const listed = gemspec?.executables ?? files.list(join(layout.root, gemspec?.bindir ?? "exe"));
  return {
    name: spec.name,
    executables: listed.filter((name) => /^\w[\w.+-]*$/.test(name)),
    pathGems: all.map((it) => it.spec.name),
    gemfile: basename(layout.gemfile ?? "Gemfile"),
    needsGit: !gemspec || /`git |%[wx]\S\s*git\b|["']git\b/.test(gemspec.source.text),
  };
}
