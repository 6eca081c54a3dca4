import { basename, join } from "node:path";
import { regenerateFix, relockFix } from "../fixes/bundle-actions";
import { type Fix, optionalFix, safeFix } from "../fixes/fix";
import { undefinedVariablesIn } from "../nix/undefined-variables";
import { isBuiltByNix } from "../project/discovery/layout";
import { importersOf } from "../project/discovery/nix-sources";
import { ENTRY_FILES, mentionsRubyShell } from "../project/discovery/nix-file-scan";
import { parseManifest } from "../project/environment/providers/manifests";
import { MANIFEST_FILES, manifestAt } from "../project/environment/providers/tools";
import { pinFilesOf } from "../project/environment/written-pins";
import { projectFileOf } from "../project/nearest-project-file";
import { hasConflict, type Project } from "../project/project";
import { jsonProblem } from "../syntax/json";
import { type ParsedNix, parseNix } from "../syntax/nix";
import type { ParseError } from "../syntax/parse-error";
import { unique } from "../text/collections";
import { replace } from "../text/edit";
import { locate } from "../text/source";
import { nearest } from "../text/spelling";
import type { Report, Rule } from "./rule";

function pinParseErrors(project: Project): ParseError[] {
  const nixFiles = project.layout.scans.flatMap(({ file }) => importersOf(project, file.source.path));
  const manifests = (project.layout.manifests ?? []).flatMap((path) => manifestAt(path) ?? []);
  const locks = manifests.map(({ folder, tool }) => join(folder, tool.lock));
  return unique([...nixFiles.flatMap(pinFilesOf), ...locks]).flatMap((path) => {
    const file = project.files.read(path);
    return (file && jsonProblem(file)) ?? [];
  });
}

/** A broken file in the project's folder breaks the tool that reads it, even if another file builds the gems. */
function shellFiles({ files, layout }: Project) {
  const read = (name: string) => (layout.gemfile && files.read(join(layout.root, name))) || [];
  const nix = ENTRY_FILES.flatMap(read).filter(({ path, text }) => mentionsRubyShell(path, text));
  return { nix: nix.map(parseNix), manifests: MANIFEST_FILES.flatMap(read).map(parseManifest) };
}

/**
 *   Before: { pkgs }: pgks.mkShell { }
 *   After:  { pkgs }: pkgs.mkShell { }
 */
function* undefinedVariables(file: ParsedNix): Iterable<Report> {
  for (const { name, visible, ...span } of file.parseError ? [] : undefinedVariablesIn(file)) {
    const meant = nearest(name, visible);
    const makeFix = meant?.toLowerCase() === name.toLowerCase() ? safeFix : optionalFix;
    const edits = meant === undefined ? undefined : [replace(file.source, span, meant)];
    yield {
      severity: "error",
      code: "undefined-variable",
      gems: [],
      names: [name],
      at: locate(file.source.path, span),
      message: `${name} is not defined here, so Nix will stop with "undefined variable '${name}'".`,
      fixes: [makeFix(`fix-spelling:${meant}`, `Change to ${meant}`, edits)],
    };
  }
}

/** The lockfile is made from the Gemfile, so the user must resolve a conflict in the Gemfile first. */
function conflictFix(project: Project, file: string): Fix | undefined {
  const { layout, gemfile } = project;
  if (file !== layout.lockfile && file !== layout.gemset) return undefined;
  if (!hasConflict(project, layout.lockfile)) return regenerateFix(project);
  const suffix = isBuiltByNix(layout) ? ", and regenerate" : "";
  const fix =
    gemfile?.parseErrors.length === 0 ? relockFix(project, `Resolve the lockfile's conflict${suffix}`) : undefined;
  const formerTitle = `Resolve the lockfile's conflict with the newer versions${suffix}`;
  return fix && { ...fix, id: "resolve-conflict", formerTitle };
}

function describeConflict(project: Project, file: string, fix: Fix | undefined): string {
  const { gemfile, lockfile, gemset } = project.layout;
  const problem = `Merge conflict in ${basename(file)}.`;
  if (fix) return `${problem} The fix resolves it for you, so there is no need to edit the file.`;
  if ((file === lockfile || file === gemset) && hasConflict(project, gemfile))
    return `${problem} Resolve the conflict in the Gemfile first. One fix then resolves this one.`;
  return `${problem} Keep the lines that you want, and remove the conflict markers.`;
}

/**
 * A parse error may come with its own fix.
 *
 *   Before: gem “rack”
 *   After:  gem "rack"
 */
export const syntax: Rule = {
  id: "syntax",
  summary: "A file does not parse.",
  isAboutParsing: true,
  *check(project) {
    const { nix, manifests } = shellFiles(project);
    const read = [...project.layout.scans.flatMap(({ files }) => files), project.gemset?.file ?? []].flat();
    for (const file of unique([...nix, ...read.map(({ source }) => parseNix(source))])) yield* undefinedVariables(file);
    const parseErrors = unique([
      ...project.parseErrors,
      ...[...nix, ...manifests].flatMap((it) => it?.parseError ?? []),
      ...pinParseErrors(project),
      ...projectFileOf(project).parseErrors,
    ]);
    for (const { kind, at, message, fix: edit } of parseErrors) {
      const name = basename(at.file);
      const problem = kind === "limit" ? "cannot be read by Ruby on Nix" : "does not parse";
      const resolve = kind === "conflict" ? conflictFix(project, at.file) : undefined;
      yield {
        severity: kind === "limit" ? "warning" : "error",
        code: kind,
        gems: [],
        at,
        message: kind === "conflict" ? describeConflict(project, at.file, resolve) : `${name} ${problem}. ${message}`,
        fixes: [
          edit && safeFix(edit.id, edit.title, edit.edits),
          resolve,
          kind === "encoding"
            ? safeFix("save-as-utf8", `Save ${name} as plain UTF-8`, [], { name: "save-as-utf8", file: at.file })
            : undefined,
        ],
      };
    }
  },
};
