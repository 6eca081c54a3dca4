import { readdir } from "node:fs/promises";
import { basename, delimiter, join, resolve } from "node:path";
import type { Readable } from "node:stream";
import pLimit from "p-limit";
import type { Digest } from "../../core/nix/hash";
import { isWithin } from "../../core/project/discovery/files";
import { fullName, type Variant } from "../../core/ruby/gem";
import { type GemContents, parseInstalledSpec } from "../../core/syntax/gem-metadata";
import { groupBy, unique } from "../../core/text/collections";
import { Cache } from "../system/cache";
import { kindOf, listFolder, readSource, realPath, statOf } from "../system/disk";
import { causeOf } from "../system/failure";
import { homeFolder, storeFolder } from "../system/machine";
import type { BundlerSettings } from "./bundler-settings";
import type { Rejection } from "./gem-archive";
import { openRegularFile } from "./regular-file";

// Releases up to 0.2.0 kept digests under "local", without checking that the file was a gem. Those are not read.
const digests = new Cache<Digest>("local-digests");
const contents = new Cache<GemContents>("local-contents");

/** Several gems are read at once, since reading and unpacking happen in other threads. */
const limit = pLimit(8);

/** The folders that match a pattern such as ".gem/ruby/*". */
function expand(start: string, pattern: string): string[] {
  return pattern
    .split("/")
    .reduce(
      (folders, part) =>
        folders.flatMap((it) => (part === "*" ? listFolder(it) : [part]).map((name) => join(it, name))),
      [start],
    );
}

function gemHomes(root: string, settings: BundlerSettings): string[] {
  const { GEM_HOME, GEM_PATH } = process.env;
  const personal = [
    ".gem/ruby/*",
    ".local/share/gem/ruby/*",
    ".rbenv/versions/*/lib/ruby/gems/*",
    ".asdf/installs/ruby/*/lib/ruby/gems/*",
    ".local/share/mise/installs/ruby/*/lib/ruby/gems/*",
    ".rvm/gems/*",
  ];
  return unique([
    ...expand(resolve(root, settings.get("path") ?? "vendor/bundle"), "ruby/*"),
    ...[GEM_HOME, ...(GEM_PATH?.split(delimiter) ?? [])].flatMap((it) => it || []),
    ...personal.flatMap((pattern) => expand(homeFolder(), pattern)),
    ...expand("/var/lib/gems", "*"),
  ]);
}

/** The paths of the files in these folders, by file name. */
function filesIn(folders: readonly string[]): ReadonlyMap<string, readonly string[]> {
  const paths = folders.flatMap((folder) => listFolder(folder).map((name) => join(folder, name)));
  return groupBy(paths, (path) => basename(path));
}

/** nixpkgs names a gem's path HASH-ruby3.4-NAME-VERSION, with a git gem's revision as the version. The result is by NAME-VERSION. */
async function listStore(store: string): Promise<ReadonlyMap<string, readonly { path: string }[]>> {
  const names = await readdir(store).catch(() => []);
  const gems = names.flatMap((name) => {
    const gem = name.startsWith("-ruby", 32) && /^ruby[\d.]+-(.+)/.exec(name.slice(33))?.[1];
    return gem ? { gem, path: join(store, name) } : [];
  });
  return groupBy(gems, ({ gem }) => gem);
}

let lastListing: { readonly stamp: string; readonly gems: ReturnType<typeof listStore> } | undefined;

/** A store may have 100,000 paths, so all projects share one listing until it changes. */
function gemsInStore(): ReturnType<typeof listStore> {
  const store = storeFolder();
  const stamp = `${store} ${statOf(store)?.ctimeMs}`;
  if (lastListing?.stamp !== stamp) lastListing = { stamp, gems: listStore(store) };
  return lastListing.gems;
}

/** A file that cannot be read is rejected like one that is not a gem. Throws only if the signal is aborted. */
export function readLocalGem<T>(
  path: string,
  signal: AbortSignal | undefined,
  read: (stream: Readable) => Promise<T | Rejection>,
): Promise<T | Rejection> {
  return limit(async () => {
    signal?.throwIfAborted();
    const stream = openRegularFile(path, signal);
    try {
      return stream ? await read(stream) : { problem: "it is not a regular file" };
    } catch (error) {
      signal?.throwIfAborted();
      return { problem: causeOf(error) };
    } finally {
      stream?.destroy();
    }
  });
}

/** The gems on this machine: in vendor/cache, or cached and installed by RubyGems. */
export class LocalGems {
  private readonly archives: ReadonlyMap<string, readonly string[]>;
  private readonly specifications: ReadonlyMap<string, readonly string[]>;
  private readonly homes: readonly string[];
  private readonly vendored: string;
  private unpacked: ReadonlyMap<string, readonly string[]> | undefined;
  private inStore: ReturnType<typeof gemsInStore> | undefined;
  /** Why an archive could not be hashed, by its path. */
  private readonly problems = new Map<string, string>();

