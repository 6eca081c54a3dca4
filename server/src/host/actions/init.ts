import { basename, join } from "node:path";
import { type Files, relativePath, repositoryOf } from "../../core/project/discovery/files";
import { GEMFILE_NAMES, type Layout, layoutOf, lockfileOf } from "../../core/project/discovery/layout";
import { untrackedFile } from "../../core/rules/untracked-file";
import {
  appNix,
  envrc,
  flakeNix,
  shellNix,
  starterGemfile,
  type Template,
  templateFor,
} from "../../core/templates/template";
import { unique } from "../../core/text/collections";
import { Failure } from "../system/failure";
import { hasGit } from "../system/run-git";
import { chooseAppGem, refuseOwnProgram } from "./app-gem";
import { fixPlatforms } from "./fixing/apply-fix";
import { fixNewFiles, warnOfRemainingFindings } from "./fixing/fix-new-files";
import { isEmpty } from "./plans/plan";
import { makeSelfUpdating } from "./gemset/convert";
import { gemsetPathOf, regenerate } from "./gemset/regenerate";
import { keepOutOfSite } from "./jekyll-site";
import { lockForNix, needsLocking, projectNameOf, rubyFor, templateValuesFor } from "./new-call";
import type { Task } from "./plans/task";
import { ignoredAmong, track } from "./plans/tracking";

export interface InitOptions {
  /** By default, what the Gemfile suggests. */
  readonly template?: Template;
  /** Writes a flake, whatever the template. */
  readonly flake?: boolean;
  readonly envrc?: boolean;
  readonly selfUpdating?: boolean;
  readonly ruby?: string;
  /** The gem that the app template packages. It may be left out if only one has executables. */
  readonly gem?: string;
  /** The command line for `fix --verify`. An editor gives none, since it has buttons for the next steps. */
  readonly verifier?: string;
}

const NEXT_STEPS: Partial<Record<Template, string>> = {
  rails:
    'To start the application, run "rails new . --skip-bundle --force" in the shell, then "ruby-on-nix fix" outside it.',
  jekyll:
    'To start the site, run "jekyll new . --skip-bundle --force" in the shell, then "ruby-on-nix fix" outside it. Then run this init again, to keep the Nix files out of the site.',
};

/** A flake sees only files that git tracks. Files that git ignores, or that contain a login, are left to the user. */
async function addFlakeFilesToGit(task: Task, own: readonly string[]): Promise<void> {
  const fixes = [...untrackedFile.check(task.project())].flatMap((report) => report.fixes ?? []);
  const needed = fixes.flatMap((fix) =>
    fix?.kind === "safe" && fix.action?.name === "git-add" ? fix.action.files : [],
  );
  const paths = unique([...own, ...needed]);
  const ignored = await ignoredAmong(task, paths);
  if (ignored.some((path) => basename(path) === "flake.nix"))
    task.warn(
      'git ignores flake.nix, so Nix will not find it. To add it anyway, run "git add --force --intent-to-add flake.nix".',
    );
  await track(
    task,
    paths.filter((path) => !ignored.includes(path)),
  );
}

