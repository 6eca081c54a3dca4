import { type FSWatcher, statSync, watch } from "node:fs";
import { dirname, join } from "node:path";
import { realPath } from "../../host/system/disk";
import { isOfInterest } from "../../host/workspace/search";

/** Lets a checkout, or Bundler, finish writing. */
const QUIET_MS = 40;
const MAX_FOLDERS = 2000;

function inodeOf(folder: string): number | undefined {
  try {
    return statSync(folder).ino;
  } catch {
    return undefined;
  }
}

/**
 * Watches the folders of the files that the analysis has looked at. Not every client watches files, and none
 * reports those outside its workspace, the target of a link, or the files of a folder that was removed whole.
 */
export class FolderWatcher {
  private readonly watchers = new Map<string, { watcher?: FSWatcher; inode?: number }>();
  /** The known paths, by the path under which a change to them is reported. */
  private readonly aliases = new Map<string, Set<string>>();
  private readonly seen = new Set<string>();
  private readonly pending = new Set<string>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly onChange: (paths: readonly string[]) => void) {}

  report(path: string): void {
    for (const it of [path, ...(this.aliases.get(path) ?? [])]) this.pending.add(it);
    this.timer ??= setTimeout(() => {
      const paths = [...this.pending];
      this.renew(this.pending);
      this.pending.clear();
      this.timer = undefined;
      this.onChange(paths);
    }, QUIET_MS);
  }

  /** Makes sure that a change to any of the paths is reported. */
  watchPaths(paths: readonly string[]): void {
    for (const path of paths.filter((it) => !this.seen.has(it))) {
      const real = realPath(path);
      this.seen.add(path);
      this.watchFolder(dirname(path));
      if (real === path) continue;
      this.aliases.set(real, (this.aliases.get(real) ?? new Set<string>()).add(path));
      this.watchFolder(dirname(real));
    }
  }

  /** Stops watching every folder that these paths do not need. */
  watchOnly(paths: readonly string[]): void {
    const wanted = new Set(paths);
    for (const path of this.seen) if (!wanted.has(path)) this.seen.delete(path);
    for (const [real, known] of this.aliases) {
      for (const path of known) if (!wanted.has(path)) known.delete(path);
      if (known.size === 0) this.aliases.delete(real);
    }
    const folders = new Set([...this.seen, ...this.aliases.keys()].map((path) => dirname(path)));
    const isAbsent = (folder: string) => this.watchers.has(folder) && !this.watchers.get(folder)?.watcher;
    for (const folder of folders) if (isAbsent(folder)) folders.add(dirname(folder));
    for (const [folder, { watcher }] of this.watchers) {
      if (folders.has(folder)) continue;
      watcher?.close();
      this.watchers.delete(folder);
    }
    // Folders that were skipped because of `MAX_FOLDERS` may fit now.
    for (const folder of folders) this.watchFolder(folder);
    this.watchPaths(paths);
  }

  /** A folder that was removed, or made again, needs a new watcher. */
  private renew(paths: ReadonlySet<string>): void {
    for (const folder of new Set([...paths].flatMap((path) => [path, dirname(path)]))) {
      const old = this.watchers.get(folder);
      if (!old || (old.inode === inodeOf(folder) && !paths.has(folder))) continue;
      old.watcher?.close();
      this.watchers.delete(folder);
      this.watchFolder(folder);
    }
  }

  private watchFolder(folder: string): void {
    if (this.watchers.has(folder) || this.watchers.size >= MAX_FOLDERS) return;
    try {
      const watcher = watch(folder, { persistent: false }, (event, name) => {
        const path = name === null ? folder : join(folder, name);
        if (event === "rename" || this.seen.has(path) || this.aliases.has(path) || isOfInterest(path))
          this.report(path);
      });
      this.watchers.set(folder, { watcher: watcher.on("error", () => watcher.close()), inode: inodeOf(folder) });
    } catch {
      // The folder does not exist yet. Watching its parent shows when it is created.
      this.watchers.set(folder, {});
      if (dirname(folder) !== folder) this.watchFolder(dirname(folder));
    }
  }
}
