import { commands, ProgressLocation, type QuickPickItem, window } from "vscode";
import {
  adHocShell,
  askFlake,
  findShells,
  isGemName,
  nameOf,
  obviousShell,
  rememberShell,
  type Shell,
  TOOL_COMMANDS,
} from "../../../server/src/host/shell";
import { notify } from "../notifications";
import { answerTo, pickOne } from "../picker";
import { type Place, placeLabel, saveInputs } from "./places";
import { settingsFor } from "./shell-settings";

interface Item extends QuickPickItem {
  choose(): Promise<Shell | undefined> | Shell;
}

const PROGRAMS: Record<Shell["kind"], { readonly label: string }> = {
  ...TOOL_COMMANDS,
  flake: { label: "nix develop" },
  file: { label: "nix-shell" },
  direnv: { label: "direnv exec" },
  "ad hoc": { label: "nix-shell -p" },
};

function itemOf(shell: Shell): Item {
  return { label: nameOf(shell), description: PROGRAMS[shell.kind].label, choose: () => shell };
}

async function pickAmong(place: Place, items: readonly Item[]): Promise<Shell | undefined> {
  return (await pickOne(items, `Which shell for ${placeLabel(place)}?`))?.choose();
}

async function askForGems(place: Place): Promise<Shell | undefined> {
  const gemsIn = (text: string) => text.split(/[\s,]+/).filter(Boolean);
  const question = window.showInputBox({
    title: `${placeLabel(place)} has no shell of its own`,
    prompt: "Name the gems from nixpkgs for a temporary shell with Ruby. Leave this empty for Ruby alone.",
    placeHolder: "nokogiri pry",
    ignoreFocusOut: true,
    validateInput: (value) => (gemsIn(value).every(isGemName) ? undefined : "Name gems, with spaces between them."),
  });
  const text = await answerTo(question);
  return text === undefined ? undefined : adHocShell(place.folder, gemsIn(text), settingsFor(place.folder));
}

async function pickFromFlake(place: Place): Promise<Shell | undefined> {
  const options = { location: ProgressLocation.Notification, title: "Evaluating the flake", cancellable: true };
  const shells = await window.withProgress(options, (_, token) => {
    const cancel = new AbortController();
    token.onCancellationRequested(() => cancel.abort());
    return askFlake(place.folder, settingsFor(place.folder), cancel.signal);
  });
  return pickAmong(place, shells.map(itemOf));
}

/** Asks even where one shell is obvious, and remembers the answer. */
export async function pickShell(place: Place): Promise<Shell | undefined> {
  const { shells, others } = await findShells(place.folder, settingsFor(place.folder));
  const all = [...shells, ...others];
  const items = all.map(itemOf);
  if (all.some(({ kind }) => kind === "flake"))
    items.push({ label: "Ask Nix for the flake's shells…", choose: () => pickFromFlake(place) });
  const shell = await (items.length > 0 ? pickAmong(place, items) : askForGems(place));
  if (shell) rememberShell(shell);
  return shell;
}

/** For a project that has a Gemfile, and no shell yet. */
export function offerSetUp(place: Place): undefined {
  const folder = place.projects[0]?.root ?? place.folder;
  return notify("information", `${placeLabel(place)} has no Nix shell yet.`, {
    "Set up Nix": () => commands.executeCommand("rubyOnNix.init", { folder, ask: true }),
  });
}

/** The place's shell, with its files saved, so that Nix can be started on it. */
export async function savedShellOf(place: Place): Promise<Shell | undefined> {
  await saveInputs(place, undefined);
  const found = await findShells(place.folder, settingsFor(place.folder));
  const obvious = obviousShell(place.folder, found);
  if (!obvious && found.shells.length === 0 && place.projects.some(({ gemfile }) => gemfile)) return offerSetUp(place);
  const shell = obvious ?? (await pickShell(place));
  await saveInputs(place, shell);
  return shell;
}
