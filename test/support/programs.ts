import { spawn, spawnSync } from "node:child_process";
import { join } from "node:path";
import { withDeadline } from "./deadline";
import { ROOT, scratch } from "./files";

export const CLI = join(ROOT, "dist/cli.js");

/**
 * Whether all the programs are on PATH. With CI set their absence is a failure, so that nothing is skipped. The quick
 * run uses none of them.
 */
export function has(...programs) {
  if (process.env.TEST_MODE === "quick") return false;
  return !!process.env.CI || programs.every((name) => spawnSync("sh", ["-c", `command -v ${name}`]).status === 0);
}

/** Runs a program without blocking, so that a server in this process can answer it. `child` is there at once. */
export function exec(program, args, { cwd = undefined, env = {}, input = "" } = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  const result = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (result[name] += text));
  child.stdin.on("error", () => {}).end(input);
  const done = new Promise((resolve, reject) => {
    child
      .on("error", reject)
      .on("close", (status) => resolve({ ...result, status, output: result.stdout + result.stderr }));
  });
  const stopAndShow = () => {
    child.kill("SIGKILL");
    return result.stdout + result.stderr;
  };
  return Object.assign(withDeadline(done, `"${[program, ...args].join(" ")}" to end`, stopAndShow), { child });
}

/** Like `exec`, but throws unless it succeeds, and gives its output. */
export async function must(program, args, options = {}) {
  const { status, stdout, output } = await exec(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed:\n${output}`);
  return stdout.trim();
}

/** The built command line, with an empty cache unless `env` names one. */
export function cli(cwd, args, env = {}, input = "") {
  return exec(process.execPath, [CLI, ...args], { cwd, input, env: { XDG_CACHE_HOME: scratch(), ...env } });
}

/** A release goes out of support by the calendar, and no other test may start to fail on that day. */
export const isTimeless = ({ rule }) => rule !== "unsupported-nixpkgs";

/** The JSON report of `check`, for x86_64-linux. */
export async function check(cwd, args = ["--offline"], env = {}) {
  const run = await cli(cwd, ["check", "--format", "json", "--system", "x86_64-linux", ...args], env);
  if (!run.stdout) throw new Error(run.stderr);
  const report = JSON.parse(run.stdout);
  return { ...run, ...report, findings: report.findings.filter(isTimeless) };
}

export function git(cwd, ...args) {
  const settings = [
    "user.name=Test",
    "user.email=test@example.org",
    "protocol.file.allow=always",
    "init.defaultBranch=main",
  ];
  return must("git", [...settings.flatMap((it) => ["-c", it]), ...args], { cwd });
}

/** Makes the folder a repository with all its files committed, and gives the commit. */
export async function commitAll(folder) {
  await git(folder, "init", "--quiet");
  await git(folder, "add", "--all");
  await git(folder, "commit", "--quiet", "--allow-empty", "--message", "Files");
  return git(folder, "rev-parse", "HEAD");
}