/** Whether the file has the call that `init` writes, for this project's gemset. */
function isFromEarlierInit(task: Task, nixFile: string): boolean {
  const { root, calls, gemset } = task.project().layout;
  const text = task.draft.read(nixFile)?.text ?? "";
  const hasOurCall = text.includes(`name = "${projectNameOf(root)}-gems";`) || /^ *pkgs\.bundlerApp \{$/m.test(text);
  return hasOurCall && calls.some((call) => call.gemset?.value === gemset);
}

/** Decides which files to create. It throws for what can be refused without locking. */
export function startInit(task: Task, options: InitOptions) {
  const { root, gemfile = join(root, "Gemfile"), lockfile = `${gemfile}.lock` } = task.layout;
  const before = task.project();
  const exists = (path: string) => before.files.kind(path) !== undefined;
  const template = options.template ?? (options.gem ? "app" : templateFor(before.gemfile));
  const isFlake = template === "flake" || options.flake === true;
  const classicName = template === "app" ? "default.nix" : "shell.nix";
  const nixFile = join(root, isFlake ? "flake.nix" : classicName);
  const gemset = gemsetPathOf(task.layout);
  const direnv = join(root, ".envrc");
  const created = [nixFile, gemfile, gemset, ...(options.envrc ? [direnv] : [])].filter((path) => !exists(path));
  const hadLockfile = exists(lockfile);
  task.buildWith(nixFile);
  const isResumed = !created.includes(nixFile);
  const existsAlready = new Failure(`${basename(nixFile)} exists already, so nothing was written.`);
  if (isResumed && !isFromEarlierInit(task, nixFile)) throw existsAlready;
  if (created.includes(gemfile)) {
    if (template !== "rails" && template !== "jekyll")
      throw new Failure(
        `There is no Gemfile in ${root}. Only the rails and jekyll templates can start from an empty folder.`,
      );
    task.draft.write(gemfile, starterGemfile(template));
  }

  const choosesGem = template === "app" && !isResumed;
  // Some kinds of program show only in the lockfile, so this is asked again after locking.
  if (choosesGem && !options.gem) refuseOwnProgram(before);

  const ruby = rubyFor(task, options.ruby, isFlake);
  if (ruby.problem && !isResumed) throw new Failure(ruby.problem);
  const isComplete = created.length === 0 && hadLockfile && !needsLocking(before);
  const paths = { root, gemfile, lockfile, gemset, nixFile, direnv, created };
  return { paths, template, isFlake, ruby, choosesGem, hadLockfile, isResumed, isComplete, existsAlready };
}

/**
 * Creates a Ruby project's Nix files, a lockfile that Nix can build, and a gemset. No existing Nix file is changed. If
 * an earlier run wrote the Nix file but not all the others, this finishes that work.
 */
export async function createNixFiles(task: Task, options: InitOptions) {
  const { paths, template, isFlake, ruby, choosesGem, hadLockfile, isResumed, existsAlready } = startInit(
    task,
    options,
  );
  const { root, gemfile, lockfile, gemset, nixFile, direnv, created } = paths;
  if (isResumed) task.note(`${basename(nixFile)} exists already, and was left as it is. Finished setting up the rest.`);
  const values = () => templateValuesFor(task, ruby, template);
  const shellText = isFlake ? flakeNix : shellNix;
  // Locking uses the Ruby and the nixpkgs in this file. The rest of the file depends on the lockfile.
  if (!isResumed) task.draft.write(nixFile, shellText(values()));
  await lockForNix(task);
  const app = choosesGem && (await chooseAppGem(task, options.gem));
  if (!isResumed)
    task.draft.write(nixFile, app ? appNix(values(), app.name, app.executables, isFlake) : shellText(values()));
  // A self-updating gemset takes the precompiled gems as they are locked, so it comes before the fixes for those.
  if (options.selfUpdating) await makeSelfUpdating(task);
  await fixPlatforms(task);
  if (!task.project().gemset || (isResumed && task.draft.changes().length > 0)) await regenerate(task);
  if (created.includes(direnv)) {
    const watched = [gemfile, lockfile, gemset].map((path) => relativePath(root, path));
    task.draft.write(direnv, envrc(watched, isFlake));
    task.advise('Run "direnv allow" to turn .envrc on.');
  } else if (options.envrc && !isResumed) task.warn(".envrc exists already, and was left as it is.");
  await fixNewFiles(task, created);
  const locks = [...(isFlake ? [join(root, "flake.lock")] : []), ...(hadLockfile ? [] : [lockfile])];
  await keepOutOfSite(task, [nixFile, gemset, ...locks]);
  if (isFlake && repositoryOf(task.draft, root) && hasGit())
    await addFlakeFilesToGit(task, [nixFile, gemfile, lockfile, gemset]);
  const plan = task.draft.plan();
  if (isResumed && (isEmpty(plan) || plan.changes.some(({ path }) => path === nixFile))) throw existsAlready;
  return { template, isFlake, isNewProject: created.includes(gemfile) };
}

/** Creates the Nix files, and tells the user what is left and what comes next. */
export async function init(task: Task, options: InitOptions): Promise<void> {
  const { template, isFlake, isNewProject } = await createNixFiles(task, options);
  warnOfRemainingFindings(task);
  const enterCommand = isFlake ? "nix develop" : "nix-shell";
  const buildCommand = isFlake ? "nix build" : "nix-build";
  const next =
    template === "app"
      ? `It has not been built yet: ${options.verifier} tries it. Build it with "${buildCommand}".`
      : `The shell has not been run yet: ${options.verifier} tries it, and fixes what fails. Enter it with "${enterCommand}".`;
  if (options.verifier) task.advise(next);
  if (isNewProject) task.advise(NEXT_STEPS[template] ?? "");
}

/** bundix's `--init`: a shell.nix for the gemset that was just made. */
export async function addShell(task: Task, ruby?: string): Promise<void> {
  const path = join(task.layout.root, "shell.nix");
  if (task.project().files.kind(path)) return task.warn("shell.nix exists already, and was left as it is.");
  task.buildWith(path);
  const choice = rubyFor(task, ruby);
  if (choice.problem) task.warn(`${choice.problem} shell.nix uses the default one.`);
  // As in bundix, the shell uses the user's channel.
  task.draft.write(path, shellNix({ ...templateValuesFor(task, choice), needsPin: false }));
  await fixNewFiles(task, [path]);
  warnOfRemainingFindings(task);
}

/** The three paths of a folder's project, whether or not they exist yet. */
export function layoutToInit(files: Files, folder: string): Layout {
  const gemfile =
    GEMFILE_NAMES.map((name) => join(folder, name)).find((path) => files.kind(path)) ?? join(folder, "Gemfile");
  return layoutOf({ gemfile, lockfile: lockfileOf(gemfile), gemset: join(folder, "gemset.nix") });
}
