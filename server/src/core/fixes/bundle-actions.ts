import { isNeededByOthers } from "../project/gems/graph";
import type { Project } from "../project/project";
import { type Action, optionalFix, type Fix, safeFix } from "./fix";
import { removeGemLines } from "./gemfile-lines";

/**
 * Updates the gemset to match the lockfile, which here has rack 3.1.16.
 *
 *   Before: rack = { version = "3.1.8"; … };
 *   After:  rack = { version = "3.1.16"; … };
 */
export function regenerateFix({ lockfile, gemset }: Project, title = "Regenerate gemset"): Fix | undefined {
  return lockfile && !gemset?.computed ? safeFix("regenerate-gemset", title, [], { name: "regenerate" }) : undefined;
}

/**
 * Updates the lockfile to match the Gemfile, where rake was added here, and then regenerates the gemset.
 *
 *   Before: DEPENDENCIES
 *             rack
 *   After:  DEPENDENCIES
 *             rack
 *             rake
 */
export function relockFix(
  { gemfile }: Project,
  title: string,
  options: Omit<Action & { name: "relock" }, "name"> = {},
) {
  const subjects = options.update ?? options.addPlatforms;
  const kind = options.update ? "relock-gem" : "add-platforms";
  const id = subjects ? `${kind}:${subjects.join()}` : "relock-gemfile";
  return gemfile ? safeFix(id, title, [], { name: "relock", ...options }) : undefined;
}

/**
 * Offered only if deleting the lines really removes the gem from the bundle.
 *
 *   Before: gem "jekyll"
 *           gem "sass"
 *   After:  gem "jekyll"
 */
export function removeGem(project: Project, gem: string): Fix | undefined {
  if (!project.lockfile || isNeededByOthers(project.lockfile, gem)) return undefined;
  const title = `Remove ${gem} from the Gemfile`;
  return optionalFix(`remove-gem:${gem}`, title, removeGemLines(project, gem), { name: "relock" });
}
