import { type Disposable, EventEmitter, type ExtensionContext, workspace, type WorkspaceFolder } from "vscode";
import type { Shell } from "../../../server/src/host/shell";
import type { Place } from "./places";
import { ProjectShell } from "./project-shell";
import type { Reporter } from "./reporter";
import type { ShellEvent } from "./shell-state";
import { setTerminalVariables } from "./terminal-variables";

/** A workspace state key. It holds each workspace folder's loaded shell by URI, without any variables. */
const LOADED = "shell.loaded";

/**
 * The shells of a window's projects. A workspace folder is the smallest scope that VS Code has for terminal variables,
 * so only one project in each can be loaded.
 */
export class ProjectShells implements Disposable {
  private readonly byFolder = new Map<string, ProjectShell>();
  private readonly emitter = new EventEmitter<void>();
  readonly onDidChange = this.emitter.event;
  /** The shell that a command was last run on. */
  lastUsed: ProjectShell | undefined;

  constructor(
    private readonly context: ExtensionContext,
    private readonly reporter: Reporter,
  ) {
    // Otherwise VS Code saves the values in its own database, where we could neither protect nor delete them.
    context.environmentVariableCollection.persistent = false;
  }

  of(place: Place): ProjectShell {
    const project: ProjectShell =
      this.byFolder.get(place.folder) ?? new ProjectShell(place, this.reporter, (event) => this.follow(project, event));
    project.place = place;
    this.byFolder.set(place.folder, project);
    return project;
  }

  /** In the order of the workspace's folders. */
  all(): ProjectShell[] {
    return (workspace.workspaceFolders ?? []).flatMap((owner) => this.within(owner));
  }

  /** The project whose shell the folder's new terminals get. */
  loadedIn(owner: WorkspaceFolder): ProjectShell | undefined {
    return this.within(owner).find(({ state }) => state.loaded);
  }

  /** It does not wait for the language server, so that the first terminals have the shell. */
  async restore(): Promise<void> {
    for (const owner of workspace.workspaceFolders ?? []) {
      const shell = this.remembered()[owner.uri.toString()];
      if (!shell || this.loadedIn(owner)) continue;
      const project = this.byFolder.get(shell.folder) ?? this.of({ folder: shell.folder, owner, projects: [] });
      await project.restore(shell);
    }
  }

  async forget(owner: WorkspaceFolder): Promise<void> {
    for (const project of this.within(owner)) {
      await project.leave();
      project.dispose();
      this.byFolder.delete(project.place.folder);
    }
  }

  private within({ uri }: WorkspaceFolder): ProjectShell[] {
    return [...this.byFolder.values()].filter(({ place }) => place.owner.uri.toString() === uri.toString());
  }

  private follow(project: ProjectShell, event: ShellEvent): void {
    const { owner } = project.place;
    const others = this.within(owner).filter((it) => it !== project);
    if (event.type === "started" && event.job.kind === "load") for (const other of others) void other.cancel("load");
    if (event.type === "loaded") for (const other of others.filter(({ state }) => state.loaded)) other.unload();
    if (event.type === "loaded" || event.type === "left") {
      const { loaded } = this.loadedIn(owner)?.state ?? {};
      setTerminalVariables(this.context.environmentVariableCollection.getScoped({ workspaceFolder: owner }), loaded);
      void this.context.workspaceState.update(LOADED, { ...this.remembered(), [owner.uri.toString()]: loaded?.shell });
    }
    this.emitter.fire();
  }

  private remembered(): Record<string, Shell | undefined> {
    return this.context.workspaceState.get(LOADED, {});
  }

  dispose(): void {
    for (const project of this.byFolder.values()) project.dispose();
    this.emitter.dispose();
  }
}
