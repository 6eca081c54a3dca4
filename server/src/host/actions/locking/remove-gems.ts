import { basename } from "node:path";
import { removeGemLines } from "../../../core/fixes/gemfile-lines";
import { chainsTo } from "../../../core/project/gems/graph";
import { declarationsOf } from "../../../core/project/gems/locked-gems";
import type { Project } from "../../../core/project/project";
import type { Edit } from "../../../core/text/edit";
import { positionAt } from "../../../core/text/lines";
import { didYouMean } from "../../../core/text/spelling";
import { listOf } from "../../../core/text/words";
import { Failure } from "../../system/failure";
import { followLockfile } from "../fixing/apply-fix";
import type { Task } from "../plans/task";
import { lock } from "./relock";

/** As in "rails needs it". Undefined if no other gem of the Gemfile does. */
function whoNeeds({ lockfile }: Project, gem: string): string | undefined {
  const roots = (lockfile ? chainsTo(lockfile, gem) : []).flatMap(([root = gem]) => (root === gem ? [] : root));
  const verb = roots.length > 1 ? "need" : "needs";
  return roots.length > 0 ? `${listOf(roots)} ${verb} it` : undefined;
}

function whyNotRemovable(project: Project, gem: string): string {
  const { gemfile, lockfile, files } = project;
  const fixed = declarationsOf(gemfile, gem).find(({ editable }) => !editable);
  const file = fixed && files.read(fixed.at.file);
  if (file) {
    const place = `Line ${positionAt(file, fixed.at.start).line + 1} of ${basename(file.path)}`;
    return `${place} has ${gem} inside other Ruby code, such as a loop or a condition. Remove the gem there yourself, and then relock.`;
  }
  const absent = `The Gemfile has no line for ${gem}.`;
  const reason = whoNeeds(project, gem);
  if (reason) return `${absent} It is locked because ${reason}.`;
  if (lockfile?.dependencies.has(gem)) {
    const isHidden = !gemfile?.complete || gemfile.gemspecs.length > 0;
    const hint = isHidden
      ? "It may come from a gemspec or from other Ruby code."
      : "Relock to drop it from the lockfile.";
    return `${absent} ${hint}`;
  }
  return absent + didYouMean(gem, gemfile?.declarations.map(({ name }) => name) ?? []);
}

function editsToRemove(project: Project, gem: string): Edit[] {
  const edits = removeGemLines(project, gem);
  if (!edits) throw new Failure(whyNotRemovable(project, gem));
  return edits;
}

/** Removes the gems' lines from the Gemfile, relocks, and regenerates the gemset. */
export async function removeGems(task: Task, gems: readonly string[]): Promise<void> {
  if (!task.project().gemfile) throw new Failure("There is no Gemfile to remove a gem from.");
  for (const gem of gems) task.draft.edit(editsToRemove(task.project(), gem));
  task.announce(`Removed ${listOf(gems)} from the Gemfile.`);
  await lock(task);
  for (const gem of gems.filter((it) => task.project().lockfile?.gems.has(it))) {
    const reason = whoNeeds(task.project(), gem) ?? "a gemspec or other Ruby code asks for it";
    task.announce(`${gem} stays in the lockfile, because ${reason}.`);
  }
  await followLockfile(task);
}
