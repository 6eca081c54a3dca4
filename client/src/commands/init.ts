import { Uri, window, workspace } from "vscode";
import { type CommandResult, COMMANDS, type InitParams } from "../../../server/src/lsp/protocol";
import type { Connection } from "../connection";
import { pickOne } from "../picker";

const TEMPLATES = [
  { label: "shell", detail: "A shell.nix with the project's gems" },
  { label: "flake", detail: "A flake.nix with the same shell" },
  { label: "rails", detail: "A shell for a Rails application, also in an empty folder" },
  { label: "jekyll", detail: "A shell for a Jekyll site, also in an empty folder" },
  { label: "app", detail: "A default.nix that packages a published gem's executables" },
];

/** Puts the suggested template first, so that Enter picks it. */
function templatesWith(suggested: string) {
  const first = TEMPLATES.filter(({ label }) => label === suggested).map((it) => ({
    ...it,
    description: "fits this project",
  }));
  return [...first, ...TEMPLATES.filter(({ label }) => label !== suggested)];
}

async function ask(server: Connection): Promise<InitParams | undefined> {
  const notSetUp = (await server.projects()).filter(({ callFiles }) => callFiles.length === 0);
  const roots = (workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath);
  const folders = [...new Set(notSetUp.length > 0 ? notSetUp.map(({ root }) => root) : roots)].map((label) => ({
    label,
  }));
  const folder = (folders.length > 1 ? await pickOne(folders, "Which folder?") : folders[0])?.label;
  if (folder === undefined) return undefined;
  const suggested = notSetUp.find(({ root, gemfile }) => root === folder && gemfile)?.template;
  const template = await pickOne(suggested ? templatesWith(suggested) : TEMPLATES, "What should Nix provide?");
  const direnv = template && (await pickOne([{ label: "No" }, { label: "Yes" }], "Also write an .envrc for direnv?"));
  return direnv && { folder, template: template.label, envrc: direnv.label === "Yes" };
}

/** Sets a project up, and shows its new Nix file. */
export async function setUpProject(server: Connection, given?: InitParams): Promise<CommandResult | undefined> {
  const params = given ?? (await ask(server));
  const result = params && (await server.execute(COMMANDS.init, params));
  const nixFile = result?.changed.find((path) => /(shell|flake|default)\.nix$/.test(path));
  if (nixFile) await window.showTextDocument(Uri.file(nixFile));
  return result;
}
