import { existsSync, readFileSync, rmSync, watch } from "node:fs";
import { join } from "node:path";
import {
  Disposable,
  env as editor,
  ProcessExecution,
  Task,
  type TaskDefinition,
  tasks,
  type Terminal,
  type TerminalOptions,
  ThemeIcon,
  window,
} from "vscode";
import {
  BuildFailure,
  ENDED,
  ENTERED,
  FAILED,
  launcherCommand,
  makeTemporaryFolder,
  nameOf,
  type ShellTarget,
  type Shell,
  STARTING_ENVIRONMENT,
} from "../../../server/src/host/shell";
import { placeLabel } from "./places";
import type { ProjectShell } from "./project-shell";
import type { ProjectShells } from "./project-shells";
import type { Reporter } from "./reporter";
import { settingsFor } from "./shell-settings";

export const TASK_TYPE = "ruby-on-nix";

/** One terminal or task. Its temporary folder has the launcher, and the files by which that reports back. */
interface Launch {
  readonly project: ProjectShell;
  readonly shell: Shell;
  readonly folder: string;
  /** For a task: what tells it apart from other tasks. */
  readonly key?: string;
  /** A task from "Run in shell". VS Code can only run the last one again. */
  readonly isTyped?: boolean;
}

export interface TaskOptions {
  readonly definition: TaskDefinition;
  readonly name: string;
  readonly run: string;
  readonly cwd?: string;
  readonly isTyped?: boolean;
}

/** Terminals and tasks that enter a shell themselves, so that Nix's output and the hook's are seen in them. */
export class Launches implements Disposable {
  private readonly launches = new Set<Launch>();
  private readonly listeners = Disposable.from(
    window.onDidOpenTerminal((terminal) => void this.follow(terminal)),
    tasks.onDidEndTask(() => {
      for (const launch of this.launches) if (launch.key) void this.reportFailure(launch);
    }),
  );

  constructor(
    private readonly shells: ProjectShells,
    private readonly reporter: Reporter,
  ) {}

  /** It enters the shell even if that is loaded, since the loaded one may be stale. */
  terminal(project: ProjectShell, shell: Shell): TerminalOptions {
    const launch = { project, shell, folder: makeTemporaryFolder() };
    const { program, args, env } = this.start(launch, { login: editor.shell || STARTING_ENVIRONMENT.SHELL || "bash" });
    const { place } = project;
    const options = { name: `Nix: ${placeLabel(place)}`, cwd: place.folder, iconPath: new ThemeIcon("ruby") };
    // It cannot be revived after a restart, since its launcher is gone by then.
    return { ...options, shellPath: program, shellArgs: args, env, isTransient: true };
  }

  task(project: ProjectShell, shell: Shell, { definition, name, run, cwd, isTyped }: TaskOptions): Task {
    const { place } = project;
    const key = JSON.stringify([place.folder, name, run, cwd]);
    const same = [...this.launches].find((it) => it.key === key);
    if (same) this.launches.delete(same);
    for (const it of this.launches) if (isTyped && it.isTyped && existsSync(join(it.folder, ENDED))) this.remove(it);
    const launch = { project, shell, key, isTyped, folder: same?.folder ?? makeTemporaryFolder() };
    const { program, args, env } = this.start(launch, { run, cwd: cwd ?? place.folder });
    const execution = new ProcessExecution(program, args, { cwd: place.folder, env });
    const task = new Task(definition, place.owner, name, TASK_TYPE, execution, []);
    // The echo would be our launcher's long line, with every --argstr in it.
    task.presentationOptions = { echo: false };
    return task;
  }

  /** Writes the launcher. `env` has only the variables that differ from the editor's. */
  private start(launch: Launch, target: ShellTarget) {
    const { shell, folder } = launch;
    const loaded = this.shells.all().flatMap(({ state }) => Object.keys(state.loaded?.snapshot.difference ?? {}));
    this.launches.add(launch);
    try {
      const { program, args, env = {} } = launcherCommand(shell, settingsFor(shell.folder), target, folder, loaded);
      const own = Object.entries(env).filter(([name, value]) => value !== STARTING_ENVIRONMENT[name]);
      return { program, args: [...args], env: Object.fromEntries(own.map(([name, value = ""]) => [name, value])) };
    } catch (error) {
      this.remove(launch);
      throw error;
    }
  }

  /** Keeps the project's state in step with one of our terminals, and cleans up when it is closed. */
  private async follow(terminal: Terminal): Promise<void> {
    const { shellArgs } = terminal.creationOptions as TerminalOptions;
    const launch = [...this.launches].find(({ key, folder }) => !key && shellArgs?.includes(folder));
    if (!launch) return;
    const { project, folder } = launch;
    const has = (name: string) => existsSync(join(folder, name));
    const closed = new Promise<void>((resolve) => {
      const listener = window.onDidCloseTerminal((it) => it === terminal && (listener.dispose(), resolve()));
    });
    await project.run("other", async ({ signal }) => {
      signal.addEventListener("abort", () => terminal.dispose());
      const watcher = watch(folder).on("error", () => undefined);
      const reported = new Promise<void>((resolve) => {
        const check = () => (has(ENTERED) || has(FAILED)) && resolve();
        watcher.on("change", check);
        check();
      });
      await Promise.race([reported, closed]);
      watcher.close();
      if (has(ENTERED)) project.record({ type: "terminal entered" });
      if (has(ENTERED)) project.record({ type: "built" });
      await (has(ENTERED) ? this.reporter.clear(project.place.folder) : this.reportFailure(launch));
    });
    await closed;
    if (has(ENTERED)) project.record({ type: "terminal closed" });
    this.remove(launch);
  }

  private async reportFailure({ project, shell, folder }: Launch): Promise<void> {
    const path = join(folder, FAILED);
    if (!existsSync(path)) return;
    const log = readFileSync(path, "utf8");
    rmSync(path, { force: true });
    project.record({ type: "failed" });
    this.reporter.log(`--- Entering ${nameOf(shell)}\n${log}`);
    await this.reporter.fail(project.place.folder, new BuildFailure("The shell could not be built.", log));
  }

  private remove(launch: Launch): void {
    this.launches.delete(launch);
    rmSync(launch.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  dispose(): void {
    this.listeners.dispose();
    for (const launch of this.launches) this.remove(launch);
  }
}
