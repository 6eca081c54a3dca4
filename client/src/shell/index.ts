import { resolve } from "node:path";
import {
  commands,
  Disposable,
  type ExtensionContext,
  type Task,
  tasks,
  TerminalProfile,
  Uri,
  window,
  workspace,
} from "vscode";
import { Failure, hasShellFile, SHELL_FILES } from "../../../server/src/host/shell";
import type { Notifications } from "../notifications";
import type { Connection } from "../connection";
import { watchDirenv } from "./direnv";
import { Launches, TASK_TYPE } from "./launches";
import { savedShellOf } from "./picker";
import { commandFor, choosePlace, hasRubyOnNix, placesOf, projectInView } from "./places";
import { Reporter } from "./reporter";
import { Sharing } from "./sharing";
import { type PlaceCommand, SHELL_COMMANDS } from "./shell-commands";
import { ShellSessions } from "./shell-sessions";
import { Status } from "./status";

/** A hidden command can still be called, and a terminal profile cannot be hidden. */
function requireTrust(): void {
  if (!workspace.isTrusted) throw new Failure("A Nix shell runs the project's code. Trust the workspace first.");
}

/** Registers the shell's commands, terminal profile, task type and status item. */
export function activateShell(context: ExtensionContext, server: Connection, notifications: Notifications): Disposable {
  const reporter = new Reporter(server, notifications);
  const sessions = new ShellSessions(context, reporter);
  const launches = new Launches(sessions, reporter);
  const sharing = new Sharing(context.workspaceState, reporter);
  const status = new Status(sessions);
  const shellFiles = workspace.createFileSystemWatcher(`**/{${SHELL_FILES.join(",")}}`, false, true);

  function showError(error: unknown, retry?: () => unknown): undefined {
    if (!(error instanceof Error && error.name === "AbortError")) reporter.showError(error, { retry });
    return undefined;
  }

  async function updateStatus(): Promise<void> {
    const places = await placesOf(server);
    status.update(places);
    const shared = places.find((place) => hasRubyOnNix(place) && hasShellFile(place.folder));
    if (shared)
      sharing.offer(shared.folder, () => sessions.of(shared.owner).loaded ?? commandFor("loadShell", shared)());
    const project = projectInView(places);
    status.describe(project ? await server.environment(project.id).catch(() => []) : []);
  }
  const refreshStatus = () => void updateStatus();
  const share = () => sharing.update(sessions.all().find(({ loaded }) => loaded)?.loaded);
  const start = () => {
    if (workspace.isTrusted) void sessions.restore().then(share, showError);
    refreshStatus();
  };

  async function runAction(command: PlaceCommand, target: unknown, text: unknown): Promise<void> {
    if (!command.allowsUntrusted) requireTrust();
    if (!command.keepsNotifications) await notifications.clear();
    const all = await placesOf(server);
    if (all.length === 0) throw new Failure("Open a project's folder first.");
    const relevant = target instanceof Uri ? [] : all.filter((it) => command.appliesTo?.(sessions.of(it.owner), it));
    const place = await choosePlace(relevant.length > 0 ? relevant : all, target);
    if (!place) return;
    const session = sessions.of(place.owner);
    await command.run({ place, session, launches, reporter, text: typeof text === "string" ? text : undefined });
  }

  function attempt(command: PlaceCommand, target: unknown, text: unknown): Promise<void> {
    return runAction(command, target, text).catch((error: unknown) =>
      showError(error, () => attempt(command, target, text)),
    );
  }

  async function provideTerminalProfile(): Promise<TerminalProfile> {
    requireTrust();
    const place = await choosePlace(await placesOf(server), undefined);
    const shell = place && (await savedShellOf(place));
    if (!shell) throw new Failure("No Nix shell was chosen.");
    return new TerminalProfile(launches.terminal(place, shell));
  }

  async function resolveTask({ definition, scope, name }: Task): Promise<Task | undefined> {
    requireTrust();
    const { command, project } = definition as { command?: unknown; project?: unknown };
    const owner = typeof scope === "object" ? scope : workspace.workspaceFolders?.[0];
    if (!owner || typeof command !== "string") return undefined;
    const cwd = resolve(owner.uri.fsPath, typeof project === "string" ? project : ".");
    const place = await choosePlace(await placesOf(server), Uri.file(cwd));
    const shell = place && (await savedShellOf(place));
    return shell && launches.task(place, shell, definition, name, command, cwd);
  }

  start();
  return Disposable.from(
    ...Object.entries(SHELL_COMMANDS).map(([name, command]) =>
      commands.registerCommand(`rubyOnNix.${name}`, (target, text) => attempt(command, target, text)),
    ),
    commands.registerCommand("rubyOnNix.showShellLog", () => reporter.show()),
    window.registerTerminalProfileProvider("rubyOnNix.shell", { provideTerminalProfile }),
    tasks.registerTaskProvider(TASK_TYPE, {
      provideTasks: () => [],
      resolveTask: (task) => resolveTask(task).catch(showError),
    }),
    sessions.onDidChange(() => {
      status.update();
      share();
    }),
    window.onDidChangeActiveTextEditor(refreshStatus),
    server.onDidChangeProjects(refreshStatus),
    server.onDidVerifyShell((root) => {
      const owner = workspace.getWorkspaceFolder(Uri.file(root));
      if (owner) sessions.of(owner).forgetFailure();
      reporter.withdrawFailure();
    }),
    watchDirenv(() => status.update()),
    shellFiles.onDidCreate(refreshStatus),
    shellFiles.onDidDelete(refreshStatus),
    workspace.onDidGrantWorkspaceTrust(start),
    workspace.onDidChangeWorkspaceFolders(({ removed }) => {
      for (const owner of removed) void sessions.forget(owner);
      refreshStatus();
    }),
    workspace.onDidChangeConfiguration((event) => {
      if (!event.affectsConfiguration("rubyOnNix.shell")) return;
      for (const session of sessions.all()) session.check();
      share();
    }),
    shellFiles,
    sharing,
    status,
    launches,
    sessions,
    reporter,
  );
}
