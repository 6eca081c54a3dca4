// VS Code has no call that takes a notification back. These are the two ways that its commands leave.

import { type CancellationToken, commands, type MessageItem, window } from "vscode";

export type Gravity = "error" | "warning" | "information";

export interface Notice {
  readonly gravity: Gravity;
  readonly text: string;
  readonly buttons: readonly string[];
  /** Cancelled once the notice is no longer true. */
  readonly token?: CancellationToken;
  /** It tells of a state, which the user's next action is about to change. A report of what was done does not. */
  readonly isPassing?: boolean;
}

/** Only an error with buttons stays on the screen for longer than this. */
const TOAST_MS = 20_000;

function display({ gravity, text, buttons }: Notice): Thenable<MessageItem | undefined> {
  const items = buttons.map((title) => ({ title }));
  if (gravity === "error") return window.showErrorMessage(text, ...items);
  return gravity === "warning"
    ? window.showWarningMessage(text, ...items)
    : window.showInformationMessage(text, ...items);
}

export class Notices {
  /** Those that are still in VS Code's list, and are to go before the next action. */
  private readonly passing = new Set<Notice>();
  private hiding: Thenable<unknown> = Promise.resolve();

  /** Resolves to the button that the user chose. One that has stopped being true leaves the screen. */
  async show(notice: Notice): Promise<string | undefined> {
    const { gravity, token, isPassing } = notice;
    await this.hiding;
    if (token?.isCancellationRequested) return undefined;
    const start = Date.now();
    if (isPassing) this.passing.add(notice);
    const listener = token?.onCancellationRequested(() => {
      this.passing.add(notice);
      // This takes no focus, and so is safe while the user types. Other toasts stay in the list behind the bell.
      if (gravity === "error" || Date.now() - start < TOAST_MS)
        this.hiding = commands.executeCommand("notifications.hideToasts");
    });
    const answer = await display(notice);
    listener?.dispose();
    this.passing.delete(notice);
    return answer?.title;
  }

  /**
   * Takes the passing ones out of the list as well. An equal notification replaces its twin at the top of the list,
   * where opening the list selects it. That moves the focus, so it is done only when the user starts an action.
   */
  async clear(): Promise<void> {
    for (const notice of [...this.passing]) {
      this.passing.delete(notice);
      void display(notice);
      const steps = ["notifications.showList", "notification.clear", "notifications.hideList"];
      await Promise.allSettled(steps.map((step) => commands.executeCommand(step)));
    }
  }
}

export function openSetting(key: string): Thenable<unknown> {
  return commands.executeCommand("workbench.action.openSettings", `rubyOnNix.${key}`);
}
