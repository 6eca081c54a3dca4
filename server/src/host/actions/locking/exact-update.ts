// Makes Bundler carry out an update that has been worked out beforehand, as the hover has shown it.
//
// Bundler's own choice depends on its release. 2.3 keeps every other gem, even a dependency that has to move. 2.6 takes
// the version that a full update would give, which can be older than the newest possible, or can move unrelated gems.

import { join } from "node:path";
import { lockingNeedsOf, rubyToResolveFor } from "../../../core/project/environment/locking";
import { lockingRubiesOf, type Rubies } from "../../../core/project/gems/locking-rubies";
import { RUBY } from "../../../core/ruby/platform";
import { satisfies } from "../../../core/ruby/requirement";
import { FORCE_RUBY } from "../../../core/syntax/bundler-config";
import type { Lockfile } from "../../../core/syntax/lockfile";
import { Failure } from "../../system/failure";
import { findBundler, isOnAnotherRuby } from "../bundler/find";
import type { ScratchBundler } from "../bundler/run";
import { requireLockfile } from "../gemset/regenerate";
import type { Task } from "../plans/task";
import { requireValidNames, withBundler } from "./relock";

/** The new version of each locked gem that is to change. */
type Moves = ReadonlyMap<string, string>;

const PINS = "ruby-on-nix-update-pins";

/** Where the project leaves its Ruby open, the one that Bundler resolves for decides. */
export async function rubiesFor(task: Task): Promise<Rubies> {
  const project = task.project();
  const possible = lockingRubiesOf(project);
  if (possible.length === 1) return possible;
  const { series } = lockingNeedsOf(project);
  const bundler = await findBundler(task);
  const { ruby } = bundler;
  if (!ruby) return possible;
  const isUsed = !isOnAnotherRuby(bundler, series) && satisfies(ruby, project.gemfile?.ruby?.requirement ?? []);
  return [isUsed ? ruby : (rubyToResolveFor(project, series) ?? ruby)];
}

/** The `exact` gems must get their planned versions. Bundler may choose for the other moves, but nothing else may change. */
function isAsPlanned(old: Lockfile, fresh: Lockfile, exact: readonly string[], moves: Moves): boolean {
  const stays = (name: string, version: string) => (old.gems.get(name)?.[0].version ?? version) === version;
  return (
    exact.every((gem) => fresh.gems.get(gem)?.[0].version === moves.get(gem)) &&
    fresh.specs.every(({ name, version }) => moves.has(name) || stays(name, version))
  );
}

/**
 * Runs Bundler with a temporary path gem that requires the exact versions. Unlike new `gem` lines, that leaves each
 * gem's source and options as they are. Names and versions have been validated, so they are safe in Ruby's quotes.
 */
async function withPins(task: Task, { scratch }: ScratchBundler, moves: Moves, run: () => Promise<void>) {
  const { gemfile = "", root } = task.project().layout;
  const original = task.draft.bytes(gemfile);
  if (!Buffer.isBuffer(original)) throw new Failure("The Gemfile cannot be read.");
  const pins = [...moves].map(([name, version]) => `  it.add_dependency "${name}", "= ${version}"\n`);
  const gemspec = `Gem::Specification.new("${PINS}", "0") do |it|\n  it.summary = "Pins"\n  it.authors = ["none"]\n${pins.join("")}end\n`;
  scratch.put(join(root, `.${PINS}`, `${PINS}.gemspec`), Buffer.from(gemspec));
  scratch.put(gemfile, Buffer.concat([original, Buffer.from(`\ngem "${PINS}", path: ".${PINS}"\n`)]));
  await run();
  scratch.put(gemfile, original);
}

/** Returns Bundler's failure if it refuses the planned versions. Its own choice is then kept. */
export async function updateExactly(task: Task, exact: readonly string[], moves: Moves): Promise<Failure | undefined> {
  const old = requireLockfile(task.project());
  const args = ["lock", "--conservative", "--update", ...requireValidNames([...moves.keys()])];
  const env = old.platforms.every(({ value }) => value === RUBY) ? { [FORCE_RUBY]: "true" } : {};
  const first = await withBundler(task, undefined, (bundler) => bundler.run(args, env));
  if (isAsPlanned(old, first, exact, moves)) return undefined;
  try {
    await task.step(async () => {
      task.draft.write(old.source.path, old.source.text);
      await withBundler(task, undefined, async (bundler) => {
        await withPins(task, bundler, moves, () => bundler.run(args, env));
        await bundler.run(["lock"], env);
      });
    });
    return undefined;
  } catch (error) {
    if (error instanceof Failure) return error;
    throw error;
  }
}
