import { join, resolve } from "node:path";
import { type Gemspec, parseGemspec } from "../../syntax/gemspec";
import type { Spec } from "../../syntax/lockfile";
import { unique } from "../../text/collections";
import { memoize } from "../../text/source";
import type { Files } from "../discovery/files";
import { gemspecsIn, loadedAtStart } from "../discovery/needed-files";
import type { Project } from "../project";

/** A gem in a local folder, which is not downloaded. */
export interface PathGem {
  readonly spec: Spec;
  /** The folder that the lockfile names. */
  readonly folder: string;
  readonly gemspec?: Gemspec;
}

function readGemspec(files: Files, path: string): Gemspec | undefined {
  const source = files.read(path);
  const loaded = loadedAtStart(files, path).flatMap((it) => (it.endsWith(".rb") && files.read(it)) || []);
  return source && parseGemspec(source, loaded, (it) => files.read(it)?.text);
}

/** Bundler also looks below the folder. Several gemspecs of one name are for several platforms. */
function gemspecOf(files: Files, folder: string, name: string): Gemspec | undefined {
  const paths = [folder, join(folder, name)].flatMap((it) => gemspecsIn(files, it));
  const [only, second] = paths.flatMap((path) => readGemspec(files, path) ?? []).filter((it) => it.name === name);
  return second ? undefined : only;
}

export const pathGemsOf = memoize(({ lockfile, files, layout }: Project): PathGem[] =>
  [...(lockfile?.gems.values() ?? [])]
    .filter(([{ source }]) => source.type === "path")
    .map(([spec]) => {
      const folder = resolve(layout.root, spec.source.remotes[0]?.value ?? ".");
      return { spec, folder, gemspec: gemspecOf(files, folder, spec.name) };
    }),
);

/** The gemspecs that the Gemfile loads from local folders. Unlike `pathGemsOf`, this needs no lockfile. */
export function localGemspecsOf({ gemfile, files }: Project): Gemspec[] {
  const folders = (gemfile?.references ?? []).flatMap(({ kind, path, certain }) =>
    kind !== "file" && certain ? path : [],
  );
  const names = new Set(gemfile?.declarations.map(({ name }) => name));
  // After `path "engines" do`, each gem is in a folder of its own.
  const places = unique(
    folders.flatMap((it) => [it, ...files.list(it).flatMap((name) => (names.has(name) ? join(it, name) : []))]),
  );
  return places.flatMap((it) => gemspecsIn(files, it)).flatMap((path) => readGemspec(files, path) ?? []);
}
