import { dirname, sep } from "node:path";
import { type Files, type SeenInShell } from "../../core/project/discovery/files";
import { gitFolderOf } from "../../core/project/discovery/git-repository";
import type { NixpkgsFacts } from "../../core/ruby/nixpkgs-releases";
import { type GitIndex, parseGitIndex } from "../../core/syntax/git-index";
import { looksAlike } from "../../core/text/edit";
import { type Encoding, isSameSource, type SourceFile } from "../../core/text/source";
import { readRecord } from "../system/cache";
import {
  type FileKind,
  isLink,
  kindOf,
  listFolder,
  MAX_FILE_SIZE,
  readBytes,
  readSource,
  TOO_LARGE,
} from "../system/disk";
import { digestOfInput, seenPathOf } from "../system/shell-records";
import { userGitIgnorePath } from "./git-settings";
import { answerPath, LiveFiles } from "./live-files";
import { NixpkgsTrees } from "./nixpkgs-trees";

function readGitIndex(path: string): GitIndex | undefined {
  if (!kindOf(path)) return new Set();
  const bytes = readBytes(path, 8 * MAX_FILE_SIZE);
  try {
    return Buffer.isBuffer(bytes) ? parseGitIndex(bytes) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the path, or a folder above it, is in `places`. */
function isUnderAny(places: ReadonlySet<string>, path: string): boolean {
  for (let end = path.length; end > 0; end = path.lastIndexOf(sep, end - 1))
    if (places.has(path.slice(0, end))) return true;
  return places.has(sep);
}

/** The files on disk, cached until `refresh`. The editor's open buffers take priority. */
export class FileStore implements Files {
  /** Increases whenever `read`, `kind` or `list` may return something different. */
  revision = 0;
  private readonly buffers = new Map<string, SourceFile>();
  private readonly saved = new Map<string, SourceFile | undefined>();
  private readonly kinds = new Map<string, FileKind>();
  private readonly listings = new Map<string, readonly string[]>();
  private readonly links = new Map<string, boolean>();
  private readonly indexes = new LiveFiles(readGitIndex);
  private readonly unwatched = new LiveFiles(readSource);
  private readonly nixpkgsTrees = new NixpkgsTrees();
  private readonly seenInShells = new LiveFiles(readRecord<SeenInShell>);
  private readonly shellFolders = new Set<string>();
  private readonly inputDigests = new LiveFiles(digestOfInput);
  /** While `keepOnlyUsedBy` runs: the paths that have been asked for. */
  private asked: Set<string> | undefined;

  private remembered<T>(known: Map<string, T>, path: string, load: (path: string) => T): T {
    this.asked?.add(path);
    if (!known.has(path)) known.set(path, load(path));
    return known.get(path) as T;
  }

  read(path: string): SourceFile | undefined {
    return this.buffers.get(path) ?? this.remembered(this.saved, path, readSource);
  }

  kind(path: string): FileKind {
    return this.buffers.has(path) ? "file" : this.remembered(this.kinds, path, kindOf);
  }

  list(folder: string): readonly string[] {
    return this.remembered(this.listings, folder, listFolder);
  }

  isLink(path: string): boolean {
    return this.remembered(this.links, path, isLink);
  }

  gitIndex(path: string): GitIndex | undefined {
    return this.indexes.get(path);
  }

  nixAnswer(key: string): SourceFile | undefined {
    return this.unwatched.get(answerPath(key));
  }

  nixpkgsTree(key: string): NixpkgsFacts | undefined {
    return this.nixpkgsTrees.get(key);
  }

  seenInShell(folder: string): SeenInShell | undefined {
    this.shellFolders.add(folder);
    const seen = this.seenInShells.get(seenPathOf(folder));
    const inputs = Object.entries(seen?.inputs ?? {});
    const isCurrent = inputs.every(([path, digest]) => this.inputDigests.get(path) === digest);
    return isCurrent && this.unsaved(inputs.map(([path]) => path)).length === 0 ? seen : undefined;
  }

  userGitIgnore(repository: string): SourceFile | undefined {
    return this.unwatched.get(userGitIgnorePath(gitFolderOf(this, repository), (path) => this.unwatched.get(path)));
  }

  /** A buffer has the encoding of the file on disk, unless another is given. */
  open(path: string, text: string, encoding?: Encoding): void {
    const old = this.read(path);
    const file: SourceFile = {
      path,
      encoding: encoding ?? this.saved.get(path)?.encoding ?? "utf8",
      ...(text.length > MAX_FILE_SIZE ? { text: "", ...TOO_LARGE } : { text: text.replace(/^\ufeff/, "") }),
    };
    this.revision++;
    this.buffers.set(path, old && isSameSource(old, file) ? old : file);
  }

  bufferOf(path: string): SourceFile | undefined {
    return this.buffers.get(path);
  }

  close(path: string): void {
    this.revision++;
    this.buffers.delete(path);
    this.refresh([path]);
  }

  /** The buffers among the paths that differ from the disk. */
  unsaved(paths: readonly string[]): string[] {
    return paths.filter((path) => {
      const buffer = this.buffers.get(path);
      const saved = buffer && readSource(path);
      return buffer && !(saved && looksAlike(buffer, saved));
    });
  }

  /** Every path that has been asked for, whether it exists or not. */
  known(): string[] {
    return [
      ...this.saved.keys(),
      ...this.kinds.keys(),
      ...this.indexes.paths(),
      ...[...this.shellFolders].map(seenPathOf),
      ...this.inputDigests.paths(),
    ];
  }

  /** Forgets every closed file and every folder that `use` does not ask for. */
  keepOnlyUsedBy(use: () => void): void {
    const asked = new Set(this.buffers.keys());
    const live = [this.indexes, this.unwatched, this.seenInShells, this.inputDigests];
    for (const files of live) files.markUnused();
    this.shellFolders.clear();
    this.asked = asked;
    this.revision++;
    try {
      use();
    } finally {
      this.asked = undefined;
    }
    for (const files of live) files.dropUnused();
    for (const known of [this.saved, this.kinds, this.listings, this.links])
      for (const path of known.keys()) if (!asked.has(path)) known.delete(path);
    this.revision++;
  }

  /** Reads these files again, and everything cached under these folders. Returns the paths that have changed. */
  refresh(changed: readonly string[]): string[] {
    const places = new Set(changed);
    const parents = new Set(changed.map((path) => dirname(path)));
    const different = new Set<string>();
    const update = <T>(known: Map<string, T>, load: (path: string) => T, same: (a: T, b: T) => boolean) => {
      for (const [path, old] of known) {
        if (!parents.has(path) && !isUnderAny(places, path)) continue;
        const fresh = load(path);
        if (same(old, fresh)) continue;
        known.set(path, fresh);
        different.add(path);
        this.revision++;
      }
    };
    update(this.saved, readSource, isSameSource);
    update(this.kinds, kindOf, (a, b) => a === b);
    update(this.links, isLink, (a, b) => a === b);
    update(this.listings, listFolder, (a, b) => a.join("/") === b.join("/"));
    for (const [path, buffer] of this.buffers) if (places.has(path) && !buffer.unreadable) this.open(path, buffer.text);
    return [...different];
  }
}
