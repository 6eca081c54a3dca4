import { basename } from "node:path";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import {
  type DidChangeTextDocumentParams,
  DidChangeWatchedFilesNotification,
  type DidChangeWorkspaceFoldersParams,
  type DidCloseTextDocumentParams,
  type DidOpenTextDocumentParams,
} from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import type { Layout } from "../../core/project/discovery/layout";
import { MANIFEST_FILES, manifestAt } from "../../core/project/environment/providers/tools";
import { FolderWatcher } from "./folder-watcher";
import type { Publisher } from "../findings/publisher";
import { pathOf, type Session } from "../session";
import type { Typing } from "./typing";

/** How long the first findings wait for the workspace search. After that, only the open files' projects are used. */
const SEARCH_WAIT_MS = 100;
/** A checkout writes the gemset a moment after the lockfile. */
const CHECKOUT_MS = 500;
/** In a burst of file events, this many are handled before the editor's messages get a turn. */
const BATCH = 100;
/** The wait before closed files are forgotten: tabs are closed many at a time, and sometimes reopened at once. */
const SWEEP_MS = 1000;

/** Keeps the workspace equal to the editor's buffers and to the disk. */
export class Sync {
  roots: readonly string[] = [];
  private readonly documents = new Map<string, TextDocument>();
  private readonly watcher = new FolderWatcher((paths) => {
    this.diskQueue = this.diskQueue.then(() => this.diskChanged(paths));
  });
  private diskQueue = Promise.resolve();
  private sweepTimer: NodeJS.Timeout | undefined;
  private readonly lockfileTimers = new Map<string, NodeJS.Timeout>();
  private isStarted = false;
  /** Resolves once the first findings may be published. */
  readonly ready: Promise<void>;
  private becomeReady: () => void = () => undefined;

  constructor(
    private readonly session: Session,
    private readonly publisher: Publisher,
    private readonly typing: Typing,
    private readonly onLockfileChange: (layout: Layout) => void,
    private readonly onRubyChange: (layouts: readonly Layout[]) => void,
  ) {
    this.ready = new Promise((resolve) => (this.becomeReady = resolve));
  }

  opened({ textDocument: { uri, languageId, version, text } }: DidOpenTextDocumentParams): void {
    this.update(TextDocument.create(uri, languageId, version, text));
  }

  edited({ textDocument: { uri, version }, contentChanges }: DidChangeTextDocumentParams): void {
    const document = this.documents.get(uri);
    if (document && contentChanges.length > 0) this.update(TextDocument.update(document, contentChanges, version));
  }

  private update(document: TextDocument): void {
    const { workspace, open } = this.session;
    const path = pathOf(document.uri);
    if (!path) return;
    const isNew = !open.has(path);
    this.documents.set(document.uri, document);
    open.set(path, { uri: document.uri, version: document.version });
    const apply = () => workspace.files.open(path, document.getText());
    if (!this.isStarted) return apply();
    this.typing.trackEdit(path, apply);
    if (isNew) workspace.indexProjectOf(path);
    else if (path.endsWith(".nix") || manifestAt(path)) workspace.indexFile(path);
    this.publisher.touch(path);
  }

  closed({ textDocument: { uri } }: DidCloseTextDocumentParams): void {
    const path = pathOf(uri) ?? "";
    this.documents.delete(uri);
    if (!this.session.open.delete(path)) return;
    this.session.workspace.files.close(path);
    this.typing.forget(path);
    if (!this.isStarted) return;
    this.publisher.schedule();
    this.sweepTimer ??= setTimeout(() => this.sweep(), SWEEP_MS).unref();
  }

  /** Frees the memory and the watchers that only closed files needed. */
  private sweep(): void {
    const { workspace, open } = this.session;
    this.sweepTimer = undefined;
    try {
      workspace.sweep([...open.keys()], () => this.publisher.dropOutdatedExplanations());
      this.watcher.watchOnly(this.pathsToWatch());
      this.publisher.schedule();
    } catch (error) {
      this.session.logCrash("forgetting closed files", error);
    }
  }

