// Takes the project's own program to a package. It only adds files, and lines to the shell's file and the flake.

import { join } from "node:path";
import { repositoryOf } from "../../../core/project/discovery/files";
import { applicationNix } from "../../../core/templates/package/application";
import { gemNix } from "../../../core/templates/package/gem";
import { imageNix } from "../../../core/templates/package/image";
import { type PackageKind, packageKindOf } from "../../../core/templates/package/kind";
import { limitsOf, obstacleOf } from "../../../core/templates/package/limits";
import { moduleNix } from "../../../core/templates/package/module";
import { siteNix } from "../../../core/templates/package/site";
import { type PackageValues, packageValuesOf } from "../../../core/templates/package/values";
import { listOf } from "../../../core/text/words";
import { Failure } from "../../system/failure";
import { hasGit } from "../../system/run-git";
import { fixNewFiles, warnOfRemainingFindings } from "../fixing/fix-new-files";
import { isEmpty } from "../plans/plan";
import type { Task } from "../plans/task";
import { ignoredAmong, track } from "../plans/tracking";
import { defineGems } from "./define-gems";
import { entryOf } from "./entry";

export interface PackageOptions {
  /** By default, what the project's files show. */
  readonly kind?: PackageKind;
  readonly image?: boolean;
  readonly module?: boolean;
  /** For a project without Nix files: set it up with a flake. */
  readonly flake?: boolean;
  /** What to call `verify --package` in messages to the user. */
  readonly verifier: string;
}

const TEMPLATES: Record<PackageKind, (values: PackageValues) => string> = {
  gem: gemNix,
  rails: applicationNix,
  rack: applicationNix,
  jekyll: siteNix,
};

const NO_SERVICE: Partial<Record<PackageKind, string>> = {
  gem: "A gem's executables need no module: add the package to environment.systemPackages.",
  jekyll:
    "A built site needs no module: give the package to a web server, as in services.nginx.virtualHosts.NAME.root.",
};

const NO_PROGRAM =
  "This project has no program to package. That would be a gemspec with executables, config/application.rb for Rails, config.ru for Rack, or _config.yml with Jekyll in the Gemfile.";

/** The build sees only tracked files. Those that git ignores are left to the user. */
async function addToGit(task: Task, paths: readonly string[]): Promise<void> {
  if (!repositoryOf(task.draft, task.layout.root) || !hasGit()) return;
  const ignored = await ignoredAmong(task, paths);
  const wanted = paths.filter((it) => !ignored.includes(it));
  if (wanted.length > 0) await track(task, wanted);
}

export async function packageProject(task: Task, options: PackageOptions): Promise<void> {
  const { draft } = task;
  const { root } = task.layout;
  if (!task.project().gemfile) throw new Failure(`There is no Gemfile in ${root}.`);
  const path = (name: string) => join(root, name);
  const hadPackage = draft.kind(path("package.nix")) !== undefined;
  const gems = hadPackage ? undefined : await defineGems(task, options);

  const kind = options.kind ?? packageKindOf(task.project());
  if (!kind) throw new Failure(NO_PROGRAM);
  const values = () => packageValuesOf(task.project(), kind, gems?.path ?? path("gems.nix"));
  const obstacle = obstacleOf(values()) ?? (options.module ? NO_SERVICE[kind] : undefined);
  if (obstacle) throw new Failure(`${obstacle} Nothing was written.`);
  if (gems?.created.length) await fixNewFiles(task, gems.created);

  const entry = entryOf(task, values().name, gems?.nixpkgs);
  const files = [
    { name: "package.nix", text: () => TEMPLATES[kind](values()) },
    ...(options.image ? [{ name: "image.nix", text: () => imageNix(values(), entry.parameters) }] : []),
    ...(options.module ? [{ name: "module.nix", text: () => moduleNix(values()) }] : []),
  ];
  const existing = files.map(({ name }) => name).filter((name) => draft.kind(path(name)));
  const added = files.filter(({ name }) => !existing.includes(name));
  const limits = hadPackage
    ? () => []
    : (
        (found) => () =>
          limitsOf({ ...found, project: task.project() })
      )(values());
  for (const [name, text] of added.map((it) => [it.name, it.text()] as const)) draft.write(path(name), text);
  const advice = entry.wire({ image: options.image === true, module: options.module === true });
  const exist = `${listOf(existing)} ${existing.length > 1 ? "exist" : "exists"} already`;
  if (isEmpty(draft.plan())) throw new Failure(`${exist}, so nothing was written.`);
  if (existing.length > 0)
    task.note(`${exist}, and ${existing.length > 1 ? "were left as they are" : "was left as it is"}.`);

  const created = draft.changes().flatMap((it) => (it.before ? [] : it.path));
  const { lockfile } = task.project().layout;
  await addToGit(task, entry.isFlake ? created : kind !== "gem" && lockfile ? [lockfile] : []);
  for (const limit of limits()) task.warn(limit);
  warnOfRemainingFindings(task);
  for (const line of advice) task.advise(line);
  task.advise(`It has not been built yet: ${options.verifier} tries it.`);
}
