import { CancellationTokenSource, type MessageType, ShowMessageRequest } from "vscode-languageserver/node";
import { withoutLinks } from "../../core/features/markdown";
import type { Session } from "../session";

export interface Notice {
  readonly type: MessageType;
  readonly text: string;
  readonly buttons: readonly string[];
  /** A later notice about the same takes its place. */
  readonly subject?: string;
  /** Whether it is still true. */
  readonly holds?: () => boolean;
}

/** The messages with buttons. One that has stopped being true is taken back, by cancelling its request. */
export class Notices {
  private readonly open = new Map<Notice, CancellationTokenSource>();

  constructor(private readonly session: Session) {}

  /** Resolves to the button that the user chose, if any. */
  async ask(notice: Notice): Promise<string | undefined> {
    const { type, text, buttons, subject } = notice;
    const cancel = new CancellationTokenSource();
    const params = { type, message: withoutLinks(text), actions: buttons.map((title) => ({ title })) };
    if (subject) this.withdraw(subject);
    this.open.set(notice, cancel);
    try {
      const answer = await this.session.connection.sendRequest(ShowMessageRequest.type, params, cancel.token);
      return cancel.token.isCancellationRequested ? undefined : answer?.title;
    } catch {
      // The client has no buttons.
      if (!cancel.token.isCancellationRequested) this.session.tell(type, text);
      return undefined;
    } finally {
      this.open.delete(notice);
    }
  }

  withdraw(subject: string): void {
    for (const [notice, cancel] of this.open) if (notice.subject === subject) cancel.cancel();
  }

  /** Takes back those that no longer hold. */
  review(): void {
    for (const [{ holds }, cancel] of this.open) if (holds && !holds()) cancel.cancel();
  }
}
