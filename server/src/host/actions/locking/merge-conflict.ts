import { basename } from "node:path";
import {
  type Candidate,
  chooseGems,
  onlyChangeOf,
  type Sides,
  specsOnBothSides,
} from "../../../core/generate/merge-choice";
import { mergedLockfile } from "../../../core/generate/merged-lockfile";
import { mapSides } from "../../../core/generate/three-way";
import { remoteGemOf } from "../../../core/project/gems/locked-gems";
import { hasConflict } from "../../../core/project/project";
import { compareVersions } from "../../../core/ruby/version";
import { parseLockfile, type Spec } from "../../../core/syntax/lockfile";
import type { SourceFile } from "../../../core/text/source";
import { listOf } from "../../../core/text/words";
import { loadReleases } from "../../registry/load-releases";
import { Failure, failuresOf } from "../../system/failure";
import { readConflict } from "./conflicted-file";
import type { Task } from "../plans/task";

async function requireSides(task: Task, file: SourceFile): Promise<Sides> {
  const name = basename(file.path);
  const conflicted = task.project().gemfile?.files.find(({ path }) => hasConflict(task.project(), path));
  if (conflicted)
    throw new Failure(
      `${basename(conflicted.path)} has a merge conflict too. Resolve that first, since ${name} is made from it.`,
    );
  const { ours, theirs, base } = mapSides(await readConflict(file, task.signal), parseLockfile);
  const parseError = ours.parseError ?? theirs.parseError;
  if (!parseError) return { ours, theirs, base: base?.parseError ? undefined : base };
  const cause = parseError.kind === "conflict" ? "Its markers do not pair up." : parseError.message;
  throw new Failure(`One side of the merge conflict in ${name} cannot be read, so it was left as it is. ${cause}`);
}

/** The gem's spec on each side, if the versions differ. */
function conflictingSpecs(sides: Sides, gem: string): Spec[] {
  const specs = [sides.ours, sides.theirs].flatMap(({ gems }) => gems.get(gem)?.[0] ?? []);
  return specs.some(({ version }) => version !== specs[0]?.version) ? specs : [];
}

/** Reports the gems that got the older version, and those for which it is unknown which side changed them. */
function explainVersions(task: Task, sides: Sides, gems: readonly Candidate[]): void {
  const conflicting = gems.filter(({ name }) => conflictingSpecs(sides, name).length > 0);
  const isOlder = ({ name, version }: Candidate) =>
    conflictingSpecs(sides, name).some((it) => compareVersions(it.version, version) > 0);
  const older = conflicting.filter((gem) => isOlder(gem) && onlyChangeOf(sides, gem.name)?.version !== gem.version);
  const names = older.map(({ name, version }) => `${name} ${version}`);
  const exception = older.length > 0 ? ` It keeps ${listOf(names, 8)}, since the newer version does not fit.` : "";
  task.announce(`Resolved the lockfile's merge conflict with the changes of both sides.${exception}`);
  const guessed = sides.base ? [] : conflicting.filter((gem) => !isOlder(gem)).map(({ name }) => name);
  if (guessed.length > 0)
    task.warn(
      `git does not have the lockfile that both sides started from, so the newer version of ${listOf(guessed, 8)} was taken. Check that no side went back to an older version on purpose.`,
    );
}

/** Warns if the sides lock different commits, because we cannot know which is newer. */
function explainCommits(task: Task, sides: Sides, gems: readonly Candidate[]): void {
  const commitOf = ({ source }: Pick<Spec, "source">) => source.options.get("revision")?.value.slice(0, 7);
  for (const gem of gems.filter((it) => commitOf(it) && !onlyChangeOf(sides, it.name))) {
    const other = specsOnBothSides(sides, gem.name).find(
      (it) => it.version === gem.version && commitOf(it) !== commitOf(gem),
    );
    if (other && commitOf(other))
      task.warn(
        `${gem.name} stays at commit ${commitOf(gem)}, but the other side has ${commitOf(other)}. Update it to take the newest.`,
      );
  }
}

/**
 * If the lockfile has a merge conflict, writes a merge of both sides to the draft. Bundler must run on it next, and
 * update the gems that this returns.
 */
export async function mergeConflict(task: Task): Promise<readonly string[]> {
  const path = task.project().layout.lockfile;
  const file = path && hasConflict(task.project(), path) ? task.draft.read(path) : undefined;
  if (!file) return [];
  const sides = await requireSides(task, file);
  const conflicting = [...sides.ours.gems.keys()].flatMap((gem) => conflictingSpecs(sides, gem));
  await task.online((network) =>
    failuresOf(conflicting.map((spec) => loadReleases(task.registry, network, remoteGemOf(spec)))),
  );
  const { gems, unresolved } = chooseGems(task.project(), sides);
  task.draft.write(file.path, mergedLockfile(task.project(), sides, gems));
  explainVersions(task, sides, gems);
  explainCommits(task, sides, gems);
  return unresolved;
}
