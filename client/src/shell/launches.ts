import { existsSync, readFileSync, rmSync, watch } from "node:fs";
import { join } from "node:path";
import {
  type Disposable,
  env as editor,
  ProcessExecution,
  Task,
  type TaskDefinition,
  type TerminalOptions,
  ThemeIcon,
} from "vscode";
import {
  type Command,
  FAILED,
  launcherCommand,
  makeTemporaryFolder,
  nameOf,
  type ShellTarget,
  type Shell,
  STARTING_ENVIRONMENT,
} from "../../../server/src/host/shell";
import { type Place, placeLabel } from "./places";
import type { Reporter } from "./reporter";
import type { ShellSessions } from "./shell-sessions";
import { settingsFor } from "./shell-settings";

export const TASK_TYPE = "ruby-on-nix";

/** The command's variables that differ from the editor's. */
function ownVariables({ env = {} }: Command): Record<string, string> {
  const entries = Object.entries(env).filter(([name, value]) => value !== STARTING_ENVIRONMENT[name]);
  return Object.fromEntries(entries.map(([name, value = ""]) => [name, value]));
}

/** Terminals and tasks that enter a shell themselves, so that Nix's output and the hook's are seen in them. */
export class Launches implements Disposable {
  private readonly cleanups: (() => void)[] = [];

  constructor(
    private readonly sessions: ShellSessions,
    private readonly reporter: Reporter,
  ) {}

  terminal(place: Place, shell: Shell): TerminalOptions {
    const options = { name: `Nix: ${placeLabel(place)}`, cwd: place.folder, iconPath: new ThemeIcon("ruby") };
    // An ordinary terminal of this folder is in the loaded shell already.
    if (this.isLoaded(place, shell)) return options;
    const command = this.launch(shell, { login: editor.shell || STARTING_ENVIRONMENT.SHELL || "bash" });
    // If another project's shell is loaded in this workspace folder, its variables must not be inherited.
    const strictEnv = this.sessions.of(place.owner).loaded !== undefined;
    const env = strictEnv ? { ...command.env } : ownVariables(command);
    // It cannot be revived after a restart, since its launcher is gone by then.
    return { ...options, shellPath: command.program, shellArgs: [...command.args], env, strictEnv, isTransient: true };
  }

  task(place: Place, shell: Shell, definition: TaskDefinition, name: string, run: string, cwd = place.folder): Task {
    // VS Code keeps a task for "Rerun", when the shell may no longer be loaded. So a task always enters the shell.
    const command = this.launch(shell, { run, cwd });
    const execution = new ProcessExecution(command.program, [...command.args], {
      cwd: place.folder,
      env: ownVariables(command),
    });
    const task = new Task(definition, place.owner, name, TASK_TYPE, execution, []);
    // The echo would be our launcher's long line, with every --argstr in it.
    task.presentationOptions = { echo: false };
    return task;
  }

  private isLoaded({ owner }: Place, shell: Shell): boolean {
    const loaded = this.sessions.of(owner).loaded?.shell;
    return loaded?.folder === shell.folder && nameOf(loaded) === nameOf(shell);
  }

  private launch(shell: Shell, target: ShellTarget): Command {
    const folder = makeTemporaryFolder();
    const failed = join(folder, FAILED);
    const watcher = watch(folder, (_, name) => {
      if (name !== FAILED || !existsSync(failed)) return;
      const log = readFileSync(failed, "utf8");
      rmSync(failed, { force: true });
      this.reporter.log(`--- Entering ${nameOf(shell)}\n${log}`);
      void this.reporter.explain(shell.folder, log, { consequence: "The shell could not be built." });
    }).on("error", () => undefined);
    this.cleanups.push(() => {
      watcher.close();
      rmSync(folder, { recursive: true, force: true });
    });
    return launcherCommand(shell, settingsFor(shell.folder), target, folder);
  }

  dispose(): void {
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }
}
