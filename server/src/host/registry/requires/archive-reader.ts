// Reads the `require` lines in a .gem. Import this file with `import()`: its tar and YAML libraries are slow to load.

import type { Digest } from "../../../core/nix/hash";
import type { Variant } from "../../../core/ruby/gem";
import { findRemovedCalls, type RemovedCall } from "../../../core/syntax/gem-source/removed-calls";
import { confirmRequires, findRequires, type Require } from "../../../core/syntax/gem-source/requires";
import { parseRequirePaths } from "../../../core/syntax/gem-yaml";
import { readGem, type Rejection } from "../gem-archive";
import { LIMITS } from "../gem-source";
import { bytesOf, type Chunks, filesIn, TooLarge } from "../tar";
import { textOf } from "./code";

const MAX_FILE_SIZE = 8 * 2 ** 20;
const MAX_REQUIRES = 100_000;
const CODE = /^(?!(test|spec|features|examples?)\/).*\.rb$|^(bin|exe)\/[^/]+$/;

/** What the cache keeps of an archive. */
export interface ArchiveRecord {
  readonly digest: Digest;
  readonly loadPaths: readonly string[];
  readonly files: readonly (readonly [path: string, requires: readonly Require[]])[];
  readonly removedCalls: readonly (readonly [path: string, calls: readonly RemovedCall[]])[];
}

/** With `confirms`, every `isNeed` is decided, which takes much longer. */
export async function readArchiveRequires(
  stream: Chunks,
  gem: Variant,
  confirms: boolean,
): Promise<ArchiveRecord | Rejection> {
  const files: [string, Require[]][] = [];
  const removedCalls: [string, RemovedCall[]][] = [];
  let loadPaths: string[] = [];
  let count = 0;
  async function collect(tar: Chunks): Promise<void> {
    for await (const { name, size, chunks } of filesIn(tar)) {
      const path = name.replace(/^\.\//, "");
      if (!CODE.test(path)) continue;
      const text = size > MAX_FILE_SIZE ? "" : textOf(await bytesOf(chunks, size));
      const requires = confirms ? confirmRequires(text) : findRequires(text);
      const calls = findRemovedCalls(text);
      if (calls.length > 0) removedCalls.push([path, calls]);
      count += requires.length;
      if (files.push([path, requires]) > LIMITS.files || count > MAX_REQUIRES) throw new TooLarge();
    }
  }
  const result = await readGem(stream, gem, LIMITS, collect, (yaml) => (loadPaths = parseRequirePaths(yaml)));
  return "problem" in result ? result : { digest: result.digest, loadPaths, files, removedCalls };
}
