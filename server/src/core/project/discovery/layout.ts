import { basename, dirname, join } from "node:path";
import { groupBy, unique } from "../../text/collections";
import type { SourceFile } from "../../text/source";
import { mayHaveRuby, rubyOfShell } from "../environment/declared-shell";
import { parseManifest } from "../environment/providers/manifests";
import { manifestAt } from "../environment/providers/tools";
import type { Call } from "./call";
import { ancestorsOf, type Files, isWithin, relativePath } from "./files";
import { readerOf } from "./gemset-readers";
import { flakeAbove } from "./reach";
import { ENTRY_FILES, mentionsBuilder, type NixFileScan } from "./nix-file-scan";

/** A project's three files, which may not exist. A path is undefined if Nix computes it or nothing names it. */
export interface Paths {
  readonly gemfile?: string;
  readonly lockfile?: string;
  readonly gemset?: string;
}

/** Which files make up a project, before any of the three is read. */
export interface Layout extends Paths {
  /** Stays the same as long as the three paths do. */
  readonly id: string;
  /** Where Bundler runs. */
  readonly root: string;
  readonly calls: readonly Call[];
  /** The Nix files that build the project, and broken files that might. */
  readonly scans: readonly NixFileScan[];
  /** For a project without a Nix file: its scripts with a nix-shell shebang. */
  readonly scripts?: readonly string[];
  /** The manifests of other tools that provide its Ruby, and broken manifests that might. */
  readonly manifests?: readonly string[];
  /** The folder of its shell, if that is above the Gemfile's folder. Such a shell may have other uses too. */
  readonly shellFolder?: string;
  /** A gemset beside the Gemfile that none of the Nix files reads. */
  readonly unusedGemset?: string;
  /** No call names the gemset, but Nix code that we cannot follow may read it, and in any way. */
  readonly hasUnknownReader?: boolean;
}

/** In Bundler's order of preference. */
export const GEMFILE_NAMES = ["gems.rb", "Gemfile"];
export const NIX_FOLDERS = ["nix", ".nix"];

export function lockfileOf(gemfile: string): string {
  return basename(gemfile) === "gems.rb" ? join(dirname(gemfile), "gems.locked") : `${gemfile}.lock`;
}

/** The Gemfile and lockfile that go with a gemset by convention: beside it, or above its nix/ folder. */
export function bundleBeside(files: Files, gemset: string): Paths {
  const folder = dirname(gemset);
  const folders = NIX_FOLDERS.includes(basename(folder)) ? [folder, dirname(folder)] : [folder];
  const candidates = folders.flatMap((it) => GEMFILE_NAMES.map((name) => join(it, name)));
  const gemfile = candidates.find((path) => files.kind(path) === "file");
  if (gemfile) return { gemfile, lockfile: lockfileOf(gemfile) };
  return { lockfile: candidates.map(lockfileOf).find((path) => files.kind(path) === "file") };
}

function pathsOf(files: Files, call: Call): Paths {
  const gemset = call.gemset?.value;
  if (call.builder !== "ruby-nix" || !gemset)
    return { gemfile: call.gemfile?.value, lockfile: call.lockfile?.value, gemset };
  return { ...bundleBeside(files, gemset), gemset };
}

function idOf({ gemfile, lockfile, gemset }: Paths): string {
  return JSON.stringify([gemfile, lockfile, gemset]);
}

export function layoutOf(paths: Paths, calls: readonly Call[] = [], scans: readonly NixFileScan[] = []): Layout {
  const { gemfile, lockfile, gemset } = paths;
  const root = dirname(gemfile ?? lockfile ?? gemset ?? calls[0]?.at.file ?? "/");
  const id = gemfile || lockfile || gemset ? idOf(paths) : root;
  return { id, root, gemfile, lockfile, gemset, calls, scans };
}

/** The files that a search has found. */
export interface Candidates {
  readonly scans: readonly NixFileScan[];
  readonly gemsets: readonly string[];
  readonly gemfiles: readonly string[];
  readonly scripts?: readonly string[];
  readonly manifests?: readonly string[];
}

/** The folder in which a Nix file's shell is used. For a module, that is the folder of its flake. */
function shellFolderOf(files: Files, { file }: NixFileScan): string {
  const { path } = file.source;
  const isOnItsOwn =
    ENTRY_FILES.includes(basename(path)) && files.list(dirname(path)).some((it) => GEMFILE_NAMES.includes(it));
  const folder = dirname((isOnItsOwn ? undefined : flakeAbove(files, path)?.path) ?? path);
  return NIX_FOLDERS.includes(basename(folder)) ? dirname(folder) : folder;
}

/** Folders whose Gemfile is not what the repository's shell is for. */
const SIDE_FOLDERS =
  /(^|\/)(examples?|samples?|demos?|templates?|tests?|spec|fixtures?|bench\w*|gemfiles|\.\w+)(\/|$)/i;

/** The shell's Gemfile: the one in its folder, or else the only one just below, unless that has its own shell. */
function gemfileOfShell(folder: string, gemfiles: readonly string[], folders: ReadonlySet<string>): string | undefined {
  const own = gemfiles.find((it) => dirname(it) === folder);
  const below = gemfiles.filter((it) => isWithin(folder, it) && !SIDE_FOLDERS.test(relativePath(folder, it)));
  const [only, second] = below;
  const isNear = only !== undefined && relativePath(folder, only).split("/").length <= 3;
  const hasOwnShell =
    only !== undefined &&
    ancestorsOf(dirname(only)).some((it) => it !== folder && isWithin(folder, it) && folders.has(it));
  return own ?? (isNear && !second && !hasOwnShell ? only : undefined);
}

