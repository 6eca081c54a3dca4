import { basename, dirname, join } from "node:path";
import { ancestorsOf, isWithin, repositoryOf, Tracked } from "../../core/project/discovery/files";
import { findLayouts, GEMFILE_NAMES, type Layout, NIX_FOLDERS } from "../../core/project/discovery/layout";
import {
  mentionsBuilder,
  mentionsRubyShell,
  type NixFileScan,
  scanNixFile,
} from "../../core/project/discovery/nix-file-scan";
import { MANIFEST_FILES, manifestAt } from "../../core/project/environment/providers/tools";
import type { GemFacts } from "../../core/project/gems/facts";
import { loadProject, type Project } from "../../core/project/project";
import { isRubyShebang } from "../../core/syntax/shebang";
import { forgetComputed, type SourceFile } from "../../core/text/source";
import { kindOf, readHead, readSource } from "../system/disk";
import { FileStore } from "./file-store";
import { isOfInterest, isSearched, search } from "./search";

interface CachedProject {
  readonly layout: Layout;
  readonly stamp: string;
  readonly project: Tracked<Project>;
}

function sameItems<T>(a: readonly T[], b: readonly T[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

/** The projects under some folders. Results are cached, and computed again only for what has changed. */
export abstract class Workspace {
  readonly files = new FileStore();
  private roots: readonly string[] = [];
  private readonly scans = new Map<string, Tracked<NixFileScan | undefined>>();
  private readonly gemsets = new Set<string>();
  private readonly gemfiles = new Set<string>();
  private readonly scripts = new Set<string>();
  private readonly manifests = new Set<string>();
  private readonly loaded = new Map<string, CachedProject>();
  private found: { readonly revision: number; readonly layouts: readonly Layout[] } | undefined;

  constructor(public systems: readonly string[]) {}

  /** The highest folder that can affect the path: the top of its repository, or else its workspace folder. */
  topOf(path: string): string {
    const root = this.rootOf(path) ?? dirname(path);
    return repositoryOf(this.files, root) ?? (NIX_FOLDERS.includes(basename(root)) ? dirname(root) : root);
  }

  private rootOf(path: string): string | undefined {
    return this.roots.filter((root) => isWithin(root, path)).sort((a, b) => b.length - a.length)[0];
  }

  /** Searches these folders again. A project outside them is kept only while one of its files is `open`. */
  async setRoots(roots: readonly string[], open: () => readonly string[] = () => []): Promise<void> {
    this.roots = roots;
    const found = new Set((await Promise.all(roots.map((root) => search(this.topOf(root), root)))).flat());
    if (this.roots !== roots) return;
    for (const path of this.candidates()) if (!found.has(path)) this.forget(path);
    for (const path of found) this.register(path);
    this.indexOutsideRoots(open());
  }

  private candidates(): string[] {
    return [...this.scans.keys(), ...this.gemsets, ...this.gemfiles, ...this.scripts, ...this.manifests];
  }

  private indexOutsideRoots(open: readonly string[]): void {
    for (const root of this.roots) this.indexFoldersAbove(root);
    for (const path of open) this.indexProjectOf(path);
  }

  /** Forgets projects that were found only through files now closed, and files that no project or `readOthers` reads. */
  sweep(open: readonly string[], readOthers: () => void): void {
    const scans = new Map(this.scans);
    this.files.keepOnlyUsedBy(() => {
      for (const path of this.candidates()) if (!this.rootOf(path)) this.forget(path);
      this.indexOutsideRoots(open);
      for (const [path, known] of scans) if (this.scans.has(path)) this.scans.set(path, known);
      for (const layout of this.layouts()) this.loaded.get(layout.id)?.project.get();
      readOthers();
    });
  }

  /** Frees a project and its parsed files, except the files that the `next` project uses too. */
  protected unload(layout: Layout, next: Layout): void {
    this.loaded.delete(layout.id);
    for (const key of ["gemfile", "lockfile", "gemset"] as const) {
      const path = layout[key];
      const source = path !== undefined && path !== next[key] && this.files.read(path);
      if (source) forgetComputed(source);
    }
  }

  /** Indexes a file, whose buffer may now contain a call. Returns false if the search would skip the file. */
  indexFile(path: string): boolean {
    const root = this.rootOf(path);
    const isWanted = !root || this.scans.has(path) || isSearched(this.topOf(root), root, path);
    if (isWanted) this.register(path, this.files.read(path));
    return isWanted;
  }

  /** Finds the project of one file at once, without waiting for the search. */
  indexProjectOf(path: string): void {
    const root = this.rootOf(path);
    if (!this.indexFile(path)) return;
    const above = ancestorsOf(dirname(path)).filter((it) => isWithin(this.topOf(path), it));
    const isSkipped = (it: string) => !!root && isWithin(root, it) && !isSearched(this.topOf(root), root, it);
    for (const folder of new Set([dirname(path), ...above]))
      this.indexFolder(folder, (it) => isOfInterest(it) && !isSkipped(it));
  }

  /** A call above a folder may build the Gemfile in it. */
  private indexFoldersAbove(root: string): void {
    const top = this.topOf(root);
    for (const folder of ancestorsOf(root).slice(1))
      if (isWithin(top, folder)) this.indexFolder(folder, (it) => it.endsWith(".nix"));
  }

  private indexFolder(parent: string, accepts: (path: string) => boolean): void {
    for (const folder of new Set([".", ...NIX_FOLDERS, ...MANIFEST_FILES.map(dirname)].map((it) => join(parent, it)))) {
      const paths = this.files.list(folder).map((name) => join(folder, name));
      for (const path of paths.filter(accepts)) if (!this.scans.has(path)) this.register(path);
    }
  }

  /** Records a file. Its text is not kept unless it builds gems or a Ruby shell. */
  private register(path: string, source?: SourceFile): void {
    this.found = undefined;
    if (basename(path) === "gemset.nix") this.gemsets.add(path);
    else if (GEMFILE_NAMES.includes(basename(path))) this.gemfiles.add(path);
    else if (manifestAt(path)) this.manifests.add(path);
    else if (!path.endsWith(".nix")) {
      if (isRubyShebang(source?.text ?? readHead(path))) this.scripts.add(path);
    } else if (!this.scans.has(path)) {
      const { text: code = "", unreadable } = source ?? readSource(path) ?? {};
      if (!unreadable && !mentionsBuilder(code) && !mentionsRubyShell(path, code)) return;
      this.scans.set(path, new Tracked(this.files, (files) => scanNixFile(files, path, this.topOf(path))));
    }
  }

  private forget(path: string): void {
    this.found = undefined;
    for (const collection of [this.scans, this.gemsets, this.gemfiles, this.scripts, this.manifests])
      collection.delete(path);
  }

  /** Call this after files or folders were written, created or removed. Returns the known files that changed. */
  async changed(paths: readonly string[]): Promise<string[]> {
    const different = this.files.refresh(paths);
    for (const path of paths) {
      const root = this.rootOf(path);
      const kind = kindOf(path);
      const isFolder = kind === "folder";
      if (!root || !(isFolder || isOfInterest(path)) || !isSearched(this.topOf(root), root, path)) continue;
      if (isFolder) for (const it of await search(this.topOf(root), root, path)) this.register(it);
      else if (kind) this.register(path);
    }
    return different;
  }

  layouts(): Layout[] {
    const { revision } = this.files;
    if (this.found?.revision !== revision) this.found = { revision, layouts: this.findAll() };
    return [...this.found.layouts];
  }

  private findAll(): Layout[] {
    const exists = (path: string) => this.files.kind(path) === "file";
    const fresh = findLayouts(this.files, {
      scans: [...this.scans].sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, it]) => it.get() ?? []),
      gemsets: [...this.gemsets].filter(exists).sort(),
      gemfiles: [...this.gemfiles].filter(exists).sort(),
      scripts: [...this.scripts].filter(exists).sort(),
      manifests: [...this.manifests].sort(),
    });
    const ids = new Set(fresh.map(({ id }) => id));
    for (const id of this.loaded.keys()) if (!ids.has(id)) this.loaded.delete(id);
    return fresh;
  }

  /** What is known about a project's gems. Its revision increases whenever that changes. */
  protected abstract factsOf(layout: Layout): GemFacts & { readonly revision: number };

  /** Returns the same object as long as nothing that it depends on has changed. */
  projectOf(layout: Layout): Project {
    const facts = this.factsOf(layout);
    const stamp = JSON.stringify([facts.revision, this.systems, { ...layout, calls: [], scans: [] }]);
    const old = this.loaded.get(layout.id);
    if (old?.stamp === stamp && sameItems(old.layout.scans, layout.scans)) return old.project.get();
    const project = new Tracked(this.files, (files) => loadProject(files, layout, this.systems, facts));
    this.loaded.set(layout.id, { layout, stamp, project });
    return project.get();
  }
}
