import { basename, dirname, join } from "node:path";
import { groupBy, unique } from "../../text/collections";
import { memoize, type SourceFile } from "../../text/source";
import { type DeclaredShell, mayHaveRuby, partOfBundle } from "../environment/declared-shell";
import { manifestShell } from "../environment/providers/manifests";
import { scriptShell } from "../environment/providers/script";
import { SHELL_TOOLS } from "../environment/providers/tools";
import type { Project } from "../project";
import type { Call } from "./call";
import { usageOf } from "./file-usage";
import { flakeAbove, importersAmong, withImports } from "./reach";
import { ENTRY_FILES } from "./nix-file-scan";

/** The project's root, and the folders of the Nix files that build it. */
export function foldersOf({ layout }: Project): string[] {
  return unique([layout.root, ...layout.scans.flatMap(({ files }) => files.map((it) => dirname(it.source.path)))]);
}

const configFiles = memoize((project: Project): SourceFile[] => {
  const { layout, files } = project;
  const localFiles = Object.values(SHELL_TOOLS).flatMap(({ localFile }) => localFile ?? []);
  const usual = foldersOf(project).flatMap((folder) =>
    [...ENTRY_FILES, ...localFiles, ".envrc"].map((name) => join(folder, name)),
  );
  const scanned = layout.scans.flatMap((scan) => scan.files.map(({ source }) => source.path));
  // A shell may take its packages or variables from a file that it imports.
  const imported = shellsOf(project).flatMap(({ packages, call }) => {
    const args = call?.args.force();
    const keys = args?.kind === "set" ? [...args.attributes.values()].map(({ key }) => key) : [];
    return [...packages.map(({ at }) => at), ...keys].map(({ file }) => file);
  });
  return unique([...scanned, ...usual, ...imported, ...(layout.manifests ?? [])]).flatMap(
    (path) => files.read(path) ?? [],
  );
});

/**
 * Whether the project's Nix files, manifests or .envrc refer to a name that matches. There are too many ways to provide
 * a package to follow them all, so the rules assume that one which is referred to is provided.
 */
export function usesName(project: Project, pattern: RegExp): boolean {
  return configFiles(project).some((file) => [...usageOf(file).names].some((name) => pattern.test(name)));
}

export function definesName(project: Project, name: string): boolean {
  return configFiles(project).some((file) => usageOf(file).defined.has(name));
}

/** The values, as written, of the environment variables with this name or a matching one. */
export function valuesOfVariable(project: Project, wanted: string | RegExp): string[] {
  const matches = (name: string) => (typeof wanted === "string" ? name === wanted : wanted.test(name));
  return configFiles(project).flatMap((file) =>
    [...usageOf(file).variables].flatMap(([name, value]) => (matches(name) ? value : [])),
  );
}

export function setsVariable(project: Project, wanted: string | RegExp): boolean {
  return valuesOfVariable(project, wanted).length > 0;
}

/** Whether a script in those files has text that matches. */
export function hasCommand(project: Project, pattern: RegExp): boolean {
  return configFiles(project).some((file) => pattern.test(usageOf(file).commands));
}

export const shellsOf = memoize(({ layout, files }: Project): DeclaredShell[] => {
  const read = (paths: readonly string[] = []) => paths.flatMap((path) => files.read(path) ?? []);
  const others = [
    ...read(layout.scripts).map(scriptShell),
    ...read(layout.manifests).map((it) => manifestShell(files, it)),
  ];
  return [...layout.scans.flatMap(({ shells }) => shells), ...others.filter((it) => it !== undefined)];
});

/** The shells that put the call's executables on PATH. */
export function shellsWith(project: Project, call: Call): DeclaredShell[] {
  return shellsOf(project).filter(
    ({ kind, packages }) => kind === "shell" && packages.some((it) => partOfBundle(it, call) !== undefined),
  );
}

/**
 * The project with only the calls whose gems the shell in `file` may have. A package's call can have other groups, and
 * the shell beside it may leave the gems to Bundler.
 */
export function projectOfShell(project: Project, file: string): Project {
  const { layout } = project;
  if (layout.calls.length === 0) return project;
  const used = layout.calls.filter((call) => shellsWith(project, call).some(({ at }) => at.file === file));
  const reached = withImports(project.files, [project.files.read(file) ?? []].flat()).map(({ path }) => path);
  const isPlain =
    basename(file) !== "flake.nix" &&
    !layout.scans.some(({ files }) => files.some(({ source }) => reached.includes(source.path)));
  const calls = used.length > 0 || isPlain ? used : layout.calls;
  return {
    ...project,
    layout: { ...layout, calls, gemset: isPlain ? undefined : layout.gemset },
    bundles: project.bundles.filter(({ call }) => call && calls.some(({ args }) => args === call.args)),
  };
}

/** The shells of a project whose gems Nix does not build. */
export function plainShells(project: Project): DeclaredShell[] {
  const shells =
    project.bundles.length > 0 ? [] : shellsOf(project).filter((it) => it.kind !== "profile" && mayHaveRuby(it));
  // A file and its importer are scanned separately, and both scans find the shell.
  const byPlace = groupBy(shells, ({ at, packages }) => JSON.stringify([at, packages.map(({ ruby }) => ruby)]));
  return [...byPlace.values()].map(([first]) => first);
}

/** The file, and the files that certainly import it, directly or indirectly. */
export function importersOf({ files, layout }: Project, file: string): SourceFile[] {
  const candidates = layout.scans.flatMap((it) => it.files);
  return importersAmong(files, candidates, file);
}

/** The flake through which Nix gets to the file. */
export function flakeOf(project: Project, file: string): SourceFile | undefined {
  const direct = importersOf(project, file).find(({ path }) => basename(path) === "flake.nix");
  return direct ?? (ENTRY_FILES.includes(basename(file)) ? undefined : flakeAbove(project.files, file));
}

/** Whether a file tests for a path with `pathExists`, as templates do for files that are created later. */
export function isGuarded(source: SourceFile): boolean {
  return [...usageOf(source).names].some((name) => /\bpathExists$/.test(name));
}
