// VS Code has no API to withdraw one notification, and its commands hide those of other extensions too.

import { commands, type MessageItem, window } from "vscode";
import { withoutLinks } from "../../server/src/host/shell";

export type Severity = "error" | "warning" | "information";

/** What each button does, by its title. */
export type Buttons = Record<string, () => unknown>;

/**
 * Resolves to the button that the user chose. An error with buttons would stay on the screen even after it is fixed,
 * so it is shown as a warning, which leaves by itself and stays behind the bell.
 */
export async function ask(severity: Severity, text: string, buttons: readonly string[]): Promise<string | undefined> {
  const items: MessageItem[] = buttons.map((title) => ({ title }));
  if (severity === "information") return (await window.showInformationMessage(text, ...items))?.title;
  if (severity === "warning" || items.length > 0) return (await window.showWarningMessage(text, ...items))?.title;
  return (await window.showErrorMessage(text, ...items))?.title;
}

/** Shows a message, and runs the button that the user presses. Nothing waits for that. */
export function notify(severity: Severity, text: string, buttons: Buttons = {}): undefined {
  void ask(severity, withoutLinks(text), Object.keys(buttons)).then((answer) => buttons[answer ?? ""]?.());
  return undefined;
}

export function openSetting(key: string): Thenable<unknown> {
  return commands.executeCommand("workbench.action.openSettings", `rubyOnNix.${key}`);
}

export function askForTrust(): undefined {
  return notify("warning", "This runs programs or the project's code, which Restricted Mode does not allow.", {
    "Manage Workspace Trust": () => commands.executeCommand("workbench.trust.manage"),
  });
}
