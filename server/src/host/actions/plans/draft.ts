import { accessSync, constants } from "node:fs";
import { dirname, relative, sep } from "node:path";
import {
  ancestorsOf,
  type Files,
  isWithin,
  relativePath,
  type SeenInShell,
} from "../../../core/project/discovery/files";
import { gitFolderOf } from "../../../core/project/discovery/git-repository";
import type { NixpkgsFacts } from "../../../core/ruby/nixpkgs-releases";
import type { GitIndex } from "../../../core/syntax/git-index";
import { groupBy, unique } from "../../../core/text/collections";
import { applyEdits, carryOver, type Edit } from "../../../core/text/edit";
import { type Encoding, isSameSource, type SourceFile } from "../../../core/text/source";
import {
  type Bytes,
  type FileKind,
  kindOf,
  listFolder,
  readBytes,
  realPath,
  sameBytes,
  sourceOf,
  statOf,
} from "../../system/disk";
import { encode } from "../../system/encoding";
import { causeOf, Failure } from "../../system/failure";
import { type FileChange, Outdated, type Plan, type Tracking } from "./plan";

/** What an action has done so far. It is replaced as a whole, so that a failed step can be undone. */
interface Work {
  /** By the file's real path, so that two links to one file see the same text. */
  readonly changes: ReadonlyMap<string, FileChange>;
  readonly tracking: readonly Tracking[];
}

/**
 * The project's files with an action's edits applied in memory. It writes nothing. Each file is read from disk once and
 * remembered, so that the plan can check later whether the file has changed.
 */
export class Draft implements Files {
  private work: Work;
  private found = new Map<string, Bytes>();
  private readonly probed = new Map<string, FileKind>();
  private readonly targets = new Map<string, string>();
  private readonly sources = new Map<string, { bytes: Bytes; source: SourceFile | undefined }>();
  /** Cached until `work` changes, because `Files` must return the same object while nothing changes. */
  private listings = new Map<string, readonly string[]>();
  private indexes = new Map<string, GitIndex | undefined>();

  /**
   * Files that `workspace` has parsed already are reused. Nothing may be written outside the `writable` folders,
   * wherever a call or a link points. `earlier` is an unwritten plan that this one builds on.
   */
  constructor(
    private readonly workspace: Files,
    private readonly root: string,
    private readonly writable: readonly string[],
    earlier?: Pick<Plan, "changes" | "tracking">,
  ) {
    const changes = new Map(earlier?.changes.map((change) => [change.target, change]));
    this.work = { changes, tracking: earlier?.tracking ?? [] };
  }

  private targetOf(path: string): string {
    const target = this.targets.get(path) ?? realPath(path);
    this.targets.set(path, target);
    return target;
  }

  private onDisk(path: string, limit?: number): Bytes {
    if (!this.found.has(path)) this.found.set(path, readBytes(path, limit));
    return this.found.get(path);
  }

  bytes(path: string): Bytes {
    const change = this.work.changes.get(this.targetOf(path));
    return change ? change.after : this.onDisk(path);
  }

  read(path: string): SourceFile | undefined {
    const bytes = this.bytes(path);
    const known = this.sources.get(path);
    if (known && known.bytes === bytes) return known.source;
    const own = sourceOf(path, bytes);
    const parsed = this.workspace.read(path);
    const source = isSameSource(own, parsed) ? parsed : own;
    this.sources.set(path, { bytes, source });
    return source;
  }

  /** The file without the draft's changes. */
  readSaved(path: string): SourceFile | undefined {
    return this.workspace.read(path);
  }

  /** Uses this source for the file if it has the same text, so that it is not parsed again. */
  reuseSource(source: SourceFile): void {
    const { path } = source;
    if (isSameSource(this.read(path), source)) this.sources.set(path, { bytes: this.bytes(path), source });
  }

  kind(path: string): FileKind {
    const target = this.targetOf(path);
    const change = this.work.changes.get(target);
    if (change) return change.after && "file";
    if (this.changes().some((it) => it.after && isWithin(target, it.target))) return "folder";
    if (!this.probed.has(path)) this.probed.set(path, kindOf(path));
    return this.probed.get(path);
  }

  /** A changed listing does not make the plan outdated, because editors put swap files next to open files. */
  list(folder: string): readonly string[] {
    const known = this.listings.get(folder);
    if (known) return known;
    const target = this.targetOf(folder);
    const names = new Set(listFolder(folder));
    for (const change of this.changes().filter((it) => isWithin(target, it.target))) {
      const [name = "", deeper] = relative(target, change.target).split(sep);
      if (change.after) names.add(name);
      else if (!deeper) names.delete(name);
    }
    const listing = [...names].sort();
    this.listings.set(folder, listing);
    return listing;
  }

  isLink(path: string): boolean {
    return this.workspace.isLink?.(path) ?? false;
  }

  gitIndex(path: string): GitIndex | undefined {
    if (this.indexes.has(path)) return this.indexes.get(path);
    const saved = this.workspace.gitIndex?.(path);
    const added = this.work.tracking
      .filter(({ repository }) => gitFolderOf(this.workspace, repository) === dirname(path))
      .flatMap(({ repository, paths }) => paths.map((it) => relativePath(repository, it).normalize()));
    const index = saved && added.length > 0 ? new Set([...saved, ...added]) : saved;
    this.indexes.set(path, index);
    return index;
  }

