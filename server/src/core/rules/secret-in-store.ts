import { basename, dirname } from "node:path";
import { filterSource } from "../fixes/filter-source";
import type { NixFile } from "../nix/expression";
import { ancestorsOf, isWithin, relativePath, repositoryOf } from "../project/discovery/files";
import { flakeOf } from "../project/discovery/nix-sources";
import { importersAmong } from "../project/discovery/reach";
import { ignoredSecretsIn } from "../project/discovery/secret-files";
import { nixFilesAround, storeCopiesOf } from "../project/discovery/store-copies";
import { nixToolOf } from "../project/environment/providers/tools";
import type { Project } from "../project/project";
import { listOf } from "../text/words";
import type { Rule } from "./rule";

/** Whether nix-build or nix-shell can start from the file, which they do without arguments. */
function runsByItself({ source, root }: NixFile): boolean {
  const hasDefaults = root.type !== "function" || root.formals?.items.every(({ fallback }) => fallback) === true;
  return ["default.nix", "shell.nix"].includes(basename(source.path)) && hasDefaults;
}

/** How Nix gets to the file. Undefined if it then sees only what git tracks, or if another tool decides that. */
function routeTo(project: Project, nixFiles: readonly NixFile[], file: string) {
  const importers = importersAmong(project.files, nixFiles, file);
  const flake = importers.find(({ path }) => basename(path) === "flake.nix") ?? flakeOf(project, file);
  // The default.nix of a subfolder is there to be imported.
  const isEntry = (it: NixFile) => runsByItself(it) && isWithin(dirname(it.source.path), project.layout.root);
  const hasOwnEntry = nixFiles.some((it) => importers.includes(it.source) && isEntry(it));
  if (!flake) return hasOwnEntry || !importers.some(({ path }) => nixToolOf(path)) ? "no flake" : undefined;
  if (hasOwnEntry) return "beside a flake";
  return repositoryOf(project.files, dirname(flake.path)) ? undefined : "flake without git";
}

const CONDITIONS = {
  "no flake": "",
  "beside a flake": "When you build without the flake, ",
  "flake without git": "Because the flake is not in a git repository, ",
};

export const secretInStore: Rule = {
  id: "secret-in-store",
  summary: "A key or credentials file that git ignores is copied to the Nix store.",
  *check(project) {
    const { files, layout } = project;
    const nixFiles = nixFilesAround(project);
    for (const copy of storeCopiesOf(project, nixFiles)) {
      const { at, path } = copy;
      const route = routeTo(project, nixFiles, at.file);
      if (!route) continue;
      const top = ancestorsOf(path).findLast((it) => [layout.root, dirname(at.file)].includes(it)) ?? path;
      const secrets = ignoredSecretsIn(files, path, top);
      if (secrets.length === 0) continue;
      const names = secrets.map((it) => relativePath(layout.root, it));
      const them = names.length > 1 ? "them" : "it";
      const subject = copy.form === "path gem" ? `the path gem ${copy.gem}` : "this Nix code";
      const how = route === "beside a flake" ? " nix-build and nix-shell do not use the flake." : "";
      const cause = `${CONDITIONS[route]}${subject} copies ${listOf(names)} to the Nix store`;
      yield {
        severity: "warning",
        code: route === "flake without git" ? "flake-without-git" : "unfiltered-source",
        gems: copy.form === "path gem" ? [copy.gem] : [],
        names,
        at,
        message: `${cause.charAt(0).toUpperCase()}${cause.slice(1)}, although git ignores ${them}. Every user of this machine can read ${them} there, and so can anyone who gets the package.${how}`,
        // Such a flake's whole folder is copied before any filter runs.
        fixes: route === "flake without git" ? [] : [filterSource(project, copy, secrets)],
      };
    }
  },
};
