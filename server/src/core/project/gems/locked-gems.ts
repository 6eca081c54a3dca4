import { DEFAULT_REMOTE, fullName, splitVersion, type Variant } from "../../ruby/gem";
import { RUBY } from "../../ruby/platform";
import type { Declaration, Gemfile } from "../../syntax/gemfile/model";
import type { Entry, EntrySource } from "../../syntax/gemset";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import { groupBy } from "../../text/collections";
import { memoize } from "../../text/source";
import type { Project } from "../project";
import type { KnownDigest, RemoteGem } from "./facts";
import { mainSpec, remotesOf } from "./specs";

export const remoteGemOf = memoize(({ name, version, platform, source }: Spec): RemoteGem => ({
  name,
  version,
  platform,
  remotes: remotesOf(source),
}));

/** Cached, because rules look up the same gem many times, and each new string must be hashed again. */
export const fullNameOf = memoize<RemoteGem, string>(fullName);

export function specOf({ lockfile, systems }: Project, gem: string): Spec | undefined {
  const specs = lockfile?.gems.get(gem);
  return specs && mainSpec(specs, systems);
}

/** The .gem that an entry's `source` stands for. Undefined where its version or platform is unknown. */
export function variantOfEntry({ name, version, platform }: Entry): Variant | undefined {
  if (version?.value === undefined || (platform && platform.value === undefined)) return undefined;
  const split = splitVersion(version.value);
  return {
    name,
    version: split.version,
    platform: split.platform === RUBY ? (platform?.value ?? RUBY) : split.platform,
  };
}

/** Something that Nix fetches, and whose hash an entry holds. */
export interface Download {
  readonly entry: Entry;
  readonly source: EntrySource;
  /** Set if it is a known .gem file. Its remotes come from the lockfile, because no others may be contacted. */
  readonly gem?: RemoteGem;
}

/** One map per project. Editing the gemset replaces all entries, and a weak key for each slows garbage collection. */
const downloadsIn = memoize<Project, Map<Entry, readonly Download[]>>(() => new Map());

export function downloadsOf(project: Project, entry: Entry): readonly Download[] {
  const known = downloadsIn(project);
  const downloads = known.get(entry) ?? findDownloads(entry, project.lockfile);
  known.set(entry, downloads);
  return downloads;
}

/** Reuses the object of the lockfile's spec if possible, because gem information is cached by object. */
function remoteGemAmong(specs: readonly Spec[], { name, version }: Variant, platform: string): RemoteGem {
  const source = specs[0]?.source;
  const spec = specs.find((it) => it.version === version && it.platform === platform && it.source === source);
  return spec ? remoteGemOf(spec) : { name, version, platform, remotes: source ? remotesOf(source) : [] };
}

function findDownloads(entry: Entry, lockfile: Lockfile | undefined): Download[] {
  const main = entry.source?.value;
  const variant = variantOfEntry(entry);
  const specs = lockfile?.gems.get(entry.name) ?? [];
  const download = (source: EntrySource, platform: string | undefined): Download => {
    const isGem = (source.type?.value ?? main?.type?.value) === "gem";
    return { entry, source, gem: isGem && variant && platform ? remoteGemAmong(specs, variant, platform) : undefined };
  };
  const isFetched = main?.type?.value === "gem" || main?.type?.value === "git";
  const own = isFetched ? [download(main, variant?.platform)] : [];
  const others = [...(entry.targets?.value ?? []), ...(entry.variants?.values() ?? [])];
  return [...own, ...others.map((source) => download(source, source.target?.value))];
}

/** Where Nix downloads from. */
export function remotesOfSource({ remotes }: EntrySource): readonly string[] | undefined {
  return remotes ? remotes.value : [DEFAULT_REMOTE];
}

export function knownDigest({ lockfile, facts }: Project, gem: RemoteGem): KnownDigest | undefined {
  const checksum = lockfile?.checksums.get(fullNameOf(gem));
  return checksum ? { digest: checksum.value, origin: "the lockfile's CHECKSUMS" } : facts.digestOf(gem);
}

/** The platform of the other variant that the digest belongs to, if it does. */
export function ownerOfDigest(project: Project, gem: RemoteGem, digest: string): string | undefined {
  const variants = [...(project.lockfile?.gems.get(gem.name) ?? []), ...(project.facts.variantsOf(gem) ?? [])];
  return variants
    .map(({ platform }) => platform)
    .find((platform) => platform !== gem.platform && knownDigest(project, { ...gem, platform })?.digest === digest);
}

const declarationsByName = memoize((gemfile: Gemfile) => groupBy(gemfile.declarations, ({ name }) => name));

export function declarationsOf(gemfile: Gemfile | undefined, gem: string): readonly Declaration[] {
  return (gemfile && declarationsByName(gemfile).get(gem)) ?? [];
}

/** Whether an `override` in the Gemfile may replace the requirements on the gem's version. */
export function isOverridden(gemfile: Gemfile | undefined, gem: string): boolean {
  return !!gemfile?.overridden.some((name) => name === gem || name === "*");
}
