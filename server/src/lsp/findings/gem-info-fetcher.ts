import { remotesFor, tellingReleases } from "../../core/features/hover/about";
import type { Layout } from "../../core/project/discovery/layout";
import type { RemoteGem } from "../../core/project/gems/facts";
import { remoteGemOf, specOf } from "../../core/project/gems/locked-gems";
import { bundlerShells, gemsToRead } from "../../core/project/gems/needs";
import { patchUpdatesOf } from "../../core/project/gems/patch-search";
import { type IndexName, releasesIn } from "../../core/project/gems/update-facts";
import { updatesOf } from "../../core/project/gems/updates";
import type { Project } from "../../core/project/project";
import { fullName } from "../../core/ruby/gem";
import type { Entry } from "../../core/syntax/gemset";
import type { Lockfile } from "../../core/syntax/lockfile";
import { loadLocalGemInfo, fetchGemInfo } from "../../host/registry/load-gem-info";
import { loadNeedsOf } from "../../host/registry/load-needs";
import { loadIndexes, loadReleases } from "../../host/registry/load-releases";
import { loadRequires } from "../../host/registry/load-requires";
import type { Access, Network } from "../../host/registry/network";
import { FRESH_MS } from "../../host/registry/registry";
import { READING_SECONDS, withTimeLimit } from "../../host/registry/time-limit";
import { failuresOf } from "../../host/system/failure";
import { filesOf, type Session } from "../session";

/** A version that is still being typed is not worth a request. */
const PAUSE_MS = 400;
/** After this long, information that could not be fetched may be requested again. */
const RETRY_MS = 60_000;
/** After a registry has failed, the wait before each retry doubles, from `first` up to `max`. */
const OUTAGE_MS = { first: 2000, max: 300_000 };

interface LoadedFor {
  readonly lockfile: Lockfile | undefined;
  readonly entries: string;
}

/** The parts of an entry whose change may need a request. A new hash needs one if it contradicts the cache. */
function fingerprintOf({ name, version, platform, source }: Entry): string {
  const hash = source?.value?.sha256?.value;
  const digest = hash?.kind === "digest" ? hash.digest : "";
  return `${name} ${version?.value} ${platform?.value} ${digest}`;
}

/** Loads gem information in the background, one project at a time, and calls `onLoaded` when there is more. */
export class GemInfoFetcher {
  private readonly loadedFor = new Map<string, LoadedFor>();
  private readonly edited = new Map<string, Project>();
  private readonly waiting = new Map<string, Layout>();
  private readonly requestedAt = new Map<string, number>();
  /** The projects whose registry has failed, with how long the next try waits. */
  private readonly outages = new Map<string, { delay: number; timer: NodeJS.Timeout }>();
  private cancel = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private queue = Promise.resolve();
  private readonly waitingForRequires = new Set<string>();
  private requiresQueue = Promise.resolve();

  constructor(
    private readonly session: Session,
    private readonly onLoaded: () => void,
  ) {}

  /** Stops the running requests, and forgets what was tried. Called when trust or settings change. */
  reset(): void {
    this.cancel.abort();
    this.cancel = new AbortController();
    this.loadedFor.clear();
    this.requestedAt.clear();
    for (const { timer } of this.outages.values()) clearTimeout(timer);
    this.outages.clear();
  }

  private access(): Access {
    return { offline: this.session.offline, signal: this.cancel.signal };
  }

  private enqueue(): void {
    this.queue = this.queue.then(() => this.loadWaiting());
  }

  /** Schedules a retry if the project's registry has failed, and stops retrying if it has answered. */
  private scheduleRetry(layout: Layout, hasFailed: boolean): void {
    const last = this.outages.get(layout.id);
    clearTimeout(last?.timer);
    this.outages.delete(layout.id);
    if (!hasFailed) return;
    const delay = last ? Math.min(2 * last.delay, OUTAGE_MS.max) : OUTAGE_MS.first;
    const retry = () => {
      this.waiting.set(layout.id, layout);
      this.enqueue();
    };
    this.outages.set(layout.id, { delay, timer: setTimeout(retry, delay).unref() });
  }

