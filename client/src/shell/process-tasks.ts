// VS Code looks for the program of a task of type "process" on its own PATH, and not on the one that the task gets.

import { commands, type Disposable, ProcessExecution, type Task, tasks, Uri } from "vscode";
import { applyDifference, execLine, findPrograms, STARTING_ENVIRONMENT } from "../../../server/src/host/shell";
import { notify } from "../notifications";
import { TASK_TYPE } from "./launches";
import type { ProjectShells } from "./project-shells";

/** Tells the user when such a task does not get the loaded shell's program, and offers to run it in the shell. */
export function watchProcessTasks(shells: ProjectShells): Disposable {
  function check({ execution, scope, name }: Task): void {
    const project = typeof scope === "object" ? shells.loadedIn(scope) : undefined;
    const difference = project?.state.loaded?.snapshot.difference;
    if (!project || !difference || !(execution instanceof ProcessExecution) || execution.process.includes("/")) return;
    const [inShell] = findPrograms(execution.process, applyDifference(difference, STARTING_ENVIRONMENT));
    const [outside] = findPrograms(execution.process, STARTING_ENVIRONMENT);
    if (!inShell || inShell === outside) return;
    const line = execLine([execution.process, ...execution.args]);
    notify(
      "warning",
      `The task "${name}" does not get ${execution.process} from the Nix shell, because its type is "process". Change its type to "shell" or "${TASK_TYPE}".`,
      {
        "Run in shell": () => commands.executeCommand("rubyOnNix.runInShell", Uri.file(project.place.folder), line),
        "Open tasks.json": () =>
          commands.executeCommand("vscode.open", Uri.joinPath(project.place.owner.uri, ".vscode/tasks.json")),
      },
    );
  }
  return tasks.onDidStartTask(({ execution }) => check(execution.task));
}
