import { basename, dirname } from "node:path";
import { commands, Uri, window, workspace, type WorkspaceFolder } from "vscode";
import {
  Failure,
  hasShellFile,
  inputsOf,
  isWithin,
  relativePath,
  type Shell,
  shellFolderOf,
} from "../../../server/src/host/shell";
import type { ProjectInfo } from "../../../server/src/lsp/protocol";
import { pickOne } from "../picker";
import { saveFiles } from "../saving";
import type { Connection } from "../connection";

/** A folder that has a shell, or could have an ad hoc one, with the projects that it serves. */
export interface Place {
  readonly folder: string;
  readonly owner: WorkspaceFolder;
  readonly projects: readonly ProjectInfo[];
}

export function placeLabel({ folder, owner }: Place): string {
  return folder === owner.uri.fsPath ? owner.name : `${owner.name}/${relativePath(owner.uri.fsPath, folder)}`;
}

/** The search ends at the workspace folder, since the user has trusted nothing above it. */
function folderOf({ root, callFiles }: ProjectInfo, owner: WorkspaceFolder): string {
  const top = owner.uri.fsPath;
  const starts = [root, ...callFiles.map((file) => dirname(file))].filter((it) => isWithin(top, it));
  return starts.map((start) => shellFolderOf(start, top)).find(hasShellFile) ?? root;
}

export async function placesOf(server: Connection): Promise<Place[]> {
  // A shell needs no language server. If the server is down, only the projects in subfolders are missing.
  const projects = await server.projects().catch(() => []);
  return (workspace.workspaceFolders ?? []).flatMap((owner) => {
    const own = projects.filter(({ root }) => workspace.getWorkspaceFolder(Uri.file(root))?.index === owner.index);
    const folders = new Set([owner.uri.fsPath, ...own.map((project) => folderOf(project, owner))]);
    return [...folders].map((folder) => ({
      folder,
      owner,
      projects: own.filter((it) => folderOf(it, owner) === folder),
    }));
  });
}

export function isCandidate({ folder, projects }: Place): boolean {
  return projects.length > 0 || hasShellFile(folder);
}

/** The status item and the offer to share are only for projects that use both Ruby and Nix. */
export function hasRubyOnNix({ projects }: Place): boolean {
  return projects.some(({ usesNix }) => usesNix);
}

function placeContaining(places: readonly Place[], path: string | undefined): Place | undefined {
  const containing = places.filter(({ folder }) => path !== undefined && isWithin(folder, path));
  return containing.sort((a, b) => b.folder.length - a.folder.length)[0];
}

/** The place that a command's argument names: a URI, or an object with a project or a folder. */
export function namedPlace(places: readonly Place[], target: unknown): Place | undefined {
  if (target instanceof Uri) return placeContaining(places, target.fsPath);
  const { project, folder } = (target ?? {}) as { project?: string; folder?: string };
  const path = project?.startsWith("file:") ? Uri.parse(project).fsPath : folder;
  const has = (isNamed: (it: ProjectInfo) => boolean) => places.find(({ projects }) => projects.some(isNamed));
  return has(({ id }) => id === project) ?? has(({ root }) => root === path) ?? placeContaining(places, path);
}

export function placeInView(places: readonly Place[]): Place | undefined {
  const path = window.activeTextEditor?.document.uri.fsPath;
  const project = projectContaining(places, path);
  const own = places.find(({ projects }) => project && projects.includes(project));
  const around = placeContaining(places.filter(isCandidate), path);
  // A project's shell may be in its nix folder, which does not contain the project's files.
  return own && (!around || isWithin(around.folder, project?.root ?? "")) ? own : around;
}

/** The place of the open file, else the only one, else the one that the user picks. */
export async function choosePlace(places: readonly Place[]): Promise<Place | undefined> {
  const candidates = places.filter(isCandidate);
  const ranks = [candidates.filter(({ folder }) => hasShellFile(folder)), candidates, places];
  const best = ranks.find((it) => it.length > 0) ?? [];
  const open = placeInView(places);
  if (open ?? best.length < 2) return open ?? best[0];
  const items = best.map((place) => ({ label: placeLabel(place), place }));
  return (await pickOne(items, "Which project?"))?.place;
}

/** What the shell's bundles are built from. */
export function bundleFilesOf({ projects }: Place): string[] {
  const built = projects.filter(({ gemset }) => gemset);
  return built.flatMap(({ gemfile, lockfile, gemset }) => [gemfile, lockfile, gemset].flatMap((it) => it ?? []));
}

export function isGemset({ projects }: Place, path: string): boolean {
  return basename(path) === "gemset.nix" || projects.some(({ gemset }) => gemset === path);
}

/** Nix reads from disk, so unsaved edits of the shell's files must be saved first. */
export async function saveInputs(place: Place, shell: Shell | undefined): Promise<void> {
  const own = [...bundleFilesOf(place), ...place.projects.flatMap(({ callFiles }) => callFiles)];
  // The Nix files come first, since they name the other files that the shell reads.
  const isNixFile = (path: string) => path.endsWith(".nix") && isWithin(place.folder, path);
  const refusal = await saveFiles((path) => isNixFile(path) || own.includes(path));
  const inputs = shell ? await inputsOf(shell) : [];
  const reason = refusal ?? (await saveFiles((path) => inputs.includes(path)));
  if (reason) throw new Failure(`${reason} Nix would build the old file.`);
}

function projectContaining(places: readonly Place[], path: string | undefined): ProjectInfo | undefined {
  const containing = places.flatMap(({ projects }) => projects).filter(({ root }) => path && isWithin(root, path));
  return containing.sort((a, b) => b.root.length - a.root.length)[0];
}

/** The project that contains the open file, else the only one. It must use Nix. */
export function projectInView(places: readonly Place[]): ProjectInfo | undefined {
  const all = places.flatMap(({ projects }) => projects).filter(({ usesNix }) => usesNix);
  const open = projectContaining(places, window.activeTextEditor?.document.uri.fsPath);
  return all.find((it) => it === open) ?? (all.length === 1 ? all[0] : undefined);
}

/** Returns a function that runs one of our commands for the place, as if from the command palette. */
export function commandFor(command: string, { folder }: Place): () => Thenable<unknown> {
  return () => commands.executeCommand(`rubyOnNix.${command}`, Uri.file(folder));
}