function hasPlainShell({ file, calls, shells }: NixFileScan): boolean {
  const isOwn = ({ at, kind }: NixFileScan["shells"][number]) => kind === "shell" && at.file === file.source.path;
  return calls.length === 0 && shells.filter(isOwn).some(mayHaveRuby);
}

function namesRuby(source: SourceFile): boolean {
  const isListed = parseManifest(source)?.packages.some(({ name }) => /^j?ruby(_\d_\d)?$/.test(name));
  return isListed || /\bj?ruby(_\d_\d)?["'@]/.test(source.text);
}

/** Makes a project for each call, then for each gemset that no call names, then for each remaining Gemfile. */
export function findLayouts(files: Files, candidates: Candidates): Layout[] {
  const { scans, gemsets, gemfiles, scripts = [] } = candidates;
  const calls = scans.flatMap((scan) => scan.calls.map((call) => ({ scan, call, paths: pathsOf(files, call) })));
  const broken = scans.filter(
    ({ file, limitError }) =>
      file.source.unreadable ?? ((file.parseError ?? limitError) && mentionsBuilder(file.source.text)),
  );
  const near = (path: string) =>
    broken.filter(
      ({ file }) => isWithin(dirname(file.source.path), path) || dirname(dirname(file.source.path)) === dirname(path),
    );
  const called = [...groupBy(calls, ({ paths, call }) => layoutOf(paths, [call]).id).values()].map((group) => {
    // A file that is too large to read may import the call, or hold another one.
    const unread = near(group[0].call.at.file).filter(({ file }) => file.source.unreadable);
    const groupCalls = group.map(({ call }) => call);
    return layoutOf(group[0].paths, groupCalls, unique([...group.map(({ scan }) => scan), ...unread]));
  });
  const named = new Set(called.map(({ gemset }) => gemset));
  const hasUnknownCall = called.some(({ gemset }) => !gemset);
  const unnamed = gemsets
    .filter((gemset) => !named.has(gemset))
    .map((gemset) => {
      const layout = layoutOf({ ...bundleBeside(files, gemset), gemset }, [], near(gemset));
      // A broken file beside it may well hold its call.
      const reader = layout.scans.length > 0 ? "elsewhere" : readerOf(files, gemset, layout.root);
      const isUnused = reader === "nothing" && !hasUnknownCall && gemfiles.includes(layout.gemfile ?? "");
      return { ...layout, isUnused, hasUnknownReader: reader !== "elsewhere" };
    });
  const assumed = unnamed.filter(({ isUnused }) => !isUnused);
  const taken = new Set([...called, ...assumed].map(({ gemfile }) => gemfile));
  const building = new Set(called.flatMap((layout) => layout.scans.flatMap((it) => it.files)));
  const isSeparateShell = (scan: NixFileScan) => !building.has(scan.file) || scan.shells.some(rubyOfShell);
  const shells = groupBy(scans.filter(hasPlainShell).filter(isSeparateShell), (scan) => shellFolderOf(files, scan));
  const brokenShells = groupBy(
    scans.filter((it) => it.file.parseError && !broken.includes(it)),
    (scan) => shellFolderOf(files, scan),
  );
  const sources = (candidates.manifests ?? []).flatMap((path) => files.read(path) ?? []);
  const manifests = sources.filter((it) => namesRuby(it) || parseManifest(it)?.parseError).map(({ path }) => path);
  const folderOf = (path: string) => manifestAt(path)?.folder ?? "";
  const manifestsByFolder = groupBy(manifests, folderOf);
  const rubyFolders = unique([...shells.keys(), ...sources.filter(namesRuby).map(({ path }) => folderOf(path))]);
  const folders = new Set([...rubyFolders, ...brokenShells.keys(), ...manifestsByFolder.keys()]);
  const folderByGemfile = new Map([...folders].map((folder) => [gemfileOfShell(folder, gemfiles, folders), folder]));
  const plain = gemfiles
    .filter((gemfile) => !taken.has(gemfile))
    .map((gemfile): Layout => {
      const folder = folderByGemfile.get(gemfile) ?? dirname(gemfile);
      const layout = layoutOf(
        { gemfile, lockfile: lockfileOf(gemfile) },
        [],
        [...near(gemfile), ...(brokenShells.get(folder) ?? []), ...(shells.get(folder) ?? [])],
      );
      const shellFolder = folder === layout.root ? undefined : folder;
      const unusedGemset = unnamed.find((it) => it.gemfile === gemfile)?.gemset;
      return { ...layout, manifests: manifestsByFolder.get(folder), shellFolder, unusedGemset };
    });
  const projects = [...called, ...assumed, ...plain];
  // A shell or a script may want a Ruby without any Gemfile.
  const served = new Set(projects.flatMap(({ root, shellFolder }) => [root, shellFolder]));
  const bare = rubyFolders
    .filter((folder) => !served.has(folder))
    .map((root) => ({
      id: `shell ${root}`,
      root,
      calls: [],
      scans: shells.get(root) ?? [],
      manifests: manifestsByFolder.get(root),
    }));
  const scripted = scripts.map((it) => ({ id: it, root: dirname(it), calls: [], scans: [], scripts: [it] }));
  return [...projects, ...bare, ...scripted];
}

/** Whether Nix builds the project's gems, as opposed to a Gemfile that only Bundler knows. */
export function isBuiltByNix({ gemset, calls }: Layout): boolean {
  return gemset !== undefined || calls.length > 0;
}

/** Whether the project uses Nix at all. A Gemfile alone does not. */
export function usesNix(layout: Layout): boolean {
  return (
    isBuiltByNix(layout) || layout.scans.length > 0 || !!(layout.scripts ?? layout.manifests ?? layout.unusedGemset)
  );
}
