// Gets the project to the point where gems.nix defines its gems.

import { basename, join } from "node:path";
import { usesNix } from "../../../core/project/discovery/layout";
import { GEMS_FILE, isShared, type Move, moveCall } from "../../../core/templates/package/shared-gems";
import { listOf } from "../../../core/text/words";
import { Failure } from "../../system/failure";
import { init } from "../init";
import type { Task } from "../plans/task";

export interface DefinedGems {
  readonly path: string;
  /** The files that are new, and that the rules' fixes may change without asking. */
  readonly created: readonly string[];
  /** An expression for a nixpkgs that has the gems' Ruby. */
  readonly nixpkgs?: string;
}

function requireAbsent({ draft }: Task, path: string): void {
  if (draft.kind(path))
    throw new Failure(
      `${GEMS_FILE} exists already, and the package needs that name for its gems. Nothing was written.`,
    );
}

function applyMove(task: Task, { path, text, edits, repeated }: Move): DefinedGems {
  const from = basename(edits[0]?.file ?? "");
  const wasThere = task.draft.changes().every((it) => it.path !== edits[0]?.file || it.before);
  requireAbsent(task, path);
  task.draft.write(path, text);
  task.draft.edit(edits);
  task.buildWith(path);
  if (wasThere) task.note(`Moved the bundlerEnv call from ${from} to ${GEMS_FILE}, so that the package shares it.`);
  if (repeated.length > 0)
    task.warn(`Both ${from} and ${GEMS_FILE} now define ${listOf(repeated)}. Keep them the same.`);
  return { path, created: [path] };
}

export async function defineGems(task: Task, options: { readonly flake?: boolean }): Promise<DefinedGems> {
  const { layout, files } = task.project();
  const hasNixFile = ["shell.nix", "flake.nix"].some((it) => files.kind(join(layout.root, it)));
  if (!hasNixFile && !usesNix({ ...layout, gemset: undefined }))
    await init(task, { flake: options.flake, verifier: "verify" });
  const { calls } = task.project().layout;
  const shared = calls.find(isShared);
  if (shared) return { path: shared.at.file, created: [] };
  const [move] = calls.flatMap((call) => moveCall(call) ?? []);
  if (move) return applyMove(task, move);
  throw new Failure("TODO");
}
