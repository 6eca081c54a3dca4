import { basename } from "node:path";
import type { CancellationToken, WorkDoneProgressReporter } from "vscode-languageserver/node";
import { type Outcome, perform } from "../actions/perform";
import type { Task } from "../actions/task";
import { withoutLinks } from "../features/markdown";
import type { Layout } from "../project/layout";
import { Failure } from "../system/failure";
import { listOf, messageOf } from "../text/words";
import { readSource } from "../workspace/file-store";
import { workspaceEditOf } from "./edits";
import { type CommandResult, SAVE } from "./protocol";
import { filesOf, type Session } from "./session";

/** The request that an action answers, where there is one. */
export interface Caller {
  readonly token: CancellationToken;
  readonly progress: WorkDoneProgressReporter;
}

export interface Job {
  readonly title: string;
  readonly layout: Layout;
  /** Files besides the project's own that the action edits. */
  readonly files?: readonly string[];
  readonly action: (task: Task) => Promise<void>;
}

/** Runs actions one after another, with progress and cancel, and tells the user how each went. */
export class Runner {
  private queue: Promise<unknown> = Promise.resolve();
  private running: AbortController | undefined;

  constructor(
    private readonly session: Session,
    private readonly onDone: () => void,
    private readonly onRemedy: (failure: Failure, layout: Layout) => boolean,
  ) {}

  get isBusy(): boolean {
    return this.running !== undefined;
  }

  /** Resolves once what was under way is undone. */
  async stop(): Promise<void> {
    this.running?.abort();
    await this.queue;
  }

  run(job: Job, caller?: Caller): Promise<CommandResult> {
    const result = this.queue.then(() => this.attempt(job, caller));
    this.queue = result.catch(() => undefined);
    return result;
  }

  fail(message: string): CommandResult {
    this.session.connection.console.error(message);
    this.show(1, message);
    return { ok: false, message, changed: [] };
  }

  private show(type: 1 | 2 | 3, message: string): void {
    void this.session.connection.sendNotification("window/showMessage", { type, message: withoutLinks(message) });
  }

  private async attempt(
    { title, layout, files = [], action }: Job,
    caller: Caller | undefined,
  ): Promise<CommandResult> {
    const { session } = this;
    const { connection, workspace, settings } = session;
    if (!session.trusted) return this.fail(`"${title}" needs a trusted workspace.`);
    const cancel = (this.running = new AbortController());
    const own = caller && session.isVsCode ? undefined : await connection.window.createWorkDoneProgress();
    const reporter = own ?? caller?.progress;
    for (const token of [caller?.token, own?.token]) token?.onCancellationRequested(() => cancel.abort());
    if (caller?.token.isCancellationRequested) cancel.abort();
    reporter?.begin(title, undefined, undefined, true);
    try {
      await this.save([
        ...filesOf(layout),
        ...(workspace.projectOf(layout).gemfile?.files.map(({ path }) => path) ?? []),
        ...files,
      ]);
      const progress = (message: string) => reporter?.report(withoutLinks(message));
      return this.conclude(await perform({ ...settings, workspace, signal: cancel.signal, progress }, layout, action));
    } catch (error) {
      if (cancel.signal.aborted) return { ok: false, message: "Cancelled. No file was changed.", changed: [] };
      if (!(error instanceof Failure)) session.logCrash(title, error);
      else if (this.onRemedy(error, layout)) return { ok: false, message: error.message, changed: [] };
      return this.fail(messageOf(error));
    } finally {
      this.running = undefined;
      reporter?.done();
      this.onDone();
    }
  }

  /** Bundler and Nix read the disk, so what the user sees must be there first. */
  private async save(paths: readonly string[]): Promise<void> {
    const { connection, workspace, isVsCode } = this.session;
    const unsaved = () => workspace.files.unsaved([...new Set(paths)]);
    if (isVsCode && unsaved().length > 0)
      await connection.sendRequest(
        SAVE,
        unsaved().map((path) => this.session.uriOf(path)),
      );
    else if (unsaved().length > 0)
      throw new Failure(
        `Save or reload ${listOf(unsaved().map((path) => basename(path)))} first: it differs from the file on disk.`,
      );
    for (const path of paths) workspace.files.refresh(path);
  }

  private conclude({ lines, warnings, changed }: Outcome): CommandResult {
    const { connection, workspace, open, isVsCode, capabilities } = this.session;
    // VS Code reloads a file by itself. Other editors would go on showing the old text.
    const stale = !isVsCode && capabilities.workspace?.applyEdit ? changed.filter((path) => open.has(path)) : [];
    const edits = stale.map((file) => ({
      file,
      start: 0,
      end: workspace.files.read(file)?.text.length ?? 0,
      text: readSource(file)?.text ?? "",
    }));
    const edit = edits.length > 0 ? workspaceEditOf(this.session, edits) : undefined;
    if (edit) connection.workspace.applyEdit(edit).catch(() => undefined);
    const message = lines.filter((line) => !line.startsWith(" ")).join(" ");
    connection.console.info([...lines, ...warnings].join("\n"));
    if (message) this.show(warnings.length > 0 ? 2 : 3, [message, ...warnings].join(" "));
    return { ok: true, message, changed };
  }
}
