import { createReadStream, statSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import type { Digest } from "../../core/nix/hash";
import { isWithin } from "../../core/project/discovery/files";
import { fullName, type Variant } from "../../core/ruby/gem";
import { type GemContents, parseInstalledSpec } from "../../core/syntax/gem-metadata";
import { unique } from "../../core/text/collections";
import { Cache } from "../system/cache";
import { listFolder, readSource, realPath } from "../system/disk";
import { storeFolder } from "../system/machine";
import type { BundlerSettings } from "./bundler-settings";
import { digestOfGem, readContents } from "./gem-archive";

const digests = new Cache<Digest>("local");

/** The folders that a pattern such as ".gem/ruby/*" stands for. */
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
    ...personal.flatMap((pattern) => expand(homedir(), pattern)),
    ...expand("/var/lib/gems", "*"),
  ]);
}

function filesIn(folders: readonly string[]): Map<string, string> {
  return new Map(
    folders.toReversed().flatMap((folder) => listFolder(folder).map((name) => [name, join(folder, name)])),
  );
}

/** The gems that lie on this machine: in vendor/cache, or cached and installed by RubyGems. */
export class LocalGems {
  private readonly archives: ReadonlyMap<string, string>;
  private readonly specifications: ReadonlyMap<string, string>;

  constructor(root: string, settings: BundlerSettings) {
    const homes = gemHomes(root, settings);
    this.archives = filesIn([
      resolve(root, settings.get("cache_path") ?? "vendor/cache"),
      ...homes.map((it) => join(it, "cache")),
    ]);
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

  archiveOf(gem: Variant): { path: string; stamp: string } | undefined {
    const path = this.archives.get(`${fullName(gem)}.gem`);
    const real = path && realPath(path);
    // nixpkgs builds a patched gem anew, so one in the store need not be the published file.
    if (!real || isWithin(storeFolder(), real)) return undefined;
    const stats = statSync(real, { throwIfNoEntry: false });
    return stats?.isFile()
      ? { path: real, stamp: [real, stats.size, stats.mtimeMs, stats.ctimeMs].join(" ") }
      : undefined;
  }

  /** Where the gem is installed. */
  folderOf(gem: Variant): { path: string; stamp: string } | undefined {
    const specification = this.specifications.get(`${fullName(gem)}.gemspec`);
    const path = specification && realPath(join(specification, "../../gems", fullName(gem)));
    const stats = path && !isWithin(storeFolder(), path) ? statSync(path, { throwIfNoEntry: false }) : undefined;
    return path && stats?.isDirectory() ? { path, stamp: `${path} ${stats.ctimeMs}` } : undefined;
  }

  async digestOf(gem: Variant): Promise<Digest | undefined> {
    const archive = this.archiveOf(gem);
    return (
      archive && digests.ensure(archive.stamp, () => digestOfGem(createReadStream(archive.path)).catch(() => undefined))
    );
  }

  async contentsOf(gem: Variant): Promise<GemContents | undefined> {
    const archive = this.archiveOf(gem);
    const specification = this.specifications.get(`${fullName(gem)}.gemspec`);
    const packed = archive && (await readContents(createReadStream(archive.path)).catch(() => undefined));
    return packed ?? (specification ? parseInstalledSpec(readSource(specification)?.text ?? "") : undefined);
  }
}
