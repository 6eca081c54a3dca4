import { join } from "node:path";
import { isWithin, relativePath, repositoryOf } from "../../../core/project/discovery/files";
import { indexOf, isTracked } from "../../../core/project/discovery/git-repository";
import { listOf } from "../../../core/text/words";
import { Failure } from "../../system/failure";
import { git, runGit } from "../../system/run-git";
import type { Tracking } from "./plan";
import type { Task } from "./task";

/** Asks git itself, because its settings can name ignore files that the rule has not read. */
export async function ignoredAmong({ layout, signal }: Task, paths: readonly string[]): Promise<string[]> {
  const ignored: string[] = [];
  for (const path of paths) {
    const args = ["--no-literal-pathspecs", "check-ignore", "--quiet", "--", path];
    if ((await runGit(layout.root, args, signal)).ok) ignored.push(path);
  }
  return ignored;
}

/** Plans to add paths to git. A path that git ignores is added only if the user chose that. */
export async function track(task: Task, paths: readonly string[], mayBeIgnored = false): Promise<void> {
  const { draft } = task;
  const repository = repositoryOf(draft, paths[0] ?? task.layout.root);
  if (!repository) throw new Failure(`${task.layout.root} is not in a git repository.`);
  const index = indexOf(draft, repository);
  const untracked = paths.filter((path) => !index || !isTracked(draft, index, repository, path));
  const ignored = await ignoredAmong(task, untracked);
  const names = listOf(ignored.map((path) => relativePath(repository, path)));
  if (ignored.length > 0 && !mayBeIgnored)
    throw new Failure(`git ignores ${names}, which may contain secrets.`, {
      commandLineHint: 'If it is safe to commit, run "git add --force".',
    });
  if (ignored.length > 0)
    task.warn(
      `git ignored ${names} until now, so check it for secrets. The next commit may include it, and a flake copies it to the Nix store.`,
    );
  if (untracked.length > 0)
    draft.track({ repository, paths: untracked, step: ignored.length > 0 ? "add-ignored" : "add" });
}

/** Removes only entries that are still "intent to add". What the user has staged or committed since then stays. */
async function forget({ repository, paths }: Tracking): Promise<string[]> {
  const added = async (visibility: string) => {
    const args = ["diff", "--cached", "--name-only", "--no-renames", "--diff-filter=A", "-z", visibility];
    return (await git(repository, [...args, "--", ...paths])).split("\0").filter(Boolean);
  };
  const staged = await added("--ita-invisible-in-index");
  const intended = (await added("--ita-visible-in-index")).filter((name) => !staged.includes(name));
  if (intended.length > 0) await git(repository, ["update-index", "--force-remove", "--", ...intended]);
  return paths.filter((path) => intended.some((name) => isWithin(path, join(repository, name))));
}

/** Returns the paths whose entry in git's index has changed. */
export async function applyTracking(tracking: Tracking): Promise<readonly string[]> {
  const { repository, paths, step } = tracking;
  if (step === "forget") return forget(tracking);
  await git(repository, ["add", "--intent-to-add", ...(step === "add-ignored" ? ["--force"] : []), "--", ...paths]);
  return paths;
}
