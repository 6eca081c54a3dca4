// What the files of a package are filled with, as read from the project.

import { basename, join } from "node:path";
import { printPath } from "../../nix/print";
import { relativePath, repositoryOf } from "../../project/discovery/files";
import { dependenciesOf } from "../../project/gems/graph";
import { specOf } from "../../project/gems/locked-gems";
import { placementsOf } from "../../project/gems/placement";
import type { Project } from "../../project/project";
import type { Spec } from "../../syntax/lockfile";
import { reachable, unique } from "../../text/collections";
import { developedGemOf } from "../../project/gems/developed-gem";
import type { PackageKind } from "../../project/program-kind";
import { type Programs, programsOf } from "./programs";

export const DEVELOPMENT_GROUPS = ["development", "test"];

export interface PackageValues {
  readonly project: Project;
  readonly kind: PackageKind;
  /** The name of the package. It is safe in a shell script, an image's name and a service's name. */
  readonly name: string;
  /** The path of gems.nix, from the project's folder. */
  readonly gemsFile: string;
  /** The Gemfile's groups that the package has. */
  readonly groups: readonly string[];
  /** The gems that the program loads. */
  readonly specs: readonly Spec[];
  readonly programs: Programs;
}

export function packageNameOf(name: string): string {
  const words = name.toLowerCase().match(/[a-z\d]+(_[a-z\d]+)*/g) ?? [];
  return words.join("-") || "app";
}

export function versionIn({ specs }: PackageValues, gem: string): string | undefined {
  return specs.find(({ name }) => name === gem)?.version;
}

export function hasPath({ project }: PackageValues, path: string): boolean {
  return project.files.kind(join(project.layout.root, path)) !== undefined;
}

export function gemfileNameOf({ project }: PackageValues): string {
  return basename(project.layout.gemfile ?? "Gemfile");
}

function groupsOf({ gemfile }: Project, kind: PackageKind) {
  const all = unique(["default", ...(gemfile?.declarations.flatMap(({ groups }) => groups ?? []) ?? [])]);
  const left = [...DEVELOPMENT_GROUPS, ...(gemfile?.optionalGroups ?? [])];
  const kept = kind === "gem" ? ["default"] : all.filter((it) => !left.includes(it));
  const isApplication = kind === "rails" || kind === "rack";
  return unique([...kept, ...(isApplication ? ["production"] : [])]);
}

export function packageValuesOf(project: Project, kind: PackageKind, gemsFile: string): PackageValues {
  const { lockfile, layout } = project;
  const groups = groupsOf(project, kind);
  const gem = kind === "gem" ? developedGemOf(project) : undefined;
  const inGroups = [...placementsOf(project)].filter(([, it]) => it.groups.some((group) => groups.includes(group)));
  const names =
    gem && lockfile ? [...reachable([gem.name], (it) => dependenciesOf(lockfile, it))] : inGroups.map(([it]) => it);
  const specs = names.flatMap((it) => specOf(project, it) ?? []);
  const executables = gem?.executables.map((it) => join(layout.root, "bin", it)) ?? [];
  return {
    project,
    kind,
    name: packageNameOf(gem?.name ?? basename(layout.root)),
    gemsFile: relativePath(layout.root, gemsFile),
    groups,
    specs,
    programs: programsOf(project, specs, executables),
  };
}

/** The `let` binding of `src`: the project's files, without those that git ignores. */
export function sourceBinding(values: PackageValues): string {
  const { files, layout } = values.project;
  const repository = repositoryOf(files, layout.root);
  if (!repository) {
    const list = hasPath(values, ".gitignore") ? "./.gitignore " : "";
    return `# Everyone can read the Nix store, so keys and ignored files stay out of it.
src = builtins.path {
  name = "source";
  path = ./.;
  filter = pkgs.nix-gitignore.gitignoreFilterPure (_: _: true) [
    ${list && `${list.trim()}\n    `}".git"
    "*.key"
    ".env*"
    "/result"
  ] ./.;
};`;
  }
  const top = relativePath(layout.root, repository);
  const gitFolder = printPath(top ? `${top}/.git` : ".git");
  const fileset = top ? `lib.fileset.intersection (lib.fileset.gitTracked ${top}/.) ./.` : "lib.fileset.gitTracked ./.";
  return `# Only the files that git tracks, because everyone can read the Nix store.
# A flake's copy of the project has no .git, and already has only the tracked files.
src =
  if builtins.pathExists ${gitFolder} then
    lib.fileset.toSource {
      root = ./.;
      fileset = ${fileset};
    }
  else
    ./.;`;
}
