import { dirname } from "node:path";
import { Disposable, RelativePattern, Uri, workspace } from "vscode";
import {
  changedAmong,
  Failure,
  inTwoSentences,
  isCurrent,
  lastGood,
  loadShell,
  nameOf,
  Profile,
  type Shell,
  type Snapshot,
  unique,
} from "../../../server/src/host/shell";
import { notify } from "../notifications";
import { commandFor, bundleFilesOf, isGemset, type Place, placeLabel } from "./places";
import type { Reporter } from "./reporter";
import { settingsFor } from "./shell-settings";
import {
  INITIAL_STATE,
  type Job,
  type LoadedShell,
  type Phase,
  phaseOf,
  type ShellEvent,
  type ShellState,
  stateAfter,
} from "./shell-state";

/** Regenerating writes several files in a row, which should count as one change. */
const QUIET_MS = 500;

function profileOf(shell: Shell): Profile {
  return new Profile(shell, settingsFor(shell.folder));
}

/** One project's shell. It owns the state, and does the work that changes it. */
export class ProjectShell implements Disposable {
  private current = INITIAL_STATE;
  private readonly running = new Map<Job, Promise<unknown>>();
  private hasOfferedReload = false;
  private watchers: Disposable | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    public place: Place,
    private readonly reporter: Reporter,
    private readonly onEvent: (event: ShellEvent) => void,
  ) {}

  get state(): ShellState {
    return this.current;
  }

  get phase(): Phase {
    return phaseOf(this.current);
  }

  record(event: ShellEvent): void {
    this.current = stateAfter(this.current, event);
    this.onEvent(event);
  }

  /** Runs work that builds the shell. The status shows it, and "Cancel the build" ends it. */
  async run<T>(kind: Job["kind"], work: (cancel: AbortController) => Promise<T>): Promise<T> {
    const job = { kind, cancel: new AbortController() };
    // A load waits for the one that it replaces, since both write to the same cache.
    const before = kind === "load" ? this.cancel(kind) : Promise.resolve();
    this.record({ type: "started", job });
    const done = before.then(() => work(job.cancel));
    this.running.set(job, done);
    try {
      return await done;
    } finally {
      this.running.delete(job);
      this.record({ type: "ended", job });
    }
  }

  /** Cancels the jobs of one kind, or all. Resolves once their processes have ended. */
  async cancel(kind?: Job["kind"]): Promise<void> {
    const jobs = [...this.running].filter(([job]) => !kind || job.kind === kind);
    for (const [{ cancel }] of jobs) cancel.abort();
    await Promise.allSettled(jobs.map(([, done]) => done));
  }

  /** Restores the shell that the last window used. It never builds: a shell that has changed since is stale. */
  async restore(shell: Shell): Promise<void> {
    const snapshot = await lastGood(shell, settingsFor(shell.folder));
    if (snapshot && !this.state.loaded) this.use({ shell, snapshot });
  }

  load(shell: Shell, force: boolean): Promise<void> {
    const { place, reporter } = this;
    const warn = (message: string) => notify("warning", inTwoSentences(message));
    const options = { force, warn, files: bundleFilesOf(place) };
    return this.run("load", async (cancel) => {
      try {
        cancel.signal.throwIfAborted();
        const snapshot = await reporter.watch(`Loading ${nameOf(shell)} of ${placeLabel(place)}`, cancel, (watcher) =>
          loadShell(shell, settingsFor(shell.folder), { ...watcher, ...options }),
        );
        cancel.signal.throwIfAborted();
        this.use({ shell, snapshot });
        await reporter.clear(place.folder);
      } catch (error) {
        if (cancel.signal.aborted) return reporter.log("Cancelled.");
        this.record({ type: "failed" });
        const consequence = this.state.loaded && "the last good one stays in use";
        await reporter.fail(place.folder, error, { consequence, retry: commandFor("reloadShell", place) });
      }
    });
  }

  /** If the shell is not loaded, its previous build is the last one that worked. */
  hasPrevious(): boolean {
    const { loaded, chosen } = this.state;
    return loaded ? profileOf(loaded.shell).hasPrevious(loaded.snapshot) : !!chosen && !!profileOf(chosen).current();
  }

  usePrevious(): Promise<void> {
    return this.run("load", async ({ signal }) => {
      const { loaded, chosen } = this.state;
      const shell = loaded?.shell ?? chosen;
      const snapshot = loaded
        ? await profileOf(loaded.shell).rollBack(loaded.snapshot)
        : shell && (await lastGood(shell, settingsFor(shell.folder)));
      signal.throwIfAborted();
      if (!shell || !snapshot) throw new Failure("No earlier build of this shell is kept.");
      this.use({ shell, snapshot });
    });
  }

  async leave(): Promise<void> {
    await this.cancel("load");
    this.unload();
  }

  unload(): void {
    this.stopWatching();
    this.record({ type: "left" });
  }

  /** Checks whether the files and settings still match the loaded shell. */
  check(): void {
    const { place } = this;
    if (!this.state.loaded) return;
    const { shell, snapshot } = this.state.loaded;
    this.record({ type: "checked", isOutdated: !isCurrent(shell, settingsFor(shell.folder), snapshot) });
    const isLoading = this.state.jobs.some(({ kind }) => kind === "load");
    if (this.hasOfferedReload || isLoading || !changedAmong(snapshot.inputs).some((it) => isGemset(place, it))) return;
    this.hasOfferedReload = true;
    notify("information", `The gemset of ${placeLabel(place)} has changed, and the loaded shell has the old gems.`, {
      "Reload shell": commandFor("reloadShell", place),
    });
  }

  private use(loaded: LoadedShell): void {
    const { shell, snapshot } = loaded;
    const isOutdated = !isCurrent(shell, settingsFor(shell.folder), snapshot);
    // A user who loads an old shell on purpose is not offered a reload.
    this.hasOfferedReload = isOutdated;
    this.reporter.log(`Using ${nameOf(shell)}, which changes: ${Object.keys(snapshot.difference).join(" ")}`);
    this.stopWatching();
    const folders = unique(Object.keys(snapshot.inputs).map((path) => dirname(path)));
    this.watchers = Disposable.from(...folders.map((folder) => this.watch(folder, snapshot)));
    this.record({ type: "loaded", loaded, isOutdated });
  }

  private watch(folder: string, { inputs }: Snapshot): Disposable {
    const watcher = workspace.createFileSystemWatcher(new RelativePattern(Uri.file(folder), "*"));
    const onEvent = ({ fsPath }: Uri) => {
      if (!(fsPath in inputs)) return;
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.check(), QUIET_MS);
    };
    const listeners = [watcher.onDidChange(onEvent), watcher.onDidCreate(onEvent), watcher.onDidDelete(onEvent)];
    return Disposable.from(watcher, ...listeners);
  }

  private stopWatching(): void {
    clearTimeout(this.timer);
    this.watchers?.dispose();
  }

  dispose(): void {
    void this.cancel();
    this.stopWatching();
  }
}
