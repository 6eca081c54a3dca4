import { CancellationTokenSource, MessageType } from "vscode-languageserver/node";
import type { Layout } from "../../core/project/discovery/layout";
import { redact } from "../../core/text/secrets";
import { inTwoSentences } from "../../core/text/sentences";
import { messageOf } from "../../core/text/words";
import type { WorkDone } from "../../host/actions/fixing/make-it-work";
import { applyPlan, type Editor, runAction } from "../../host/actions/plans/run-action";
import { isEmpty, Outdated, type Plan, reversed } from "../../host/actions/plans/plan";
import type { Proposal, Setup } from "../../host/actions/plans/propose";
import { describeChangedFiles, describeForNotification, type Outcome } from "../../host/actions/reports/notification";
import { describeAtLength, describeFiles, describeInOneLine } from "../../host/actions/reports/report";
import type { Procedure } from "../../host/actions/plans/task";
import { Failure } from "../../host/system/failure";
import { unlessAborted } from "../../host/system/signals";
import { prepareBuffers } from "../documents/buffers";
import { changesParamsOf, showChanges, showLog } from "../messages/show-details";
import { type Buttons, FAILURE, type FailureOptions, SHOW_LOG, showFailure } from "../messages/failures";
import type { Notifications } from "../messages/notifications";
import { type Caller, withProgress } from "../messages/progress";
import { type CommandResult, HISTORY_CHANGED, PREVIEW } from "../protocol";
import { filesOf, type Session } from "../session";

/** Limits memory: each plan holds the old and the new content of its files. */
const MAX_HISTORY = 20;
/** VS Code cuts the titles of more buttons short. Undo is the last one, and is offered again after "Show changes". */
const MAX_BUTTONS = 4;

export interface Job {
  readonly title: string;
  readonly layout: Layout;
  /** Files besides the project's own that the action edits. */
  readonly files?: readonly string[];
  /** It only edits text, so it needs no trust, and only `files` need to be saved. */
  readonly isTextOnly?: boolean;
  readonly procedure: Procedure;
  readonly result?: ResultOptions;
  readonly fixButtons?: FailureOptions["fixButtons"];
  /** Starts the job again after a failure. By default, the same work is run again. */
  readonly retry?: FailureOptions["retry"];
}

/** How a result is shown. */
interface ResultOptions extends Omit<Outcome, "verdict"> {
  /** The buttons for the next step. */
  readonly next?: Buttons;
  /** The whole notification, where the report alone cannot tell it. */
  readonly text?: string;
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
      return this.reportResult(title, { plans: isEmpty(plan) ? [] : [plan], report }, job.result);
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
    const { fixButtons, retry = () => this.runWith(job, undefined, work) } = job;
    const failureOptions = { layout, fixButtons, retry };
    return this.enqueue({ title, caller, failureOptions }, async (setup, cancel) => {
      if (!session.trusted && !job.isTextOnly) throw new Failure(`"${title}" needs a trusted workspace.`);
      const editor = {
        prepare: (more: readonly string[]) =>
          prepareBuffers(session, [...this.filesToSave(job), ...more], setup.signal),
        approve: async (proposal: Proposal) => {
          if (!session.settings.previewChanges) return;
          setup.progress?.("Waiting for Apply or Discard");
          if (!(await unlessAborted(this.isApproved(title, proposal, cancel.signal), cancel.signal))) cancel.abort();
          cancel.signal.throwIfAborted();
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
      const result = `Undid "${done.title}".`;
      const message = [result, ...describeFiles({ ...plan, tracking }, "done"), ...gitErrors].join(" ");
      const text = inTwoSentences(result, ...gitErrors, describeChangedFiles(plan));
      this.session.log("info", message);
      this.session.showMessage(gitErrors.length > 0 ? MessageType.Warning : MessageType.Info, text);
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

  private async isApproved(title: string, { plan, report }: Proposal, signal: AbortSignal): Promise<boolean> {
    const { session } = this;
    const name = `${title} (preview)`;
    session.log("info", [...describeAtLength(report, "planned"), ...report.warnings, ...report.failures].join("\n"));
    // A notification would leave VS Code's screen while the user still reads the diff.
    if (session.isVsCode && plan.changes.length > 0) {
      const cancel = new CancellationTokenSource();
      signal.addEventListener("abort", () => cancel.cancel());
      return session.connection.sendRequest(PREVIEW, changesParamsOf(name, plan), cancel.token);
    }
    await showChanges(session, name, plan);
    const text = inTwoSentences(`${title}: ${describeFiles(report, "planned").join(" ")}`);
    return (await this.notifications.ask({ type: MessageType.Info, text, buttons: ["Apply", "Discard"] })) === "Apply";
  }

  private setHistory(history: readonly HistoryEntry[]): void {
    const { connection, isVsCode } = this.session;
    this.history = history.slice(-MAX_HISTORY);
    if (isVsCode) void connection.sendNotification(HISTORY_CHANGED, { canUndo: history.length > 0 });
  }

  /** Clicking a button closes the notification, so the others are offered again after "Show changes". */
  private historyButtons(done: HistoryEntry, others: Buttons): Buttons {
    const undo = { Undo: () => this.undo(undefined, done) };
    const show = async () => {
      await showChanges(this.session, done.title, done.plan);
      const text = `These are the changes of "${done.title}".`;
      this.notifications.tell({ type: MessageType.Info, text }, { ...others, ...undo });
    };
    return { ...(done.plan.changes.length > 0 && { "Show changes": show }), ...undo };
  }

  /** Reports what was written, and keeps it for undoing. */
  reportResult(title: string, { plans, report, verdict }: WorkDone, options: ResultOptions = {}): CommandResult {
    const { session, notifications } = this;
    const problems = [...report.warnings, ...report.failures];
    const type = problems.length > 0 ? MessageType.Warning : MessageType.Info;
    const text = redact(options.text ?? describeForNotification(report, { ...options, verdict }));
    const log = [...describeAtLength(report, "done"), ...problems, verdict ?? ""].join("\n").trim();
    const hasMore = problems.length > 0 || report.advice.length > 0;
    const logButton = hasMore ? { [SHOW_LOG]: () => showLog(session, log) } : undefined;
    const all = plans.map((plan) => ({ title, plan }));
    const done = all.at(-1);
    session.log("info", log);
    notifications.withdrawOutdated();
    if (done) this.setHistory([...this.history, ...all]);
    const others = { ...options.next, ...logButton };
    const buttons = Object.entries({ ...others, ...(done && this.historyButtons(done, others)) });
    notifications.tell({ type, text }, Object.fromEntries(buttons.slice(0, MAX_BUTTONS)));
    const message = redact(describeInOneLine(report, verdict));
    return { ok: report.failures.length === 0, message, changed: report.changes.map(({ path }) => path) };
  }
}
