// Follows `require` lines from the files that are loaded first, through the project and its gems.

import { join, posix } from "node:path";
import { relativePath } from "../../../core/project/discovery/files";
import type { DroppedRequire, RequireSearch, SearchedGem } from "../../../core/project/gems/facts";
import { droppedLibraryOf } from "../../../core/ruby/dropped-libraries";
import type { Require } from "../../../core/syntax/gem-source/requires";
import { groupBy } from "../../../core/text/collections";
import type { Code, FolderCode } from "./code";
import { fileAt, foldersOf, LoadPath, type Owner, type RubyFile } from "./load-path";
import { mayFindOwnFile, ownStarts, type Start } from "./own-starts";
import type { Pace } from "./pace";

/** The code that a search reads. A gem that is not on this machine has none. */
export interface Sources {
  readonly own: FolderCode;
  readonly ownFiles: readonly string[];
  readonly gems: ReadonlyMap<string, Code | undefined>;
}

/** A loaded file, with the line that loads it. */
interface Loaded extends Start {
  readonly by?: Line;
}

interface Line {
  readonly loaded: Loaded;
  readonly require: Require;
}

/** The files on the way to this line in which it is not yet decided whether the `require` always runs. */
function undecidedFiles(line: Line): RubyFile[] {
  const files: RubyFile[] = [];
  for (let it: Line | undefined = line; it; it = it.loaded.by)
    if (it.require.isNeed === undefined) files.push(it.loaded.file);
  return files;
}

/** The file that loads a gem as a whole: active_support.rb for activesupport, or net/ssh.rb for net-ssh. */
function mainFileOf(owner: Owner, name: string): RubyFile | undefined {
  const letters = (text: string) => text.toLowerCase().replace(/\.rb$|^ruby-|-?ruby$|[-_]/g, "");
  const candidates = foldersOf(owner).flatMap(({ folder }) => {
    const similar = owner.code.list(folder).filter((it) => it.endsWith(".rb") && letters(it) === letters(name));
    return [`${name}.rb`, `${name.replaceAll("-", "/")}.rb`, ...similar].map((it) => posix.join(folder, it));
  });
  return candidates.map((it) => fileAt(owner, it)).find(Boolean);
}

class Follower {
  private readonly own;
  private readonly owners = new Map<string, Owner>();
  private readonly loadPath: LoadPath;

  constructor(
    private readonly search: RequireSearch,
    private readonly sources: Sources,
    private readonly pace: Pace,
  ) {
    const { own, gems } = sources;
    this.own = { code: own, folder: ".", isOwn: true };
    for (const { gem, folder } of search.gems) {
      const code = folder === undefined ? gems.get(gem.name) : own;
      const place = folder === undefined ? "." : relativePath(own.root, folder);
      if (code) this.owners.set(gem.name, { gem: gem.name, code, folder: place, isOwn: code === own });
    }
    // RSpec and Rake's test task put their folders on the load path.
    const testFolders = search.ownCode?.hasTests ? ["spec", "test"] : [];
    const ownFolders = search.ownCode ? ["lib", ...testFolders] : [];
    this.loadPath = new LoadPath([
      ...[...this.owners.values()].flatMap(foldersOf),
      ...ownFolders.map((folder) => ({ owner: this.own, folder })),
    ]);
  }

  private gemStarts({ gem, features }: SearchedGem): Start[] {
    const owner = this.owners.get(gem.name);
    const programs = owner
      ? this.search.executables.map(
          (it) => fileAt(owner, owner.folder, "exe", it) ?? fileAt(owner, owner.folder, "bin", it),
        )
      : [];
    const files = [...features.map((it) => this.loadPath.find(it)), ...programs];
    return files.flatMap((file) => (file ? { file, isCertain: true } : []));
  }

  /** Whether the line requires a missing library, and not a file of the project or of a gem that we cannot read. */
  private isMissing({ loaded, require: { feature, isRelative } }: Line): boolean {
    const { own, ownFiles } = this.sources;
    const library = isRelative ? undefined : droppedLibraryOf(feature)?.library;
    if (!library || !this.search.libraries.includes(library)) return false;
    const isNamesake = ({ gem }: SearchedGem) => `${feature.replaceAll("/", "-")}-`.startsWith(`${gem.name}-`);
    if (this.search.gems.some((it) => isNamesake(it) && !this.owners.has(it.gem.name))) return false;
    return !loaded.file.owner.isOwn || !mayFindOwnFile(own, ownFiles, loaded.file.path, feature);
  }

