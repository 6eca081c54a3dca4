import type { Digest } from "../../core/nix/hash";
import type { Files } from "../../core/project/discovery/files";
import type {
  DroppedRequire,
  GemFacts,
  KnownDigest,
  RemoteGem,
  RequireSearch,
  SearchedGem,
} from "../../core/project/gems/facts";
import { fullNameOf } from "../../core/project/gems/locked-gems";
import type { Advisory } from "../../core/ruby/advisory";
import { fullName, isGemName, isValidVariant } from "../../core/ruby/gem";
import { parseCompactIndex, type Release, variantsIn } from "../../core/syntax/compact-index";
import type { GemContents } from "../../core/syntax/gem-metadata";
import type { Need } from "../../core/syntax/gem-source/model";
import { memoize, memoizePair } from "../../core/text/source";
import { plainRemote } from "../../core/text/urls";
import { Failure } from "../system/failure";
import { Advisories } from "./advisories";
import { BundlerSettings, type Endpoint } from "./bundler-settings";
import { cachedContents, cachedDigest, type DownloadedDigest, fetchContents, fetchDigest } from "./gem-file";
import { cachedNeeds, fetchNeeds, localNeeds } from "./gem-needs";
import { cachedIndex, fetchIndex, type IndexFile } from "./index-file";
import { LocalGems } from "./local-gems";
import { type Access, Network } from "./network";
import { cachedCode, fetchCode, localCode } from "./requires/gem-code";
import { RequireFacts } from "./requires/require-facts";
import { READING_SECONDS, withTimeLimit } from "./time-limit";

/** How long an index counts as current. Registries allow a minute. An hour is enough for a hover, a day for advice. */
export const FRESH_MS = { exact: 60_000, hover: 3_600_000, advice: 24 * 3_600_000 };

const releasesIn = memoize(({ body }: IndexFile) => (body === undefined ? undefined : parseCompactIndex(body)));

const lastVariants = memoizePair(({ body }: IndexFile, version: string) => variantsIn(body ?? "", version));

function variantsListed(index: IndexFile | undefined, version: string): readonly Release[] {
  return index ? lastVariants(index, version) : [];
}

const keyOf = (remote: string, name: string) => `${plainRemote(remote)} ${name}`;

/** Records are stored under the address that answered, which may have been a mirror's fallback. */
function firstCached<T>(endpoint: Endpoint, read: (endpoint: Endpoint) => T | undefined): T | undefined {
  return read(endpoint) ?? (endpoint.fallback && firstCached(endpoint.fallback.endpoint, read));
}

function withFallbacks(endpoints: readonly Endpoint[]): Endpoint[] {
  return endpoints.flatMap((it) => [it, it.fallback?.endpoint ?? []]).flat();
}

function listedDigest(index: IndexFile | undefined, { version, platform }: RemoteGem): Digest | undefined {
  return variantsListed(index, version).find((variant) => variant.platform === platform)?.digest;
}

/** Gem facts for one project. Queries answer from memory. The `load` methods fill it from disk and network. */
export class Registry implements GemFacts {
  /** Increases whenever new information is loaded. */
  revision = 0;
  readonly settings: BundlerSettings;
  readonly requires: RequireFacts;
  readonly advisories = new Advisories(() => this.revision++);
  private readonly indexes = new Map<string, IndexFile | undefined>();
  private readonly pending = new Map<string, Promise<IndexFile>>();
  private readonly downloads = new Map<string, DownloadedDigest | undefined>();
  /** The indexes and downloads that came from the server, and not from the cache. */
  private readonly fromServer = new WeakSet<IndexFile | DownloadedDigest>();
  /** When a server was last asked about a gemset hash that differs from the server's digest. */
  private readonly mismatchCheckedAt = new Map<string, number>();
  private readonly localDigests = new Map<string, Digest | undefined>();
  private readonly contents = new Map<string, GemContents | undefined>();
  private readonly needs = new Map<string, readonly Need[] | undefined>();
  /** The gems whose contents a server has been asked for. */
  private readonly askedContents = new Set<string>();
  private localGems: LocalGems | undefined;

