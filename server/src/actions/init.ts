import { basename, join } from "node:path";
import { printPath } from "../nix/print";
import { type Files, relativePath, repositoryOf } from "../project/files";
import { remoteGemOf, specOf } from "../project/gems";
import { GEMFILE_NAMES, type Layout, layoutOf, lockfileOf } from "../project/layout";
import { loadProject, type Project } from "../project/project";
import { survey } from "../project/survey";
import { binaryOnlyGems } from "../project/variants";
import { RUBY } from "../ruby/platform";
import { staleLockfile } from "../rules/stale-lockfile";
import { Failure } from "../system/failure";
import { hasGit } from "../system/git";
import { chooseRuby } from "../templates/ruby";
import { appNix, type Blanks, envrc, flakeNix, shellNix, starterGemfile, type Template } from "../templates/template";
import { unique } from "../text/collections";
import { applyFix } from "./perform";
import { gemsetPathOf, regenerate } from "./regenerate";
import { forceRubyPlatform, lock } from "./relock";
import { settle } from "./settle";
import type { Task } from "./task";

export interface InitOptions {
  /** By default, what the Gemfile suggests. */
  readonly template?: Template;
  /** Writes the rails or jekyll shell as a flake. */
  readonly flake?: boolean;
  readonly envrc?: boolean;
  readonly ruby?: string;
}

const NEXT_STEPS: Partial<Record<Template, string>> = {
  rails:
    'To start the application, run "rails new . --skip-bundle --force" in the shell, then "ruby-on-nix fix" outside it.',
  jekyll:
    'To start the site, run "jekyll new . --skip-bundle --force" in the shell, then "ruby-on-nix fix" outside it.',
};

function blanksFor(task: Task, project: Project, options: InitOptions): Blanks {
  const { root, gemfile = "", lockfile = "" } = task.layout;
  const { attribute, branch, caveat } = chooseRuby(project, options.ruby);
  const paths = { gemfile, lockfile, gemset: gemsetPathOf(task.layout) };
  const names = Object.values(paths).map((path) => relativePath(root, path));
  if (caveat) task.warn(caveat);
  return {
    name:
      basename(root)
        .replace(/[^\w+-]+/g, "-")
        .replace(/^-+|-+$/g, "") || "ruby",
    ruby: attribute,
    branch,
    files:
      names.join() === "Gemfile,Gemfile.lock,gemset.nix"
        ? ["gemdir = ./.;"]
        : Object.keys(paths).map((key, index) => `${key} = ${printPath(names[index] ?? "")};`),
    packages:
      options.template === "rails" && project.files.kind(join(root, "package.json"))
        ? ["nodejs", ...(project.files.kind(join(root, "yarn.lock")) ? ["yarn"] : [])]
        : [],
  };
}

/** The task, seeing the call in the Nix file that it is about to write. */
function building(task: Task, nixFile: string): Task {
  const project = () => {
    const { files, layout, systems, facts } = task.project();
    const found = survey(files, nixFile, repositoryOf(files, layout.root) ?? layout.root);
    return loadProject(files, layoutOf(layout, found?.calls, found && [found]), systems, facts);
  };
  return { ...task, project };
}

/** Bundler runs only where the lockfile is not already one that nixpkgs can build. */
async function lockForRuby(task: Task): Promise<void> {
  if (!task.project().lockfile || [...staleLockfile.check(task.project())].length > 0) await lock(task);
  const project = task.project();
  const isForRuby =
    project.lockfile?.platforms.some(({ value }) => value === RUBY) &&
    project.lockfile.specs.every(({ platform }) => platform === RUBY);
  if (!isForRuby && binaryOnlyGems(project).length === 0) await forceRubyPlatform(task);
}

async function appFor(task: Task, blanks: Blanks): Promise<string> {
  const project = task.project();
  const specs = (project.gemfile?.declarations ?? [])
    .flatMap(({ name }) => specOf(project, name) ?? [])
    .filter(({ source }) => source.type === "gem");
  for (const gem of specs.map(remoteGemOf)) {
    await task.registry.online(task.offline, task.signal, (network) => task.registry.loadContents(gem, network));
    const executables = task.registry.contentsOf(gem)?.executables;
    if (!executables)
      throw new Failure(
        `The executables of ${gem.name} are unknown: its .gem is not on this machine${task.offline ? ", and this run is offline" : ", or at its remote"}.`,
      );
    if (executables.length > 0) return appNix(blanks, gem.name, executables);
  }
  throw new Failure("The app template packages a published gem's executables, but the Gemfile lists no such gem.");
}

