import { keepAllPrecompiled } from "../../../core/fixes/precompiled";
import type { Project } from "../../../core/project/project";
import { analyse } from "../../../core/rules/analyse";
import { platformGem } from "../../../core/rules/platform-gem";
import { isWarningOrError } from "../../../core/rules/rule";
import type { Task } from "../plans/task";
import { regenerate, type RegenerateOptions } from "./regenerate";
import { loadSourceGems } from "./source-gems";

function lacksSourceGems(project: Project): boolean {
  const { findings } = analyse(project, [platformGem]);
  return findings.some((it) => it.code === "only-precompiled" && isWarningOrError(it));
}

/** Edits each call, and returns the gems that it now selects. Nothing is edited unless every call can be. */
function selectVariants(task: Task): string[] {
  const before = task.project();
  if (!before.bundles.every((bundle) => keepAllPrecompiled(before, bundle))) return [];
  return [...before.bundles.keys()].flatMap((index) => {
    const project = task.project();
    const bundle = project.bundles[index];
    const fix = bundle && keepAllPrecompiled(project, bundle);
    if (fix?.action?.name !== "regenerate") return [];
    task.draft.edit(fix.edits);
    if (fix.edits.length > 0) task.note(`Applied: ${fix.title}, since the lockfile does not have their source gems.`);
    return fix.action.precompiled ?? [];
  });
}

/**
 * Regenerates a gemset whose source gems Bundler may have removed from the lockfile. Locking them again would run
 * Bundler, and last only until the next `bundle add`. So the calls are made to select the precompiled gems instead.
 */
export async function regenerateWithVariants(task: Task, options: RegenerateOptions): Promise<void> {
  const project = task.project();
  if (!project.gemset || !lacksSourceGems(project)) return regenerate(task, options);
  await loadSourceGems(task);
  await regenerate(task, { ...options, precompiled: selectVariants(task) });
}
