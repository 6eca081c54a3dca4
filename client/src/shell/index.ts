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
import type { VerifyParams } from "../../../server/src/lsp/protocol";
import { askForTrust } from "../notifications";
import type { Connection } from "../connection";
import { watchDirenv } from "./direnv";
import { Launches, TASK_TYPE } from "./launches";
import { commandFor, choosePlace, hasRubyOnNix, namedPlace, placesOf, projectInView } from "./places";
import { watchProcessTasks } from "./process-tasks";
import { ProjectShells } from "./project-shells";
import { Reporter } from "./reporter";
import { Sharing } from "./sharing";
import { SHELL_COMMANDS, type ShellCommand, shellOf } from "./shell-commands";
import { Status } from "./status";

/** A terminal profile and a task type cannot be hidden. */
function requireTrust(): void {
  if (!workspace.isTrusted) throw new Failure("A Nix shell runs the project's code. Trust the workspace first.");
}

/** Registers the shell's commands, terminal profile, task type and status item. */
export function activateShell(context: ExtensionContext, server: Connection): Disposable {
  const reporter = new Reporter(server);
  const shells = new ProjectShells(context, reporter);
  const launches = new Launches(shells, reporter);
  const sharing = new Sharing(context.workspaceState, reporter);
  const status = new Status(shells);
  const shellFiles = workspace.createFileSystemWatcher(`**/{${SHELL_FILES.join(",")}}`, false, true);

  function showError(error: unknown, retry?: () => unknown): undefined {
    if (!(error instanceof Error && error.name === "AbortError")) reporter.showError(error, { retry });
    return undefined;
  }

  async function updateStatus(): Promise<void> {
    const places = await placesOf(server);
    status.update(places);
    const shared = places.find((place) => hasRubyOnNix(place) && hasShellFile(place.folder));
    if (shared) sharing.offer(shared.folder, () => shells.loadedIn(shared.owner) ?? commandFor("loadShell", shared)());
    const project = projectInView(places);
    status.describe(project ? await server.environment(project.id).catch(() => []) : []);
  }
  const refreshStatus = () => void updateStatus();
  const share = () => sharing.update(shells.all().find(({ state }) => state.loaded)?.state.loaded);
  const start = () => {
    if (workspace.isTrusted) void shells.restore().then(share, showError);
    refreshStatus();
  };

  async function runCommand(command: ShellCommand, target: unknown, text: unknown): Promise<unknown> {
    if (!command.allowsUntrusted && !workspace.isTrusted) return askForTrust();
    const all = await placesOf(server);
    if (all.length === 0) throw new Failure("Open a project's folder first.");
    const relevant = all.filter((it) => command.appliesTo?.(shells.of(it)));
    const place = namedPlace(all, target) ?? (await choosePlace(relevant.length > 0 ? relevant : all));
    if (!place) return undefined;
    const project = shells.of(place);
    shells.lastUsed = project;
    const given = (target ?? {}) as Partial<VerifyParams>;
    return command.run({
      project,
      server,
      launches,
      reporter,
      given,
      text: typeof text === "string" ? text : undefined,
    });
  }

  function attempt(command: ShellCommand, target: unknown, text: unknown): Promise<unknown> {
    return runCommand(command, target, text).catch((error: unknown) =>
      showError(error, () => attempt(command, target, text)),
    );
  }

  async function provideTerminalProfile(): Promise<TerminalProfile> {
    requireTrust();
    const place = await choosePlace(await placesOf(server));
    const project = place && shells.of(place);
    const shell = project && (await shellOf(project));
    if (!shell) throw new Failure("No Nix shell was chosen.");
    return new TerminalProfile(launches.terminal(project, shell));
  }

  async function resolveTask({ definition, scope, name }: Task): Promise<Task | undefined> {
    requireTrust();
    const { command, project } = definition as { command?: unknown; project?: unknown };
    const owner = typeof scope === "object" ? scope : workspace.workspaceFolders?.[0];
    if (!owner || typeof command !== "string") return undefined;
    const cwd = resolve(owner.uri.fsPath, typeof project === "string" ? project : ".");
    const places = await placesOf(server);
    const place = namedPlace(places, Uri.file(cwd)) ?? (await choosePlace(places));
    const shell = place && (await shellOf(shells.of(place)));
    return shell && launches.task(shells.of(place), shell, { definition, name, run: command, cwd });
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
    shells.onDidChange(() => {
      status.update();
      share();
    }),
    window.onDidChangeActiveTextEditor(refreshStatus),
    server.onDidChangeProjects(refreshStatus),
    watchProcessTasks(shells),
    watchDirenv(() => status.update()),
    shellFiles.onDidCreate(refreshStatus),
    shellFiles.onDidDelete(refreshStatus),
    workspace.onDidGrantWorkspaceTrust(start),
    workspace.onDidChangeWorkspaceFolders(({ removed }) => {
      for (const owner of removed) void shells.forget(owner);
      refreshStatus();
    }),
    workspace.onDidChangeConfiguration((event) => {
      if (!event.affectsConfiguration("rubyOnNix.shell")) return;
      for (const project of shells.all()) project.check();
      share();
    }),
    shellFiles,
    sharing,
    status,
    launches,
    shells,
    reporter,
  );
}
