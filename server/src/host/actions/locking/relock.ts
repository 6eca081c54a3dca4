import { basename } from "node:path";
import {
  dropPrecompiled,
  specsWithoutChecksum,
  recordRuby,
  restoreLibc,
  restoreSections,
} from "../../../core/generate/lockfile-edits";
import type { Digest } from "../../../core/nix/hash";
import type { Files } from "../../../core/project/discovery/files";
import { lockfileOf } from "../../../core/project/discovery/layout";
import { lockingNeedsOf, rubyToRecord } from "../../../core/project/environment/locking";
import { remoteGemOf } from "../../../core/project/gems/locked-gems";
import { fullName, isGemName } from "../../../core/ruby/gem";
import { RUBY } from "../../../core/ruby/platform";
import { compareVersions, seriesOf } from "../../../core/ruby/version";
import { FORCE_RUBY } from "../../../core/syntax/bundler-config";
import type { Declaration, Gemfile } from "../../../core/syntax/gemfile/model";
import { lockedRubyOf, type Lockfile, type Spec } from "../../../core/syntax/lockfile";
import { unique } from "../../../core/text/collections";
import { applyEdits } from "../../../core/text/edit";
import { lineEndOf } from "../../../core/text/lines";
import { textAt } from "../../../core/text/source";
import { listOf } from "../../../core/text/words";
import { loadReleases } from "../../registry/load-releases";
import { Failure, failuresOf } from "../../system/failure";
import { requireCooldownKept } from "../bundler/check-cooldown";
import { findBundler, isOnAnotherRuby } from "../bundler/find";
import { lockInScratch, type ScratchBundler } from "../bundler/run";
import { HashFinder } from "../gemset/hash-finder";
import { mergeConflict } from "./merge-conflict";
import { requireLockfile } from "../gemset/regenerate";
import type { Task } from "../plans/task";

export interface LockOptions {
  readonly addPlatforms?: readonly string[];
  readonly update?: readonly string[] | "all";
  /** The dependencies of the updated gems may be updated too. */
  readonly withDependencies?: boolean;
  /** The nixpkgs attribute of the Ruby to use when Bundler comes from Nix. */
  readonly ruby?: string;
}

/** If the old lockfile lacked the checksum too, a digest that cannot be found is only a warning. */
function digestsFor(task: Task, specs: readonly Spec[], old: Lockfile): Promise<Map<Spec, Digest>> {
  const wasLocked = new Set(old.specs.map(fullName));
  return task.online(async (network) => {
    const finder = new HashFinder(task, task.project(), network);
    const digests = new Map<Spec, Digest>();
    const find = async (spec: Spec) => {
      try {
        digests.set(spec, (await finder.find(spec, [])).digest);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        const message = `CHECKSUMS needs the checksum of ${spec.name} ${spec.version}, but ${error.message}.`;
        if (!wasLocked.has(fullName(spec))) throw new Failure(message);
        task.warn(message);
      }
    };
    await Promise.all(specs.map(find));
    return digests;
  });
}

/** Restores the parts of the old lockfile that this version of Bundler does not write. */
export async function restoreOldSections(task: Task, old: Lockfile, bundler?: string): Promise<Lockfile> {
  const fresh = requireLockfile(task.project());
  const digests = await digestsFor(task, specsWithoutChecksum(fresh, old), old);
  const isOlder = !bundler || compareVersions(seriesOf(bundler), "4.1") < 0;
  const text = applyEdits(fresh.source.text, restoreSections(fresh, old, digests, isOlder));
  task.draft.write(fresh.source.path, text.replace(/\r?\n/g, lineEndOf(old.source.text)));
  return requireLockfile(task.project());
}

/** The gems whose Gemfile line says `force_ruby_platform: true`. */
function forcedGems({ declarations }: Gemfile, files: Files): string[] {
  const isForced = ({ options, certain }: Declaration) => {
    const at = options.get("force_ruby_platform");
    return certain && at !== undefined && textAt(files.read(at.file)?.text ?? "", at).endsWith("true");
  };
  return declarations.filter(isForced).map(({ name }) => name);
}

async function restoreGnuSuffixes(task: Task, old: Lockfile | undefined): Promise<void> {
  const { registry } = task;
  const fresh = requireLockfile(task.project());
  const isNew = ({ name, version }: Spec) => !old?.gems.get(name)?.some((it) => it.version === version);
  const doubtful = fresh.specs.filter((spec) => spec.platform.endsWith("-linux") && isNew(spec)).map(remoteGemOf);
  await task.online((network) => failuresOf(doubtful.map((gem) => loadReleases(registry, network, gem))));
  const isPublished = (spec: Spec) =>
    registry.variantsOf(remoteGemOf(spec))?.some((it) => it.platform === spec.platform);
  task.draft.edit(restoreLibc(fresh, old, isPublished));
}

