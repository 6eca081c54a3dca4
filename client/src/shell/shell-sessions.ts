import { type Disposable, EventEmitter, type ExtensionContext, workspace, type WorkspaceFolder } from "vscode";
import type { Shell } from "../../../server/src/host/shell";
import type { Reporter } from "./reporter";
import { ShellSession } from "./shell-session";

/** A workspace state key. It holds each workspace folder's loaded shell by URI, without any variables. */
const LOADED = "shell.loaded";

/** The sessions of a window. */
export class ShellSessions implements Disposable {
  private readonly byFolder = new Map<string, ShellSession>();
  private readonly emitter = new EventEmitter<void>();
  readonly onDidChange = this.emitter.event;

  constructor(
    private readonly context: ExtensionContext,
    private readonly reporter: Reporter,
  ) {
    // Otherwise VS Code saves the values in its own database, where we could neither protect nor delete them.
    context.environmentVariableCollection.persistent = false;
  }

  of(owner: WorkspaceFolder): ShellSession {
    const key = owner.uri.toString();
    const known = this.byFolder.get(key);
    if (known) return known;
    const collection = this.context.environmentVariableCollection.getScoped({ workspaceFolder: owner });
    const session: ShellSession = new ShellSession(collection, this.reporter, () => {
      const shell = session.loaded?.shell;
      if (JSON.stringify(this.remembered()[key]) !== JSON.stringify(shell))
        void this.context.workspaceState.update(LOADED, { ...this.remembered(), [key]: shell });
      this.emitter.fire();
    });
    this.byFolder.set(key, session);
    return session;
  }

  /** In the order of the workspace's folders. */
  all(): ShellSession[] {
    return (workspace.workspaceFolders ?? []).map((owner) => this.of(owner));
  }

  /** It does not wait for the language server, so that the first terminals have the shell. */
  async restore(): Promise<void> {
    for (const owner of workspace.workspaceFolders ?? []) {
      const shell = this.remembered()[owner.uri.toString()];
      if (shell) await this.of(owner).restore({ folder: shell.folder, owner, projects: [] }, shell);
    }
  }

  async forget(owner: WorkspaceFolder): Promise<void> {
    await this.byFolder.get(owner.uri.toString())?.leave();
    this.byFolder.delete(owner.uri.toString());
  }

  private remembered(): Record<string, Shell | undefined> {
    return this.context.workspaceState.get(LOADED, {});
  }

  dispose(): void {
    for (const session of this.byFolder.values()) session.dispose();
    this.emitter.dispose();
  }
}
