import { Uri, window, workspace } from "vscode";
import { type CommandResult, COMMANDS, type InitParams } from "../../../server/src/lsp/protocol";
import type { Connection } from "../connection";
import { pickOne } from "../picker";

const TEMPLATES = [
  { label: "shell", detail: "A shell.nix with the project's gems" },
  { label: "flake", detail: "A flake.nix with the same shell" },
  { label: "rails", detail: "A shell for a Rails application, also in an empty folder" },
  { label: "jekyll", detail: "A shell for a Jekyll site, also in an empty folder" },
  { label: "app", detail: "A default.nix that packages a gem's executables" },
];

/** The one that fits comes first, where Enter takes it. */
function templatesWith(fitting: string) {
  const first = TEMPLATES.filter(({ label }) => label === fitting).map((it) => ({
    ...it,
    description: "fits this project",
  }));
  return [...first, ...TEMPLATES.filter(({ label }) => label !== fitting)];
}

async function ask(server: Connection): Promise<InitParams | undefined> {
  const bare = (await server.projects()).filter(({ callFiles }) => callFiles.length === 0);
  const roots = (workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath);
  const folders = [...new Set(bare.length > 0 ? bare.map(({ root }) => root) : roots)].map((label) => ({ label }));
  const folder = (folders.length > 1 ? await pickOne(folders, "Which folder?") : folders[0])?.label;
  if (folder === undefined) return undefined;
  const fitting = bare.find(({ root, gemfile }) => root === folder && gemfile)?.template;
  const template = await pickOne(fitting ? templatesWith(fitting) : TEMPLATES, "What should Nix provide?");
  const direnv = template && (await pickOne([{ label: "No" }, { label: "Yes" }], "Also write an .envrc for direnv?"));
  return direnv && { folder, template: template.label, envrc: direnv.label === "Yes" };
}

/** Sets a project up, and shows its new Nix file. */
export async function setUpProject(server: Connection, given?: InitParams): Promise<CommandResult | undefined> {
  const params = given?.folder ? given : await ask(server);
  const result = params && (await server.execute(COMMANDS.init, params));
  const nixFile = result?.changed.find((path) => /(shell|flake|default)\.nix$/.test(path));
  if (nixFile) await window.showTextDocument(Uri.file(nixFile));
  return result;
}
