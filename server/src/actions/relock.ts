import { basename, join } from "node:path";
import { dropPrecompiled, hasChecksums, preserveMetadata } from "../generate/lockfile";
import type { Digest } from "../nix/hash";
import { lockfileOf } from "../project/layout";
import { binaryOnlyGems } from "../project/variants";
import { projectConfigPath } from "../registry/settings";
import { fullName, isGemName } from "../ruby/gem";
import { RUBY } from "../ruby/platform";
import { withSetting } from "../syntax/bundler-config";
import type { Declaration } from "../syntax/gemfile/model";
import type { Lockfile, Spec } from "../syntax/lockfile";
import { Failure } from "../system/failure";
import { textAt } from "../text/source";
import { listOf } from "../text/words";
import { readSource } from "../workspace/file-store";
import { type Bundler, findBundler } from "./bundler";
import { HashFinder } from "./hashes";
import { regenerate, requireLockfile } from "./regenerate";
import type { Task } from "./task";

const FORCE = "BUNDLE_FORCE_RUBY_PLATFORM";

export interface LockOptions {
  readonly addPlatforms?: readonly string[];
  readonly update?: readonly string[];
  /** An attribute of nixpkgs, for Bundler from Nix. */
  readonly ruby?: string;
}

async function digestsFor(task: Task, lockfile: Lockfile, old: Lockfile): Promise<Map<Spec, Digest>> {
  return task.registry.online(task.offline, task.signal, async (network) => {
    const finder = new HashFinder(task, task.project(), network);
    const digestOf = async (spec: Spec) =>
      old.checksums.get(fullName(spec))?.value ?? (await finder.find(spec, [])).digest;
    const gems = lockfile.specs.filter(({ source }) => source.type === "gem");
    return new Map(await Promise.all(gems.map(async (spec) => [spec, await digestOf(spec)] as const)));
  });
}

/** Lets `steps` run Bundler on the project's lockfile, whatever its name, and returns the result. */
async function withBundler(
  task: Task,
  ruby: string | undefined,
  steps: (bundle: Bundler) => Promise<void>,
): Promise<Lockfile> {
  const { layout, transaction } = task;
  const { gemfile, lockfile: old, files, problems } = task.project();
  if (!layout.gemfile || !gemfile)
    throw new Failure(
      `${basename(layout.gemfile ?? join(layout.root, "Gemfile"))} does not exist, so there is nothing to lock.`,
    );
  const path = layout.lockfile ?? lockfileOf(layout.gemfile);
  if (problems.some(({ at }) => at.file === path) && files.read(path)?.text.trim()) requireLockfile(task.project());
  const bundle = await findBundler(task, ruby);
  const before = files.read(path)?.text;
  const isForced = ({ options, certain }: Declaration) => {
    const at = options.get("force_ruby_platform");
    return certain && at !== undefined && textAt(files.read(at.file)?.text ?? "", at).endsWith("true");
  };
  // Bundler takes the lockfile that is named after the Gemfile, so for another one it gets a copy of both.
  const stand = path === lockfileOf(layout.gemfile) ? layout.gemfile : join(layout.root, `.${basename(path)}.Gemfile`);
  const relocked = () =>
    transaction.borrow(lockfileOf(stand), before, async () => {
      await steps((args, env) => bundle(args, { ...env, BUNDLE_GEMFILE: stand }));
      return readSource(lockfileOf(stand))?.text ?? "";
    });
  const text = await (stand === layout.gemfile
    ? relocked()
    : transaction.borrow(stand, gemfile.files[0].text, relocked));
  transaction.write(path, text);
  // Bundler applies the per-gem option only when it updates the gem, which would also move its version.
  const forced = gemfile.declarations.filter(isForced).map(({ name }) => name);
  transaction.edit(dropPrecompiled(requireLockfile(task.project()), forced));
  const fresh = requireLockfile(task.project());
  if (old) {
    const digests =
      hasChecksums(old) && !hasChecksums(fresh) ? await digestsFor(task, fresh, old) : new Map<Spec, Digest>();
    transaction.write(path, preserveMetadata(fresh, old, gemfile.ruby?.requirement, digests));
  }
  if (task.project().files.read(path)?.text !== before) task.report(`Wrote ${basename(path)}.`);
  return requireLockfile(task.project());
}

