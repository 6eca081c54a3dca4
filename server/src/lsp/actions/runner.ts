import { MessageType } from "vscode-languageserver/node";
import type { Layout } from "../../core/project/discovery/layout";
import { redact } from "../../core/text/secrets";
import { messageOf } from "../../core/text/words";
import type { WorkDone } from "../../host/actions/fixing/make-it-work";
import { applyPlan, type Editor, runAction } from "../../host/actions/plans/run-action";
import { isEmpty, Outdated, type Plan, reversed } from "../../host/actions/plans/plan";
import type { Proposal, Setup } from "../../host/actions/plans/propose";
import { describeAtLength, describeFiles, describeInBrief } from "../../host/actions/reports/report";
import type { Procedure } from "../../host/actions/plans/task";
import { Failure } from "../../host/system/failure";
import { unlessAborted } from "../../host/system/signals";
import { prepareBuffers } from "../documents/buffers";
import { showChanges, showLog } from "../messages/show-details";
import { type Buttons, FAILURE, type FailureOptions, SHOW_LOG, showFailure } from "../messages/failures";
import type { Notification, Notifications } from "../messages/notifications";
import { type Caller, withProgress } from "../messages/progress";
import { type CommandResult, HISTORY_CHANGED } from "../protocol";
import { filesOf, type Session } from "../session";

/** Limits memory: each plan holds the old and the new content of its files. */
const MAX_HISTORY = 20;

export interface Job {
  readonly title: string;
  readonly layout: Layout;
  /** Files besides the project's own that the action edits. */
  readonly files?: readonly string[];
  /** It only edits text, so it needs no trust, and only `files` need to be saved. */
  readonly isTextOnly?: boolean;
  readonly procedure: Procedure;
  /** Extra buttons for the notification that reports the result. */
  readonly next?: Buttons;
  readonly fixButtons?: FailureOptions["fixButtons"];
}

/** A plan that was written, and can be undone. */
interface HistoryEntry {
  readonly title: string;
  readonly plan: Plan;
}

function unsuccessful(message: string): CommandResult {
  return { ok: false, message, changed: [] };
}

/** Runs actions one after another, tells the user how each went, and keeps their plans for undoing. */
export class Runner {
  private queue: Promise<unknown> = Promise.resolve();
  private running: AbortController | undefined;
  private isStopped = false;
  private history: readonly HistoryEntry[] = [];

  constructor(
    private readonly session: Session,
    private readonly notifications: Notifications,
    private readonly onDone: () => void,
  ) {}

  get isBusy(): boolean {
    return this.running !== undefined;
  }

  /** The title of the action that Undo would revert. */
  get lastTitle(): string | undefined {
    return this.history.at(-1)?.title;
  }

  /** Cancels the running action, and drops the queued ones. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.running?.abort();
    await this.queue;
  }

  fail(error: unknown, options?: FailureOptions): CommandResult {
    const { session, notifications } = this;
    const failure = typeof error === "string" ? new Failure(error) : error;
    showFailure(session, notifications, failure, options).catch((crash: unknown) =>
      session.logCrash("a button", crash),
    );
    return unsuccessful(messageOf(failure));
  }

  run(job: Job, caller?: Caller): Promise<CommandResult> {
    const { title, layout, procedure } = job;
    return this.runWith(job, caller, async (setup, editor) => {
      const { plan, report } = await runAction(setup, layout, procedure, editor);
      return this.reportResult(title, { plans: isEmpty(plan) ? [] : [plan], report }, job.next);
    });
  }

  /** Like `run`, for work that is not a single plan. `editor` saves buffers and, if enabled, previews changes. */
  runWith(
    job: Omit<Job, "procedure">,
    caller: Caller | undefined,
    work: (setup: Setup, editor: Editor) => Promise<CommandResult>,
  ): Promise<CommandResult> {
    const { session } = this;
    const { title, layout } = job;
    const failureOptions = { layout, fixButtons: job.fixButtons, retry: () => this.runWith(job, undefined, work) };
    return this.enqueue({ title, caller, failureOptions }, async (setup, cancel) => {
      if (!session.trusted && !job.isTextOnly) throw new Failure(`"${title}" needs a trusted workspace.`);
      const editor = {
        prepare: (more: readonly string[]) =>
          prepareBuffers(session, [...this.filesToSave(job), ...more], setup.signal),
        approve: async (proposal: Proposal) => {
          if (!session.settings.previewChanges) return;
          setup.progress?.("Waiting for Apply or Discard");
          await this.approve(title, proposal, cancel);
        },
      };
      return work(setup, editor);
    });
  }

