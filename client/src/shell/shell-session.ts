import { dirname } from "node:path";
import {
  CancellationTokenSource,
  Disposable,
  type EnvironmentVariableCollection,
  RelativePattern,
  Uri,
  window,
  workspace,
} from "vscode";
import {
  changedAmong,
  type EnvDifference,
  isCurrent,
  lastGood,
  loadShell,
  nameOf,
  Profile,
  type Shell,
  type Snapshot,
  unique,
  valueAfter,
  withoutLinks,
  STARTING_ENVIRONMENT,
} from "../../../server/src/host/shell";
import { commandFor, bundleFilesOf, isGemset, type Place, placeLabel } from "./places";
import type { Reporter } from "./reporter";
import { settingsFor } from "./shell-settings";

export type Phase = "not loaded" | "building" | "active" | "stale" | "failed";

export interface LoadedShell {
  readonly place: Place;
  readonly shell: Shell;
  readonly snapshot: Snapshot;
}

/** Regenerating writes several files in a row, which should count as one change. */
const QUIET_MS = 500;

function fill(collection: EnvironmentVariableCollection, difference: EnvDifference): void {
  for (const [name, change] of Object.entries(difference)) {
    const before = STARTING_ENVIRONMENT[name];
    // A startup file may put rbenv first, so the shell's folders are put first again afterwards.
    const options = { applyAtProcessCreation: true, applyAtShellIntegration: name === "PATH" };
    if (change.kind === "wrap" && !change.suffix && before) collection.prepend(name, change.prefix, options);
    // A collection cannot remove a variable, only empty it.
    else collection.replace(name, valueAfter(change, before) ?? "");
  }
}

/** The shell of one workspace folder. That is the smallest scope that VS Code has for terminal variables. */
export class ShellSession implements Disposable {
  loaded: LoadedShell | undefined;
  private build: { readonly cancel: AbortController; readonly done: Promise<unknown> } | undefined;
  private hasFailed = false;
  private isOutdated = false;
  private hasOffered = false;
  private reloadOffer: CancellationTokenSource | undefined;
  private watchers: Disposable | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly collection: EnvironmentVariableCollection,
    private readonly reporter: Reporter,
    private readonly changed: () => void,
  ) {}

  get phase(): Phase {
    if (this.build) return "building";
    if (this.loaded) return this.isOutdated || this.hasFailed ? "stale" : "active";
    return this.hasFailed ? "failed" : "not loaded";
  }

  /** Restores the shell that the last window used. It never builds: a shell that has changed since is stale. */
  async restore(place: Place, shell: Shell): Promise<void> {
    const snapshot = await lastGood(shell, settingsFor(shell.folder));
    if (snapshot && !this.loaded) this.use({ place, shell, snapshot });
  }

  async load(place: Place, shell: Shell, force: boolean): Promise<void> {
    const settings = settingsFor(shell.folder);
    const warn = (message: string) => void window.showWarningMessage(withoutLinks(message));
    await this.run(async (cancel) => {
      try {
        const snapshot = await this.reporter.watch(
          `Loading ${nameOf(shell)} of ${placeLabel(place)}`,
          cancel,
          (watcher) => loadShell(shell, settings, { ...watcher, force, warn, files: bundleFilesOf(place) }),
        );
        cancel.signal.throwIfAborted();
        this.hasFailed = false;
        this.use({ place, shell, snapshot });
        await this.reporter.clear(shell.folder);
      } catch (error) {
        if (cancel.signal.aborted) return this.reporter.log("Cancelled.");
        this.hasFailed = true;
        await this.restore(place, shell);
        const consequence = this.loaded ? "The last good one stays in use." : "";
        await this.reporter.fail(shell.folder, error, { consequence, retry: commandFor("reloadShell", place) });
      }
    });
  }

  /** Runs one Nix job at a time: a new one cancels the one before it. */
  async run(work: (cancel: AbortController) => Promise<void>): Promise<void> {
    const cancel = new AbortController();
    const before = this.cancel();
    const build = { cancel, done: before.then(() => (cancel.signal.aborted ? undefined : work(cancel))) };
    this.build = build;
    this.changed();
    try {
      await build.done;
    } finally {
      if (this.build === build) this.build = undefined;
      this.changed();
    }
  }

  /** Resolves once its processes have ended. */
  async cancel(): Promise<void> {
    this.build?.cancel.abort();
    await this.build?.done.catch(() => undefined);
  }

  hasPrevious(): boolean {
    return !!this.loaded && new Profile(this.loaded.shell, settingsFor(this.loaded.shell.folder)).hasPrevious();
  }

  async usePrevious(): Promise<void> {
    await this.run(async () => {
      const { loaded } = this;
      if (!loaded) return;
      const snapshot = await new Profile(loaded.shell, settingsFor(loaded.shell.folder)).rollBack();
      this.use({ ...loaded, snapshot });
    });
  }

  async leave(): Promise<void> {
    await this.cancel();
    this.unload();
    this.hasFailed = false;
    this.changed();
  }

  /** Checks whether the files and settings still match the loaded shell. */
  check(): void {
    const { loaded } = this;
    if (!loaded) return;
    const { place, shell, snapshot } = loaded;
    this.isOutdated = !isCurrent(shell, settingsFor(shell.folder), snapshot);
    this.changed();
    if (!this.isOutdated) this.reloadOffer?.cancel();
    if (this.hasOffered || this.build || !changedAmong(snapshot.inputs).some((path) => isGemset(place, path))) return;
    this.hasOffered = true;
    this.reloadOffer = new CancellationTokenSource();
    const text = `The gemset of ${placeLabel(place)} has changed, and the loaded shell has the old gems.`;
    const notification = { severity: "information", text, token: this.reloadOffer.token } as const;
    this.reporter.offer(notification, { "Reload shell": commandFor("reloadShell", place) });
  }

  /** Called when the shell was built in another way, so that the last failure no longer applies. */
  forgetFailure(): void {
    this.hasFailed = false;
    this.check();
    this.changed();
  }

  private use(loaded: LoadedShell): void {
    const { shell, snapshot } = loaded;
    this.unload();
    this.loaded = loaded;
    this.isOutdated = !isCurrent(shell, settingsFor(shell.folder), snapshot);
    // A user who loads an old shell on purpose is not offered a reload.
    this.hasOffered = this.isOutdated;
    this.collection.description = `The Nix shell ${nameOf(shell)}`;
    fill(this.collection, snapshot.difference);
    this.reporter.log(`Using ${nameOf(shell)}, which changes: ${Object.keys(snapshot.difference).join(" ")}`);
    this.watchers = Disposable.from(
      ...unique(Object.keys(snapshot.inputs).map((path) => dirname(path))).map((folder) =>
        this.watch(folder, snapshot),
      ),
    );
    this.changed();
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

  private unload(): void {
    this.stopWatching();
    this.reloadOffer?.cancel();
    this.collection.clear();
    this.loaded = undefined;
  }

  private stopWatching(): void {
    clearTimeout(this.timer);
    this.watchers?.dispose();
  }

  dispose(): void {
    this.build?.cancel.abort();
    this.stopWatching();
  }
}
