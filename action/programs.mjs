// How the action's steps run programs, and fail.
import { spawnSync } from "node:child_process";
import { join } from "node:path";

/** The paths that the first step has regenerated, for the second. They are separated by NUL. */
export const CHANGED_FILES = join(process.env.RUNNER_TEMP ?? ".", "ruby-on-nix-changed");

export function fail(message) {
  console.log(`::error::${message}`);
  process.exit(1);
}

/** Gives its output. Where it fails, so does the step, and its own words are in the log. */
export function must(program, args, options = {}) {
  const { status, stdout } = spawnSync(program, args, {
    stdio: ["pipe", "pipe", "inherit"],
    maxBuffer: 2 ** 28,
    ...options,
  });
  if (status !== 0) process.exit(status ?? 1);
  return stdout;
}

/** A hook or a file monitor is a program that the repository could name. */
export function git(args, options = {}) {
  const safe = ["-c", "core.hooksPath=/dev/null", "-c", "core.fsmonitor=false", "--literal-pathspecs"];
  return must("git", [...safe, ...args], options).toString();
}
