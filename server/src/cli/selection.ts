import { statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isWithin } from "../core/project/discovery/files";
import {
  bundleBeside,
  GEMFILE_NAMES,
  isBuiltByNix,
  type Layout,
  layoutOf,
  lockfileOf,
  NIX_FOLDERS,
  type Paths,
} from "../core/project/discovery/layout";
import { environmentsOf } from "../core/project/environment/environment";
import { isSystem } from "../core/ruby/platform";
import { unique } from "../core/text/collections";
import type { Setup } from "../host/actions/plans/propose";
import { RegistryWorkspace } from "../host/registry-workspace";
import { isReadOnly, kindOf } from "../host/system/disk";
import { Failure } from "../host/system/failure";
import { useShippedGrammars } from "../host/system/grammars";
import { hostSystem } from "../host/system/machine";
import { Workspace } from "../host/workspace/workspace";
import { type Options, UsageError } from "./arguments";
import { showProgress } from "./output";

export const PROJECT_OPTIONS = {
  offline: { type: "boolean", help: "Do not use the network" },
  system: {
    type: "string",
    multiple: true,
    value: "SYSTEM",
    help: "A Nix system to build on (default: this machine's)",
  },
  gemfile: { type: "string", value: "FILE", help: "Work only on the project with this Gemfile" },
  lockfile: { type: "string", value: "FILE", help: "Work only on the project with this lockfile" },
  gemset: { type: "string", value: "FILE", help: "Work only on the project with this gemset" },
} as const satisfies Options;

export const BUNDLER_OPTION = {
  bundler: { type: "string", value: "PROGRAM", help: "The bundle program to lock with" },
} as const satisfies Options;

interface Flags extends Paths {
  readonly offline?: boolean;
  readonly system?: readonly string[];
  readonly bundler?: string;
  readonly writesGemset?: boolean;
}

/** The projects that a command line names. */
export interface Selection extends Setup {
  readonly folders: readonly [string, ...string[]];
  /** Call it again after each change to the files. */
  layouts(): Layout[];
}

export function requireFolder(folder: string): string {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return resolve(folder);
  throw new UsageError(`${folder} is not a folder.`);
}

/** The project that has the named files. Its other files are those that a Nix call names, or else the usual ones. */
function namedLayout(workspace: Workspace, named: Paths, writesGemset = false): Layout {
  const { files } = workspace;
  const keys = ["gemfile", "lockfile", "gemset"] as const;
  const known = workspace.layouts().find((layout) => keys.every((key) => !named[key] || layout[key] === named[key]));
  const exists = (path: string) => files.kind(path) === "file";
  const matchingGemfile = named.lockfile?.replace(/gems\.locked$/, "gems.rb").replace(/\.lock$/, "");
  const usual = [
    matchingGemfile,
    named.lockfile && join(dirname(named.lockfile), "Gemfile"),
    named.gemset && bundleBeside(files, named.gemset).gemfile,
    ...GEMFILE_NAMES.map((it) => resolve(it)),
  ];
  const gemfile =
    named.gemfile ?? known?.gemfile ?? usual.find((path) => path && path !== named.lockfile && exists(path));
  const lockfile = named.lockfile ?? known?.lockfile ?? (gemfile && lockfileOf(gemfile));
  const root = dirname(gemfile ?? lockfile ?? resolve("Gemfile"));
  const gemsets = [root, ...NIX_FOLDERS.map((it) => join(root, it))].map((folder) => join(folder, "gemset.nix"));
  const usualGemset = known?.gemset ?? gemsets.find(exists) ?? join(root, "gemset.nix");
  // A packager's lockfile is in the read-only Nix store, so the gemset goes into the working directory.
  const here = resolve("gemset.nix");
  const isPackaged =
    !named.gemset && isReadOnly(dirname(usualGemset)) && (writesGemset || exists(here) || !exists(usualGemset));
  if (isPackaged) return layoutOf({ gemfile, lockfile, gemset: here });
  return layoutOf({ gemfile, lockfile, gemset: named.gemset ?? usualGemset }, known?.calls, known?.scans);
}

