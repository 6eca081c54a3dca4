import type { GemHash } from "../../../core/generate/entry";
import type { Digest } from "../../../core/nix/hash";
import { downloadsOf, ownerOfDigest, remoteGemOf } from "../../../core/project/gems/locked-gems";
import type { Project } from "../../../core/project/project";
import { fullName, fullVersion, isValidVariant } from "../../../core/ruby/gem";
import type { Entry } from "../../../core/syntax/gemset";
import type { Spec } from "../../../core/syntax/lockfile";
import { groupBy, unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import { GitHasher } from "../../registry/git-checkout";
import { type Network, Outage } from "../../registry/network";
import { Failure } from "../../system/failure";
import type { Task } from "../plans/task";

export interface FoundHash extends GemHash {
  /** Why the old hash was kept without a check. */
  readonly unverified?: string;
}

const OFFLINE = "its hash is not in CHECKSUMS, a local gem or the cache, and this run is offline";

/** A gem whose hash could not be found, and why. */
export interface HashFailure {
  readonly spec: Spec;
  readonly failure: Failure;
}

function withFullStop(text: string): string {
  return text.replace(/\.?$/, ".");
}

export function describeHashFailure({ spec, failure }: HashFailure): string {
  return `${spec.name} ${fullVersion(spec)}: ${withFullStop(failure.message)}`;
}

/** An outage is reported first, because it is the cause for every gem. */
export function failureOfHashes(failures: readonly [HashFailure, ...HashFailure[]], detail: string): Failure {
  const outage = failures.map(({ failure }) => failure).find((it) => it instanceof Outage);
  if (outage)
    return new Failure(`The registry does not answer (${outage.host}: ${outage.reason}).`, {
      detail,
      setting: "offline",
    });
  const unknown = failures.filter(({ failure }) => failure.details.setting === "offline");
  if (unknown.length > 0) {
    const gems = listOf(unique(unknown.map(({ spec }) => spec.name)));
    return new Failure(`This run is offline, and nothing on this machine has the hash of ${gems}.`, {
      detail,
      setting: "offline",
    });
  }
  const more = failures.length > 1 ? ` It is one of ${failures.length} gems without a hash.` : "";
  const [{ spec, failure }] = failures;
  return new Failure(`${spec.name} ${fullVersion(spec)}: ${withFullStop(failure.headline)}${more}`, { detail });
}

/** Finds the hash of each locked gem, in the cheapest way that is reliable. */
export class HashFinder {
  private readonly git: GitHasher;

  constructor(
    private readonly task: Task,
    private readonly project: Project,
    private readonly network: Network | undefined,
  ) {
    this.git = new GitHasher(task.registry.settings, task.offline, task.signal);
  }

  /** `entries` are the gem's entries in the old gemset. */
  async find(spec: Spec, entries: readonly Entry[]): Promise<FoundHash> {
    if (!isValidVariant(spec)) throw new Failure("RubyGems does not allow this name");
    if (spec.source.type === "plugin") throw new Failure("it comes from a Bundler plugin, which Nix cannot run");
    const old = this.oldDigest(spec, entries);
    return spec.source.type === "git" ? this.ofCheckout(spec, old) : this.ofGem(spec, old);
  }

  /** The gemset's hash for exactly the same file or commit. */
  private oldDigest(spec: Spec, entries: readonly Entry[]): Digest | undefined {
    const { options, type } = spec.source;
    const download = entries
      .flatMap((entry) => downloadsOf(this.project, entry))
      .find(({ gem, source }) =>
        type === "git"
          ? source.rev?.value === options.get("revision")?.value &&
            !!source.fetchSubmodules?.value === (options.get("submodules")?.value === "true")
          : gem && fullName(gem) === fullName(spec),
      );
    const hash = download?.source.sha256?.value;
    return hash?.kind === "digest" ? hash.digest : undefined;
  }

  private async ofCheckout({ source: { remotes, options } }: Spec, old: Digest | undefined): Promise<FoundHash> {
    const url = remotes[0]?.value ?? "";
    const revision = options.get("revision")?.value ?? "";
    try {
      const digest = await this.git.digestOf({
        url,
        revision,
        submodules: options.get("submodules")?.value === "true",
      });
      if (digest) return { digest };
      throw new Failure("its repository is not in the cache, and this run is offline", { setting: "offline" });
    } catch (error) {
      // A commit's content cannot change, so the old hash is kept if the repository cannot be reached.
      if (old && error instanceof Failure)
        return { digest: old, unverified: this.task.offline ? "this run is offline" : error.message };
      throw error;
    }
  }

  private async ofGem(spec: Spec, old: Digest | undefined): Promise<FoundHash> {
    const { registry } = this.task;
    const gem = remoteGemOf(spec);
    const checksum = this.project.lockfile?.checksums.get(fullName(gem));
    if (checksum) return { digest: checksum.value };
    const local = await registry.loadLocalDigest(gem, this.task.signal);
    for (const { path, problem } of registry.local.rejectedCopiesOf(gem))
      this.task.warn(`Ignored ${path}: ${problem}.`);
    registry.loadCached(gem);
    const known = registry.digestOf(gem);
    // A local gem may be someone's own build, so it is used only if nothing contradicts it.
    if (local && local === known?.digest && (old ?? local) === local) return { digest: local };
    const isOldPlausible = () => old !== undefined && !ownerOfDigest(this.project, gem, old);
    let reason = "this run is offline";
    if (this.network) {
      try {
        return await registry.loadPublished(this.network, gem, old);
      } catch (error) {
        // A known hash is still valid if the registry cannot be reached, but not if it has removed the gem.
        const isStillKnown = known
          ? known.origin !== "the registry" || registry.digestOf(gem)
          : isOldPlausible() && registry.uncheckedDigestOf(gem);
        if (!(error instanceof Failure) || !isStillKnown) throw error;
        reason = error.message;
      }
    }
    const isOnlyCached = known?.isRemembered && known.digest !== old;
    if (known && !(isOnlyCached && isOldPlausible())) return { digest: known.digest };
    const unchecked = this.network ? undefined : registry.uncheckedDigestOf(gem);
    if (old && isOldPlausible()) return old === unchecked ? { digest: old } : { digest: old, unverified: reason };
    if (!unchecked) throw new Failure(OFFLINE, { setting: "offline" });
    this.task.note(
      `The hash of ${spec.name} was cached by an earlier release of Ruby on Nix. Regenerate the gemset online to verify it.`,
    );
    return { digest: unchecked };
  }
}

/** `entriesOf` gives a gem's entries in the old gemset. */
export async function findHashes(
  task: Task,
  project: Project,
  entriesOf: (gem: string) => readonly Entry[],
  specs: readonly Spec[],
) {
  const hashes = new Map<Spec, FoundHash>();
  const failures: HashFailure[] = [];
  await task.online(async (network) => {
    const finder = new HashFinder(task, project, network);
    let done = 0;
    const results = await Promise.allSettled(
      specs.map(async (spec) => {
        hashes.set(spec, await finder.find(spec, entriesOf(spec.name)));
        task.progress(`Hashing gems: ${++done} of ${specs.length}`);
      }),
    );
    task.signal.throwIfAborted();
    for (const [index, spec] of specs.entries()) {
      const result = results[index];
      if (result?.status !== "rejected") continue;
      if (!(result.reason instanceof Failure)) throw result.reason;
      failures.push({ spec, failure: result.reason });
    }
  });
  return { hashes, failures };
}

export function warnOfUnverified(task: Task, hashes: ReadonlyMap<Spec, FoundHash>): void {
  for (const [reason, kept] of groupBy(hashes, ([, { unverified }]) => unverified)) {
    if (reason)
      task.warn(
        `The hash of ${listOf(unique(kept.map(([{ name }]) => name)).sort())} was kept, but not verified: ${reason}.`,
      );
  }
}
