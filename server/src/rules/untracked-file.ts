import { dirname, join } from "node:path";
import { repair } from "../fixes/fix";
import type { Call } from "../project/call";
import { extraPathsOf } from "../project/extra-paths";
import { relativePath, repositoryOf } from "../project/files";
import { gitFolderOf, indexOf, isTracked } from "../project/git";
import { flakeOf, importersOf, mentions } from "../project/nix-sources";
import type { Project } from "../project/project";
import { unique } from "../text/collections";
import { listOf } from "../text/words";
import type { Rule } from "./rule";

function neededBy(project: Project, call: Call, flake: string): string[] {
  const bundlerFiles = call.builder === "ruby-nix" ? [] : [call.gemfile?.value, call.lockfile?.value];
  const between = importersOf(project, call.at.file).filter(({ path }) => flakeOf(project, path)?.path === flake);
  const extras = extraPathsOf(call).items.map(({ path }) => path);
  const paths = [...between.map(({ path }) => path), ...bundlerFiles, call.gemset?.value];
  return unique([...paths, call.ruby.file, ...extras]).filter((path) => path !== undefined);
}

/** A flake that git is told to overlook is entered as `path:.`, which takes every file. */
function isKeptOutOfGit(project: Project, top: string, flake: string): boolean {
  const lists = [join(gitFolderOf(project.files, top), "info/exclude"), join(dirname(flake), ".gitignore")];
  const isExcluded = lists.some((path) =>
    /^\/?(flake\.(nix|\*)|\*\.nix)\s*$/m.test(project.files.read(path)?.text ?? ""),
  );
  return isExcluded || mentions(project, /\buse[ _]flake\s+["']?path:/);
}

export const untrackedFile: Rule = {
  id: "untracked-file",
  summary: "A flake needs a file that git does not track.",
  *check(project) {
    const { files } = project;
    for (const call of project.layout.calls) {
      const flake = flakeOf(project, call.at.file)?.path;
      const top = flake && repositoryOf(files, dirname(flake));
      const index = top && indexOf(files, top);
      if (!flake || !top || !index || isKeptOutOfGit(project, top, flake)) continue;
      const untracked = neededBy(project, call, flake).filter(
        (path) => files.kind(path) && repositoryOf(files, dirname(path)) === top && !isTracked(files, index, top, path),
      );
      if (untracked.length === 0) continue;
      const names = listOf(untracked.map((path) => relativePath(dirname(flake), path)));
      yield {
        severity: "error",
        gems: [],
        at: call.at,
        message: `git does not track ${names}. A flake sees only tracked files, so Nix will not find ${untracked.length > 1 ? "them" : "it"}.`,
        fixes: [repair(`git add ${names}`, [], { name: "git-add", files: untracked })],
      };
    }
  },
};
