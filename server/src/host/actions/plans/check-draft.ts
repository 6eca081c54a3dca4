import { basename } from "node:path";
import { PROJECT_FILE } from "../../../core/project/nearest-project-file";
import type { Project } from "../../../core/project/project";
import { analyse } from "../../../core/rules/analyse";
import { type Finding, findingKeyOf } from "../../../core/rules/rule";
import { parseRuby } from "../../../core/syntax/gemfile/parse";
import { parseLockfile } from "../../../core/syntax/lockfile";
import { parseNix } from "../../../core/syntax/nix";
import type { ParseError } from "../../../core/syntax/parse-error";
import { parseProjectFile } from "../../../core/syntax/project-file";
import { positionAt } from "../../../core/text/lines";
import { Failure } from "../../system/failure";
import type { FileChange } from "./plan";

function parseErrorIn({ files, layout, gemfile }: Project, path: string): ParseError | undefined {
  const parserOf = () => {
    if (path === layout.lockfile) return parseLockfile;
    if (path === layout.gemset || path.endsWith(".nix")) return parseNix;
    return gemfile?.files.some((file) => file.path === path) ? parseRuby : undefined;
  };
  const isProjectFile = basename(path) === PROJECT_FILE;
  const source = isProjectFile || parserOf() ? files.read(path) : undefined;
  const parseError =
    source && (isProjectFile ? parseProjectFile(source).parseErrors[0] : parserOf()?.(source).parseError);
  return parseError?.kind === "limit" ? undefined : parseError;
}

/** A file that did not parse before may stay broken: fixing one parse error may leave another. */
function requireParsing(before: Project, after: Project, { path }: FileChange): void {
  const parseError = parseErrorIn(after, path);
  const source = parseError && after.files.read(path);
  if (!parseError || !source || parseErrorIn(before, path)) return;
  const line = positionAt(source, parseError.at.start).line + 1;
  throw new Failure(
    `${basename(path)} would no longer parse, so nothing was written. Line ${line}: ${parseError.message}`,
  );
}

/** Ignores the finding's position and names, which the action's edits may have changed. */
function identityOf(finding: Finding): string {
  return findingKeyOf({ ...finding, names: [] });
}

function errorsOf(project: Project): Finding[] {
  return analyse(project).findings.filter(({ severity }) => severity === "error");
}

/** Throws if a changed file would not parse. Returns a warning for each new error that is not in `mentioned`. */
export function checkDraft(
  before: Project,
  after: Project,
  changes: readonly FileChange[],
  mentioned: readonly Finding[],
): string[] {
  for (const change of changes) requireParsing(before, after, change);
  const unnamed = errorsOf(after).filter((error) => !mentioned.some((it) => identityOf(it) === identityOf(error)));
  const old = new Set(unnamed.length > 0 ? errorsOf(before).map(identityOf) : []);
  return unnamed
    .filter((finding) => !old.has(identityOf(finding)))
    .map(({ rule, message }) => `This brings a new error to light (${rule}): ${message}`);
}
