// What the package cannot do for this project, so that the user hears it before the build fails.

import { join } from "node:path";
import { isWithin, relativePath, repositoryOf } from "../../project/discovery/files";
import { indexOf, isTracked } from "../../project/discovery/git-repository";
import { setsVariable } from "../../project/discovery/nix-sources";
import { ownExtensionsOf } from "../../project/gems/own-extension";
import { pathGemsOf } from "../../project/gems/path-gems";
import { listOf } from "../../text/words";
import { developedGemOf } from "../../project/gems/developed-gem";
import { hasAssets, serverCommandOf } from "./application";
import { usesNpm } from "./parts";
import { gemfileNameOf, hasPath, type PackageValues, versionIn } from "./values";

/** What package.nix needs for each other package manager, by its lockfile. */
const OTHER_LOCKFILES = {
  "yarn.lock":
    "Add yarnOfflineCache = pkgs.fetchYarnDeps { yarnLock = ./yarn.lock; hash = lib.fakeHash; } to its derivation, and pkgs.yarnConfigHook to nativeBuildInputs. The first build prints the right hash. Yarn 2 and later need pkgs.yarn-berry's fetchYarnBerryDeps and yarnBerryConfigHook instead.",
  "pnpm-lock.yaml":
    "Add pnpmDeps = pkgs.fetchPnpmDeps { … } to its derivation, and pkgs.pnpm and pkgs.pnpmConfigHook to nativeBuildInputs, as the JavaScript chapter of the nixpkgs manual shows.",
  "bun.lock": 'nixpkgs cannot install from that lockfile. Create a package-lock.json with "npm install" instead.',
  "bun.lockb": 'nixpkgs cannot install from that lockfile. Create a package-lock.json with "npm install" instead.',
};

/** A file without which the package cannot be built. */
const MAIN_FILES = { rails: "config/application.rb", rack: "config.ru", jekyll: "_config.yml" };

/** Why the project is not of that kind. */
export function obstacleOf(values: PackageValues): string | undefined {
  const { kind, project } = values;
  if (!/^[\w.-]+$/.test(gemfileNameOf(values)))
    return `A package cannot use a Gemfile with the name "${gemfileNameOf(values)}". Rename it to Gemfile.`;
  if (kind === "gem") {
    const gem = developedGemOf(project);
    if (!gem) return `${gemfileNameOf(values)} has no "gemspec" line, or there is no gemspec beside it.`;
    return gem.executables.length > 0 ? undefined : `The gemspec of ${gem.name} lists no executables.`;
  }
  const missing = [MAIN_FILES[kind], ...(kind === "rails" ? ["bin/rails", "config.ru"] : [])].filter(
    (it) => !hasPath(values, it),
  );
  if (missing.length > 0) return `There is no ${listOf(missing)} in ${project.layout.root}.`;
  if (kind === "jekyll" && !versionIn(values, "jekyll"))
    return `${gemfileNameOf(values)} does not list jekyll, or lists it only for development or tests.`;
  if (kind === "rack" && !serverCommandOf(values))
    return `${gemfileNameOf(values)} lists no server for production. Add one, such as gem "puma".`;
  return undefined;
}

function javascriptLimit(values: PackageValues): string | undefined {
  const isCompiled = values.kind === "jekyll" || hasAssets(values);
  if (!hasPath(values, "package.json") || (usesNpm(values) && isCompiled) || values.kind === "gem") return undefined;
  if (!isCompiled) return "package.nix does not use package.json. If the application needs a JavaScript build, add it.";
  const [file, advice] = Object.entries(OTHER_LOCKFILES).find(([it]) => hasPath(values, it)) ?? [];
  return file
    ? `package.nix does not install the JavaScript packages of ${file}. ${advice}`
    : 'package.json has no lockfile, so package.nix does not install its packages. Run "npm install", delete package.nix, and package the project again.';
}

function gemLimits({ project, kind, specs }: PackageValues): (string | false)[] {
  const { root } = project.layout;
  const namesOf = (gems: readonly { readonly name: string }[]) => listOf(gems.map(({ name }) => name));
  const isPackaged = ({ name }: { readonly name: string }) => specs.some((it) => it.name === name);
  if (kind === "gem") {
    const others = specs.filter(({ name, source }) => source.type !== "gem" && name !== developedGemOf(project)?.name);
    return [
      others.length > 0 &&
        `The executables will not find ${namesOf(others)}: RubyGems loads only published gems, not gems from git or from a folder.`,
    ];
  }
  const outside = pathGemsOf(project).flatMap(({ spec, folder }) => (isWithin(root, folder) ? [] : spec));
  const compiled = ownExtensionsOf(project).map(({ spec }) => spec);
  return [
    outside.some(isPackaged) &&
      `The package contains only this folder, so it will not find ${namesOf(outside.filter(isPackaged))}, which is outside it.`,
    compiled.some(isPackaged) &&
      `package.nix does not compile the extension of ${namesOf(compiled.filter(isPackaged))}. Add that to its buildPhase.`,
  ];
}

function untrackedLimit(values: PackageValues): string | false {
  const { files, layout } = values.project;
  const repository = repositoryOf(files, layout.root);
  const index = repository && indexOf(files, repository);
  if (!repository || !index) return false;
  const names = values.kind === "gem" ? ["lib"] : [MAIN_FILES[values.kind]];
  const paths = [...names.map((it) => join(layout.root, it)), layout.gemfile, values.kind !== "gem" && layout.lockfile];
  const untracked = paths.flatMap((it) => (it && files.kind(it) && !isTracked(files, index, repository, it) ? it : []));
  return (
    untracked.length > 0 &&
    `The package contains only files that git tracks, and git does not track ${listOf(untracked.map((it) => relativePath(layout.root, it)))}. Run "git add" on the project's files before you build.`
  );
}

export function limitsOf(values: PackageValues): string[] {
  const { project, programs } = values;
  return [
    untrackedLimit(values),
    hasPath(values, ".gitmodules") &&
      "The package does not contain git submodules. If it needs them, use lib.fileset.gitTrackedWith { recurseSubmodules = true; } in package.nix, and self.submodules = true in a flake's inputs.",
    javascriptLimit(values),
    ...gemLimits(values),
    programs.unknown.length > 0 &&
      `The project's code runs ${listOf(programs.unknown, 8)}, which the package does not put on PATH. Add the packages that provide them to package.nix.`,
    setsVariable(project, "LD_LIBRARY_PATH") &&
      "The package does not get the shell's LD_LIBRARY_PATH. If a gem needs it, give that gem its library in gemConfig.",
  ].filter((it) => typeof it === "string");
}