  userGitIgnore(repository: string): SourceFile | undefined {
    return this.workspace.userGitIgnore?.(repository);
  }

  nixAnswer(key: string): SourceFile | undefined {
    return this.workspace.nixAnswer?.(key);
  }

  nixpkgsTree(key: string): NixpkgsFacts | undefined {
    return this.workspace.nixpkgsTree?.(key);
  }

  seenInShell(folder: string): SeenInShell | undefined {
    const seen = this.workspace.seenInShell?.(folder);
    return seen && !this.changes().some(({ path }) => path in seen.inputs) ? seen : undefined;
  }

  changes(): FileChange[] {
    return [...this.work.changes.values()];
  }

  /** A copy of the files as they are now. Later changes to the draft do not affect it. */
  freeze(): Files {
    const frozen = new Draft(this.workspace, this.root, [], { changes: this.changes(), tracking: this.work.tracking });
    frozen.found = this.found;
    return frozen;
  }

  private replaceWork(work: Work): void {
    this.work = work;
    this.listings = new Map();
    this.indexes = new Map();
  }

  /** Fails early, so that the user does not wait for slow steps first. */
  private requireWritable(path: string, target: string): void {
    const name = relative(this.root, path);
    const isInside = this.writable.some((folder) => isWithin(this.targetOf(folder), target));
    if (!isInside || /[/\\]\.git([/\\]|$)/.test(target))
      throw new Failure(`${name} is outside the project, at ${target}, so it was not written.`);
    const stats = statOf(target);
    try {
      if (stats && !stats.isFile()) throw new Error("it is not a regular file");
      if (stats && (stats.mode & 0o222) === 0) throw new Error("it is read-only");
      if (stats) accessSync(target, constants.W_OK);
    } catch (error) {
      throw new Failure(`${name} cannot be written: ${causeOf(error)}.`);
    }
  }

  /** Undefined removes the file. */
  writeBytes(path: string, after: Buffer | undefined, isExecutable = false): void {
    const target = this.targetOf(path);
    const earlier = this.work.changes.get(target);
    const before = earlier ? earlier.before : this.onDisk(path, Infinity);
    if (before && !Buffer.isBuffer(before))
      throw new Failure(`${relative(this.root, path)} was left as it is. ${before.unreadable}.`);
    if (sameBytes(earlier ? earlier.after : before, after)) return;
    this.requireWritable(path, target);
    const changes = new Map(this.work.changes);
    if (sameBytes(before, after)) changes.delete(target);
    else changes.set(target, { path, target, before, after, isExecutable });
    this.replaceWork({ ...this.work, changes });
  }

  /** Keeps the file's encoding, unless one is given. */
  write(path: string, text: string, encoding?: Encoding): void {
    const current = this.read(path);
    const wanted = encoding ?? current?.encoding ?? "utf8";
    if (current?.text === text && current.encoding === wanted) return;
    let bytes: Buffer;
    try {
      bytes = encode(text, wanted);
    } catch (error) {
      throw new Failure(`${relative(this.root, path)} cannot be written: ${causeOf(error)}.`);
    }
    this.writeBytes(path, bytes);
  }

  /** The edits may have been made for an editor's buffer, whose line endings can differ from the file on disk. */
  edit(edits: readonly Edit[]): void {
    for (const [path, own] of groupBy(edits, ({ file }) => file)) {
      const current = this.read(path) ?? { path, text: "", encoding: "utf8" };
      const fitted = carryOver(own, current);
      if (!fitted) throw new Outdated(this.root, [path]);
      this.write(path, applyEdits(current.text, fitted));
    }
  }

  track(tracking: Tracking): void {
    this.replaceWork({ ...this.work, tracking: [...this.work.tracking, tracking] });
  }

  /**
   * Runs one step of a longer action, and returns the paths that it changed or added to git. If it fails, the draft
   * goes back to its state before the step.
   */
  async step(run: () => Promise<void>): Promise<string[]> {
    const before = this.work;
    try {
      await run();
    } catch (error) {
      this.replaceWork(before);
      throw error;
    }
    const changed = this.changes().filter((change) => before.changes.get(change.target) !== change);
    const tracked = this.work.tracking.slice(before.tracking.length).flatMap(({ paths }) => paths);
    return [...changed.map(({ path }) => path), ...tracked];
  }

  plan(): Plan {
    const changes = this.changes();
    const isUntouched = (path: string) => !changes.some(({ target }) => isWithin(this.targetOf(path), target));
    const read = new Map<string, Buffer | undefined>();
    for (const [path, bytes] of this.found)
      if (isUntouched(path) && (!bytes || Buffer.isBuffer(bytes))) read.set(path, bytes);
    const folders = unique(changes.flatMap(({ target }) => ancestorsOf(dirname(target))));
    return {
      root: this.root,
      changes,
      newFolders: folders.filter((folder) => !kindOf(folder)).sort((a, b) => b.length - a.length),
      tracking: this.work.tracking,
      read,
      probed: new Map([...this.probed].filter(([path]) => isUntouched(path))),
    };
  }
}
