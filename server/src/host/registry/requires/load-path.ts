import { posix } from "node:path";
import type { Require } from "../../../core/syntax/gem-source/requires";
import { groupBy } from "../../../core/text/collections";
import { type Code, isInside } from "./code";

/** A gem, or the project itself. A path gem shares the project's `code`, in which it lies under `folder`. */
export interface Owner {
  readonly gem?: string;
  readonly code: Code;
  readonly folder: string;
  readonly isOwn: boolean;
}

export interface RubyFile {
  readonly owner: Owner;
  readonly path: string;
}

export function fileAt(owner: Owner, ...parts: readonly string[]): RubyFile | undefined {
  const path = posix.join(...parts);
  return (owner.isOwn || isInside(path)) && owner.code.requiresOf(path) ? { owner, path } : undefined;
}

export function foldersOf(owner: Owner): { owner: Owner; folder: string }[] {
  return owner.code.loadPaths.map((it) => ({ owner, folder: posix.join(owner.folder, it) }));
}

/** Finds the file that a `require` loads, as Ruby's $LOAD_PATH does. */
export class LoadPath {
  /** The folders of the load path, by the names of what they hold. */
  private readonly byName;
  private readonly known = new Map<string, RubyFile | undefined>();

  constructor(folders: readonly { owner: Owner; folder: string }[]) {
    const entries = folders.flatMap((it) => it.owner.code.list(it.folder).map((name) => ({ ...it, name })));
    this.byName = groupBy(entries, ({ name }) => name.replace(/\.rb$/, ""));
  }

  find(feature: string): RubyFile | undefined {
    if (!this.known.has(feature)) {
      const folders = this.byName.get(feature.split("/", 1).join()) ?? [];
      const files = folders.map(({ owner, folder }) => fileAt(owner, folder, `${feature}.rb`));
      this.known.set(feature, files.find(Boolean));
    }
    return this.known.get(feature);
  }

  resolve({ owner, path }: RubyFile, { feature, isRelative }: Require): RubyFile | undefined {
    return isRelative ? fileAt(owner, posix.dirname(path), `${feature}.rb`) : this.find(feature);
  }
}
