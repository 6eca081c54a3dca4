import type { Digest } from "../../nix/hash";
import type { Variant } from "../../ruby/gem";
import type { Release } from "../../syntax/compact-index";
import type { GemContents } from "../../syntax/gem-metadata";
import type { Need } from "../../syntax/gem-source/model";

/** A .gem file, and the remotes that may have it, in the order in which they are tried. */
export interface RemoteGem extends Variant {
  readonly remotes: readonly string[];
}

export interface KnownDigest {
  readonly digest: Digest;
  readonly origin: "the lockfile's CHECKSUMS" | "the registry" | "the cached gem";
  /** It was cached in an earlier run, and the registry has not been asked again since. */
  readonly isRemembered?: boolean;
}

/** What has been loaded about gems so far. The methods fetch nothing, and return undefined for what is unknown. */
export interface GemFacts {
  digestOf(gem: RemoteGem): KnownDigest | undefined;
  contentsOf(gem: RemoteGem): GemContents | undefined;
  /** What the gem's own files say that it needs. */
  needsOf(gem: RemoteGem): readonly Need[] | undefined;
  /** All variants of the gem's version. */
  variantsOf(gem: RemoteGem): readonly Release[] | undefined;
  releasesOf(name: string, remotes: readonly string[]): readonly Release[] | undefined;
  /** Whether Bundler's settings hold a login for the remote. */
  hasLoginFor(remote: string): boolean;
}
