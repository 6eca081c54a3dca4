import { specOf } from "../../../core/project/gems/locked-gems";
import type { Project } from "../../../core/project/project";
import type { Spec } from "../../../core/syntax/lockfile";
import { didYouMean } from "../../../core/text/spelling";
import { Failure } from "../../system/failure";
import { requireLockfile } from "../gemset/regenerate";

/** Throws unless the lockfile has the gem, and then names the gem that was probably meant. */
export function requireLocked(project: Project, gem: string): Spec {
  const { gems } = requireLockfile(project);
  const spec = specOf(project, gem);
  if (spec) return spec;
  throw new Failure(`${gem} is not in the lockfile.${didYouMean(gem, gems.keys())}`);
}