  /**
   * The main files of the gems that no line has named. Such a gem is probably loaded in a way that we cannot follow.
   * That counts as certain if the gem that depends on it has no code to read.
   */
  private presumedStarts(named: ReadonlySet<string | undefined>, certain: ReadonlySet<string | undefined>): Start[] {
    const { gems } = this.search;
    const hasCode = (name: string) => {
      const owner = this.owners.get(name);
      return !!owner && foldersOf(owner).some(({ folder }) => owner.code.list(folder).length > 0);
    };
    const isUsed = ({ gem, features }: SearchedGem) => features.length > 0 || certain.has(gem.name);
    const used = new Set(gems.filter(isUsed));
    for (const { gem, dependencies } of used)
      if (!hasCode(gem.name)) for (const it of gems) if (dependencies.includes(it.gem.name)) used.add(it);
    return gems.flatMap((searched) => {
      const { name } = searched.gem;
      const owner = this.owners.get(name);
      const file = owner && !named.has(name) && mainFileOf(owner, name);
      return file ? { file, isCertain: used.has(searched) } : [];
    });
  }

  /** The lines that require a missing library. A line that may be conditional is taken to run. */
  private async missingFrom(starts: readonly Start[]): Promise<Line[]> {
    const missing: Line[] = [];
    const seen = new Map<Code, Set<string>>();
    const named = new Set<string | undefined>();
    const certain = new Set<string | undefined>();
    const load = async (first: readonly Start[], isCertain: boolean) => {
      const queue: Loaded[] = first.filter((it) => it.isCertain === isCertain);
      for (const loaded of queue) {
        const { owner, path } = loaded.file;
        const paths = seen.get(owner.code) ?? new Set();
        if (paths.has(path)) continue;
        seen.set(owner.code, paths.add(path));
        named.add(owner.gem);
        if (isCertain) certain.add(owner.gem);
        if (this.pace.isDue) await this.pace.pause();
        for (const require of owner.code.requiresOf(path) ?? []) {
          // Only a conditional line that names another gem is worth looking up.
          if (require.isNeed === false && require.isRelative) continue;
          const file = this.loadPath.resolve(loaded.file, require);
          named.add(file?.owner.gem);
          if (require.isNeed === false) continue;
          if (file) queue.push({ file, isCertain, by: { loaded, require } });
          else if (this.isMissing({ loaded, require })) missing.push({ loaded, require });
        }
      }
    };
    await load(starts, true);
    await load(this.presumedStarts(named, certain), true);
    await load(starts, false);
    await load(this.presumedStarts(named, certain), false);
    return missing;
  }

  async follow(): Promise<Line[]> {
    const { search, sources, pace } = this;
    const own = search.ownCode ? await ownStarts(this.own, sources.ownFiles, search.ownCode, this.loadPath, pace) : [];
    const starts = [...own];
    for (const gem of search.gems) {
      if (pace.isDue) await pace.pause();
      starts.push(...this.gemStarts(gem));
    }
    // Only the files on the way to a missing library are parsed. That may close a way, and leave another to try.
    for (;;) {
      const missing = await this.missingFrom(starts);
      const undecided = new Set(missing.flatMap(undecidedFiles));
      if (undecided.size === 0) return missing;
      for (const { owner, path } of undecided) {
        await owner.code.confirm(path, pace.signal);
        if (pace.isDue) await pace.pause();
      }
    }
  }
}

/** Every such line of the project's own files, and for each gem and library the first one. */
export async function followRequires(search: RequireSearch, sources: Sources, pace: Pace): Promise<DroppedRequire[]> {
  const all = (await new Follower(search, sources, pace).follow()).map(({ loaded, require }): DroppedRequire => {
    const { owner, path } = loaded.file;
    return {
      library: droppedLibraryOf(require.feature)?.library ?? require.feature,
      feature: require.feature,
      gem: owner.isOwn ? undefined : search.gems.find(({ gem }) => gem.name === owner.gem)?.gem,
      file: owner.isOwn ? join(sources.own.root, path) : path,
      line: require.line,
      isCertain: loaded.isCertain,
    };
  });
  return [...groupBy(all, ({ gem, file, library }) => `${gem?.name ?? file} ${library}`).values()].map(([it]) => it);
}
