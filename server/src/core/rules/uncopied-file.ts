import { basename, dirname, join } from "node:path";
import { copyBesideGemfile, copyOnly } from "../fixes/copy-files";
import type { Fix } from "../fixes/fix";
import { asString, asStrings, attributeOf, lookup } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { brings, extraPathsOf } from "../project/discovery/extra-paths";
import { isWithin, relativePath, repositoryOf } from "../project/discovery/files";
import { isIgnored } from "../project/discovery/git-repository";
import { pathsNeededFor, withCompanions } from "../project/discovery/needed-files";
import { importersOf, usesName } from "../project/discovery/nix-sources";
import { usageOf } from "../project/discovery/file-usage";
import type { Bundle } from "../project/gems/bundle";
import { declarationsOf } from "../project/gems/locked-gems";
import { startsOnCopy, usesOwnGemfile } from "../project/gems/start-up";
import type { Project } from "../project/project";
import type { Reference } from "../syntax/gemfile/model";
import { unique } from "../text/collections";
import { listOf } from "../text/words";
import { note, type Report, type Rule } from "./rule";

/** The characters that Nix allows in the name of a store path. */
const STORE_NAME = /^[\w+.?=-]+$/;

/** A Gemfile that is evaluated only if it exists. Without it, frozen Bundler thinks that its gems were deleted. */
function isOptionalButLocked({ gemfile, lockfile }: Project, { path }: Reference): boolean {
  const isOnlyHere = (name: string) => declarationsOf(gemfile, name).every(({ at }) => at.file === path);
  return !!gemfile?.declarations.some(
    ({ name, at }) => at.file === path && lockfile?.dependencies.has(name) && isOnlyHere(name),
  );
}

/** What git ignores may be private, and anyone can read the store. */
function asOptionalIfPrivate({ files }: Project, paths: readonly string[], fix: Fix | undefined): Fix | undefined {
  const top = repositoryOf(files, dirname(paths[0] ?? ""));
  const isPrivate = top && paths.some((path) => isIgnored(files, top, path) && !path.endsWith(".ruby-version"));
  return fix && isPrivate ? { ...fix, kind: "optional", title: `${fix.title}, though git ignores some of that` } : fix;
}

function uncopiedFiles(project: Project, { entries }: Bundle, call: Call, root: string): Report | undefined {
  const { items, open } = extraPathsOf(call);
  const args = call.args.force();
  const pname = asString(attributeOf(args, "pname"));
  if (open || (pname === undefined && lookup(args, "pname") !== "absent")) return undefined;
  // Where pname is a path gem, nixpkgs copies all of gemdir but its dotfiles.
  const type = pname && (entries.get(pname)?.source?.value?.type?.value ?? "path");
  const isCopied = (path: string) => {
    const name = relativePath(root, path);
    const comesAlong = (type === "path" && !name.startsWith(".")) || ["Gemfile", "Gemfile.lock"].includes(name);
    return comesAlong || items.some((item) => brings(item, root, path));
  };
  const { files } = project;
  const uncopied = (project.gemfile?.references ?? [])
    .filter((reference) => reference.certain || isOptionalButLocked(project, reference))
    .map((reference) => ({ reference, paths: pathsNeededFor(files, root, reference).filter((it) => !isCopied(it)) }))
    .filter(({ paths }) => paths.length > 0);
  const paths = unique(uncopied.flatMap((it) => it.paths));
  if (paths.length === 0) return undefined;
  const names = paths.map((path) => relativePath(root, path));
  const renamed = items.find(({ path, isRenamed }) => isRenamed && paths.some((it) => path && isWithin(path, it)));
  const isReachable = paths.every((path) => path !== root && isWithin(root, path) && files.kind(path));
  const theyAre = names.length > 1 ? "they are" : "it is";
  const cause = renamed?.path
    ? `${basename(renamed.path)} gets a hash in front of its name in the Nix store`
    : `${theyAre} not copied to the Nix store`;
  const exposesOnlyPname = asStrings(attributeOf(args, "exes"))?.every((exe) => exe === pname) ?? false;
  const isSure = startsOnCopy(project, call);
  const isOnlyGemHome =
    ["GEM_HOME", "GEM_PATH"].some((name) => usageOf(call.scope.file.source).variables.has(name)) ||
    usesName(project, /\bgemPath\b/);
  const severityIfUnsure = isOnlyGemHome ? "information" : "warning";
  // Bundler would start without the gem's lib/, but could not load the gem.
  const lacksCode = names.some((name) => name.endsWith(".gemspec")) && !isCopied(join(root, "lib"));
  const code = lacksCode && files.kind(join(root, "lib")) ? [join(root, "lib")] : [];
  const wanted = withCompanions(files, root, [...paths, ...code]).filter((path) => !isCopied(path));
  const fix = isReachable ? copyBesideGemfile(project, call, { root, paths: wanted, exposesOnlyPname }) : undefined;
  const will = isSure ? "will" : "may";
  return {
    severity: isSure ? "error" : severityIfUnsure,
    code: "not-copied",
    gems: [],
    at: renamed?.thunk.at ?? call.at,
    message: `The Gemfile needs ${listOf(names)}, but ${cause}. Nix can build the bundle, but its executables ${will} fail to start.`,
    related: uncopied.slice(0, 5).map(({ reference }) => note(reference.at, "The Gemfile needs it here")),
    fixes: [asOptionalIfPrivate(project, wanted, fix)],
  };
}

