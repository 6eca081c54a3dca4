import { type Request, type Requests, requestsOf } from "../../../core/project/gems/placement";
import type { Project } from "../../../core/project/project";
import type { Gemfile } from "../../../core/syntax/gemfile/model";
import type { Lockfile } from "../../../core/syntax/lockfile";
import { groupBy, unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import { run } from "../../system/process";
import { bundlerEnvironment, findUnwrapped } from "../bundler/find";
import { withScratch } from "../bundler/run";
import type { Task } from "../plans/task";

const MARK = "ruby-on-nix:";

/** Evaluates the Gemfile without resolving or fetching anything. The Gemfile may print, so our lines are marked. */
const SCRIPT = `
  require "bundler"
  dsl = Bundler::Dsl.new
  dsl.eval_gemfile(ARGV[0])
  dsl.dependencies.each { |it| puts "", ["${MARK}", it.name, it.groups.join(","), it.platforms.join(",")].join("\t") }
`;

/** Empty if there is no Ruby, or if the Gemfile fails. */
async function askBundler(task: Task, gemfile: Gemfile): Promise<Requests> {
  const stdout = await withScratch(task, gemfile, bundlerEnvironment(), async ({ cwd, env, gemfilePath }) => {
    // The first Ruby may be the one of macOS, whose old Bundler rejects current Gemfiles.
    for (const program of findUnwrapped("ruby")) {
      const result = await run({ program, args: ["-e", SCRIPT, gemfilePath], cwd, env }, { signal: task.signal });
      if (result.ok) return result.stdout;
    }
    return "";
  });
  const rows = stdout
    .split("\n")
    .filter((line) => line.startsWith(MARK))
    .map((line) => line.split("\t"));
  const names = (text = "") => text.split(",").filter(Boolean);
  return new Map(
    [...groupBy(rows, ([, gem = ""]) => gem)].map(([gem, own]): [string, Request] => {
      const platforms = own.some((row) => !row[3]) ? [] : unique(own.flatMap((row) => names(row[3])));
      return [gem, { groups: unique(own.flatMap((row) => names(row[2]))), platforms }];
    }),
  );
}

/** The groups and platforms of the Gemfile's gems. Bundler is asked only if the Gemfile computes them. */
export async function requestsFor(
  task: Task,
  project: Project,
  lockfile: Lockfile,
  mayEvaluate: boolean,
): Promise<Requests> {
  const { gemfile } = project;
  const read = requestsOf(project, lockfile);
  const lacking = (requests: Requests) =>
    [...lockfile.dependencies.keys()].filter((gem) => lockfile.gems.has(gem) && !requests.has(gem));
  const isComputed =
    gemfile && (!gemfile.complete || gemfile.declarations.some(({ groups, platforms }) => !groups || !platforms));
  const requests =
    mayEvaluate && isComputed && lacking(read).length > 0
      ? new Map([...(await askBundler(task, gemfile)), ...read])
      : read;
  if (lacking(requests).length > 0) {
    task.warn(
      `The groups and platforms of ${listOf(lacking(requests))} could not be read from the Gemfile. Old ones were kept, and new entries are in the default group.`,
    );
  }
  return requests;
}
