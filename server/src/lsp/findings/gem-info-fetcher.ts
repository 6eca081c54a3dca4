import { remotesFor, tellingReleases } from "../../core/features/hover/about";
import type { Layout } from "../../core/project/discovery/layout";
import type { RemoteGem } from "../../core/project/gems/facts";
import { remoteGemOf, specOf } from "../../core/project/gems/locked-gems";
import { bundlerShells, gemsToRead } from "../../core/project/gems/needs";
import type { Project } from "../../core/project/project";
import { fullName } from "../../core/ruby/gem";
import type { Entry } from "../../core/syntax/gemset";
import type { Lockfile } from "../../core/syntax/lockfile";
import { loadLocalGemInfo, fetchGemInfo } from "../../host/registry/load-gem-info";
import { loadNeedsOf } from "../../host/registry/load-needs";
import { loadReleases } from "../../host/registry/load-releases";
import type { Access, Network } from "../../host/registry/network";
import { FRESH_MS } from "../../host/registry/registry";
import { READING_SECONDS, withTimeLimit } from "../../host/registry/time-limit";
import { failuresOf } from "../../host/system/failure";
import { filesOf, type Session } from "../session";

/** A version that is still being typed is not worth a request. */
const PAUSE_MS = 400;
/** After this long, what could not be learned is asked for again. */
const RETRY_MS = 60_000;
/** After a registry has failed, the wait doubles from the first of these up to the second. */
const OUTAGE_MS = { first: 2000, most: 300_000 };

interface LearnedFor {
  readonly lockfile: Lockfile | undefined;
  readonly entries: string;
}

/** What of an entry may call for a request. A new hash does, where it contradicts what the cache remembers. */
function fingerprintOf({ name, version, platform, source }: Entry): string {
  const hash = source?.value?.sha256?.value;
  const digest = hash?.kind === "digest" ? hash.digest : "";
  return `${name} ${version?.value} ${platform?.value} ${digest}`;
}

