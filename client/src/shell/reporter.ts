import { commands, type Disposable, ProgressLocation, Range, Uri, window } from "vscode";
import {
  BuildFailure,
  type BuildObserver,
  BuildProgress,
  Failure,
  firstSentenceOf,
  headlineOf,
  inTwoSentences,
  lastErrorOf,
  messageOf,
  withoutLinks,
  redact,
} from "../../../server/src/host/shell";
import { type Buttons, notify, openSetting } from "../notifications";
import type { Connection } from "../connection";

interface FailureContext {
  /** Completes "The shell could not be built, so …". */
  readonly consequence?: string;
  readonly retry?: () => unknown;
}

/** Pressing a button closes the notification, so after these it is shown again, with Retry. */
function thenRetry(text: string, buttons: Buttons, retry: FailureContext["retry"]): Buttons {
  const again = () => retry && notify("error", text, { Retry: retry });
  return Object.fromEntries(
    Object.entries(buttons).map(([title, run]) => [title, () => Promise.resolve(run()).then(again)]),
  );
}

/** Tells the user what Nix is doing, and why it failed. */
export class Reporter implements Disposable {
  private readonly channel = window.createOutputChannel("Ruby on Nix: Shell");
  private readonly logButton = { "Show log": () => this.show() };

  constructor(private readonly server: Connection) {}

  log(line: string): void {
    this.channel.appendLine(redact(line));
  }

  show(): void {
    this.channel.show(true);
  }

  /** Runs Nix under a notification with its progress, a link to the log and a button that cancels. */
  async watch<T>(title: string, cancel: AbortController, work: (observer: BuildObserver) => Promise<T>): Promise<T> {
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
          onSlowHook: (message) => this.askAboutHook(message, cancel),
        });
      } finally {
        progress.end();
      }
    });
  }

  private askAboutHook(text: string, cancel: AbortController): void {
    this.log(text);
    notify("warning", text, { "Cancel the build": () => cancel.abort(), ...this.logButton });
  }

  /** Withdraws the findings of the folder's last failure. */
  async clear(folder: string): Promise<void> {
    await this.server.explain({ folder, log: "" }).catch(() => undefined);
  }

  /** For a failure that does not come from Nix. Trying again can only help once a setting has changed. */
  showError(error: unknown, { retry }: FailureContext = {}): void {
    const { detail, setting } = error instanceof Failure ? error.details : { detail: messageOf(error) };
    const text = inTwoSentences(headlineOf(error));
    this.log(messageOf(error));
    notify("error", text, {
      ...(setting && thenRetry(text, { "Open settings": () => openSetting(setting) }, retry)),
      ...(detail && this.logButton),
    });
  }

  async fail(folder: string, error: unknown, { consequence, retry }: FailureContext = {}): Promise<void> {
    if (!(error instanceof BuildFailure)) return this.showError(error, { retry });
    const outcome = consequence ? error.message.replace(/\.$/, `, so ${consequence}.`) : error.message;
    this.log(outcome);
    await this.explain(folder, error.log, outcome, retry);
  }

  /**
   * Publishes the log's findings, and shows the first one. Without findings, it shows the log's first error.
   * `outcome` says what has failed. It is absent for a log that the user has pasted.
   */
  async explain(folder: string, log: string, outcome?: string, retry?: () => unknown): Promise<void> {
    const { findings, unexplained, hasError } = await this.server
      .explain({ folder, log })
      .catch(() => ({ findings: [], unexplained: [lastErrorOf(log)], hasError: true }));
    if (!outcome && !hasError && findings.length === 0) return notify("information", "No error was found in this log.");
    for (const { file, line, rule, message } of findings) this.log(`${file}:${line}: ${rule}: ${message}`);
    for (const error of unexplained) this.log(`The cause was not recognised. The log says:\n${error}`);
    const [first] = findings;
    const firstError = unexplained[0]?.replace(/^error: */, "");
    const quote = firstError && `The log says: ${firstError}`;
    if (!first) {
      const text = inTwoSentences(outcome ?? "The cause was not recognised.", quote);
      return notify("error", text, { ...this.logButton, ...(retry && { Retry: retry }) });
    }
    const text = inTwoSentences(outcome, firstSentenceOf(first.message));
    const project = findings.find(({ fixableIn }) => fixableIn)?.fixableIn;
    const goToLine = { "Go to line": () => reveal(first.file, first.line) };
    const makeItWork = { "Make it work": () => commands.executeCommand("rubyOnNix.makeItWork", { project }) };
    const next = project ? { ...makeItWork, ...goToLine } : thenRetry(text, goToLine, retry);
    notify(outcome || hasError ? "error" : "information", text, { ...next, ...this.logButton });
  }

  dispose(): void {
    this.channel.dispose();
  }
}

function reveal(file: string, line: number): Thenable<unknown> {
  return commands.executeCommand("vscode.open", Uri.file(file), { selection: new Range(line - 1, 0, line - 1, 0) });
}
