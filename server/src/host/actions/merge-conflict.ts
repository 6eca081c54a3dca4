import { basename } from "node:path";
import { type Candidate, chooseGems, type Sides } from "../../core/generate/merge-choice";
import { mergedLockfile } from "../../core/generate/merged-lockfile";
import { remoteGemOf } from "../../core/project/gems/locked-gems";
import { hasConflict } from "../../core/project/project";
import { compareVersions } from "../../core/ruby/version";
import { sidesOf } from "../../core/syntax/conflict";
import { parseLockfile, type Spec } from "../../core/syntax/lockfile";
import { listOf } from "../../core/text/words";
import { learnReleases } from "../registry/learn-releases";
import { Failure, failuresOf } from "../system/failure";
import type { Task } from "./task";

function requireSides(task: Task, path: string): Sides {
  const name = basename(path);
  const conflicted = task.project().gemfile?.files.find((file) => hasConflict(task.project(), file.path));
  if (conflicted)
    throw new Failure(
      `${basename(conflicted.path)} holds a merge conflict too. Resolve that first: ${name} follows it.`,
    );
  const [ours, theirs] = sidesOf(task.draft.read(path) ?? { path, text: "", encoding: "utf8" });
  const sides = [parseLockfile(ours), parseLockfile(theirs)] as const;
  const problem = sides.find((side) => side.problem)?.problem;
  if (!problem) return sides;
  const cause = problem.kind === "conflict" ? "Its markers do not pair up." : problem.message;
  throw new Failure(`One side of the conflict in ${name} cannot be read, so it was left as it is. ${cause}`);
}

function specsOf(sides: Sides, gem: string): Spec[] {
  return sides.flatMap(({ gems }) => gems.get(gem)?.[0] ?? []);
}

/** Says what the user would not expect: an older version, and a commit that was chosen without knowing its age. */
function explainChoice(task: Task, sides: Sides, gems: readonly Candidate[]): void {
  const revisionOf = ({ source }: Pick<Spec, "source">) => source.options.get("revision")?.value.slice(0, 7);
  const older = gems.filter((gem) =>
    specsOf(sides, gem.name).some((it) => compareVersions(it.version, gem.version) > 0),
  );
  const names = older.map(({ name, version }) => `${name} ${version}`);
  const exception = older.length > 0 ? `, but for ${listOf(names, 8)}, where the newer does not fit` : "";
  task.note(`Resolved the lockfile's conflict with the newer version of each gem${exception}.`);
  for (const gem of gems.filter(revisionOf)) {
    const other = specsOf(sides, gem.name).find(
      (it) => it.version === gem.version && revisionOf(it) !== revisionOf(gem),
    );
    if (other && revisionOf(other))
      task.warn(
        `${gem.name} stays at commit ${revisionOf(gem)}, but the other side has ${revisionOf(other)}. Update it to take the newest.`,
      );
  }
}

/**
 * Where the lockfile holds a merge conflict, gives the draft one that is made from both sides. Bundler must run on
 * it next, and update the gems that this gives.
 */
export async function mergeConflict(task: Task): Promise<readonly string[]> {
  const path = task.project().layout.lockfile;
  if (!path || !hasConflict(task.project(), path)) return [];
  const sides = requireSides(task, path);
  const disputed = [...sides[0].gems.keys()]
    .map((gem) => specsOf(sides, gem))
    .filter(([ours, theirs]) => theirs && ours?.version !== theirs.version);
  await task.online((network) =>
    failuresOf(disputed.flat().map((spec) => learnReleases(task.registry, network, remoteGemOf(spec)))),
  );
  const { gems, unsettled } = chooseGems(task.project(), sides);
  task.draft.write(path, mergedLockfile(task.project(), sides, gems));
  explainChoice(task, sides, gems);
  return unsettled;
}