  constructor(root: string, settings: BundlerSettings) {
    const homes = gemHomes(root, settings);
    this.homes = homes;
    this.vendored = resolve(root, settings.get("cache_path") ?? "vendor/cache");
    this.archives = filesIn([this.vendored, ...homes.map((it) => join(it, "cache"))]);
    this.specifications = filesIn(homes.map((home) => join(home, "specifications")));
  }

  names(): string[] {
    return unique(
      [...this.archives.keys(), ...this.specifications.keys()].flatMap(
        (file) => /^(.+?)-\d[^-]*(-|\.gem)/.exec(file)?.[1] ?? [],
      ),
    );
  }

  has(gem: Variant): boolean {
    const name = fullName(gem);
    return this.archives.has(`${name}.gem`) || this.specifications.has(`${name}.gemspec`);
  }

  /** Each copy of the .gem, the project's own first. The stamp changes whenever the file does. */
  archivesOf(gem: Variant): { path: string; stamp: string }[] {
    return (this.archives.get(`${fullName(gem)}.gem`) ?? []).flatMap((path) => {
      const real = realPath(path);
      // nixpkgs rebuilds a patched gem, so a gem in the Nix store may differ from the published file.
      const stats = isWithin(storeFolder(), real) ? undefined : statOf(real);
      return stats ? { path, stamp: [real, stats.size, stats.mtimeMs, stats.ctimeMs].join(" ") } : [];
    });
  }

  /** Where the gem is installed. */
  folderOf(gem: Variant): { path: string; stamp: string } | undefined {
    const specification = this.specifications.get(`${fullName(gem)}.gemspec`)?.[0];
    const path = specification && realPath(join(specification, "../../gems", fullName(gem)));
    const stats = path && !isWithin(storeFolder(), path) ? statOf(path) : undefined;
    return path && stats?.isDirectory() ? { path, stamp: `${path} ${stats.ctimeMs}` } : undefined;
  }

  private async homesInStore(name: string): Promise<string[]> {
    const paths = (await (this.inStore ??= gemsInStore())).get(name) ?? [];
    return paths.flatMap(({ path }) => expand(path, "lib/ruby/gems/*"));
  }

  /** A folder with the gem's files. It may be in the Nix store, where nixpkgs may have patched them. */
  async unpackedFolderOf(gem: Variant): Promise<string | undefined> {
    const isFolder = (path: string) => kindOf(path) === "folder";
    this.unpacked ??= filesIn(this.homes.map((home) => join(home, "gems")));
    const name = fullName(gem);
    const installed = this.unpacked.get(name)?.find(isFolder);
    return installed ?? (await this.homesInStore(name)).map((it) => join(it, "gems", name)).find(isFolder);
  }

  /** Bundler names the folder of a git gem after its repository and the first 12 characters of the revision. */
  async checkoutOf(gem: Variant, revision: string): Promise<string | undefined> {
    const short = revision.slice(0, 12);
    const homes = [...this.homes, ...(await this.homesInStore(`${gem.name}-${short}`))];
    const folders = filesIn([this.vendored, ...homes.map((home) => join(home, "bundler/gems"))]);
    return [...folders].find(([name]) => name.endsWith(`-${short}`))?.[1][0];
  }

  /** The digest of the first copy that is a complete archive of this gem. */
  async digestOf(gem: Variant, signal?: AbortSignal): Promise<Digest | undefined> {
    for (const { path, stamp } of this.archivesOf(gem)) {
      // Two names may link to one file, which is the right gem for only one of them.
      const key = `${stamp} ${fullName(gem)}`;
      const digest = await digests.ensure(key, async () => {
        const { readGem } = await import("./gem-archive");
        const result = await readLocalGem(path, signal, (stream) => readGem(stream, gem));
        if ("problem" in result) {
          this.problems.set(path, result.problem);
          return undefined;
        }
        contents.write(key, result.contents);
        return result.digest;
      });
      if (digest) return digest;
    }
    return undefined;
  }

  /** The copies that `digestOf` has rejected. */
  rejectedCopiesOf(gem: Variant): { path: string; problem: string }[] {
    return (this.archives.get(`${fullName(gem)}.gem`) ?? []).flatMap((path) => {
      const problem = this.problems.get(path);
      return problem ? { path, problem } : [];
    });
  }

  async contentsOf(gem: Variant, signal?: AbortSignal): Promise<GemContents | undefined> {
    for (const { path, stamp } of this.archivesOf(gem)) {
      const packed = await contents.ensure(`${stamp} ${fullName(gem)}`, async () => {
        const { readContents } = await import("./gem-archive");
        const result = await readLocalGem(path, signal, (stream) => readContents(stream, gem));
        return "problem" in result ? undefined : result;
      });
      if (packed) return packed;
    }
    const specification = this.specifications.get(`${fullName(gem)}.gemspec`)?.[0];
    return specification ? parseInstalledSpec(readSource(specification)?.text ?? "") : undefined;
  }
}