/** Learns about gems in the background, one project at a time, and says when it knows more. */
export class GemInfoFetcher {
  private readonly learnedFor = new Map<string, LearnedFor>();
  private readonly edited = new Map<string, Project>();
  private readonly waiting = new Map<string, Layout>();
  private readonly asked = new Map<string, number>();
  /** The projects whose registry has failed, with how long the next try waits. */
  private readonly outages = new Map<string, { delay: number; timer: NodeJS.Timeout }>();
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
    this.learnedFor.clear();
    this.asked.clear();
    for (const { timer } of this.outages.values()) clearTimeout(timer);
    this.outages.clear();
  }

  private access(): Access {
    return { offline: this.session.offline, signal: this.cancel.signal };
  }

  private enqueue(): void {
    this.queue = this.queue.then(() => this.drain());
  }

  /** Arranges another try where a project's registry has failed, and ends the tries where it has answered. */
  private followUp(layout: Layout, hasFailed: boolean): void {
    const last = this.outages.get(layout.id);
    clearTimeout(last?.timer);
    this.outages.delete(layout.id);
    if (!hasFailed) return;
    const delay = last ? Math.min(2 * last.delay, OUTAGE_MS.most) : OUTAGE_MS.first;
    const retry = () => {
      this.waiting.set(layout.id, layout);
      this.enqueue();
    };
    this.outages.set(layout.id, { delay, timer: setTimeout(retry, delay).unref() });
  }

  /** Learns anew about those of the projects whose gems have changed: at once about a new one, else after a pause. */
  consider(projects: readonly Project[]): void {
    for (const project of projects) this.edited.set(project.layout.id, project);
    const isFirst = [...this.edited.keys()].some((id) => !this.learnedFor.has(id));
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.takeUpEdited(), isFirst ? 0 : PAUSE_MS);
  }

  private takeUpEdited(): void {
    try {
      const ids = new Set(this.session.workspace.layouts().map(({ id }) => id));
      for (const project of this.edited.values()) this.takeUp(project);
      for (const id of this.learnedFor.keys()) if (!ids.has(id)) this.learnedFor.delete(id);
    } catch (error) {
      this.session.logCrash("learning about gems", error);
    }
    this.edited.clear();
    if (this.waiting.size > 0) this.enqueue();
  }

  private takeUp(project: Project): void {
    const { layout, lockfile, gemset } = project;
    // An edit of a Nix file can make a gem worth reading, as when its override is removed.
    const toRead = gemsToRead(project).map(fullName);
    const entries = [...[...(gemset?.entries.values() ?? [])].map(fingerprintOf), ...toRead].join();
    const hasGems = gemset !== undefined || (lockfile !== undefined && bundlerShells(project).length > 0);
    const old = this.learnedFor.get(layout.id);
    if (!hasGems || (old && old.lockfile === lockfile && old.entries === entries)) return;
    this.learnedFor.set(layout.id, { lockfile, entries });
    this.waiting.set(layout.id, layout);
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
      await this.learnAndNotify(layout, () =>
        withTimeLimit(READING_SECONDS.localGems, this.cancel.signal, (signal) =>
          loadLocalGemInfo(registry, workspace.projectOf(layout), signal),
        ),
      );
    }
    for (const layout of this.session.offline ? [] : layouts) {
      const registry = workspace.registryOf(layout);
      const causes = await this.learnAndNotify(layout, () =>
        registry.online(this.access(), async (network) =>
          network ? fetchGemInfo(registry, network, workspace.projectOf(layout)) : [],
        ),
      );
      this.followUp(layout, causes.length > 0);
    }
  }

  /** Whether this has not been asked of late. From now on it has. */
  private takeTurn(question: string): boolean {
    const isDue = Date.now() - (this.asked.get(question) ?? 0) > RETRY_MS;
    if (isDue) this.asked.set(question, Date.now());
    return isDue;
  }

  /** What a hover shows of one gem. It resolves before the gem's needs are known, which may take the whole gem. */
  async fetchForHover(project: Project, name: string): Promise<void> {
    const { layout } = project;
    const { workspace } = this.session;
    const registry = workspace.registryOf(layout);
    const spec = specOf(project, name);
    if (!this.takeTurn(`hover on ${layout.root} ${name} ${spec?.version}`)) return;
    const learn = (work: (network?: Network) => Promise<unknown>[]) =>
      this.learnAndNotify(layout, () => registry.online(this.access(), (network) => failuresOf(work(network))));
    await learn((network) => [
      ...remotesFor(project, name).map((remote) => registry.loadIndex(network, remote, name, FRESH_MS.hover)),
      ...(spec ? [registry.loadContents(remoteGemOf(spec), network, "about")] : []),
    ]);
    const [newest] = tellingReleases(project, name);
    if (newest) await learn((network) => [registry.loadContents(newest, network, "about")]);
    if (spec) void learn((network) => [loadNeedsOf(registry, network, workspace.projectOf(layout), spec)]);
  }

  /** The releases of gems that the user is looking at. */
  async fetchReleases(layout: Layout, gems: readonly RemoteGem[]): Promise<void> {
    const registry = this.session.workspace.registryOf(layout);
    const due = gems.filter((gem) => this.takeTurn(`releases of ${layout.root} ${fullName(gem)}`));
    if (due.length === 0) return;
    await this.learnAndNotify(layout, () =>
      registry.online(this.access(), (network) => failuresOf(due.map((gem) => loadReleases(registry, network, gem)))),
    );
  }

  /** The releases and contents of gems that the user is looking at. */
  async fetchDetails(layout: Layout, gems: readonly RemoteGem[]): Promise<void> {
    const registry = this.session.workspace.registryOf(layout);
    const due = gems.filter((gem) => this.takeTurn(`${layout.root} ${fullName(gem)}`));
    if (due.length === 0) return;
    await this.learnAndNotify(layout, () =>
      registry.online(this.access(), (network) =>
        failuresOf(due.flatMap((gem) => [loadReleases(registry, network, gem), registry.loadContents(gem, network)])),
      ),
    );
  }

  /** `learn` resolves to the causes for which something could not be learned. */
  private async learnAndNotify(layout: Layout, learn: () => Promise<readonly string[]>): Promise<readonly string[]> {
    const registry = this.session.workspace.registryOf(layout);
    const { revision } = registry;
    const { signal } = this.cancel;
    const causes = await learn().catch((error: unknown) => {
      if (!signal.aborted) this.session.logCrash("learning about gems", error);
      return [];
    });
    // An outage is logged once, and not at each further try.
    for (const cause of this.outages.has(layout.id) ? [] : causes)
      this.session.log("warn", `Some gem facts are unknown: ${cause}.`);
    if (registry.revision !== revision) this.onLearned();
    return causes;
  }
}
