// Gets a gem's code from this machine, from the cache, or from a download.

import { join } from "node:path";
import type { Digest } from "../../../core/nix/hash";
import type { SearchedGem } from "../../../core/project/gems/facts";
import { fullName, isValidVariant, type Variant } from "../../../core/ruby/gem";
import type { RemovedCall } from "../../../core/syntax/gem-source/removed-calls";
import { type Require, REQUIRES_VERSION } from "../../../core/syntax/gem-source/requires";
import { unique } from "../../../core/text/collections";
import { Cache } from "../../system/cache";
import { kindOf, readHead } from "../../system/disk";
import type { Endpoint } from "../bundler-settings";
import { getGem, requireGem } from "../gem-file";
import { type LocalGems, readLocalGem } from "../local-gems";
import type { Network } from "../network";
import type { ArchiveRecord } from "./archive-reader";
import { type Code, FolderCode, isInside } from "./code";

/** A kind of its own, so that the "needs" that earlier releases cached say nothing about `require` lines. */
const cache = new Cache<ArchiveRecord>("requires");

const keyOf = (place: string, gem: Variant) => `${REQUIRES_VERSION} ${place} ${fullName(gem)}`;

class ArchiveCode implements Code {
  readonly loadPaths: readonly string[];
  private files: Map<string, readonly Require[]>;

  constructor(
    private readonly record: ArchiveRecord,
    private readonly readConfirmed?: (signal?: AbortSignal) => Promise<ArchiveRecord | undefined>,
  ) {
    this.loadPaths = record.loadPaths.length > 0 ? record.loadPaths : ["lib"];
    this.files = new Map(record.files);
  }

  list(folder: string): string[] {
    const start = folder === "." ? "" : `${folder}/`;
    const inside = [...this.files.keys()].filter((path) => path.startsWith(start));
    return unique(inside.map((path) => path.slice(start.length).split("/", 1).join()));
  }

  requiresOf(file: string): readonly Require[] | undefined {
    return this.files.get(file);
  }

  removedCallsOf(file: string): readonly RemovedCall[] {
    return this.record.removedCalls.find(([path]) => path === file)?.[1] ?? [];
  }

  async confirm(file: string, signal?: AbortSignal): Promise<void> {
    if (this.files.get(file)?.every(({ isNeed }) => isNeed !== undefined)) return;
    // If the archive has gone, nothing is known about the file.
    this.files = new Map((await this.readConfirmed?.(signal))?.files ?? this.files.set(file, []));
  }
}

async function localArchiveCode(local: LocalGems, gem: Variant, signal?: AbortSignal): Promise<Code | undefined> {
  for (const { path, stamp } of local.archivesOf(gem)) {
    const read = async (confirms: boolean, current?: AbortSignal) => {
      const { readArchiveRequires } = await import("./archive-reader");
      const result = await readLocalGem(path, current, (stream) => readArchiveRequires(stream, gem, confirms));
      if ("problem" in result) return undefined;
      cache.write(keyOf(stamp, gem), result);
      return result;
    };
    const record = cache.read(keyOf(stamp, gem)) ?? (await read(false, signal));
    if (record) return new ArchiveCode(record, (later) => read(true, later));
  }
  return undefined;
}

/** RubyGems starts an installed gem's specification with "# stub: NAME VERSION PLATFORM PATHS". */
function installedCode(folder: string): Code {
  const stub = /^# stub: \S+ \S+ \S+ (.+?)\r?$/m.exec(
    readHead(folder.replace(/gems\/([^/]+)$/, "specifications/$1.gemspec")),
  );
  return new FolderCode(folder, stub?.[1]?.split("\0").filter(isInside));
}

/** A repository may hold several gems, each in a folder of its name. */
function checkoutCode(folder: string, name: string): Code {
  const own = [join(folder, name), join(folder, "gems", name)].find((it) => kindOf(join(it, `${name}.gemspec`)));
  return new FolderCode(own ?? folder);
}

/** The code of a gem that is installed, vendored, or in the Nix store. A folder is quicker to read than an archive. */
export async function localCode(local: LocalGems, searched: SearchedGem, signal?: AbortSignal) {
  const { gem, platforms, revision } = searched;
  const variants = platforms.map((platform) => ({ ...gem, platform })).filter(isValidVariant);
  if (revision !== undefined) {
    const folder = isValidVariant(gem) && (await local.checkoutOf(gem, revision));
    return folder ? checkoutCode(folder, gem.name) : undefined;
  }
  for (const variant of variants) {
    const folder = await local.unpackedFolderOf(variant);
    if (folder) return installedCode(folder);
  }
  for (const variant of variants) {
    const code = await localArchiveCode(local, variant, signal);
    if (code) return code;
  }
  return undefined;
}

/** `digest` is the expected digest of the gem, so a release that is published again is read again. */
export function cachedCode(endpoints: readonly Endpoint[], gem: Variant, digest: Digest | undefined): Code | undefined {
  const records = endpoints.map(({ address }) => cache.read(keyOf(address, gem)));
  const record = records.find((it) => it && it.digest === (digest ?? it.digest));
  return record && new ArchiveCode(record);
}

/** The download is not kept, so everything is decided at once. Undefined if the gem is absent or over the limits. */
export async function fetchCode(network: Network, endpoint: Endpoint, gem: Variant): Promise<Code | undefined> {
  const [{ readArchiveRequires }, { LIMITS }] = await Promise.all([
    import("./archive-reader"),
    import("../gem-source"),
  ]);
  const result = await getGem(network, endpoint, gem, {}, async ({ headers, body }) =>
    Number(headers["content-length"]) > LIMITS.packed ? undefined : await readArchiveRequires(body, gem, true),
  );
  if (!result || ("problem" in result && result.isTooLarge)) return undefined;
  const record = requireGem(network, endpoint, gem, result);
  cache.write(keyOf(endpoint.address, gem), record);
  return new ArchiveCode(record);
}
