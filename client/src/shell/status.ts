import { commands, type Disposable, StatusBarAlignment, ThemeColor, Uri, window, workspace } from "vscode";
import { hasShellFile, nameOf } from "../../../server/src/host/shell";
import type { EnvironmentLine } from "../../../server/src/lsp/protocol";
import { describeLine } from "../connection";
import { isLoadedByDirenv } from "./direnv";
import { hasRubyOnNix, isCandidate, type Place, placeInView, placeLabel } from "./places";
import type { ProjectShell } from "./project-shell";
import type { ProjectShells } from "./project-shells";
import type { Phase } from "./shell-state";

const BY_DIRENV = "loaded by direnv";

const APPEARANCES: Record<Phase | typeof BY_DIRENV, { icon: string; meaning: string }> = {
  "not loaded": { icon: "circle-large-outline", meaning: "New terminals are not in this shell." },
  building: { icon: "sync~spin", meaning: "Nix is building." },
  "open in a terminal": {
    icon: "terminal",
    meaning: "Only that terminal is in this shell. Load it to get it in all new ones.",
  },
  active: { icon: "pass", meaning: 'New terminals and tasks of type "shell" are in this shell.' },
  stale: { icon: "history", meaning: "An earlier build is in use: its files have changed, or the rebuild failed." },
  failed: { icon: "error", meaning: "The shell could not be built." },
  [BY_DIRENV]: { icon: "pass", meaning: "direnv has loaded the shell, so new terminals are in it." },
};

function shownPhaseOf({ phase, place }: ProjectShell): Phase | typeof BY_DIRENV {
  const isUnloaded = phase === "not loaded" || phase === "open in a terminal";
  return isUnloaded && isLoadedByDirenv(place.folder) ? BY_DIRENV : phase;
}

/** The status bar item. It shows the shell of the open file's project, or else the one that was used last. */
export class Status implements Disposable {
  private readonly item = window.createStatusBarItem("rubyOnNix.shell", StatusBarAlignment.Left);
  private places: readonly Place[] = [];

  /** What the tooltip says of the open file's project. */
  private environment: readonly string[] = [];

  constructor(private readonly shells: ProjectShells) {
    this.item.name = "Nix shell";
  }

  describe(lines: readonly EnvironmentLine[]): void {
    this.environment = lines.map(describeLine);
    this.update();
  }

  update(places = this.places): void {
    this.places = places;
    const isInUse = ({ phase, state }: ProjectShell) => phase !== "not loaded" || state.chosen !== undefined;
    const all = places.map((place) => this.shells.of(place));
    const keys = {
      hasShellCandidate: places.some(isCandidate),
      shellLoaded: this.shells.all().some(({ state }) => state.loaded),
      shellBuilding: this.shells.all().some(({ phase }) => phase === "building"),
    };
    for (const [key, value] of Object.entries(keys))
      void commands.executeCommand("setContext", `rubyOnNix.${key}`, value);
    const relevant = all.filter((it) => hasRubyOnNix(it.place) || isInUse(it));
    const project = this.projectToShow(relevant);
    if (!workspace.isTrusted || !project) return this.item.hide();

    const { place, state } = project;
    const phase = shownPhaseOf(project);
    const { icon, meaning } = APPEARANCES[phase];
    const name = places.filter(isCandidate).length > 1 ? ` (${placeLabel(place)})` : "";
    const shell = state.loaded?.shell ?? state.chosen;
    const sibling = state.loaded ? undefined : this.shells.loadedIn(place.owner);
    this.item.text = `$(${icon}) Nix shell${name}: ${phase}`;
    this.item.tooltip = [
      shell ? `${nameOf(shell)} of ${placeLabel(place)}. ${meaning}` : meaning,
      ...(sibling ? [`New terminals are in the shell of ${placeLabel(sibling.place)}.`] : []),
      ...this.environment,
    ].join("\n");
    this.item.command = {
      title: "Show shell actions",
      command: "rubyOnNix.showShellMenu",
      arguments: [Uri.file(place.folder)],
    };
    this.item.backgroundColor = phase === "failed" ? new ThemeColor("statusBarItem.errorBackground") : undefined;
    this.item.show();
  }

  private projectToShow(relevant: readonly ProjectShell[]): ProjectShell | undefined {
    const open = placeInView(this.places);
    const uri = window.activeTextEditor?.document.uri;
    const owner = uri && workspace.getWorkspaceFolder(uri);
    const near = relevant.filter(({ place }) => !owner || place.owner.index === owner.index);
    const lastUsed = near.find((it) => it === this.shells.lastUsed);
    if (open && near.length > 0 && hasShellFile(open.folder)) return this.shells.of(open);
    return lastUsed ?? near.find(({ phase }) => phase !== "not loaded") ?? near[0];
  }

  dispose(): void {
    this.item.dispose();
  }
}

/** The actions that make sense now, the likeliest first. */
export async function showMenu(project: ProjectShell): Promise<void> {
  const { phase, place, state } = project;
  const isLoaded = state.loaded !== undefined;
  const actions: [isOffered: boolean, command: string, label: string, description: string][] = [
    [phase === "building", "cancelShell", "$(stop-circle) Cancel the build", ""],
    [!isLoaded && phase !== "building", "loadShell", "$(play) Load shell", "for new terminals and shell tasks"],
    [isLoaded, "reloadShell", "$(refresh) Reload shell", "build it again"],
    [true, "enterShell", "$(terminal) Enter shell", "in a new terminal"],
    [true, "runInShell", "$(run) Run in shell", "one command"],
    [true, "selectShell", "$(list-selection) Select shell", ""],
    [
      (isLoaded || state.hasFailed) && project.hasPrevious(),
      "usePreviousShell",
      "$(history) Use previous shell",
      "the build before this one",
    ],
    [isLoaded, "leaveShell", "$(sign-out) Leave shell", ""],
    [place.projects.length > 0, "buildBundle", "$(package) Build bundle", "and explain what fails"],
    [place.projects.length > 0, "verifyShell", "$(pass) Verify shell", "build it, and load the gems"],
    [place.projects.length > 0, "makeItWork", "$(wand) Make it work", "fix and verify until it runs"],
    [place.projects.length > 0, "explainError", "$(question) Explain Nix error", "from the selection or clipboard"],
    [true, "releaseShell", "$(trash) Release shell", "let Nix free its disk space"],
    [true, "showShellLog", "$(output) Show shell log", ""],
  ];
  const items = actions.flatMap(([isOffered, command, label, description]) =>
    isOffered ? { command, label, description } : [],
  );
  const placeHolder = `Nix shell of ${placeLabel(place)}: ${shownPhaseOf(project)}`;
  const picked = await window.showQuickPick(items, { placeHolder });
  if (picked) await commands.executeCommand(`rubyOnNix.${picked.command}`, Uri.file(place.folder));
}
