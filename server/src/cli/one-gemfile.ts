// For the commands that are about one Gemfile: add, remove, outdated and why.

import type { Layout } from "../core/project/discovery/layout";
import { isGemName } from "../core/ruby/gem";
import { unique } from "../core/text/collections";
import { listOf } from "../core/text/words";
import { followLockfile } from "../host/actions/fixing/apply-fix";
import { lock } from "../host/actions/locking/relock";
import type { Procedure } from "../host/actions/plans/task";
import { ActionRunner } from "./action-runner";
import { UsageError } from "./arguments";
import { shown } from "./output";
import { ownLayouts, type Selection } from "./selection";

export function requireGemNames(command: string, gems: readonly string[]): void {
  const bad = gems.find((gem) => !isGemName(gem));
  if (bad !== undefined) throw new UsageError(`'${bad}' is not a gem name. Run ${command} in the project's folder.`);
}

/** The projects of the one Gemfile that is meant. There are several if it has more than one gemset. */
export function layoutsOfOneGemfile(selection: Selection): [Layout, ...Layout[]] {
  const layouts = ownLayouts(selection);
  const files = unique(layouts.map(({ gemfile, lockfile, root }) => shown(gemfile ?? lockfile ?? root)));
  const [first, ...rest] = layouts;
  if (first && files.length === 1) return [first, ...rest];
  throw new UsageError(`There are several projects here: ${listOf(files)}. Name one with --gemfile.`);
}

/** Runs an action that edits the Gemfile, and brings its other gemsets up to date too. Returns the exit status. */
export async function editGemfile(selection: Selection, flags: { diff?: boolean }, edit: Procedure): Promise<number> {
  const [first, ...others] = layoutsOfOneGemfile(selection);
  const actions = new ActionRunner(selection, flags);
  const isEdited = await actions.run(first, edit);
  for (const layout of isEdited ? others : [])
    await actions.run(layout, (task) => lock(task).then(() => followLockfile(task)));
  return actions.finish();
}
