// Gets the project to the point where gems.nix defines its gems.

import { basename, join } from "node:path";
import { usesNix } from "../../../core/project/discovery/layout";
import { environmentsOf } from "../../../core/project/environment/environment";
import { attributeOfSeries } from "../../../core/ruby/nixpkgs-releases";
import {
  GEMS_FILE,
  gemsNix,
  IMPORT_GEMS,
  isShared,
  type Move,
  moveCall,
} from "../../../core/templates/package/shared-gems";
import { gemsCall, importNixpkgs } from "../../../core/templates/template";
import { listOf } from "../../../core/text/words";
import { Failure } from "../../system/failure";
import { fixPlatforms } from "../fixing/apply-fix";
import { fixNewFiles } from "../fixing/fix-new-files";
import { gemsetPathOf, regenerate } from "../gemset/regenerate";
import { createNixFiles } from "../init";
import { lockForNix, rubyFor, templateValuesFor } from "../new-call";
import type { Task } from "../plans/task";

export interface DefinedGems {
  readonly path: string;
  /** For a new call: an expression for a nixpkgs that has its Ruby. */
  readonly nixpkgs?: string;
}

function requireAbsent({ draft }: Task, path: string): void {
  if (draft.kind(path))
    throw new Failure(
      `${GEMS_FILE} exists already, and the package needs that name for its gems. Nothing was written.`,
    );
}

function applyMove(task: Task, { from, path, text, edits, repeated }: Move): DefinedGems {
  const isNew = task.draft.changes().some((it) => it.path === from && !it.before);
  const name = basename(from);
  requireAbsent(task, path);
  task.draft.write(path, text);
  task.draft.edit(edits);
  task.buildWith(path);
  if (!isNew) task.note(`Moved the bundlerEnv call from ${name} to ${GEMS_FILE}, so that the package shares it.`);
  if (repeated.length > 0)
    task.warn(`Both ${name} and ${GEMS_FILE} now define ${listOf(repeated)}. Keep them the same.`);
  return { path };
}

/** For a project whose shell leaves the gems to Bundler, or whose call cannot be moved. */
async function writeCall(task: Task): Promise<DefinedGems> {
  const before = task.project();
  const path = join(before.layout.root, GEMS_FILE);
  requireAbsent(task, path);
  const { named, ruby: versions } = environmentsOf(before)[0] ?? {};
  const series = versions?.series.length === 1 ? versions.series[0] : undefined;
  const ruby = rubyFor(task, named?.attribute ?? (series && attributeOfSeries(series)));
  if (ruby.problem) throw new Failure(ruby.problem);
  const values = () => templateValuesFor(task, ruby);
  const write = () => task.draft.write(path, gemsNix(gemsCall(values(), ["inherit groups;"])));
  // Locking needs the Ruby in this file, and the rest of the file needs the lockfile.
  write();
  task.buildWith(path);
  await lockForNix(task);
  write();
  await fixPlatforms(task);
  if (!task.project().gemset) await regenerate(task);
  await fixNewFiles(task, before.gemset ? [path] : [path, gemsetPathOf(task.layout)]);

  const [call] = before.layout.calls;
  if (call)
    task.warn(
      `The ${call.builder} call in ${basename(call.at.file)} could not be moved, so the package has its own in ${GEMS_FILE}. Copy its gemConfig there, if it has one. To share the gems, use "${IMPORT_GEMS}" in its place.`,
    );
  else task.advise(`The shell is unchanged. To give it the package's gems, add "(${IMPORT_GEMS})" to its packages.`);
  return { path, nixpkgs: importNixpkgs(values()) };
}

/** `flake` matters only in a project without any Nix file. */
export async function defineGems(task: Task, flake: boolean | undefined): Promise<DefinedGems> {
  const { layout, files } = task.project();
  const hasNixFile = ["shell.nix", "flake.nix"].some((it) => files.kind(join(layout.root, it)));
  if (!hasNixFile && !usesNix({ ...layout, gemset: undefined })) await createNixFiles(task, { flake });
  const { calls } = task.project().layout;
  const shared = calls.find(isShared);
  if (shared) return { path: shared.at.file };
  const [move] = calls.flatMap((call) => moveCall(call) ?? []);
  return move ? applyMove(task, move) : writeCall(task);
}
