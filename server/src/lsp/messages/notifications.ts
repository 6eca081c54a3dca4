import { CancellationTokenSource, type MessageType, ShowMessageRequest } from "vscode-languageserver/node";
import { withoutLinks } from "../../core/features/markdown";
import type { Session } from "../session";

export interface Notification {
  readonly type: MessageType;
  readonly text: string;
  readonly buttons: readonly string[];
  /** A later notification with the same subject replaces this one. */
  readonly subject?: string;
  readonly isStillTrue?: () => boolean;
}

/** Messages with buttons. One that is no longer true is withdrawn by cancelling its request. */
export class Notifications {
  private readonly open = new Map<Notification, CancellationTokenSource>();

  constructor(private readonly session: Session) {}

  /** Resolves to the button that the user chose, if any. */
  async ask(notification: Notification): Promise<string | undefined> {
    const { type, text, buttons, subject } = notification;
    const cancel = new CancellationTokenSource();
    const params = { type, message: withoutLinks(text), actions: buttons.map((title) => ({ title })) };
    if (subject) this.withdraw(subject);
    this.open.set(notification, cancel);
    try {
      const answer = await this.session.connection.sendRequest(ShowMessageRequest.type, params, cancel.token);
      return cancel.token.isCancellationRequested ? undefined : answer?.title;
    } catch {
      // The client does not support buttons.
      if (!cancel.token.isCancellationRequested) this.session.showMessage(type, text);
      return undefined;
    } finally {
      this.open.delete(notification);
    }
  }

  /** Shows a report, and runs the button that the user presses. Nothing waits for that. */
  tell(report: Omit<Notification, "buttons">, handlers: Readonly<Record<string, () => unknown>>): void {
    const { session } = this;
    const buttons = Object.keys(handlers);
    if (session.hasModalButtons || buttons.length === 0) return session.showMessage(report.type, report.text);
    this.ask({ ...report, buttons })
      .then((answer) => handlers[answer ?? ""]?.())
      .catch((error: unknown) => session.logCrash("a button", error));
  }

  withdraw(subject: string): void {
    for (const [notification, cancel] of this.open) if (notification.subject === subject) cancel.cancel();
  }

  withdrawOutdated(): void {
    for (const [{ isStillTrue }, cancel] of this.open) if (isStillTrue && !isStillTrue()) cancel.cancel();
  }
}