function packagedLockfile(folder: string): string | undefined {
  return GEMFILE_NAMES.map((name) => lockfileOf(join(folder, name))).find((path) => kindOf(path) === "file");
}

function belongsTo(folder: string, { root, gemset, calls, scans, shellFolder }: Layout): boolean {
  const paths = [
    root,
    shellFolder,
    gemset,
    ...calls.map(({ at }) => at.file),
    ...(calls.length > 0 ? [] : scans.map(({ file }) => file.source.path)),
  ];
  return paths.some((path) => path !== undefined && isWithin(folder, path));
}

export async function select(flags: Flags, positionals: readonly string[], signal: AbortSignal): Promise<Selection> {
  const bad = flags.system?.find((system) => !isSystem(system));
  if (bad !== undefined)
    throw new UsageError(`--system takes a Nix system such as x86_64-linux or aarch64-darwin, not '${bad}'.`);
  const [first = process.cwd(), ...rest] = positionals.map(requireFolder);
  const packaged = flags.writesGemset && isReadOnly(first) ? packagedLockfile(first) : undefined;
  const [gemfile, lockfile, gemset] = [flags.gemfile, flags.lockfile ?? packaged, flags.gemset].map(
    (path) => path && resolve(path),
  );
  const named = [gemfile, lockfile, gemset].flatMap((path) => path || []);
  const folders = [first, ...rest] as const;
  const workspace = new RegistryWorkspace(unique(flags.system ?? [hostSystem()]));
  await useShippedGrammars();
  await workspace.setRoots(named.length > 0 ? [] : folders);
  for (const path of named) workspace.indexProjectOf(path);
  if (named.length > 0) workspace.indexProjectOf(join(first, "Gemfile"));
  return {
    workspace,
    folders,
    signal,
    offline: flags.offline ?? false,
    bundlerPath: flags.bundler?.includes("/") ? resolve(flags.bundler) : flags.bundler,
    writable: [...folders, ...(named.length > 0 ? [process.cwd()] : []), ...named.map((path) => dirname(path))],
    progress: showProgress,
    layouts: () =>
      named.length > 0
        ? [namedLayout(workspace, { gemfile, lockfile, gemset }, flags.writesGemset)]
        : workspace.layouts().filter((layout) => folders.some((folder) => belongsTo(folder, layout))),
  };
}

/** Throws unless these files exist. For flags that name a file which the command only reads. */
export function requireNamed({ workspace }: Selection, paths: readonly (string | undefined)[]): void {
  const absent = paths.find((path) => path !== undefined && workspace.files.kind(resolve(path)) !== "file");
  if (absent !== undefined) throw new UsageError(`${absent} does not exist, or is not a file.`);
}

/**
 * The projects that start in the selected folder or, if there are none, all projects below it. With `needsGemset`, one
 * whose shell runs plain Bundler is the last choice.
 */
export function ownLayouts(selection: Selection, { needsGemset = false } = {}): Layout[] {
  const [folder] = selection.folders;
  const all = selection.layouts().filter(({ gemfile, lockfile }) => gemfile ?? lockfile);
  const isOwn = ({ root }: Layout) =>
    root === folder || (dirname(root) === folder && NIX_FOLDERS.includes(basename(root)));
  const own = all.filter(isOwn);
  const built = all.filter(isBuiltByNix);
  const runsBundler = (layout: Layout) =>
    !needsGemset && environmentsOf(selection.workspace.projectOf(layout)).some((it) => it.runsBundler);
  const chosen = [
    own.filter((it) => isBuiltByNix(it) || runsBundler(it)),
    built.filter(({ calls }) => calls.some(({ at }) => dirname(at.file) === folder)),
    // A plain shell at the top has no gemset. An unused one is still the folder's own.
    own.filter(({ unusedGemset }) => unusedGemset),
    built,
    own,
  ].find((it) => it.length > 0);
  if (chosen) return chosen;
  const lone = bundleBeside(selection.workspace.files, join(folder, "gemset.nix"));
  if (lone.lockfile) return [layoutOf(lone)];
  throw new Failure(`There is no Gemfile or lockfile in ${folder}.`);
}