  /** Loads gem information for the projects whose gems have changed: at once for a new one, else after a pause. */
  consider(projects: readonly Project[]): void {
    for (const project of projects) this.edited.set(project.layout.id, project);
    const isFirst = [...this.edited.keys()].some((id) => !this.loadedFor.has(id));
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.queueEdited(), isFirst ? 0 : PAUSE_MS);
  }

  private queueEdited(): void {
    try {
      const ids = new Set(this.session.workspace.layouts().map(({ id }) => id));
      for (const project of this.edited.values()) this.queueIfChanged(project);
      for (const { layout } of this.edited.values()) if (ids.has(layout.id)) void this.loadAdvisories(layout);
      // An edit of the Gemfile or of a Nix file can change which code runs, although the gems stay the same.
      this.readRequires(
        [...this.edited.values()].map(({ layout }) => layout).filter(({ id }) => !this.waiting.has(id)),
      );
      for (const id of this.loadedFor.keys()) if (!ids.has(id)) this.loadedFor.delete(id);
    } catch (error) {
      this.session.logCrash("loading gem information", error);
    }
    this.edited.clear();
    if (this.waiting.size > 0) this.enqueue();
  }

  private queueIfChanged(project: Project): void {
    const { layout, lockfile, gemset } = project;
    // An edit of a Nix file can make a gem worth reading, as when its override is removed.
    const toRead = gemsToRead(project).map(fullName);
    const entries = [...[...(gemset?.entries.values() ?? [])].map(fingerprintOf), ...toRead].join();
    const hasGems = gemset !== undefined || (lockfile !== undefined && bundlerShells(project).length > 0);
    const old = this.loadedFor.get(layout.id);
    if (!hasGems || (old && old.lockfile === lockfile && old.entries === entries)) return;
    this.loadedFor.set(layout.id, { lockfile, entries });
    this.waiting.set(layout.id, layout);
  }

  /** Reads only this machine's files. Nothing watches the database, so this runs after edits and before a hover. */
  private async loadAdvisories(layout: Layout): Promise<void> {
    const { workspace } = this.session;
    const { advisories } = workspace.registryOf(layout);
    const { problems } = advisories;
    await this.loadAndNotify(layout, async () => {
      await advisories.load(workspace.projectOf(layout));
      return [];
    });
    for (const problem of advisories.problems) if (!problems.includes(problem)) this.session.log("warn", problem);
  }

  /** Reads the `require` lines again, as far as they may have changed. It does not wait for any request. */
  readRequires(layouts: readonly Layout[]): void {
    const { workspace } = this.session;
    for (const { id } of layouts.filter((it) => !this.waitingForRequires.has(it.id))) {
      this.waitingForRequires.add(id);
      this.requiresQueue = this.requiresQueue.then(async () => {
        this.waitingForRequires.delete(id);
        const layout = workspace.layouts().find((it) => it.id === id);
        if (!layout) return;
        await this.loadAndNotify(layout, () =>
          withTimeLimit(READING_SECONDS.localGems, this.cancel.signal, (signal) =>
            loadRequires(workspace.registryOf(layout), undefined, workspace.projectOf(layout), signal),
          ),
        );
      });
    }
  }

  private async loadWaiting(): Promise<void> {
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
      await this.loadAndNotify(layout, () =>
        withTimeLimit(READING_SECONDS.localGems, this.cancel.signal, (signal) =>
          loadLocalGemInfo(registry, workspace.projectOf(layout), signal),
        ),
      );
    }
    for (const layout of this.session.offline ? [] : layouts) {
      const registry = workspace.registryOf(layout);
      const causes = await this.loadAndNotify(layout, () =>
        registry.online(this.access(), async (network) =>
          network ? fetchGemInfo(registry, network, workspace.projectOf(layout)) : [],
        ),
      );
      this.scheduleRetry(layout, causes.length > 0);
    }
  }

  private isDue(request: string): boolean {
    return Date.now() - (this.requestedAt.get(request) ?? 0) > RETRY_MS;
  }

  /** Returns true at most once in `RETRY_MS` for each request. */
  private mayRequest(request: string): boolean {
    const isDue = this.isDue(request);
    if (isDue) this.requestedAt.set(request, Date.now());
    return isDue;
  }

  /** Fetches what a hover shows. It does not wait for the gem's needs, which may require downloading the gem. */
  async fetchForHover(project: Project, name: string): Promise<void> {
    const { layout } = project;
    const { workspace } = this.session;
    const registry = workspace.registryOf(layout);
    const spec = specOf(project, name);
    await this.loadAdvisories(layout);
    if (!this.mayRequest(`hover on ${layout.root} ${name} ${spec?.version}`))
      return this.fetchDependencyReleases(layout, [name]);
    await this.fetch(layout, (network) => [
      ...remotesFor(project, name).map((remote) => registry.loadIndex(network, remote, name, FRESH_MS.hover)),
      ...(spec ? [registry.loadContents(remoteGemOf(spec), network, "about")] : []),
    ]);
    const [newest] = tellingReleases(project, name);
    await Promise.all([
      newest && this.fetch(layout, (network) => [registry.loadContents(newest, network, "about")]),
      this.fetchDependencyReleases(layout, [name]),
    ]);
    if (spec) void this.fetch(layout, (network) => [loadNeedsOf(registry, network, workspace.projectOf(layout), spec)]);
  }

  /** Which release an update brings may depend on the releases of the gem's dependencies. */
  private async fetchDependencyReleases(layout: Layout, gems: readonly string[]): Promise<void> {
    const { workspace } = this.session;
    const missing = () => {
      const project = workspace.projectOf(layout);
      const specs = gems.flatMap((gem) => specOf(project, gem) ?? []);
      const indexes = specs.flatMap((spec) =>
        [updatesOf(project, spec), patchUpdatesOf(project, spec)].flatMap((it) => it?.indexes ?? []),
      );
      return indexes.filter((index) => !releasesIn(project, index));
    };
    const keyOf = ({ name }: IndexName) => `index of ${layout.root} ${name}`;
    const due = () => missing().filter((index) => this.isDue(keyOf(index)));
    const registry = workspace.registryOf(layout);
    await this.loadAndNotify(layout, async () => {
      if (due().length === 0) return [];
      const causes = await registry.online(this.access(), (it) => loadIndexes(registry, it, due, FRESH_MS.advice));
      // Only a request that has failed must wait. While one is running, a hover can then wait for it too.
      for (const index of due()) this.requestedAt.set(keyOf(index), Date.now());
      return causes;
    });
  }

  /** The releases of gems that the user is looking at. */
  async fetchReleases(layout: Layout, gems: readonly RemoteGem[]): Promise<void> {
    const registry = this.session.workspace.registryOf(layout);
    const due = gems.filter((gem) => this.mayRequest(`releases of ${layout.root} ${fullName(gem)}`));
    if (due.length > 0) await this.fetch(layout, (network) => due.map((gem) => loadReleases(registry, network, gem)));
    await this.fetchDependencyReleases(
      layout,
      gems.map(({ name }) => name),
    );
  }

  /** The releases and contents of gems that the user is looking at. */
  async fetchDetails(layout: Layout, gems: readonly RemoteGem[]): Promise<void> {
    const registry = this.session.workspace.registryOf(layout);
    const due = gems.filter((gem) => this.mayRequest(`${layout.root} ${fullName(gem)}`));
    if (due.length > 0)
      await this.fetch(layout, (network) =>
        due.flatMap((gem) => [loadReleases(registry, network, gem), registry.loadContents(gem, network)]),
      );
    await this.fetchDependencyReleases(
      layout,
      gems.map(({ name }) => name),
    );
  }

  private async fetch(layout: Layout, requests: (network?: Network) => Promise<unknown>[]): Promise<void> {
    const registry = this.session.workspace.registryOf(layout);
    await this.loadAndNotify(layout, () => registry.online(this.access(), (network) => failuresOf(requests(network))));
  }

  /** `load` resolves to the reasons why some information could not be loaded. */
  private async loadAndNotify(layout: Layout, load: () => Promise<readonly string[]>): Promise<readonly string[]> {
    const registry = this.session.workspace.registryOf(layout);
    const { revision } = registry;
    const { signal } = this.cancel;
    const causes = await load().catch((error: unknown) => {
      if (!signal.aborted) this.session.logCrash("loading gem information", error);
      return [];
    });
    // An outage is logged once, not on every retry.
    for (const cause of this.outages.has(layout.id) ? [] : causes)
      this.session.log("warn", `Some information about gems could not be loaded: ${cause}.`);
    if (registry.revision !== revision) this.onLoaded();
    return causes;
  }
}
