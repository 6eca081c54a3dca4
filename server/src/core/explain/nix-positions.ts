// The places that an evaluation error names, and where they are in the user's files.

import { basename, dirname, join } from "node:path";
import { ancestorsOf, isWithin, repositoryOf } from "../project/discovery/files";
import { ENTRY_FILES } from "../project/discovery/nix-file-scan";
import { foldersOf } from "../project/discovery/nix-sources";
import { flakesAbove, withImports } from "../project/discovery/reach";
import type { Project } from "../project/project";
import { unique } from "../text/collections";
import { linesOf } from "../text/lines";
import { redact } from "../text/secrets";
import { type Location, memoize, type SourceFile } from "../text/source";

/** `line` and `column` count from 1. Nix counts columns in bytes. */
interface NixPosition {
  readonly path: string;
  readonly line: number;
  readonly column: number;
  /** The line's text, if Nix printed it. */
  readonly excerpt?: string;
}

export interface NixError {
  /** What went wrong, without the trace and the places. */
  readonly message: string;
  /** The error's own places. */
  readonly positions: readonly NixPosition[];
  /** What Nix was evaluating, innermost first. */
  readonly trace: readonly NixPosition[];
}

const POSITION = /(?:,? \(?|^)at ((?:\/|«[^»]*»\/)[^\n]*?):(\d+):(\d+)\)?:?/g;
const TRACE_STEP = /^ *… /;
const EXCERPT_LINE = /^ *(\d*) ?\|(.*)/;
/** Nix copies a flake to the store before it reads it. */
const FLAKE_COPY = /^(.*\/[0-9a-z]{32}-source)\/(.+)/;
const TOKEN = /[\w'-]+(?:\.[\w'-]+)*|\.{0,2}(?:\/[\w.+-]+)+|"[^"\n]*"|\S/y;

function positionsIn(lines: readonly string[]): NixPosition[] {
  const found = lines.flatMap((text, index) => {
    // This is where a derivation is defined, which says nothing about the error.
    if (EXCERPT_LINE.test(text) || text.includes("whose name attribute is located")) return [];
    const isOwnLine = /^ *at /.test(text);
    return [...text.matchAll(POSITION)].map(([, path = "", line, column]) => {
      const below = isOwnLine ? lines.slice(index + 1, index + 4).map((it) => EXCERPT_LINE.exec(it)) : [];
      const excerpt = below.find((it) => it?.[1] === line)?.[2];
      return { isOwnLine, position: { path, line: Number(line), column: Number(column), excerpt } };
    });
  });
  // A place inside the message is a second one, such as that of an earlier definition.
  return found.sort((a, b) => Number(b.isOwnLine) - Number(a.isOwnLine)).map(({ position }) => position);
}

/** Since 2.14 Nix prints the trace before the error, outermost first. Before that it came after it, innermost first. */
export function parseNixError(error: string): NixError {
  const lines = error.split("\n");
  const last = lines.findLastIndex((line) => /^ *error: \S/.test(line));
  const start = Math.max(0, lines.slice(0, last).some((line) => TRACE_STEP.test(line)) ? last : 0);
  const rest = lines.slice(start);
  const end = rest.findIndex((line, index) => index > 0 && TRACE_STEP.test(line));
  const own = end < 0 ? rest : rest.slice(0, end);
  const [first = "", second = ""] = own.map((line) => line.replace(/^ *error:/, "").trim()).filter(Boolean);
  return {
    message: (first.endsWith(":") ? `${first} ${second}` : first).replace(POSITION, "").trim(),
    positions: positionsIn(own),
    trace: [...positionsIn(lines.slice(0, start)).reverse(), ...positionsIn(rest.slice(own.length))],
  };
}

/** The project's Nix files, and those that they import. */
export const nixFilesOf = memoize((project: Project): SourceFile[] => {
  const { files, layout } = project;
  const entries = foldersOf(project).flatMap((folder) => ENTRY_FILES.map((name) => join(folder, name)));
  const scanned = layout.scans.flatMap((scan) => scan.files.map(({ source }) => source.path));
  const paths = unique([...scanned, ...entries, ...flakesAbove(files, join(layout.root, "flake.nix"))]);
  return withImports(
    files,
    paths.flatMap((path) => files.read(path) ?? []),
  );
});

