import { basename, dirname, join } from "node:path";
import { relockFix } from "../fixes/bundle-actions";
import { setArgument } from "../fixes/call-arguments";
import { optionalFix, type Fix } from "../fixes/fix";
import { printPath } from "../nix/print";
import type { Call } from "../project/discovery/call";
import { extraPathsOf } from "../project/discovery/extra-paths";
import { relativePath, repositoryOf } from "../project/discovery/files";
import { isInTemplate } from "../project/discovery/flake-templates";
import { isBuiltByNix, NIX_FOLDERS } from "../project/discovery/layout";
import { isGuarded } from "../project/discovery/nix-sources";
import { environmentsOf, versionFilesOf } from "../project/environment/environment";
import type { Project } from "../project/project";
import { remove } from "../text/edit";
import type { Located, SourceFile } from "../text/source";
import type { Report, Rule } from "./rule";

/** `source` is the Nix file that needs it. */
function absent({ files, layout }: Project, source: SourceFile, file: Located<string> | undefined): Report | undefined {
  if (!file || files.kind(file.value) || isInTemplate(files, source.path)) return undefined;
  const folder = dirname(file.at.file);
  const top = repositoryOf(files, folder) ?? (NIX_FOLDERS.includes(basename(folder)) ? dirname(folder) : folder);
  const consequence = isBuiltByNix(layout) ? "build this bundle" : "evaluate this shell";
  return {
    severity: isGuarded(source) ? "information" : "error",
    gems: [],
    at: file.at,
    names: [basename(file.value)],
    message: `${relativePath(top, file.value)} does not exist, so Nix cannot ${consequence}.`,
  };
}

/**
 * If the call looks one folder too deep, this fix points it to the two files in the parent folder.
 *
 *   Before: bundlerEnv { gemdir = ./.; }
 *   After:  bundlerEnv { gemdir = ./.; gemfile = ../Gemfile; lockfile = ../Gemfile.lock; }
 */
function useFilesAbove({ files }: Project, call: Call): Fix | undefined {
  const gemfile = call.gemfile?.value;
  if (!gemfile || files.kind(gemfile)) return undefined;
  const above = { gemfile: join(gemfile, "../../Gemfile"), lockfile: join(gemfile, "../../Gemfile.lock") };
  const edits = Object.entries(above).map(([name, path]) => {
    const literal = printPath(relativePath(dirname(call.at.file), path));
    return files.kind(path) && setArgument(call, name, () => literal);
  });
  return edits.every((it) => it !== undefined)
    ? optionalFix("use-files-above", "Use the Gemfile and lockfile of the folder above", edits.flat())
    : undefined;
}

/**
 * Its fixes create a missing lockfile by locking, or remove a missing extra path.
 *
 *   Before: extraConfigPaths = [ ./gone ];
 *   After:  extraConfigPaths = [ ];
 */
export const missingFile: Rule = {
  id: "missing-file",
  summary: "A Gemfile, lockfile, Ruby version file or path in extraConfigPaths does not exist.",
  *check(project) {
    for (const environment of environmentsOf(project)) {
      const source = project.files.read(environment.at.file);
      yield* versionFilesOf(project, environment).flatMap((file) => (source && absent(project, source, file)) ?? []);
    }
    for (const call of project.layout.calls.filter(({ builder }) => builder !== "ruby-nix")) {
      const own = call.scope.file.source;
      const main = absent(project, own, call.gemfile) ?? absent(project, own, call.lockfile);
      if (main)
        yield { ...main, fixes: [useFilesAbove(project, call), relockFix(project, "Lock the Gemfile and regenerate")] };
      for (const { path, thunk } of call.builder === "bundlerEnv" ? extraPathsOf(call).items : []) {
        const report = path === undefined ? undefined : absent(project, own, { value: path, at: thunk.at });
        const { source } = thunk.scope.file;
        // The argument of `lib.optional` cannot be removed like a list item.
        const isItem = !/\boptional\b[^[]*$/.test(source.text.slice(0, thunk.node.start));
        const fixes = [
          isItem
            ? optionalFix("remove-extra-path", "Remove it from extraConfigPaths", [remove(source, thunk.node)])
            : undefined,
        ];
        if (report) yield { ...report, fixes };
      }
    }
  },
};
