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
import { type Notice, type Notices, openSetting } from "../notices";
import type { Server } from "../server";

/** What each button does, by its title. */
type Buttons = Record<string, () => unknown>;

/** What else there is to say of a failure. */
interface FailureContext {
  readonly consequence?: string;
  readonly retry?: () => unknown;
}

/** Tells the user what Nix is doing, and why it failed. */
export class Reporter implements Disposable {
  private readonly channel = window.createOutputChannel("Ruby on Nix: Shell");

  /** Takes back the notice of the last failure. */
  private failure = new CancellationTokenSource();

  constructor(
    private readonly server: Server,
    private readonly notices: Notices,
  ) {}

  /** Shows a message with buttons. Nothing waits for the answer. */
  offer(notice: Omit<Notice, "buttons">, buttons: Buttons): void {
    const shown = this.notices.show({ ...notice, text: withoutLinks(notice.text), buttons: Object.keys(buttons) });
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
    this.offer({ gravity: "warning", text, token }, { Stop: () => cancel.abort(), "Show log": () => this.show() });
  }

  withdrawFailure(): void {
    this.failure.cancel();
  }

  /** Takes back the findings and the notice of the folder's last failure. */
  async clear(folder: string): Promise<void> {
    this.withdrawFailure();
    await this.server.explain({ folder, log: "" }).catch(() => undefined);
  }

  /** A button closes its notification. After a look at the log or the settings, the way on is offered again. */
  private tellFailure(text: string, onward: Buttons, asides: Buttons): void {
    this.withdrawFailure();
    this.failure = new CancellationTokenSource();
    const { token } = this.failure;
    const show = (left: Buttons) => {
      const looks = Object.keys(left).map((title) => {
        const { [title]: look, ...others } = left;
        const hasMore = Object.keys({ ...onward, ...others }).length > 0;
        return [title, () => Promise.resolve(look?.()).then(() => hasMore && show(others))] as const;
      });
      this.offer({ gravity: "error", text, token, isPassing: true }, { ...onward, ...Object.fromEntries(looks) });
    };
    show(asides);
  }

  /** For a failure that is not Nix's own. */
  complain(error: unknown, { consequence = "", retry }: FailureContext = {}): void {
    const { detail, setting } = error instanceof Failure ? error.details : { detail: messageOf(error) };
    const isOutside = detail !== undefined || setting !== undefined;
    const asides = { "Show log": () => this.show(), ...(setting && { "Open settings": () => openSetting(setting) }) };
    const text = `${headlineOf(error)} ${consequence}`.trim();
    this.log(messageOf(error));
    this.tellFailure(text, isOutside && retry ? { Retry: retry } : {}, isOutside ? asides : {});
  }

  async fail(folder: string, error: unknown, { consequence = "", retry }: FailureContext = {}): Promise<void> {
    if (!(error instanceof BuildFailure)) return this.complain(error, { consequence, retry });
    const outcome = `${error.message} ${consequence}`.trim();
    this.log(outcome);
    await this.explain(folder, error.log, { consequence: outcome, retry });
  }

  /** Publishes the log's findings, and shows the first of them, else the error as Nix gave it. */
  async explain(folder: string, log: string, { consequence, retry }: FailureContext = {}): Promise<void> {
    const { findings, unexplained } = await this.server
      .explain({ folder, log })
      .catch(() => ({ findings: [], unexplained: [log.slice(-2000)] }));
    for (const { file, line, rule, message } of findings) this.log(`${file}:${line}: ${rule}: ${message}`);
    for (const error of unexplained) this.log(`No rule explains this:\n${error}`);
    const [first] = findings;
    const more = findings.length + unexplained.length - 1;
    const words = unexplained[0] && lastErrorOf(unexplained[0]).replace(/[.:]$/, "");
    const cause = first?.message ?? (words && `${words}. No rule explains this.`);
    const text = [cause, consequence, more > 0 && `The log has ${count(more, "further error")}.`]
      .filter(Boolean)
      .join(" ");
    const asides = {
      ...(first && { "Go to line": () => reveal(first.file, first.line) }),
      "Show log": () => this.show(),
    };
    this.tellFailure(text, retry ? { Retry: retry } : {}, asides);
  }

  dispose(): void {
    this.channel.dispose();
  }
}

function reveal(file: string, line: number): Thenable<unknown> {
  return commands.executeCommand("vscode.open", Uri.file(file), { selection: new Range(line - 1, 0, line - 1, 0) });
}
