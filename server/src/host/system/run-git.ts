import { Failure } from "./failure";
import { findPrograms, type ProcessResult, run, type Variables, without } from "./process";

/** A git hook, such as pre-commit, runs with these variables pointing at its own repository. */
const REPOSITORY_VARIABLES =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|PREFIX|NAMESPACE|DEFAULT_HASH)$/;

export function hasGit(): boolean {
  return findPrograms("git").length > 0;
}

export function runGit(
  cwd: string,
  args: readonly string[],
  signal?: AbortSignal,
  env: Variables = process.env,
): Promise<ProcessResult> {
  const [program] = findPrograms("git");
  if (!program) throw new Failure("git is not installed, or not on PATH");
  // A repository's own configuration could name a program to run.
  const safe = ["-c", "core.fsmonitor=false", "--literal-pathspecs"];
  return run({ program, args: [...safe, ...args], cwd, env: without(env, REPOSITORY_VARIABLES) }, { signal });
}

/** The output of a git command that must succeed. */
export async function git(...call: Parameters<typeof runGit>): Promise<string> {
  const { ok, stdout, output } = await runGit(...call);
  if (!ok) {
    const firstLines = output
      .trim()
      .split(/\s*\n\s*/)
      .slice(0, 3)
      .join(" ");
    throw new Failure(`git says: ${firstLines}`);
  }
  return stdout;
}
