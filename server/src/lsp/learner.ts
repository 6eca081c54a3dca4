import type { RemoteGem } from "../project/facts";
import type { Layout } from "../project/layout";
import type { Project } from "../project/project";
import { failuresOf, learnLocally, learnReleases, learnRemotely } from "../registry/learn";
import type { Lockfile } from "../syntax/lockfile";
import { fullName } from "../ruby/gem";
import { filesOf, type Session } from "./session";

/** A version that is still being typed is not worth a request. */
const PAUSE_MS = 400;
/** After this long, what could not be learned is asked for again. */
const RETRY_MS = 60_000;

interface Lesson {
  readonly lockfile: Lockfile | undefined;
  readonly entries: string;
}

/** Learns about gems in the background, one project at a time, and says when it knows more. */
export class Learner {
  private readonly lessons = new Map<string, Lesson>();
  private readonly waiting = new Map<string, Layout>();
  private readonly asked = new Map<string, number>();
  private cancel = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private queue = Promise.resolve();

  constructor(
    private readonly session: Session,
    private readonly onLearned: () => void,
  ) {}

  /** Stops the requests under way, and forgets what was tried. For when trust or settings change. */
  reset(): void {
    this.cancel.abort();
    this.cancel = new AbortController();
    this.lessons.clear();
    this.asked.clear();
  }

  /** Learns anew about those of the projects whose gems have changed. */
  consider(projects: readonly Project[]): void {
    let isFirst = false;
    for (const { layout, lockfile, gemset } of projects) {
      const entries = [...(gemset?.entries.values() ?? [])]
        .map(({ name, version, platform }) => `${name} ${version?.value} ${platform?.value}`)
        .join();
      const old = this.lessons.get(layout.id);
      if (!gemset || (old && old.lockfile === lockfile && old.entries === entries)) continue;
      isFirst ||= !old;
      this.lessons.set(layout.id, { lockfile, entries });
      this.waiting.set(layout.id, layout);
      clearTimeout(this.timer);
      this.timer = setTimeout(() => void (this.queue = this.queue.then(() => this.drain())), isFirst ? 0 : PAUSE_MS);
    }
  }

  private async drain(): Promise<void> {
    const { workspace, open } = this.session;
    const isOpen = (layout: Layout) => Number(filesOf(layout).some((path) => open.has(path)));
    const layouts = workspace
      .layouts()
      .filter(({ id }) => this.waiting.has(id))
      .sort((a, b) => isOpen(b) - isOpen(a));
    this.waiting.clear();
    for (const layout of layouts) {
      const registry = workspace.registryOf(layout);
      registry.forgetLocalGems();
      await this.study(layout, async () => (await learnLocally(registry, workspace.projectOf(layout)), []));
    }
    for (const layout of this.session.offline ? [] : layouts) {
      const registry = workspace.registryOf(layout);
      await this.study(layout, () =>
        registry.online(this.session.offline, this.cancel.signal, async (network) =>
          network ? learnRemotely(registry, network, workspace.projectOf(layout)) : [],
        ),
      );
    }
  }

  /** The releases and contents of gems that the user is looking at. */
  async lookUp(layout: Layout, gems: readonly RemoteGem[]): Promise<void> {
    const registry = this.session.workspace.registryOf(layout);
    const keyOf = (gem: RemoteGem) => `${layout.root} ${fullName(gem)}`;
    const due = gems.filter((gem) => Date.now() - (this.asked.get(keyOf(gem)) ?? 0) > RETRY_MS);
    for (const gem of due) this.asked.set(keyOf(gem), Date.now());
    if (due.length === 0) return;
    await this.study(layout, () =>
      registry.online(this.session.offline, this.cancel.signal, (network) =>
        failuresOf(due.flatMap((gem) => [learnReleases(registry, network, gem), registry.loadContents(gem, network)])),
      ),
    );
  }

  /** `learn` resolves to the causes for which something could not be learned. */
  private async study(layout: Layout, learn: () => Promise<readonly string[]>): Promise<void> {
    const registry = this.session.workspace.registryOf(layout);
    const [{ revision }, { signal }] = [registry, this.cancel];
    try {
      for (const cause of await learn()) this.session.connection.console.warn(`Some gem facts are unknown: ${cause}.`);
    } catch (error) {
      if (!signal.aborted) this.session.logCrash("learning about gems", error);
    }
    if (registry.revision !== revision) this.onLearned();
  }
}