  constructor(
    files: Files,
    private readonly root: string,
    listOwnFiles: () => Promise<readonly string[]>,
  ) {
    this.requires = new RequireFacts(root, listOwnFiles);
    this.settings = new BundlerSettings(files, root);
  }

  get local(): LocalGems {
    return (this.localGems ??= new LocalGems(this.root, this.settings));
  }

  /** Makes the next load look at the machine's gems again. */
  forgetLocalGems(): void {
    this.localGems = undefined;
    this.requires.forgetAll();
  }

  /** Runs a task that may make requests. Offline, it gets no network. Only a user's action has no time limit. */
  async online<T>(access: Access, task: (network?: Network) => Promise<T>): Promise<T> {
    const { offline, isAsked = false, seconds = READING_SECONDS.registries } = access;
    if (offline) return task();
    const run = async (signal: AbortSignal) => {
      const network = new Network(this.settings, signal, isAsked);
      try {
        return await task(network);
      } finally {
        await network.close();
      }
    };
    return isAsked ? run(access.signal) : withTimeLimit(seconds, access.signal, run);
  }

  private remember<T>(known: Map<string, T | undefined>, key: string, value: T | undefined): T | undefined {
    if (known.get(key) !== value) this.revision++;
    known.set(key, value);
    return value;
  }

  /** The digest that a remote has for the gem, and the record that it comes from. */
  private publishedBy(remote: string, gem: RemoteGem) {
    const index = this.indexes.get(keyOf(remote, gem.name));
    const listed = listedDigest(index, gem);
    if (index && listed) return { digest: listed, record: index };
    const download = this.downloads.get(keyOf(remote, fullName(gem)));
    return download && !download.isUnchecked ? { digest: download.digest, record: download } : undefined;
  }

  /** The digest that an earlier release of Ruby on Nix cached. It may be wrong, so no finding is based on it. */
  uncheckedDigestOf(gem: RemoteGem): Digest | undefined {
    const downloads = gem.remotes.map((remote) => this.downloads.get(keyOf(remote, fullName(gem))));
    return downloads.find((download) => download?.isUnchecked)?.digest;
  }

  /** The registry's digest wins over a local gem, which someone may have built themselves. */
  digestOf(gem: RemoteGem): KnownDigest | undefined {
    const published = gem.remotes.map((remote) => this.publishedBy(remote, gem)).find(Boolean);
    const local = this.localDigests.get(fullName(gem));
    if (published)
      return { digest: published.digest, origin: "the registry", isRemembered: !this.fromServer.has(published.record) };
    return local === undefined ? undefined : { digest: local, origin: "the cached gem" };
  }

  contentsOf(gem: RemoteGem): GemContents | undefined {
    return this.contents.get(fullNameOf(gem));
  }

  needsOf(gem: RemoteGem): readonly Need[] | undefined {
    return this.needs.get(fullNameOf(gem));
  }

  requiresOf(search: RequireSearch): readonly DroppedRequire[] | undefined {
    return this.requires.resultOf(search);
  }

  variantsOf({ name, version, remotes }: RemoteGem): readonly Release[] | undefined {
    if (this.indexes.size === 0) return undefined;
    const lists = remotes.map((remote) => variantsListed(this.indexes.get(keyOf(remote, name)), version));
    return lists.find((list) => list.length > 0);
  }

  releasesOf(name: string, remotes: readonly string[]): readonly Release[] | undefined {
    const indexes = remotes.flatMap((remote) => this.indexes.get(keyOf(remote, name)) ?? []);
    return indexes.map(releasesIn).find((releases) => releases?.length);
  }

  advisoriesOf(name: string): readonly Advisory[] {
    return this.advisories.of(name);
  }

  hasLoginFor(remote: string): boolean {
    return URL.canParse(remote) && this.settings.credentialsFor(new URL(plainRemote(remote))) !== undefined;
  }

