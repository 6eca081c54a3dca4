import { commands, type Disposable, StatusBarAlignment, ThemeColor, Uri, window, workspace } from "vscode";
import { nameOf } from "../../../server/src/host/shell";
import type { EnvironmentLine } from "../../../server/src/lsp/protocol";
import { describeLine } from "../connection";
import { isLoadedByDirenv } from "./direnv";
import { hasRubyOnNix, isCandidate, type Place, placeLabel } from "./places";
import type { Phase, ShellSession } from "./shell-session";
import type { ShellSessions } from "./shell-sessions";

const BY_DIRENV = "loaded by direnv";

const APPEARANCES: Record<Phase | typeof BY_DIRENV, { icon: string; meaning: string }> = {
  "not loaded": { icon: "circle-large-outline", meaning: "New terminals and tasks have your own environment." },
  building: { icon: "sync~spin", meaning: "Nix is at work." },
  active: { icon: "pass", meaning: "New terminals and tasks are in this shell." },
  stale: { icon: "history", meaning: "An earlier build is in use: its files have changed, or the rebuild failed." },
  failed: { icon: "error", meaning: "The shell could not be loaded." },
  [BY_DIRENV]: { icon: "pass", meaning: "direnv has loaded the shell, so new terminals and tasks are in it." },
};

/** The status bar item. It shows the shell of the open file's workspace folder. */
export class Status implements Disposable {
  private readonly item = window.createStatusBarItem("rubyOnNix.shell", StatusBarAlignment.Left);
  private places: readonly Place[] = [];

  /** What the tooltip says of the open file's project. */
  private environment: readonly string[] = [];

  constructor(private readonly sessions: ShellSessions) {
    this.item.name = "Nix shell";
    this.item.command = "rubyOnNix.showShellMenu";
  }

  describe(lines: readonly EnvironmentLine[]): void {
    this.environment = lines.map(describeLine);
    this.update();
  }

  update(places = this.places): void {
    this.places = places;
    const all = this.sessions.all();
    const keys = {
      hasShellCandidate: places.some(isCandidate),
      shellLoaded: all.some(({ loaded }) => loaded),
      shellBuilding: all.some(({ phase }) => phase === "building"),
    };
    for (const [key, value] of Object.entries(keys))
      void commands.executeCommand("setContext", `rubyOnNix.${key}`, value);
    const uri = window.activeTextEditor?.document.uri;
    const owner = uri && workspace.getWorkspaceFolder(uri);
    const session = owner ? this.sessions.of(owner) : all.find(({ phase }) => phase !== "not loaded");
    const { phase: own = "not loaded", loaded } = session ?? {};
    const ours = places.filter((place) => hasRubyOnNix(place) && (!owner || place.owner.index === owner.index));
    const phase = own === "not loaded" && ours.some(({ folder }) => isLoadedByDirenv(folder)) ? BY_DIRENV : own;
    const { icon, meaning } = APPEARANCES[phase];
    this.item.text = `$(${icon}) Nix shell: ${phase}`;
    const state = loaded ? `${nameOf(loaded.shell)} of ${placeLabel(loaded.place)}. ${meaning}` : meaning;
    this.item.tooltip = [state, ...this.environment].join("\n");
    this.item.backgroundColor = phase === "failed" ? new ThemeColor("statusBarItem.errorBackground") : undefined;
    if (workspace.isTrusted && (ours.length > 0 || phase !== "not loaded")) this.item.show();
    else this.item.hide();
  }

  dispose(): void {
    this.item.dispose();
  }
}

/** The actions that make sense now, the likeliest first. */
export async function showMenu(place: Place, session: ShellSession): Promise<void> {
  const { phase } = session;
  const isLoaded = session.loaded?.shell.folder === place.folder;
  const actions: [isOffered: boolean, command: string, label: string, description: string][] = [
    [phase === "building", "cancelShell", "$(stop-circle) Cancel the build", ""],
    [!isLoaded && phase !== "building", "loadShell", "$(play) Load shell", "into new terminals and tasks"],
    [isLoaded, "reloadShell", "$(refresh) Reload shell", "build it again"],
    [true, "enterShell", "$(terminal) Enter shell", "in a new terminal"],
    [true, "runInShell", "$(run) Run in shell", "one command"],
    [true, "selectShell", "$(list-selection) Select shell", ""],
    [
      isLoaded && session.hasPrevious(),
      "usePreviousShell",
      "$(history) Use previous shell",
      "the build before this one",
    ],
    [isLoaded, "leaveShell", "$(sign-out) Leave shell", ""],
    [place.projects.length > 0, "buildBundle", "$(package) Build bundle", "and explain what fails"],
    [place.projects.length > 0, "verifyShell", "$(pass) Verify shell", "build it, and load the gems"],
    [place.projects.length > 0, "makeItWork", "$(wand) Make it work", "fix and verify until it runs"],
    [place.projects.length > 0, "explainError", "$(question) Explain Nix error", "from the selection or clipboard"],
    [true, "releaseShell", "$(trash) Release shell", "let Nix collect its store paths"],
    [true, "showShellLog", "$(output) Show shell log", ""],
  ];
  const items = actions.flatMap(([isOffered, command, label, description]) =>
    isOffered ? { command, label, description } : [],
  );
  const state = phase === "not loaded" && isLoadedByDirenv(place.folder) ? BY_DIRENV : phase;
  const placeHolder = `Nix shell of ${placeLabel(place)}: ${state}`;
  const picked = await window.showQuickPick(items, { placeHolder });
  if (picked) await commands.executeCommand(`rubyOnNix.${picked.command}`, Uri.file(place.folder));
}
