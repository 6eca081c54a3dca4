import { join } from "node:path";
import type { Layout } from "../core/project/discovery/layout";
import { Registry } from "./registry/registry";
import { listRubyFiles } from "./workspace/ruby-files";
import { Workspace } from "./workspace/workspace";

/** A workspace whose projects get their gem information from a registry. */
export class RegistryWorkspace extends Workspace {
  private readonly registries = new Map<string, Registry>();
  private current: Layout | undefined;

  /** Holds and loads the information about a project's gems. */
  registryOf({ root }: Layout): Registry {
    const registry =
      this.registries.get(root) ??
      new Registry(this.files, root, () => listRubyFiles(this.topOf(join(root, "Gemfile")), root));
    this.registries.set(root, registry);
    return registry;
  }

  /** Call this after files have changed on disk. Returns the projects whose `require` lines must be read again. */
  forgetRequires(paths: readonly string[]): Layout[] {
    const changed = [...this.registries].filter(([, { requires }]) => paths.filter((it) => requires.forget(it)).length);
    return (changed.length > 0 ? this.layouts() : []).filter((layout) =>
      changed.some(([root]) => root === layout.root),
    );
  }

  /** Frees the previous project, so that working through many projects needs only the memory of one. */
  turnTo(layout: Layout): void {
    const last = this.current;
    this.current = layout;
    if (!last || last.id === layout.id) return;
    this.unload(last, layout);
    if (last.root !== layout.root) this.registries.delete(last.root);
  }

  override sweep(open: readonly string[], readOthers: () => void): void {
    super.sweep(open, () => {
      const roots = new Set(this.layouts().map(({ root }) => root));
      for (const [root, { settings }] of this.registries) {
        if (roots.has(root)) settings.sources();
        else this.registries.delete(root);
      }
      readOthers();
    });
  }

  protected factsOf(layout: Layout): Registry {
    return this.registryOf(layout);
  }
}
