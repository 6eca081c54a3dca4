import {
  type CancellationToken,
  CancellationTokenSource,
  commands,
  type Disposable,
  ProgressLocation,
  Range,
  Uri,
  window,
} from "vscode";
import {
  BuildFailure,
  type BuildObserver,
  BuildProgress,
  count,
  Failure,
  headlineOf,
  lastErrorOf,
  messageOf,
  withoutLinks,
  redact,
} from "../../../server/src/host/shell";
import { type Notification, type Notifications, openSetting } from "../notifications";
import type { Connection } from "../connection";

/** What each button does, by its title. */
type Buttons = Record<string, () => unknown>;

interface FailureContext {
  readonly consequence?: string;
  readonly retry?: () => unknown;
}

/** Tells the user what Nix is doing, and why it failed. */
export class Reporter implements Disposable {
  private readonly channel = window.createOutputChannel("Ruby on Nix: Shell");

  /** Cancelling this withdraws the notification of the last failure. */
  private failure = new CancellationTokenSource();

  constructor(
    private readonly server: Connection,
    private readonly notifications: Notifications,
  ) {}

  /** Shows a message with buttons. Nothing waits for the answer. */
  offer({ text, ...rest }: Omit<Notification, "buttons">, buttons: Buttons): void {
    const shown = this.notifications.show({ ...rest, text: withoutLinks(text), buttons: Object.keys(buttons) });
    void shown.then((answer) => answer !== undefined && buttons[answer]?.());
  }

  log(line: string): void {
    this.channel.appendLine(redact(line));
  }

  show(): void {
    this.channel.show(true);
  }

  /** Runs Nix under a notification with its progress, a link to the log and a button that cancels. */
  async watch<T>(title: string, cancel: AbortController, work: (observer: BuildObserver) => Promise<T>): Promise<T> {
    const ended = new CancellationTokenSource();
    this.log(`--- ${title}`);
    const options = {
      location: ProgressLocation.Notification,
      title: `${withoutLinks(title)} ([log](command:rubyOnNix.showShellLog))`,
      cancellable: true,
    };
    return window.withProgress(options, async (display, token) => {
      const step = (message: string) => display.report({ message: withoutLinks(message) });
      const progress = new BuildProgress((line) => this.log(line), step);
      token.onCancellationRequested(() => cancel.abort());
      try {
        return await work({
          signal: cancel.signal,
          onOutput: (text) => progress.write(text),
          onHook: () => step("Running the shellHook"),
          onSlowHook: (message) => this.askAboutHook(message, cancel, ended.token),
        });
      } finally {
        progress.end();
        ended.cancel();
      }
    });
  }

  private askAboutHook(text: string, cancel: AbortController, token: CancellationToken): void {
    this.log(text);
    this.offer({ severity: "warning", text, token }, { Stop: () => cancel.abort(), "Show log": () => this.show() });
  }

  withdrawFailure(): void {
    this.failure.cancel();
  }

  /** Withdraws the findings and the notification of the folder's last failure. */
  async clear(folder: string): Promise<void> {
    this.withdrawFailure();
    await this.server.explain({ folder, log: "" }).catch(() => undefined);
  }

  /** Clicking a button closes the notification, so it is shown again after each of the `detailButtons`. */
  private showFailure(text: string, actionButtons: Buttons, detailButtons: Buttons): void {
    this.withdrawFailure();
    this.failure = new CancellationTokenSource();
    const { token } = this.failure;
    const show = (remaining: Buttons) => {
      const handlers = Object.keys(remaining).map((title) => {
        const { [title]: showDetail, ...others } = remaining;
        const hasMore = Object.keys({ ...actionButtons, ...others }).length > 0;
        return [title, () => Promise.resolve(showDetail?.()).then(() => hasMore && show(others))] as const;
      });
      const buttons = { ...actionButtons, ...Object.fromEntries(handlers) };
      this.offer({ severity: "error", text, token, isTemporary: true }, buttons);
    };
    show(detailButtons);
  }

  /** For a failure that does not come from Nix. */
  showError(error: unknown, { consequence = "", retry }: FailureContext = {}): void {
    const { detail, setting } = error instanceof Failure ? error.details : { detail: messageOf(error) };
    const hasExternalCause = detail !== undefined || setting !== undefined;
    const detailButtons = {
      "Show log": () => this.show(),
      ...(setting && { "Open settings": () => openSetting(setting) }),
    };
    const text = `${headlineOf(error)} ${consequence}`.trim();
    this.log(messageOf(error));
    this.showFailure(text, hasExternalCause && retry ? { Retry: retry } : {}, hasExternalCause ? detailButtons : {});
  }

  async fail(folder: string, error: unknown, { consequence = "", retry }: FailureContext = {}): Promise<void> {
    if (!(error instanceof BuildFailure)) return this.showError(error, { consequence, retry });
    const outcome = `${error.message} ${consequence}`.trim();
    this.log(outcome);
    await this.explain(folder, error.log, { consequence: outcome, retry });
  }

  /** Publishes the log's findings, and shows the first one. Without findings, it shows the log's first error. */
  async explain(folder: string, log: string, { consequence, retry }: FailureContext = {}): Promise<void> {
    const { findings, unexplained } = await this.server
      .explain({ folder, log })
      .catch(() => ({ findings: [], unexplained: [lastErrorOf(log)] }));
    for (const { file, line, rule, message } of findings) this.log(`${file}:${line}: ${rule}: ${message}`);
    for (const error of unexplained) this.log(`The cause was not recognised. The log says:\n${error}`);
    const [first] = findings;
    const more = findings.length + unexplained.length - 1;
    const quote = unexplained[0]
      ?.split("\n", 1)[0]
      ?.replace(/^error: *|[.:]$/g, "")
      .slice(0, 300);
    const cause = first?.message ?? (quote && `The cause was not recognised. The log says: ${quote}.`);
    const text = [cause, consequence, more > 0 && `The log has ${count(more, "further error")}.`]
      .filter(Boolean)
      .join(" ");
    const detailButtons = {
      ...(first && { "Go to line": () => reveal(first.file, first.line) }),
      "Show log": () => this.show(),
    };
    this.showFailure(text, retry ? { Retry: retry } : {}, detailButtons);
  }

  dispose(): void {
    this.channel.dispose();
  }
}

function reveal(file: string, line: number): Thenable<unknown> {
  return commands.executeCommand("vscode.open", Uri.file(file), { selection: new Range(line - 1, 0, line - 1, 0) });
}