  /** Reverts a whole action: the given one, or else the last one that has not been undone. */
  undo(caller?: Caller, given?: HistoryEntry): Promise<CommandResult> {
    return this.enqueue({ title: "Undo", caller }, async (setup) => {
      const done = given ?? this.history.at(-1);
      if (!done || !this.history.includes(done)) throw new Failure("There is no action left to undo.");
      const plan = reversed(done.plan);
      const changed = plan.changes.map(({ path }) => path);
      const buffers = await prepareBuffers(this.session, changed, setup.signal);
      const { tracking, gitErrors } = await applyPlan(setup, plan, buffers).catch((error: unknown) => {
        if (!(error instanceof Outdated)) throw error;
        throw new Failure(`${error.names} changed after "${done.title}", so that was not undone.`);
      });
      this.setHistory(this.history.filter((it) => it !== done));
      const message = [`Undid "${done.title}".`, ...describeFiles({ ...plan, tracking }, "done"), ...gitErrors].join(
        " ",
      );
      this.session.showMessage(gitErrors.length > 0 ? MessageType.Warning : MessageType.Info, message);
      return { ok: gitErrors.length === 0, message, changed };
    });
  }

  async showLastChanges(): Promise<CommandResult> {
    const done = this.history.at(-1);
    if (!done) return this.fail("No action has changed a file yet.");
    await showChanges(this.session, done.title, done.plan);
    return { ok: true, message: done.title, changed: [] };
  }

  private enqueue(
    { title, caller, failureOptions }: { title: string; caller: Caller | undefined; failureOptions?: FailureOptions },
    work: (setup: Setup, cancel: AbortController) => Promise<CommandResult>,
  ): Promise<CommandResult> {
    const { session } = this;
    const attempt = async () => {
      const cancel = new AbortController();
      const { signal } = cancel;
      if (this.isStopped) return unsuccessful("The server is shutting down. No file was changed.");
      this.running = cancel;
      this.notifications.withdraw(FAILURE);
      try {
        return await withProgress(session, { title, caller, cancel }, (progress) =>
          work(
            { ...session.settings, offline: session.offline, workspace: session.workspace, signal, progress },
            cancel,
          ),
        );
      } catch (error) {
        if (signal.aborted) return unsuccessful("Cancelled. No file was changed.");
        if (!(error instanceof Failure)) session.logCrash(title, error);
        return this.fail(error, failureOptions);
      } finally {
        this.running = undefined;
        this.onDone();
      }
    };
    const result = this.queue.then(attempt);
    this.queue = result.catch(() => undefined);
    return result;
  }

  private filesToSave({ layout, files = [], isTextOnly }: Omit<Job, "procedure">): readonly string[] {
    if (isTextOnly) return files;
    const evaluated = this.session.workspace.projectOf(layout).gemfile?.files ?? [];
    return [...filesOf(layout), ...evaluated.map(({ path }) => path), ...files];
  }

  private async approve(title: string, { plan, report }: Proposal, cancel: AbortController): Promise<void> {
    const question = `${title}: ${describeInBrief(report, "planned")}`;
    const asking = showChanges(this.session, `${title} (preview)`, plan).then(() =>
      this.notifications.ask({ type: MessageType.Info, text: question, buttons: ["Apply", "Discard"] }),
    );
    if ((await unlessAborted(asking, cancel.signal)) !== "Apply") cancel.abort();
    cancel.signal.throwIfAborted();
  }

  private setHistory(history: readonly HistoryEntry[]): void {
    const { connection, isVsCode } = this.session;
    this.history = history.slice(-MAX_HISTORY);
    if (isVsCode) void connection.sendNotification(HISTORY_CHANGED, { canUndo: history.length > 0 });
  }

  /** Clicking a button closes the notification, so Undo is offered again after "Show changes". */
  private async showResult(report: Omit<Notification, "buttons">, next: Buttons, done?: HistoryEntry) {
    const handlers: Buttons = { ...next, ...(done && { Undo: () => this.undo(undefined, done) }) };
    const showing = done?.plan.changes.length ? ["Show changes"] : [];
    const buttons = [...Object.keys(next), ...showing, ...(done ? ["Undo"] : [])];
    let answer = await this.notifications.ask({ ...report, buttons });
    if (done && answer === "Show changes") {
      await showChanges(this.session, done.title, done.plan);
      const text = `These are the changes of "${done.title}".`;
      answer = await this.notifications.ask({ type: MessageType.Info, text, buttons: Object.keys(handlers) });
    }
    await handlers[answer ?? ""]?.();
  }

  /** Reports what was written, and keeps it for undoing. */
  reportResult(title: string, { plans, report, verdict }: WorkDone, next: Buttons = {}): CommandResult {
    const { session } = this;
    const problems = [...report.warnings, ...report.failures];
    const type = problems.length > 0 ? MessageType.Warning : MessageType.Info;
    const message = redact(describeInBrief(report, "done", verdict));
    const text = message || "No file needed a change.";
    const log = [...describeAtLength(report, "done"), ...problems].join("\n");
    const hasDetail = report.failures.some((failure) => failure.includes("\n"));
    const buttons = { ...next, ...(hasDetail && { [SHOW_LOG]: () => showLog(session, log) }) };
    const all = plans.map((plan) => ({ title, plan }));
    const done = all.at(-1);
    session.log("info", log);
    this.notifications.withdrawOutdated();
    if (done) this.setHistory([...this.history, ...all]);
    if (session.hasModalButtons || (!done && Object.keys(buttons).length === 0)) session.showMessage(type, text);
    else this.showResult({ type, text }, buttons, done).catch((error: unknown) => this.fail(error));
    return { ok: report.failures.length === 0, message, changed: report.changes.map(({ path }) => path) };
  }
}
