import { appendGems } from "../../../core/fixes/gemfile-lines";
import { declarationsOf } from "../../../core/project/gems/locked-gems";
import { parseGemLine } from "../../../core/syntax/gem-line";
import { Failure } from "../../system/failure";
import { followLockfile } from "../fixing/apply-fix";
import { lock } from "./relock";
import type { Task } from "../plans/task";

/** `text` is a gem name with an optional requirement, or a Gemfile line. */
export async function addGem(task: Task, text: string): Promise<void> {
  const gem = parseGemLine(text);
  const { gemfile } = task.project();
  if (!gem)
    throw new Failure(`${text} is not a gem name or a gem line. Write rack, rack ~> 3.1, or gem "rack", "~> 3.1".`);
  if (!gemfile) throw new Failure("There is no Gemfile to add a gem to.");
  if (declarationsOf(gemfile, gem.name).length > 0) throw new Failure(`The Gemfile lists ${gem.name} already.`);
  task.draft.edit([appendGems(gemfile, [gem])]);
  task.announce(`Added ${gem.name} to the Gemfile.`);
  await lock(task);
  await followLockfile(task);
}