/** The gems that are now locked at another version, those in `expected` aside. */
function movesBetween(old: Lockfile, fresh: Lockfile, expected: readonly string[] = []): string[] {
  return [...fresh.gems.values()]
    .filter(
      ([{ name, version }]) => !expected.includes(name) && old.gems.get(name)?.every((it) => it.version !== version),
    )
    .map(([{ name, version }]) => `${name} to ${version}`);
}

function checked(names: readonly string[]): readonly string[] {
  const bad = names.find((name) => !isGemName(name));
  if (bad !== undefined) throw new Failure(`"${bad}" is no name that RubyGems allows.`);
  return names;
}

/** Runs `bundle lock`. A new lockfile is for source gems alone, as nixpkgs needs it, and such a one stays so. */
export async function lock(task: Task, { addPlatforms = [], update = [], ruby }: LockOptions = {}): Promise<void> {
  const { lockfile, bundles } = task.project();
  const isForSource = lockfile
    ? lockfile.platforms.every(({ value }) => value === RUBY)
    : bundles.every(({ builder }) => builder !== "ruby-nix");
  const args = ["lock", ...checked(addPlatforms).flatMap((it) => ["--add-platform", it])];
  if (update.length > 0) args.push("--conservative", "--update", ...checked(update));
  const fresh = await withBundler(task, ruby, async (bundle) => {
    if (!isForSource) return bundle(args);
    await bundle(args, { [FORCE]: "true" }).catch(async (error: unknown) => {
      // A gem without a source release can only be locked precompiled.
      if (lockfile || !(error instanceof Failure)) throw error;
      await bundle(args);
    });
  });
  const moves = lockfile ? movesBetween(lockfile, fresh, update) : [];
  if (moves.length > 0) task.report(`Bundler moved ${listOf(moves)}.`);
}

/** Copies the locked gems into vendor/cache, as `bundle pack` does, without installing them. */
export async function pack(task: Task, ruby: string | undefined, path: string): Promise<void> {
  const isForSource = requireLockfile(task.project()).platforms.every(({ value }) => value === RUBY);
  const env = { BUNDLE_PATH: path, BUNDLE_CACHE_ALL: "true", ...(isForSource && { [FORCE]: "true" }) };
  await withBundler(task, ruby, (bundle) => bundle(["cache", "--no-install"], env));
  task.registry.forgetLocalGems();
}

function verifyForced(old: Lockfile, fresh: Lockfile): void {
  const precompiled = fresh.specs
    .filter(({ platform, source }) => platform !== RUBY && source.type === "gem")
    .map(({ name }) => name);
  const moves = movesBetween(old, fresh);
  if (precompiled.length > 0) {
    throw new Failure(
      `Bundler found no source gem of ${listOf(precompiled)}, and no file was changed. Keep the precompiled gem instead.`,
    );
  }
  if (moves.length > 0) {
    throw new Failure(
      `Bundler would have moved ${listOf(moves)}, so no file was changed. Relock first, or keep the precompiled gem.`,
    );
  }
}

/** The whole cure for precompiled gems: the setting, a lockfile for `ruby` alone, and fresh hashes. */
export async function forceRubyPlatform(task: Task): Promise<void> {
  const project = task.project();
  const old = requireLockfile(project);
  const binaryOnly = binaryOnlyGems(project);
  if (binaryOnly.length > 0)
    throw new Failure(
      `${listOf(binaryOnly)} has no source gem, so force_ruby_platform cannot work. Keep the precompiled gem instead.`,
    );
  const path = projectConfigPath(task.layout.root);
  const config = project.files.read(path) ?? { path, text: "", encoding: "utf8" };
  task.transaction.write(path, withSetting(config, FORCE, "true"));
  task.report("Set force_ruby_platform in .bundle/config.");
  const others = checked(old.platforms.map(({ value }) => value).filter((platform) => platform !== RUBY));
  const fresh = await withBundler(task, undefined, async (bundle) => {
    // In one step, Bundler 2.5 forgets the versions that were locked for the removed platforms.
    await bundle(["lock", "--add-platform", RUBY], { [FORCE]: "true" });
    if (others.length > 0) await bundle(["lock", "--remove-platform", ...others], { [FORCE]: "true" });
  });
  verifyForced(old, fresh);
  await regenerate(task);
}