/**
 * The paths in `entry` that the Gemfile reads. Returns all of `entry` if it is lib/, or if the Gemfile may read more
 * files than we can see.
 */
function wantedOf({ files, gemfile }: Project, root: string, entry: string): string[] {
  if (!gemfile?.complete || basename(entry) === "lib") return [entry];
  const needed = gemfile.references.flatMap((reference) => pathsNeededFor(files, root, reference));
  const inside = withCompanions(files, root, needed).filter((path) => isWithin(entry, path) && files.kind(path));
  return inside.length > 0 ? inside : [entry];
}

/** A flake copies its own files to the store anyway, and those that git ignores are not among them. */
function isOnlyInFlake(project: Project, call: Call): boolean {
  const importers = importersOf(project, call.at.file).map(({ path }) => basename(path));
  return importers.includes("flake.nix") && !importers.includes("shell.nix");
}

function* wholeFolderCopies(project: Project, call: Call, root: string): Iterable<Report> {
  for (const item of isOnlyInFlake(project, call) ? [] : extraPathsOf(call).items) {
    const { path, wholeFolder, thunk } = item;
    if (!path || !wholeFolder) continue;
    const name = basename(wholeFolder);
    const isRefused = !STORE_NAME.test(name);
    yield {
      severity: isRefused ? "error" : "information",
      code: isRefused ? "bad-folder-name" : "whole-folder-copied",
      gems: [],
      at: thunk.at,
      message: isRefused
        ? `Nix cannot copy the folder "${name}" to the Nix store, because that name is not allowed there. This path makes Nix copy the whole folder.`
        : `This copies the whole folder ${name} to the Nix store, although only ${basename(path)} is needed. Every user of this machine can read the copy, including any keys that git ignores. If the folder contains a socket, Nix stops with an error.`,
      fixes: [copyOnly(project, item, wantedOf(project, root, path))],
    };
  }
}

export const uncopiedFile: Rule = {
  id: "uncopied-file",
  summary: "The Gemfile reads a file that is not copied to the Nix store.",
  *check(project) {
    for (const bundle of project.bundles) {
      const { call } = bundle;
      if (!call?.gemfile || call.builder === "ruby-nix") continue;
      const root = dirname(call.gemfile.value);
      const report = usesOwnGemfile(project, call) ? undefined : uncopiedFiles(project, bundle, call, root);
      if (report) yield report;
      yield* wholeFolderCopies(project, call, root);
    }
  },
};