/**
 * Bundler may remove the ruby platform when the Gemfile gains a gem, and with it the source gems that Nix builds. It
 * cannot come back if the new gem has no source gem.
 */
async function restoreRubyPlatform(bundler: ScratchBundler, old: Lockfile | undefined): Promise<void> {
  const hadIt = old?.platforms.some(({ value }) => value === RUBY);
  if (!hadIt || /^PLATFORMS\r?\n(?: .*\r?\n)*? {2}ruby\r?$/m.test(bundler.lockfileText())) return;
  await bundler.run(["lock", "--add-platform", RUBY]).catch((error: unknown) => {
    if (!(error instanceof Failure)) throw error;
  });
}

/** Lets `steps` run Bundler on the draft's lockfile, whatever its name, and writes the result to the draft. */
export async function withBundler(
  task: Task,
  ruby: string | undefined,
  steps: (bundler: ScratchBundler) => Promise<void>,
): Promise<Lockfile> {
  const { draft } = task;
  const project = task.project();
  const { layout, gemfile, lockfile: old, parseErrors } = project;
  if (!layout.gemfile || !gemfile)
    throw new Failure(`${basename(layout.gemfile ?? "Gemfile")} does not exist, so there is nothing to lock.`);
  const path = layout.lockfile ?? lockfileOf(layout.gemfile);
  const isBroken = parseErrors.some(({ at }) => at.file === path) && draft.read(path)?.text.trim();
  if (isBroken) requireLockfile(task.project());
  const bundler = await findBundler(task, ruby);
  const { series } = lockingNeedsOf(project, ruby);
  const allSteps = (it: ScratchBundler) => steps(it).then(() => restoreRubyPlatform(it, old));
  draft.write(path, await lockInScratch(task, bundler, series, gemfile, allSteps));
  await requireCooldownKept(task, old, requireLockfile(task.project()));
  await restoreGnuSuffixes(task, old);
  if (isOnAnotherRuby(bundler, series))
    task.note(`Locked for Ruby ${series[0]}, using the Bundler of Ruby ${bundler.ruby}.`);
  const recorded = rubyToRecord(project, series, lockedRubyOf(requireLockfile(task.project())));
  if (recorded) draft.edit(recordRuby(requireLockfile(task.project()), old, recorded));
  // Bundler applies the per-gem option only when it updates the gem, which would also change its version.
  draft.edit(dropPrecompiled(requireLockfile(task.project()), forcedGems(gemfile, draft)));
  const fresh = requireLockfile(task.project());
  return old ? restoreOldSections(task, old, bundler.version) : fresh;
}

/** The gems that are now locked at another version, except those in `expected`. */
export function versionChangesBetween(old: Lockfile, fresh: Lockfile, expected: readonly string[] = []): string[] {
  return [...fresh.gems.values()]
    .filter(
      ([{ name, version }]) => !expected.includes(name) && old.gems.get(name)?.every((it) => it.version !== version),
    )
    .map(([{ name, version }]) => `${name} to ${version}`);
}

export function requireValidNames(names: readonly string[]): readonly string[] {
  const bad = names.find((name) => !isGemName(name));
  if (bad !== undefined) throw new Failure(`"${bad}" is not a valid gem name.`);
  return names;
}

/** Runs `bundle lock`. A new lockfile has only source gems, as nixpkgs needs, and such a lockfile stays that way. */
export async function lock(task: Task, options: LockOptions = {}): Promise<void> {
  const { addPlatforms = [], ruby } = options;
  const unresolved = await mergeConflict(task);
  const update = options.update === "all" ? [] : unique([...(options.update ?? []), ...unresolved]);
  const { lockfile, bundles } = task.project();
  const isForSource = lockfile
    ? lockfile.platforms.every(({ value }) => value === RUBY)
    : bundles.every(({ builder }) => builder !== "ruby-nix");
  const args = ["lock", ...requireValidNames(addPlatforms).flatMap((it) => ["--add-platform", it])];
  if (update.length > 0 && !options.withDependencies) args.push("--conservative");
  if (update.length > 0 || options.update === "all") args.push("--update", ...requireValidNames(update));
  const fresh = await withBundler(task, ruby, async (bundler) => {
    if (!isForSource) return bundler.run(args);
    await bundler.run(args, { [FORCE_RUBY]: "true" }).catch(async (error: unknown) => {
      // A gem without a source release can only be locked precompiled.
      if (lockfile || !(error instanceof Failure)) throw error;
      await bundler.run(args);
    });
  });
  const changes = lockfile && options.update !== "all" ? versionChangesBetween(lockfile, fresh, options.update) : [];
  if (changes.length > 0) task.note(`Bundler also changed ${listOf(changes)}.`);
}
