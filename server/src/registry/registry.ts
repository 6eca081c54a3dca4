import type { Digest } from "../nix/hash";
import type { GemFacts, KnownDigest, RemoteGem } from "../project/facts";
import type { Files } from "../project/files";
import { fullName, isGemName, isValidVariant } from "../ruby/gem";
import { parseCompactIndex, type Release, variantsIn } from "../syntax/compact-index";
import type { GemContents } from "../syntax/gem-metadata";
import { Failure } from "../system/failure";
import { memoize } from "../text/source";
import { plainRemote } from "../text/urls";
import { cachedContents, cachedDigest, fetchContents, fetchDigest } from "./gem-file";
import { cachedIndex, fetchIndex, type IndexFile } from "./index-file";
import { LocalGems } from "./local-gems";
import { Network } from "./network";
import { BundlerSettings, type Endpoint } from "./settings";

/** How long an index is taken as current. Registries allow a minute; for advice, a day will do. */
export const FRESH_MS = { exact: 60_000, advice: 24 * 3_600_000 };

const releasesIn = memoize(({ body }: IndexFile) => (body === undefined ? undefined : parseCompactIndex(body)));

const keyOf = (remote: string, name: string) => `${plainRemote(remote)} ${name}`;

/** Gem facts for one project. Asking answers from memory; the `load` methods fill it from disk and network. */
export class Registry implements GemFacts {
  /** Grows whenever something is learned. */
  revision = 0;
  readonly settings: BundlerSettings;
  private readonly indexes = new Map<string, IndexFile | undefined>();
  private readonly pending = new Map<string, Promise<IndexFile>>();
  private readonly downloaded = new Map<string, Digest | undefined>();
  private readonly localDigests = new Map<string, Digest | undefined>();
  private readonly contents = new Map<string, GemContents | undefined>();
  private localGems: LocalGems | undefined;

  constructor(
    files: Files,
    private readonly root: string,
  ) {
    this.settings = new BundlerSettings(files, root);
  }

  get local(): LocalGems {
    return (this.localGems ??= new LocalGems(this.root, this.settings));
  }

  /** Makes the next load look at the machine's gems again. */
  forgetLocalGems(): void {
    this.localGems = undefined;
  }

  /** Runs a task that may make requests, unless `offline`. */
  async online<T>(offline: boolean, signal: AbortSignal, task: (network?: Network) => Promise<T>): Promise<T> {
    const network = offline ? undefined : new Network(this.settings, signal);
    try {
      return await task(network);
    } finally {
      await network?.close();
    }
  }

  private remember<T>(known: Map<string, T | undefined>, key: string, value: T | undefined): T | undefined {
    if (known.get(key) !== value) this.revision++;
    known.set(key, value);
    return value;
  }

  private publishedBy(remote: string, gem: RemoteGem): Digest | undefined {
    const body = this.indexes.get(keyOf(remote, gem.name))?.body ?? "";
    const listed = variantsIn(body, gem.version).find(({ platform }) => platform === gem.platform);
    return listed?.digest ?? this.downloaded.get(keyOf(remote, fullName(gem)));
  }

  /** The registry outranks a local gem, which someone may have built themselves. */
  digestOf(gem: RemoteGem): KnownDigest | undefined {
    const published = gem.remotes.map((remote) => this.publishedBy(remote, gem)).find(Boolean);
    const local = this.localDigests.get(fullName(gem));
    if (published) return { digest: published, origin: "the registry" };
    return local === undefined ? undefined : { digest: local, origin: "the cached gem" };
  }

  contentsOf(gem: RemoteGem): GemContents | undefined {
    return this.contents.get(fullName(gem));
  }

  variantsOf({ name, version, remotes }: RemoteGem): readonly Release[] | undefined {
    const lists = remotes.map((remote) => variantsIn(this.indexes.get(keyOf(remote, name))?.body ?? "", version));
    return lists.find((list) => list.length > 0);
  }