  cooldownSetting(): number | undefined {
    const text = this.settings.get("cooldown");
    // Bundler reads it with Ruby's to_i, so a text that is not a number turns the cooldown off.
    return text === undefined ? undefined : Math.max(0, parseInt(text, 10) || 0);
  }

  now(): number {
    return Date.now();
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

  /** Loads the cached index and digest of the gem. */
  loadCached(gem: RemoteGem): void {
    for (const { remote, endpoint } of isValidVariant(gem) ? this.endpointsOf(gem) : []) {
      const index = keyOf(remote, gem.name);
      const file = keyOf(remote, fullName(gem));
      if (!this.indexes.has(index))
        this.remember(
          this.indexes,
          index,
          firstCached(endpoint, (it) => cachedIndex(it, gem.name)),
        );
      if (!this.downloads.has(file))
        this.remember(
          this.downloads,
          file,
          firstCached(endpoint, (it) => cachedDigest(it, gem)),
        );
    }
  }

  async loadLocalDigest(gem: RemoteGem, signal?: AbortSignal): Promise<Digest | undefined> {
    return isValidVariant(gem)
      ? this.remember(this.localDigests, fullName(gem), await this.local.digestOf(gem, signal))
      : undefined;
  }

  /** Requests the index, unless the known one is newer than `maxAge`. */
  async loadIndex(
    network: Network | undefined,
    remote: string,
    name: string,
    maxAge: number,
  ): Promise<IndexFile | undefined> {
    if (!isGemName(name)) return undefined;
    const key = keyOf(remote, name);
    const endpoint = this.settings.endpointOf(remote);
    const old =
      this.indexes.get(key) ??
      this.remember(
        this.indexes,
        key,
        firstCached(endpoint, (it) => cachedIndex(it, name)),
      );
    if (!network || (old && Date.now() - old.time < maxAge)) return old;
    const request =
      this.pending.get(key) ?? this.requestIndex(network, endpoint, name, old).finally(() => this.pending.delete(key));
    this.pending.set(key, request);
    const index = await request;
    this.fromServer.add(index);
    return this.remember(this.indexes, key, index);
  }

  private async requestIndex(network: Network, endpoint: Endpoint, name: string, old: IndexFile | undefined) {
    const reachable = await network.reachable(endpoint);
    // An ETag is valid only for the server that sent it.
    return fetchIndex(network, reachable, name, endpoint.fallback ? cachedIndex(reachable, name) : old);
  }

  /** The wanted `part` may be missing from an installed gem's specification, or from an old cache record. */
  async loadContents(
    gem: RemoteGem,
    network?: Network,
    part?: "binaries" | "about",
    signal = network?.signal,
  ): Promise<void> {
    const name = fullName(gem);
    const wasNotFound = this.contents.has(name) && !this.contents.get(name);
    if (wasNotFound && !network && !this.local.has(gem)) return;
    const isEnough = (it: GemContents | undefined) => it && (!part || it[part] || this.askedContents.has(name));
    if (!isValidVariant(gem) || isEnough(this.contentsOf(gem))) return;
    const endpoints = this.endpointsOf(gem).map(({ endpoint }) => endpoint);
    const cached = () => endpoints.map((it) => firstCached(it, (own) => cachedContents(own, gem))).find(Boolean);
    let contents = this.contents.has(name) ? this.contentsOf(gem) : cached();
    if (!contents && this.local.has(gem)) contents = await this.local.contentsOf(gem, signal);
    for (const endpoint of endpoints) {
      if (!network || isEnough(contents)) break;
      contents = (await fetchContents(network, await network.reachable(endpoint), gem)) ?? contents;
    }
    if (network) this.askedContents.add(name);
    this.remember(this.contents, name, contents);
  }

  /** Reads the whole gem, unless its needs are known. `digest` is the digest that the project expects. */
  async loadNeeds(
    gem: RemoteGem,
    digest: Digest | undefined,
    network?: Network,
    signal = network?.signal,
  ): Promise<void> {
    if (!isValidVariant(gem) || this.needsOf(gem)) return;
    const endpoints = this.endpointsOf(gem).map(({ endpoint }) => endpoint);
    let needs =
      cachedNeeds(withFallbacks(endpoints), gem, digest) ??
      (await localNeeds(this.local, gem, this.contentsOf(gem)?.extensions, signal));
    for (const endpoint of endpoints)
      needs ??= network && (await fetchNeeds(network, await network.reachable(endpoint), gem, digest));
    this.remember(this.needs, fullName(gem), needs);
  }

  /** Runs a search for `require` lines. Returns the reasons why some code was not read. */
  async loadRequires(
    search: RequireSearch,
    digestOf: (gem: RemoteGem) => Digest | undefined,
    network?: Network,
    signal = network?.signal,
  ): Promise<string[]> {
    const read = async (searched: SearchedGem) => {
      const { gem } = searched;
      const endpoints = isValidVariant(gem) ? this.endpointsOf(gem).map(({ endpoint }) => endpoint) : [];
      let code =
        (await localCode(this.local, searched, signal)) ?? cachedCode(withFallbacks(endpoints), gem, digestOf(gem));
      for (const endpoint of endpoints)
        code ??= network && (await fetchCode(network, await network.reachable(endpoint), gem));
      return code;
    };
    return this.requires.run(search, read, { isRetry: !!network, signal, onChange: () => this.revision++ });
  }

  /** Downloads the gem, unless the known digest is recent enough or equals `written`. */
  private async loadDownload(network: Network, remote: string, gem: RemoteGem, maxAge: number, written?: Digest) {
    const key = keyOf(remote, fullName(gem));
    const old = this.downloads.get(key);
    if (old && !old.isUnchecked && maxAge > 0 && (old.digest === written || Date.now() - old.time < maxAge))
      return old.digest;
    const fresh = await fetchDigest(network, await network.reachable(this.settings.endpointOf(remote)), gem);
    if (fresh) this.fromServer.add(fresh);
    return this.remember(this.downloads, key, fresh)?.digest;
  }

  /** Whether the known digest differs from a gemset's hash, and the server has not just been asked about that. */
  hasUncheckedMismatch(gem: RemoteGem, written: Digest | undefined): boolean {
    const known = this.digestOf(gem)?.digest ?? this.uncheckedDigestOf(gem);
    const askedAt = this.mismatchCheckedAt.get(`${fullName(gem)} ${written}`) ?? 0;
    return !!known && !!written && known !== written && Date.now() - askedAt >= FRESH_MS.exact;
  }

  /**
   * The digest from the first remote that has the gem, as Nix would download it. A private registry may publish a
   * version again, so only a new answer from the server can overrule `written`, the gemset's hash.
   */
  async loadPublished(network: Network, gem: RemoteGem, written?: Digest): Promise<{ digest: Digest; remote: string }> {
    this.loadCached(gem);
    let isListed = false;
    for (const remote of gem.remotes) {
      const known = this.publishedBy(remote, gem)?.digest;
      const maxAge = known && known === (written ?? known) ? FRESH_MS.exact : 0;
      const index = await this.loadIndex(network, remote, gem.name, maxAge);
      isListed ||= index?.body !== undefined && index.body.trim() !== "---";
      // An index may be out of date, so if it does not list the release, the .gem file decides.
      const isDropped =
        index?.body !== undefined && !variantsListed(index, gem.version).some((it) => it.platform === gem.platform);
      const digest =
        listedDigest(index, gem) ?? (await this.loadDownload(network, remote, gem, isDropped ? 0 : maxAge, written));
      if (!digest) continue;
      if (written && written !== digest) this.mismatchCheckedAt.set(`${fullName(gem)} ${written}`, Date.now());
      return { digest, remote };
    }
    const where = gem.remotes.map(plainRemote).join(" or ");
    if (gem.remotes.length === 0) throw new Failure("the lockfile names no remote for it");
    throw new Failure(
      isListed
        ? `${where} has other releases, but not this one. It may have been yanked, so update ${gem.name}`
        : `it is not found at ${where}, or access is denied (403 or 404)`,
    );
  }
}
