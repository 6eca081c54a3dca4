import type { EnvironmentVariableCollection } from "vscode";
import { LOADED_VARIABLES, nameOf, STARTING_ENVIRONMENT, valueAfter } from "../../../server/src/host/shell";
import type { LoadedShell } from "./shell-state";

/** Gives a shell's variables to a workspace folder's new terminals and shell tasks, or takes them away. */
export function setTerminalVariables(collection: EnvironmentVariableCollection, loaded: LoadedShell | undefined): void {
  collection.clear();
  if (!loaded) return;
  const { difference } = loaded.snapshot;
  collection.description = `The Nix shell ${nameOf(loaded.shell)}`;
  collection.replace(LOADED_VARIABLES, Object.keys(difference).join(" "));
  for (const [name, change] of Object.entries(difference)) {
    const before = STARTING_ENVIRONMENT[name];
    // A startup file may put rbenv first, so the shell's folders are put first again afterwards.
    const options = { applyAtProcessCreation: true, applyAtShellIntegration: name === "PATH" };
    if (change.kind === "wrap" && !change.suffix && before) collection.prepend(name, change.prefix, options);
    // A collection cannot remove a variable, only empty it.
    else collection.replace(name, valueAfter(change, before) ?? "");
  }
}
