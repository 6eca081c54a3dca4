// Takes the project's own program to a package. It only adds files, and lines to the shell's file and the flake.

import { join } from "node:path";
import { repositoryOf } from "../../../core/project/discovery/files";
import { applicationNix } from "../../../core/templates/package/application";
import { gemNix } from "../../../core/templates/package/gem";
import { imageNix } from "../../../core/templates/package/image";
import { mayHaveProgram, type PackageKind, packageKindOf } from "../../../core/project/program-kind";
import { limitsOf, obstacleOf } from "../../../core/templates/package/limits";
import { moduleNix } from "../../../core/templates/package/module";
import { GEMS_FILE } from "../../../core/templates/package/shared-gems";
import { siteNix } from "../../../core/templates/package/site";
import { type PackageValues, packageValuesOf } from "../../../core/templates/package/values";
import { unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import { Failure } from "../../system/failure";
import { hasGit } from "../../system/run-git";
import { warnOfRemainingFindings } from "../fixing/fix-new-files";
import { keepOutOfSite } from "../jekyll-site";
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
  /** The command line for `verify --package`. An editor gives none, since it has a button for that. */
  readonly verifier?: string;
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
  "This project has no program to package. It needs one of these: a gemspec with executables, config/application.rb for Rails, config.ru for Rack, or _config.yml with Jekyll in the Gemfile.";

/** The build sees only tracked files. Those that git ignores are left to the user. */
async function addToGit(task: Task, paths: readonly string[]): Promise<void> {
  if (!repositoryOf(task.draft, task.layout.root) || !hasGit()) return;
  const ignored = await ignoredAmong(task, paths);
  const wanted = paths.filter((it) => !ignored.includes(it));
  if (wanted.length > 0) await track(task, wanted);
}

function describeExisting(names: readonly string[]): string {
  return names.length > 1 ? `${listOf(names)} exist already` : `${listOf(names)} exists already`;
}

export async function packageProject(task: Task, options: PackageOptions): Promise<void> {
  const { draft } = task;
  const { root } = task.layout;
  const path = (name: string) => join(root, name);
  if (!task.project().gemfile) throw new Failure(`There is no Gemfile in ${root}.`);
  // The kind may show only in the lockfile. This saves locking a project that certainly has none.
  if (!options.kind && !mayHaveProgram(task.project())) throw new Failure(NO_PROGRAM);
  const gems = draft.kind(path("package.nix")) ? undefined : await defineGems(task, options.flake);

  const kind = options.kind ?? packageKindOf(task.project());
  if (!kind) throw new Failure(NO_PROGRAM);
  const values = packageValuesOf(task.project(), kind, gems?.path ?? path(GEMS_FILE));
  const obstacle = obstacleOf(values) ?? (options.module ? NO_SERVICE[kind] : undefined);
  if (obstacle) throw new Failure(`${obstacle} Nothing was written.`);

  const entry = entryOf(task, values.name, gems?.nixpkgs);
  const texts = new Map([["package.nix", TEMPLATES[kind](values)]]);
  if (options.image) texts.set("image.nix", imageNix(values, entry.parameters));
  if (options.module) texts.set("module.nix", moduleNix(values));
  const existing = [...texts.keys()].filter((name) => draft.kind(path(name)));
  for (const [name, text] of texts) if (!existing.includes(name)) draft.write(path(name), text);
  const advice = entry.wire({ image: options.image === true, module: options.module === true });
  if (isEmpty(draft.plan())) throw new Failure(`${describeExisting(existing)}, so nothing was written.`);
  if (existing.length > 0) task.note(`${describeExisting(existing)}, and will not be overwritten.`);

  const created = draft.changes().flatMap((it) => (it.before ? [] : it.path));
  await keepOutOfSite(
    task,
    created.filter((it) => it.endsWith(".nix")),
  );
  // Without a flake, only the source is limited to what git tracks. Bundler needs the lockfile in it.
  const { lockfile } = task.project().layout;
  const inSource = kind !== "gem" && lockfile ? [lockfile] : [];
  await addToGit(task, unique([...(entry.isFlake ? created : []), ...inSource]));
  if (gems) for (const limit of limitsOf({ ...values, project: task.project() })) task.warn(limit);
  warnOfRemainingFindings(task);
  for (const line of advice) task.advise(line);
  if (options.verifier) task.advise(`It has not been built yet: ${options.verifier} tries it.`);
}
