// Finds out what `init` would refuse, so that an editor can say it before it asks its questions.

import { basename } from "node:path";
import { usesNix } from "../../core/project/discovery/layout";
import { positionAt } from "../../core/text/lines";
import { type Template, templateFor, TEMPLATES } from "../../core/templates/template";
import { Failure } from "../system/failure";
import { findNix } from "../system/find-nix";
import { findUnwrapped } from "./bundler/find";
import { layoutToInit, startInit } from "./init";
import { needsLocking } from "./new-call";
import { propose, type Setup } from "./plans/propose";
import type { Task } from "./plans/task";

/** What stops locking, and can be known without running a program. */
function requireLockable(task: Task): void {
  const project = task.project();
  if (!needsLocking(project)) return;
  const [parseError] = project.gemfile?.parseErrors ?? [];
  const file = parseError && project.files.read(parseError.at.file);
  if (file)
    throw new Failure(
      `${basename(file.path)} has an error in line ${positionAt(file, parseError.at.start).line + 1}. ${parseError.message}`,
    );
  if (!task.bundlerPath && findUnwrapped("bundle").length === 0 && !findNix("nix-build", task.nixPath))
    throw new Failure("Neither Nix nor Bundler is installed, and locking the gems needs one of them.");
}

/** `obstacle` is about the template that fits the project. Nothing is written. */
export async function possibleTemplates(setup: Setup, folder: string) {
  const { workspace } = setup;
  const layout = layoutToInit(workspace.files, folder);
  const obstacleOf = async (template: Template) => {
    const check = (task: Task) => {
      const { isResumed, isComplete, existsAlready } = startInit(task, { template });
      if (isResumed && isComplete) throw existsAlready;
      requireLockable(task);
      return Promise.resolve();
    };
    try {
      await propose(setup, layout, check);
      return undefined;
    } catch (error) {
      if (error instanceof Failure) return error.headline;
      throw error;
    }
  };
  const obstacles = new Map(await Promise.all(TEMPLATES.map(async (it) => [it, await obstacleOf(it)] as const)));
  const templates = TEMPLATES.filter((it) => !obstacles.get(it));
  const { gemfile, gemset } = workspace.projectOf(layout);
  const isSetUp =
    !!gemset && workspace.layouts().some((it) => it.root === folder && usesNix(it) && it.calls.length > 0);
  // An empty folder has no template that fits it best.
  const obstacle =
    gemfile || templates.length === 0 ? obstacles.get(gemfile ? templateFor(gemfile) : "rails") : undefined;
  return { templates, obstacle, isSetUp };
}
