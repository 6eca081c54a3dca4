import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { unique } from "../../core/text/collections";
import { replacementsBetween } from "../../core/text/difference";
import { type Edit, looksAlike, replace } from "../../core/text/edit";
import { lineEndOf } from "../../core/text/lines";
import type { SourceFile } from "../../core/text/source";
import { listOf } from "../../core/text/words";
import { type FileChange, Outdated, type Plan } from "../../host/actions/plans/plan";
import type { Buffers } from "../../host/actions/plans/write-plan";
import { sourceOf } from "../../host/system/disk";
import { Failure } from "../../host/system/failure";
import { unlessAborted } from "../../host/system/signals";
import { workspaceEditOf } from "./edits";
import { SAVE } from "../protocol";
import type { Session } from "../session";

/** How long VS Code gets to show a file that has just changed on disk. */
const RELOAD_MS = 1000;
const POLL_MS = 20;

/** Bundler and Nix read from disk, so unsaved edits must be saved first. Only VS Code can be asked to save. */
async function save(session: Session, paths: readonly string[], signal: AbortSignal): Promise<void> {
  const { connection, workspace, isVsCode } = session;
  const unsaved = () => workspace.files.unsaved(paths);
  if (unsaved().length === 0) return;
  if (!isVsCode) {
    const names = listOf(unsaved().map((path) => basename(path)));
    throw new Failure(`Save or reload ${names} first: it differs from the file on disk. Nothing was written.`);
  }
  const uris = unsaved().map((path) => session.uriOf(path));
  const refusal = await unlessAborted(connection.sendRequest(SAVE, uris), signal);
  if (refusal) throw new Failure(refusal);
  for (let waited = 0; waited < RELOAD_MS && unsaved().length > 0; waited += POLL_MS)
    await sleep(POLL_MS, undefined, { signal });
}

/** The few edits that make a buffer show a file's text, with the line ends that the buffer has. */
function editsToShow(buffer: SourceFile, file: SourceFile): Edit[] {
  const wanted = file.text.replace(/\r?\n/g, lineEndOf(buffer.text));
  return replacementsBetween(buffer.text, wanted).map((it) => ({ ...replace(buffer, it, ""), text: it.text }));
}

/** The editor's buffers, from the start of one attempt at an action to its end. */
class WatchedBuffers implements Buffers {
  private readonly atStart: ReadonlyMap<string, string | undefined>;
  /** The buffers that VS Code has not reloaded, though it was asked to save them. They hold no edits by the user. */
  private readonly behind: ReadonlyMap<string, string | undefined>;

  constructor(
    private readonly session: Session,
    saved: readonly string[],
    private readonly signal: AbortSignal,
  ) {
    const { files } = session.workspace;
    this.behind = new Map(files.unsaved(saved).map((path) => [path, files.bufferOf(path)?.text]));
    this.atStart = new Map([...session.open.keys()].map((path) => [path, files.bufferOf(path)?.text]));
  }

  /** Throws if the user has typed in a file that the plan read, or has unsaved text in one that it changes. */
  private requireUntouched({ root, changes, read }: Plan): void {
    const { files } = this.session.workspace;
    const differsFrom = (texts: ReadonlyMap<string, string | undefined>) => (path: string) =>
      files.bufferOf(path)?.text !== texts.get(path);
    const changed = unique(changes.flatMap(({ path, target }) => [path, target]));
    const touched = [
      ...files.unsaved(changed).filter(differsFrom(this.behind)),
      ...files.unsaved([...read.keys()]).filter(differsFrom(this.atStart)),
    ];
    if (touched.length > 0) throw new Outdated(root, touched);
  }

  /** Switches each buffer that shows the `from` side of a change to the other side. False if the client refuses. */
  private async show(changes: readonly FileChange[], from: "before" | "after"): Promise<boolean> {
    const { connection, workspace, isVsCode, capabilities } = this.session;
    // VS Code reloads a saved file by itself, with minimal edits. An edit from us would mark it as unsaved.
    if (isVsCode || !capabilities.workspace?.applyEdit) return true;
    const edits = changes.flatMap((change) =>
      unique([change.path, change.target]).flatMap((path) => {
        const buffer = workspace.files.bufferOf(path);
        const shown = sourceOf(path, change[from] ?? Buffer.alloc(0));
        const wanted = sourceOf(path, change[from === "before" ? "after" : "before"]);
        return buffer && shown && wanted && looksAlike(buffer, shown) ? editsToShow(buffer, wanted) : [];
      }),
    );
    if (edits.length === 0) return true;
    const request = connection.workspace.applyEdit(workspaceEditOf(this.session, edits));
    const { applied } = await unlessAborted(request, this.signal).catch(() => ({ applied: false }));
    this.signal.throwIfAborted();
    return applied;
  }

  async update(plan: Plan): Promise<void> {
    this.requireUntouched(plan);
    if (await this.show(plan.changes, "before")) return;
    this.requireUntouched(plan);
    throw new Failure("The editor refused the new text for an open file, so nothing was written.");
  }

  async revert(plan: Plan): Promise<void> {
    await this.show(plan.changes, "after");
  }
}

/** Saves the files, or fails if the user has to save them. From then on it watches all buffers for edits. */
export async function prepareBuffers(
  session: Session,
  paths: readonly string[],
  signal: AbortSignal,
): Promise<Buffers> {
  await save(session, unique(paths), signal);
  session.workspace.files.refresh(paths);
  return new WatchedBuffers(session, paths, signal);
}
