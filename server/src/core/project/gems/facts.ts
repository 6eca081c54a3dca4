import type { Digest } from "../../nix/hash";
import type { Advisory } from "../../ruby/advisory";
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

/** A gem on the load path, and the files of it that are loaded without any `require` of the project. */
export interface SearchedGem {
  readonly gem: RemoteGem;
  /** The variants that may be installed. They all have the same Ruby code. */
  readonly platforms: readonly string[];
  /** Set for a path gem. */
  readonly folder?: string;
  /** Set for a git gem. */
  readonly revision?: string;
  readonly dependencies: readonly string[];
  /** What the Gemfile has Bundler require. */
  readonly features: readonly string[];
}

/** A search for `require` lines in the code that one environment runs. */
export interface RequireSearch {
  /** Stays the same while the project is edited. */
  readonly id: string;
  /** The dropped libraries that the environment lacks. */
  readonly libraries: readonly string[];
  /** The features of Ruby that an upgrade would remove. Calls of them are looked for too. */
  readonly removed: readonly string[];
  readonly gems: readonly SearchedGem[];
  /** The programs of an application. Other executables of gems may never be run. */
  readonly executables: readonly string[];
  /** Undefined if the project's own files are not run. With `runsScripts`, even a plain `ruby` has only the bundle. */
  readonly ownCode?: { readonly hasTests: boolean; readonly runsScripts: boolean };
}

/** A line that requires a missing library whenever its file is loaded, or that uses a removed feature. */
export interface DroppedRequire {
  /** The library, or the feature's name. */
  readonly library: string;
  /** The required path, such as "bigdecimal/util". */
  readonly feature: string;
  /** Undefined for the project's own files, and for those of a path gem. */
  readonly gem?: Variant;
  /** From the gem's root. Without a gem, it is absolute. */
  readonly file: string;
  readonly line: number;
  /** False if the file may never be loaded under Bundler. */
  readonly isCertain: boolean;
}

/** What has been loaded about gems so far. The methods fetch nothing, and return undefined for what is unknown. */
export interface GemFacts {
  digestOf(gem: RemoteGem): KnownDigest | undefined;
  contentsOf(gem: RemoteGem): GemContents | undefined;
  /** What the gem's own files say that it needs. */
  needsOf(gem: RemoteGem): readonly Need[] | undefined;
  /** Until a search has run, this is the last result of one with the same id. */
  requiresOf(search: RequireSearch): readonly DroppedRequire[] | undefined;
  /** All variants of the gem's version. */
  variantsOf(gem: RemoteGem): readonly Release[] | undefined;
  releasesOf(name: string, remotes: readonly string[]): readonly Release[] | undefined;
  /** A locked gem's advisories, for any of its versions, without those that .bundler-audit.yml ignores. */
  advisoriesOf(name: string): readonly Advisory[];
  /** Whether Bundler's settings hold a login for the remote. */
  hasLoginFor(remote: string): boolean;
  /** The days of Bundler's `cooldown` setting, which outranks the Gemfile's option for every source. */
  cooldownSetting(): number | undefined;
  /** In milliseconds since 1970. */
  now(): number;
}