  /** The client says that these files have changed on disk. */
  report(files: readonly { readonly uri: string }[]): void {
    for (const path of files.flatMap(({ uri }) => pathOf(uri) ?? [])) this.watcher.report(path);
  }

  async foldersChanged({ event: { added, removed } }: DidChangeWorkspaceFoldersParams): Promise<void> {
    await this.ready;
    const kept = this.roots.filter((root) => !removed.some(({ uri }) => pathOf(uri) === root));
    await this.setRoots([...kept, ...added.flatMap(({ uri }) => pathOf(uri) ?? [])]);
  }

  async start(): Promise<void> {
    const { connection, workspace, capabilities, open } = this.session;
    await Promise.race([this.setRoots(this.roots), sleep(SEARCH_WAIT_MS)]);
    this.isStarted = true;
    for (const path of open.keys()) {
      workspace.indexProjectOf(path);
      this.replay(path);
      this.publisher.touch(path);
    }
    this.publisher.schedule();
    this.becomeReady();
    if (capabilities.workspace?.didChangeWatchedFiles?.dynamicRegistration) {
      const manifests = MANIFEST_FILES.map((it) => basename(it)).join();
      const watchers = [
        { globPattern: `**/{*.nix,*.rb,*.rake,Gemfile,Gemfile.lock,gems.locked,${manifests},.gitignore}` },
      ];
      connection.client.register(DidChangeWatchedFilesNotification.type, { watchers }).catch(() => undefined);
    }
  }

  /** A buffer that was opened before the projects were known may hold unsaved text, which counts as one edit. */
  private replay(path: string): void {
    const { files } = this.session.workspace;
    const [buffer] = files.unsaved([path]).map((it) => files.bufferOf(it));
    if (!buffer || buffer.unreadable) return;
    files.close(path);
    this.typing.trackEdit(path, () => files.open(path, buffer.text));
  }

  private async setRoots(roots: readonly string[]): Promise<void> {
    this.roots = roots;
    await this.session.workspace.setRoots(roots, () => [...this.session.open.keys()]);
    this.watchKnownFiles();
    if (this.isStarted) this.publisher.schedule();
  }

  private pathsToWatch(): string[] {
    return [...this.roots.map((root) => `${root}/.gitignore`), ...this.session.workspace.files.known()];
  }

  watchKnownFiles(): void {
    this.watcher.watchPaths(this.pathsToWatch());
  }

  private async diskChanged(paths: readonly string[]): Promise<void> {
    await this.ready;
    const { workspace } = this.session;
    try {
      const different = new Set<string>();
      const withChangedRuby = new Set<Layout>();
      for (let start = 0; start < paths.length; start += BATCH) {
        if (start > 0) await nextTurn();
        const batch = paths.slice(start, start + BATCH);
        for (const path of await workspace.changed(batch)) different.add(path);
        for (const layout of workspace.forgetRequires(batch)) withChangedRuby.add(layout);
      }
      if (paths.some((path) => basename(path) === ".gitignore")) await this.setRoots([...this.roots]);
      this.publisher.schedule();
      this.onRubyChange([...withChangedRuby]);
      for (const { lockfile } of different.size > 0 ? workspace.layouts() : [])
        if (lockfile && different.has(lockfile)) this.afterCheckout(lockfile);
    } catch (error) {
      this.session.logCrash("following the disk", error);
    }
  }

  private afterCheckout(path: string): void {
    const layouts = () => this.session.workspace.layouts().filter(({ lockfile }) => lockfile === path);
    clearTimeout(this.lockfileTimers.get(path));
    this.lockfileTimers.set(
      path,
      setTimeout(() => layouts().forEach(this.onLockfileChange), CHECKOUT_MS),
    );
  }
}
