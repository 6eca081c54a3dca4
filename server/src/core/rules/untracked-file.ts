import { basename, dirname, join } from "node:path";
import { optionalFix, type Fix, safeFix } from "../fixes/fix";
import { extraPathsOf } from "../project/discovery/extra-paths";
import { relativePath, repositoryOf } from "../project/discovery/files";
import { gitFolderOf, indexOf, isIgnored, isTracked } from "../project/discovery/git-repository";
import { flakeOf, hasCommand, importersOf } from "../project/discovery/nix-sources";
import { type Environment, environmentsOf, versionFilesOf } from "../project/environment/environment";
import type { Project } from "../project/project";
import { groupBy, unique } from "../text/collections";
import { holdsSecret } from "../text/secrets";
import { listOf } from "../text/words";
import type { Rule } from "./rule";

function neededBy(project: Project, environment: Environment, flake: string): string[] {
  const call = environment.bundle?.call;
  const file = (call ?? environment).at.file;
  const bundlerFiles = call?.builder === "ruby-nix" ? [] : [call?.gemfile?.value, call?.lockfile?.value];
  const between = importersOf(project, file).filter(({ path }) => flakeOf(project, path)?.path === flake);
  const extras = call ? extraPathsOf(call).items.flatMap(({ path, only }) => only ?? path) : [];
  const versionFiles = versionFilesOf(project, environment).map(({ value }) => value);
  const paths = [...between.map(({ path }) => path), ...bundlerFiles, call?.gemset?.value];
  return unique([...paths, ...versionFiles, ...extras]).filter((path) => path !== undefined);
}

/** A flake that git ignores is used as `path:.`, which includes untracked files. */
function isKeptOutOfGit(project: Project, top: string, flake: string): boolean {
  const lists = [join(gitFolderOf(project.files, top), "info/exclude"), join(dirname(flake), ".gitignore")];
  const isExcluded = lists.some((path) =>
    /^\/?(flake\.(nix|\*)|\*\.nix)\s*$/m.test(project.files.read(path)?.text ?? ""),
  );
  return isExcluded || hasCommand(project, /\buse[ _]flake\s+["']?path:/);
}

/** Why the path should perhaps not be committed. */
function riskOf({ files }: Project, top: string, path: string): string | undefined {
  if (isIgnored(files, top, path)) return "git ignores it";
  const file = basename(path) === ".bundle" ? join(path, "config") : path;
  const settings = files.read(file)?.text.match(/^["']?BUNDLE_.*/gm) ?? [];
  return settings.some(holdsSecret) ? "it holds a login" : undefined;
}

/**
 * One safe fix adds all paths that are not risky. Each risky path gets its own optional fix.
 *
 *   Before: ?? gemset.nix (in `git status --short`)
 *   After:   A gemset.nix
 */
function fixesFor(project: Project, top: string, flake: string, paths: readonly string[]): (Fix | undefined)[] {
  const nameOf = (path: string) => relativePath(dirname(flake), path);
  const byRisk = groupBy(paths, (path) => riskOf(project, top, path));
  const safe = byRisk.get(undefined);
  const optionalFixes = [...byRisk].flatMap(([risk, risky]) =>
    (risk ? risky : []).map((path) =>
      optionalFix(
        `git-add-force:${nameOf(path)}`,
        `git add --force ${nameOf(path)}, though ${risk}: any secret in it gets committed`,
        [],
        { name: "git-add", files: [path], mayBeIgnored: true },
      ),
    ),
  );
  return [
    safe && safeFix("git-add", `git add ${listOf(safe.map(nameOf))}`, [], { name: "git-add", files: safe }),
    ...optionalFixes,
  ];
}

export const untrackedFile: Rule = {
  id: "untracked-file",
  summary: "A flake needs a file that git does not track.",
  *check(project) {
    const { files } = project;
    for (const environment of environmentsOf(project)) {
      const at = (environment.bundle?.call ?? environment.shell)?.at;
      if (!at?.file.endsWith(".nix")) continue;
      const flake = flakeOf(project, at.file)?.path;
      const top = flake && repositoryOf(files, dirname(flake));
      const index = top && indexOf(files, top);
      if (!flake || !top || !index || isKeptOutOfGit(project, top, flake)) continue;
      const untracked = neededBy(project, environment, flake).filter(
        (path) => files.kind(path) && repositoryOf(files, dirname(path)) === top && !isTracked(files, index, top, path),
      );
      if (untracked.length === 0) continue;
      const names = listOf(untracked.map((path) => relativePath(dirname(flake), path)));
      const them = untracked.length > 1 ? "them" : "it";
      yield {
        severity: "error",
        names: untracked.map((path) => basename(path)),
        gems: [],
        at,
        message: `git does not track ${names}. A flake sees only tracked files, so Nix will not find ${them}.`,
        fixes: fixesFor(project, top, flake, untracked),
      };
    }
  },
};
