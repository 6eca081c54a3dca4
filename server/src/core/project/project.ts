import { dirname, join } from "node:path";
import { isTrue } from "../syntax/bundler-config";
import { parseGemfile } from "../syntax/gemfile";
import type { Gemfile } from "../syntax/gemfile/model";
import { type Gemset, parseGemset } from "../syntax/gemset";
import { type Lockfile, parseLockfile } from "../syntax/lockfile";
import type { ParseError } from "../syntax/parse-error";
import { unique } from "../text/collections";
import type { SourceFile } from "../text/source";
import { usageOf } from "./discovery/file-usage";
import type { Files } from "./discovery/files";
import { isBuiltByNix, type Layout, lockfileOf } from "./discovery/layout";
import { ENTRY_FILES } from "./discovery/nix-file-scan";
import { parseManifest } from "./environment/providers/manifests";
import type { Upgrade } from "./environment/upgrade";
import { type Bundle, bundleOf } from "./gems/bundle";
import type { GemFacts } from "./gems/facts";
import { withLockedEntries } from "./gems/self-updating";

/** Everything that rules and features know. It never changes: an edit makes a new one. */
export interface Project {
  readonly layout: Layout;
  /** Undefined where the file is absent. */
  readonly gemfile?: Gemfile;
  /** Undefined where the file is absent or broken. */
  readonly lockfile?: Lockfile;
  readonly gemset?: Gemset;
  /** One for each call. None where Nix does not build the gems. */
  readonly bundles: readonly Bundle[];
  readonly parseErrors: readonly ParseError[];
  /** Whether a Nix file or .envrc exports BUNDLE_FORCE_RUBY_PLATFORM. */
  readonly shellForcesRuby: boolean;
  /** The Nix systems that it must build on. */
  readonly systems: readonly string[];
  readonly facts: GemFacts;
  /** For the other files that a rule needs. */
  readonly files: Files;
  /** Set if the project is seen as it would be after this upgrade. */
  readonly upgrade?: Upgrade;
}

function exportsForce(source: SourceFile): boolean {
  const name = "BUNDLE_FORCE_RUBY_PLATFORM";
  const written = source.text.includes(name) ? usageOf(source).variables.get(name) : undefined;
  return written !== undefined && isTrue(/^["']*([^\s"';,]*)/.exec(written)?.[1]);
}

/** The Gemfile can name its lockfile, unless a call or a flag already does. */
function withOwnLockfile(layout: Layout, gemfile: Gemfile | undefined): Layout {
  const isUsual = layout.calls.length === 0 && layout.lockfile === lockfileOf(layout.gemfile ?? "");
  return isUsual && gemfile?.lockfile ? { ...layout, lockfile: gemfile.lockfile } : layout;
}

export function loadProject(files: Files, found: Layout, systems: readonly string[], facts: GemFacts): Project {
  const parse = <T>(path: string | undefined, parser: (source: SourceFile) => T) => {
    const source = path === undefined ? undefined : files.read(path);
    return source && parser(source);
  };
  const gemfile = parse(found.gemfile, (source) =>
    parseGemfile(
      source,
      (path) => files.read(path),
      (folder) => files.list(folder),
    ),
  );
  const layout = withOwnLockfile(found, gemfile);
  const lockfile = parse(layout.lockfile, parseLockfile);
  const written = parse(layout.gemset, parseGemset);
  const gemset = written?.dataSection ? withLockedEntries(written, lockfile) : written;
  const nixFiles = layout.scans.flatMap((scan) => scan.files);
  const folders = unique([layout.root, ...nixFiles.map(({ source }) => dirname(source.path))]);
  const shellFiles = folders.flatMap((folder) =>
    [...ENTRY_FILES, ".envrc"].flatMap((it) => files.read(join(folder, it)) ?? []),
  );
  // A gemset that no call names gets one bundle, for the call that is assumed.
  const calls = layout.calls.length === 0 && isBuiltByNix(layout) ? [undefined] : layout.calls;
  const manifests = (layout.manifests ?? []).flatMap((path) => files.read(path) ?? []);
  const parseErrors = [lockfile, gemset, ...nixFiles, ...manifests.map(parseManifest)].flatMap(
    (it) => it?.parseError ?? [],
  );
  return {
    layout,
    gemfile,
    lockfile: lockfile?.parseError ? undefined : lockfile,
    gemset,
    bundles: calls.map((call) => bundleOf(gemset, call)),
    parseErrors: [
      ...(gemfile?.parseErrors ?? []),
      ...parseErrors,
      ...layout.scans.flatMap(({ limitError }) => limitError ?? []),
    ],
    shellForcesRuby: [...nixFiles.map(({ source }) => source), ...shellFiles, ...manifests].some(exportsForce),
    systems,
    facts,
    files,
  };
}

export function hasConflict({ parseErrors }: Project, path: string | undefined): boolean {
  return parseErrors.some(({ kind, at }) => kind === "conflict" && at.file === path);
}
