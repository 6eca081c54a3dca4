import { basename, sep } from "node:path";
import { window, workspace } from "vscode";
import type { GemParams, ProjectInfo } from "../../../server/src/lsp/protocol";
import type { Connection } from "../connection";
import { notify } from "../notifications";
import { pickOne } from "../picker";

export function projectLabel({ root }: ProjectInfo): string {
  return workspace.workspaceFolders?.find(({ uri }) => uri.fsPath === root)?.name ?? workspace.asRelativePath(root);
}

export function projectDetail({ gemset }: ProjectInfo): string {
  return gemset ? basename(gemset) : "no gemset";
}

/** The project of the folder or the active file, or the only one. The user is asked only if several remain. */
export async function pickProject(server: Connection, folder?: string): Promise<string | undefined> {
  const all = (await server.projects()).filter(({ gemfile, lockfile }) => gemfile ?? lockfile);
  const active = folder === undefined ? (window.activeTextEditor?.document.fileName ?? "") : folder + sep;
  const owners = all.filter((it) => [it.gemfile, it.lockfile, it.gemset, ...it.callFiles].includes(active));
  const around = all.filter(({ root }) => active.startsWith(root + sep)).sort((a, b) => b.root.length - a.root.length);
  const candidates = [
    owners,
    around.filter(({ root }) => root === around[0]?.root),
    all.filter(({ gemset }) => gemset),
    all,
  ].find(({ length }) => length > 0);
  return pickProjectAmong(candidates ?? []);
}

export async function pickProjectAmong(candidates: readonly ProjectInfo[]): Promise<string | undefined> {
  if (candidates.length === 0) return notify("information", "There is no Gemfile here.");
  if (candidates.length === 1) return candidates[0]?.id;
  const items = candidates.map((project) => ({
    label: projectLabel(project),
    description: projectDetail(project),
    id: project.id,
  }));
  return (await pickOne(items, "Which project?"))?.id;
}

/** The gem under the cursor, else one that the user picks. */
export async function pickGem(server: Connection): Promise<GemParams | undefined> {
  const active = await server.activeGem();
  if (active) return active;
  const project = await pickProject(server);
  if (project === undefined) return undefined;
  const items = (await server.gems(project)).map(({ name, version, updateSummary }) => ({
    label: name,
    description: updateSummary ? `${version}. ${updateSummary}` : version,
  }));
  const gem = (await window.showQuickPick(items, { placeHolder: "Which gem?" }))?.label;
  return gem === undefined ? undefined : { project, gem };
}

/** One of the Gemfile's own gems. The user is always asked, and the gem under the cursor comes first. */
export async function pickGemToRemove(server: Connection): Promise<GemParams | undefined> {
  const active = await server.activeGem();
  const project = active?.project ?? (await pickProject(server));
  if (project === undefined) return undefined;
  const items = (await server.gems(project))
    .filter(({ declaration }) => declaration)
    .map(({ name, version }) => ({ label: name, description: version }))
    .sort((a, b) => Number(b.label === active?.gem) - Number(a.label === active?.gem));
  if (items.length === 0) return notify("information", "None of the Gemfile's gems is locked yet.");
  const gem = (await window.showQuickPick(items, { placeHolder: "Which gem do you want to remove?" }))?.label;
  return gem === undefined ? undefined : { project, gem };
}

export async function pickUpgrade(server: Connection, project: string) {
  const items = (await server.upgrades(project)).map((it) => ({ ...it, label: it.title }));
  if (items.length > 0) return pickOne(items, "Upgrade to what?");
  notify("information", "There is no newer Ruby or release of nixpkgs to upgrade this project to.");
  return undefined;
}