/** The folders that Nix may have copied: the whole repository, or without one the flake's own folder. */
const topsOf = memoize((project: Project): string[] => {
  const { files, layout } = project;
  const flakes = flakesAbove(files, join(layout.root, "flake.nix")).map((path) => dirname(path));
  return unique([repositoryOf(files, layout.root) ?? [], flakes, foldersOf(project)].flat());
});

/** The user's files that a path may stand for. A log from another checkout has other folders before the same names. */
function filesFor(project: Project, { path, excerpt }: NixPosition): SourceFile[] {
  const tops = topsOf(project);
  const read = (paths: readonly string[]) => paths.flatMap((it) => project.files.read(it) ?? []);
  const copied = FLAKE_COPY.exec(path)?.[2];
  if (copied) return read(tops.map((top) => join(top, copied)));
  if (tops.some((top) => isWithin(top, path)) || nixFilesOf(project).some((it) => it.path === path))
    return read([path]);
  // Without an excerpt, nothing would tell the user's default.nix from that of nixpkgs.
  if (excerpt === undefined || /\/[0-9a-z]{32}-/.test(path)) return [];
  const parts = path.split("/");
  const endings = parts.slice(1).map((_, index) => parts.slice(index + 1).join("/"));
  const candidates = endings.flatMap((ending) => tops.map((top) => join(top, ending)));
  // A file of another project on this machine is not a copy of ours, unless a link leads there.
  return project.files.kind(path) && !isLinked(project, path, candidates) ? [] : read(candidates);
}

function isLinked({ files }: Project, path: string, candidates: readonly string[]): boolean {
  const passesLink = (it: string) => ancestorsOf(it).some((part) => files.isLink?.(part));
  return [path, ...candidates.filter((it) => files.kind(it))].some(passesLink);
}

/** As a line looks after it has been through Nix's output and our reading of logs. */
function comparable(line: string): string {
  return redact(line)
    .replace(/[\u2018\u2019]/g, "'")
    .replace(/\s/g, "")
    .slice(0, 500);
}

function offsetOfColumn(line: string, column: number): number {
  const bytes = new TextEncoder().encode(line).subarray(0, column - 1);
  return Math.min(line.length, new TextDecoder().decode(bytes).length);
}

/** If lines were added since Nix ran, the excerpt finds the line again. If it is gone, the place is no longer true. */
function locateIn(file: SourceFile, { line, column, excerpt }: NixPosition): Location | undefined {
  const lines = [...linesOf(file.text)];
  const named = lines[line - 1];
  const wanted = excerpt === undefined ? undefined : comparable(excerpt);
  const same = lines.filter(({ text }) => wanted === undefined || comparable(text) === wanted);
  const moved = wanted !== undefined && wanted.length > 10 && same.length === 1 ? same[0] : undefined;
  const found = named && same.includes(named) ? named : moved;
  if (!found) return undefined;
  const start = found.start + offsetOfColumn(found.text, column);
  TOKEN.lastIndex = start;
  return { file: file.path, start, end: start + (TOKEN.exec(file.text)?.[0].length ?? 0) };
}

/** Whether the error names a line of the user's file that has been changed since, or a line of another project. */
export function isAboutOtherText(project: Project, error: NixError): boolean {
  const [first] = error.positions;
  const isUsersPath = (it: NixPosition) =>
    filesFor(project, it).length > 0 || (ENTRY_FILES.includes(basename(it.path)) && !!project.files.kind(it.path));
  const isInNixpkgs = (it: NixPosition) => foreignCopiesIn(project, error).includes(copyOf(it) ?? "");
  return !!first && ownPlacesOf(project, error, [first]).length === 0 && isUsersPath(first) && !isInNixpkgs(first);
}

function copyOf({ path }: NixPosition): string | undefined {
  return FLAKE_COPY.exec(path)?.[1];
}

/** A folder in the store is not a copy of the project if the error names a file in it that the project lacks. */
function foreignCopiesIn(project: Project, { positions, trace }: NixError): string[] {
  return [...positions, ...trace].flatMap((it) => (filesFor(project, it).length === 0 ? (copyOf(it) ?? []) : []));
}

/** Those of the positions that lie in the user's files. */
export function ownPlacesOf(project: Project, error: NixError, positions: readonly NixPosition[]): Location[] {
  const locate = (position: NixPosition) =>
    filesFor(project, position)
      .map((file) => locateIn(file, position))
      .find(Boolean);
  const foreign = foreignCopiesIn(project, error);
  return positions.flatMap((it) => (foreign.includes(copyOf(it) ?? "") ? [] : (locate(it) ?? [])));
}
