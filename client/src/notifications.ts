// VS Code has no API to withdraw a notification. This file has two workarounds that use its commands.

import { type CancellationToken, commands, type MessageItem, window } from "vscode";

export type Severity = "error" | "warning" | "information";

export interface Notification {
  readonly severity: Severity;
  readonly text: string;
  readonly buttons: readonly string[];
  /** Cancelled once the notification is no longer true. */
  readonly token?: CancellationToken;
  /** It describes a state that the user's next action will change, unlike a report of what was done. */
  readonly isTemporary?: boolean;
}

/** Only an error with buttons stays on the screen for longer than this. */
const VISIBLE_MS = 20_000;

function display({ severity, text, buttons }: Notification): Thenable<MessageItem | undefined> {
  const items = buttons.map((title) => ({ title }));
  if (severity === "error") return window.showErrorMessage(text, ...items);
  return severity === "warning"
    ? window.showWarningMessage(text, ...items)
    : window.showInformationMessage(text, ...items);
}

export class Notifications {
  /** The notifications that are still in VS Code's list, and should be removed before the next action. */
  private readonly temporary = new Set<Notification>();
  private hiding: Thenable<unknown> = Promise.resolve();

  /** Resolves to the button that the user chose. The notification is hidden once it is no longer true. */
  async show(notification: Notification): Promise<string | undefined> {
    const { severity, token, isTemporary } = notification;
    await this.hiding;
    if (token?.isCancellationRequested) return undefined;
    const start = Date.now();
    if (isTemporary) this.temporary.add(notification);
    const listener = token?.onCancellationRequested(() => {
      this.temporary.add(notification);
      // This does not move the focus, so it is safe while the user types. Other notifications stay in the list.
      if (severity === "error" || Date.now() - start < VISIBLE_MS)
        this.hiding = commands.executeCommand("notifications.hideToasts");
    });
    const answer = await display(notification);
    listener?.dispose();
    this.temporary.delete(notification);
    return answer?.title;
  }

  /**
   * Removes the temporary notifications from the list too. Showing one again moves it to the top of the list, where
   * opening the list selects it. That moves the focus, so it is done only when the user starts an action.
   */
  async clear(): Promise<void> {
    for (const notification of [...this.temporary]) {
      this.temporary.delete(notification);
      void display(notification);
      const steps = ["notifications.showList", "notification.clear", "notifications.hideList"];
      await Promise.allSettled(steps.map((step) => commands.executeCommand(step)));
    }
  }
}

export function openSetting(key: string): Thenable<unknown> {
  return commands.executeCommand("workbench.action.openSettings", `rubyOnNix.${key}`);
}