/** Keeps precompiled gems that have no source release, all at once, since the gemset needs every one of them. */
async function firstGemset(task: Task): Promise<void> {
  const precompiled =
    task
      .project()
      .lockfile?.specs.filter(({ platform }) => platform !== RUBY)
      .map(({ name }) => name) ?? [];
  if (!task.project().gemset) await regenerate(task, { precompiled });
}

/** Gives a Ruby project its Nix files, a lockfile for source gems, and a gemset. No existing Nix file is touched. */
export async function init(outer: Task, options: InitOptions): Promise<void> {
  const { root, gemfile = join(root, "Gemfile"), lockfile = `${gemfile}.lock` } = outer.layout;
  const before = outer.project();
  const exists = (path: string) => before.files.kind(path) !== undefined;
  const template =
    options.template ??
    (["rails", "jekyll"] as const).find((gem) => before.gemfile?.declarations.some(({ name }) => name === gem)) ??
    "shell";
  const isFlake = template === "flake" || (options.flake === true && template !== "app");
  const nixFile = join(root, isFlake ? "flake.nix" : template === "app" ? "default.nix" : "shell.nix");
  const [gemset, direnv] = [gemsetPathOf(outer.layout), join(root, ".envrc")];
  const created = [nixFile, gemfile, gemset, ...(options.envrc ? [direnv] : [])].filter((path) => !exists(path));
  const task = building(outer, nixFile);
  if (!created.includes(nixFile)) throw new Failure(`${basename(nixFile)} exists already, so nothing was written.`);
  if (created.includes(gemfile)) {
    if (template !== "rails" && template !== "jekyll")
      throw new Failure(
        `There is no Gemfile in ${root}. Only the rails and jekyll templates start from an empty folder.`,
      );
    task.transaction.write(gemfile, starterGemfile(template));
  }

  await lockForRuby(task);
  const blanks = blanksFor(task, task.project(), { ...options, template });
  task.transaction.write(
    nixFile,
    template === "app" ? await appFor(task, blanks) : isFlake ? flakeNix(blanks) : shellNix(blanks),
  );
  await firstGemset(task);
  task.report(`Wrote ${basename(nixFile)}.`);
  if (created.includes(direnv)) {
    task.transaction.write(
      direnv,
      envrc(
        [gemfile, lockfile, gemset].map((path) => relativePath(root, path)),
        isFlake,
      ),
    );
    task.report('Wrote .envrc. "direnv allow" turns it on.');
  } else if (options.envrc) task.warn(".envrc exists already, and was left as it is.");
  const untracked = await settle(task, created);

  // Last, because it cannot be undone with the files.
  if (isFlake && repositoryOf(before.files, root) && hasGit()) {
    await applyFix(task, {
      title: "",
      kind: "repair",
      edits: [],
      action: { name: "git-add", files: unique([nixFile, gemfile, lockfile, gemset, ...untracked]) },
    });
  }
  task.report(
    template === "app"
      ? 'Build it with "nix-build".'
      : `Enter the shell with "${isFlake ? "nix develop" : "nix-shell"}".`,
  );
  if (created.includes(gemfile)) task.report(NEXT_STEPS[template] ?? "");
}

/** bundix's `--init`: a shell.nix for the gemset that was just made. */
export async function addShell(outer: Task, ruby?: string): Promise<void> {
  const path = join(outer.layout.root, "shell.nix");
  const task = building(outer, path);
  if (task.project().files.kind(path)) return task.warn("shell.nix exists already, and was left as it is.");
  task.transaction.write(path, shellNix(blanksFor(task, task.project(), { ruby })));
  task.report("Wrote shell.nix.");
  await settle(task, [path]);
}

/** The three paths of a folder's project, whether or not they exist yet. */
export function layoutToInit(files: Files, folder: string): Layout {
  const gemfile =
    GEMFILE_NAMES.map((name) => join(folder, name)).find((path) => files.kind(path)) ?? join(folder, "Gemfile");
  return layoutOf({ gemfile, lockfile: lockfileOf(gemfile), gemset: join(folder, "gemset.nix") });
}
