// The steps that `init` and `package` take before they write a project's first bundlerEnv call.

import { basename, join } from "node:path";
import { hasOwnGemFolder } from "../../core/fixes/live-path-gems";
import { printPath } from "../../core/nix/print";
import { relativePath } from "../../core/project/discovery/files";
import { localGemsOf } from "../../core/project/gems/developed-gem";
import type { Project } from "../../core/project/project";
import { ALLOW_ANY_PATCH_LEVEL, rubyVersion } from "../../core/rules/ruby-version";
import { staleLockfile } from "../../core/rules/stale-lockfile";
import { chooseRuby, type RubyChoice } from "../../core/templates/choose-ruby";
import type { Template, TemplateValues } from "../../core/templates/template";
import { gemsetPathOf } from "./gemset/regenerate";
import { lock } from "./locking/relock";
import type { Task } from "./plans/task";

export function projectNameOf(root: string): string {
  const name = basename(root).replace(/[^\w+-]+/g, "-");
  return name.replace(/^-+|-+$/g, "") || "ruby";
}

export function templateValuesFor(
  task: Task,
  { attribute, release, needsPin }: RubyChoice,
  template?: Template,
): TemplateValues {
  const project = task.project();
  const { root, gemfile = "", lockfile = "" } = project.layout;
  const paths = { gemfile, lockfile, gemset: gemsetPathOf(task.layout) };
  const names = Object.values(paths).map((path) => relativePath(root, path));
  const pathGems = localGemsOf(project);
  const isConventional = names.join() === "Gemfile,Gemfile.lock,gemset.nix";
  const bindings = Object.keys(paths).map((key, index) => `${key} = ${printPath(names[index] ?? "")};`);
  const has = (file: string) => project.files.kind(join(root, file)) !== undefined;
  const javascript = has("yarn.lock") ? ["nodejs", "yarn"] : ["nodejs"];
  return {
    name: projectNameOf(root),
    ruby: attribute,
    release,
    needsPin,
    files: isConventional ? ["gemdir = ./.;"] : bindings,
    packages: [
      ...(template && has("package.json") ? javascript : []),
      ...(pathGems.some((it) => it.needsGit) ? ["git"] : []),
    ],
    pathGems,
    gemfile: basename(gemfile),
    hasOwnGemFolder: hasOwnGemFolder(project.files, root),
  };
}

export function rubyFor(task: Task, attribute: string | undefined, isFlake = false): RubyChoice {
  const choice = chooseRuby(task.project(), attribute, isFlake);
  if (choice.caveat) task.warn(choice.caveat);
  return choice;
}

/** nixpkgs has one patch level per Ruby series, so the Gemfile must allow any, unless it is known to name that one. */
function allowAnyPatchLevel(task: Task): void {
  const fixes = [...rubyVersion.check(task.project())].flatMap((report) => report.fixes ?? []);
  const fix = fixes.find((it) => it?.id === ALLOW_ANY_PATCH_LEVEL);
  if (!fix) return;
  task.draft.edit(fix.edits);
  task.note(`Applied: ${fix.title}, since nixpkgs has only one patch release of each Ruby version.`);
}

export function needsLocking(project: Project): boolean {
  return !project.lockfile || [...staleLockfile.check(project)].length > 0;
}

/** Runs Bundler only if the lockfile is missing or out of date. */
export async function lockForNix(task: Task): Promise<void> {
  allowAnyPatchLevel(task);
  if (needsLocking(task.project())) await lock(task);
}
