import { isAbsolute, join, relative, sep } from "node:path";
import type { NixFiles } from "../../nix/evaluate";
import type { NixpkgsFacts } from "../../ruby/nixpkgs-releases";
import type { GitIndex } from "../../syntax/git-index";
import { parseNix } from "../../syntax/nix";
import { isSelfUpdating } from "../../syntax/self-updating/file";
import type { SourceFile } from "../../text/source";

/** The versions that a shell's programs reported when the shell was loaded. */
export interface SeenInShell {
  readonly ruby: string;
  readonly bundler?: string;
  /** That Ruby is a bundle's `wrappedRuby`. */
  readonly isWrapped: boolean;
  /** The digest of each file that the shell was made from, by its path. */
  readonly inputs: Readonly<Record<string, string>>;
}

/** The files as the user sees them, with unsaved edits. A method returns the same object until the file changes. */
export interface Files {
  read(path: string): SourceFile | undefined;
  kind(path: string): "file" | "folder" | undefined;
  list(folder: string): readonly string[];
  /** Whether the path itself is a symbolic link. The other methods follow links. */
  isLink?(path: string): boolean;
  /** Empty where the file is absent, and undefined where it cannot be read. */
  gitIndex?(path: string): GitIndex | undefined;
  /** The user's global gitignore file, as it applies in a repository. */
  userGitIgnore?(repository: string): SourceFile | undefined;
  /** What Nix said when it was asked about a nixpkgs. */
  nixAnswer?(key: string): SourceFile | undefined;
  /** Facts read from a local copy of nixpkgs, by a pin's `tree`. `NOTHING_KNOWN` if its layout is unexpected. */
  nixpkgsTree?(key: string): NixpkgsFacts | undefined;
  /** What was seen in the shell of a folder, for as long as that shell's inputs are unchanged. */
  seenInShell?(folder: string): SeenInShell | undefined;
}

/** A result that is computed again only after one of the files that it read has changed. */
export class Tracked<T> {
  private checks = new Map<string, () => boolean>();
  private result: { value: T } | undefined;

  constructor(
    private readonly files: Files,
    private readonly compute: (files: Files) => T,
  ) {}

  get(): T {
    if (this.result && [...this.checks.values()].every((isCurrent) => isCurrent())) return this.result.value;
    const checks = new Map<string, () => boolean>();
    const watch = <K extends keyof Files>(method: K) =>
      ((path: string) => {
        const answer = this.files[method]?.(path);
        checks.set(`${method} ${path}`, () => this.files[method]?.(path) === answer);
        return answer;
      }) as Files[K];
    const value = this.compute({
      read: watch("read"),
      kind: watch("kind"),
      list: watch("list"),
      isLink: watch("isLink"),
      gitIndex: watch("gitIndex"),
      userGitIgnore: watch("userGitIgnore"),
      nixAnswer: watch("nixAnswer"),
      nixpkgsTree: watch("nixpkgsTree"),
      seenInShell: watch("seenInShell"),
    });
    this.result = { value };
    // The result may read more files later, as a project does for its rules. Those reads are tracked too.
    this.checks = checks;
    return this.result.value;
  }
}

export function nixFilesOf(files: Files): NixFiles {
  return {
    parse(path) {
      const source = files.read(files.kind(path) === "folder" ? join(path, "default.nix") : path);
      // Its entries are in the lockfile. `withLockedEntries` computes them.
      const file = source && !isSelfUpdating(source) ? parseNix(source) : undefined;
      return file?.parseError ? undefined : file;
    },
    read: (path) => files.read(path)?.text,
    exists: (path) => files.kind(path) !== undefined,
  };
}

export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** With "/" between its parts on every system. Empty for the folder itself. */
export function relativePath(folder: string, path: string): string {
  const result = relative(folder, path);
  return isAbsolute(result) ? result : result.replaceAll(sep, "/");
}

/** The folder, then each one above it. */
export function ancestorsOf(folder: string): string[] {
  const parent = join(folder, "..");
  return parent === folder ? [folder] : [folder, ...ancestorsOf(parent)];
}

/** The top of the git work tree that holds the folder. */
export function repositoryOf(files: Files, folder: string): string | undefined {
  return ancestorsOf(folder).find((it) => files.kind(join(it, ".git")) !== undefined);
}