  releasesOf(name: string, remotes: readonly string[]): readonly Release[] | undefined {
    const indexes = remotes.flatMap((remote) => this.indexes.get(keyOf(remote, name)) ?? []);
    return indexes.map(releasesIn).find((releases) => releases?.length);
  }

  private endpointsOf({ remotes }: Pick<RemoteGem, "remotes">): { remote: string; endpoint: Endpoint }[] {
    return remotes.flatMap((remote) => {
      try {
        return { remote, endpoint: this.settings.endpointOf(remote) };
      } catch {
        return [];
      }
    });
  }

  /** Reads what the cache holds on the gem's digest. */
  loadCached(gem: RemoteGem): void {
    for (const { remote, endpoint } of isValidVariant(gem) ? this.endpointsOf(gem) : []) {
      const [index, file] = [keyOf(remote, gem.name), keyOf(remote, fullName(gem))];
      if (!this.indexes.has(index)) this.remember(this.indexes, index, cachedIndex(endpoint, gem.name));
      if (!this.downloaded.has(file)) this.remember(this.downloaded, file, cachedDigest(endpoint, gem));
    }
  }

  async loadLocalDigest(gem: RemoteGem): Promise<Digest | undefined> {
    return isValidVariant(gem)
      ? this.remember(this.localDigests, fullName(gem), await this.local.digestOf(gem))
      : undefined;
  }

  /** Requests the index unless one younger than `maxAge` is at hand. */
  async loadIndex(
    network: Network | undefined,
    remote: string,
    name: string,
    maxAge: number,
  ): Promise<IndexFile | undefined> {
    if (!isGemName(name)) return undefined;
    const [key, endpoint] = [keyOf(remote, name), this.settings.endpointOf(remote)];
    const old = this.indexes.get(key) ?? this.remember(this.indexes, key, cachedIndex(endpoint, name));
    if (!network || (old && Date.now() - old.time < maxAge)) return old;
    const request =
      this.pending.get(key) ?? fetchIndex(network, endpoint, name, old).finally(() => this.pending.delete(key));
    this.pending.set(key, request);
    return this.remember(this.indexes, key, await request);
  }

  async loadContents(gem: RemoteGem, network?: Network): Promise<void> {
    if (!isValidVariant(gem) || this.contentsOf(gem)) return;
    const endpoints = this.endpointsOf(gem).map(({ endpoint }) => endpoint);
    const isNew = !this.contents.has(fullName(gem));
    let contents = isNew ? endpoints.map((it) => cachedContents(it, gem)).find(Boolean) : undefined;
    contents ??= await this.local.contentsOf(gem);
    for (const endpoint of endpoints) contents ??= network && (await fetchContents(network, endpoint, gem));
    this.remember(this.contents, fullName(gem), contents);
  }

  /** The digest from the first remote that has the gem, as Nix would download it. */
  async loadPublished(network: Network, gem: RemoteGem): Promise<{ digest: Digest; remote: string }> {
    this.loadCached(gem);
    let isListed = false;
    for (const remote of gem.remotes) {
      const wasKnown = this.publishedBy(remote, gem) !== undefined;
      const index = await this.loadIndex(network, remote, gem.name, wasKnown ? FRESH_MS.exact : 0);
      isListed ||= index?.body !== undefined && index.body.trim() !== "---";
      // An index may lag behind its gems, so the file itself has the last word.
      const isDropped =
        index?.body !== undefined && !variantsIn(index.body, gem.version).some((it) => it.platform === gem.platform);
      const digest =
        (isDropped ? undefined : this.publishedBy(remote, gem)) ??
        (await fetchDigest(network, this.settings.endpointOf(remote), gem));
      if (!digest) continue;
      this.remember(this.downloaded, keyOf(remote, fullName(gem)), digest);
      return { digest, remote };
    }
    const where = gem.remotes.map(plainRemote).join(" or ");
    if (gem.remotes.length === 0) throw new Failure("the lockfile names no remote for it");
    throw new Failure(
      isListed
        ? `${where} has other releases, but not this one. It may have been yanked: run "bundle lock --update ${gem.name}"`
        : `it is not found at ${where}, or access is denied (403 or 404)`,
    );
  }
}
