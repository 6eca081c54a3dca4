import { basename } from "node:path";
import { commands, Uri, window, workspace } from "vscode";
import { inTwoSentences } from "../../../server/src/host/shell";
import { type CommandResult, COMMANDS, type InitParams } from "../../../server/src/lsp/protocol";
import type { Connection } from "../connection";
import { notify } from "../notifications";
import { pickOne } from "../picker";

const TEMPLATES = [
  { label: "shell", detail: "A shell.nix with the project's gems" },
  { label: "flake", detail: "A flake.nix with the same shell" },
  { label: "rails", detail: "A shell for a Rails application, also in an empty folder" },
  { label: "jekyll", detail: "A shell for a Jekyll site, also in an empty folder" },
  { label: "app", detail: "A default.nix that packages a published gem's executables" },
];

/** Puts the suggested template first, so that Enter picks it. */
function itemsFor(possible: readonly string[], suggested: string | undefined) {
  const items = TEMPLATES.filter(({ label }) => possible.includes(label));
  const first = items.filter(({ label }) => label === suggested);
  return [
    ...first.map((it) => ({ ...it, description: "fits this project" })),
    ...items.filter((it) => !first.includes(it)),
  ];
}

async function askForFolder(server: Connection): Promise<string | undefined> {
  const notSetUp = (await server.projects()).filter(({ callFiles }) => callFiles.length === 0);
  const roots = (workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath);
  const paths = new Set(notSetUp.length > 0 ? notSetUp.map(({ root }) => root) : roots);
  const folders = [...paths].map((path) => ({ label: basename(path), description: path }));
  return (folders.length > 1 ? await pickOne(folders, "Which folder?") : folders[0])?.description;
}

async function write(server: Connection, params: InitParams): Promise<CommandResult> {
  const result = await server.execute(COMMANDS.init, params);
  const nixFile = result.changed.find((path) => /(shell|flake|default)\.nix$/.test(path));
  if (nixFile) await window.showTextDocument(Uri.file(nixFile));
  return result;
}

async function askAndWrite(server: Connection, folder: string, possible: readonly string[]) {
  const suggested = (await server.projects()).find(({ root, gemfile }) => root === folder && gemfile)?.template;
  const template = await pickOne(itemsFor(possible, suggested), "What should Nix provide?");
  const direnv = template && (await pickOne([{ label: "No" }, { label: "Yes" }], "Also write an .envrc for direnv?"));
  return direnv && write(server, { folder, template: template.label, envrc: direnv.label === "Yes" });
}

/** Sets a project up, and shows its new Nix file. If a folder is given, the user is only asked with `ask`. */
export async function setUpProject(server: Connection, given: Partial<InitParams> & { ask?: boolean } = {}) {
  if (given.folder && !given.ask) return write(server, { ...given, folder: given.folder });
  const folder = given.folder ?? (await askForFolder(server));
  if (folder === undefined) return undefined;
  const { templates, obstacle, isSetUp } = await server.templatesFor(folder);
  if (!obstacle && !isSetUp) return askAndWrite(server, folder, templates);
  const other = templates.length > 0 && { "Use another template": () => askAndWrite(server, folder, templates) };
  if (!isSetUp) return notify("error", inTwoSentences(obstacle), { ...other });
  return notify("information", `Nix is already set up for ${basename(folder)}.`, {
    "Make it work": () => commands.executeCommand("rubyOnNix.makeItWork", { folder }),
    ...other,
  });
}
