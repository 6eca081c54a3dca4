import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "../system/process";
import { commandIn, isEnteredByNix } from "./command-line";
import type { Shell, ShellSettings } from "./kinds";
import { withPrelude } from "./prelude";
import { quoted } from "./quoting";

/** What to do inside: run a line of Bash, or start the user's own shell. */
export type ShellTarget = Readonly<{ run: string; cwd?: string } | { login: string; cwd?: string }>;

/** This file is created in the temporary folder once everything is built. A later failure is not from Nix. */
export const ENTERED = "entered";
/** This one is created once the shellHook has returned too. */
export const STARTED = "started";

export function innerCommand(target: ShellTarget): [string, ...string[]] {
  return "run" in target ? ["bash", "-c", target.run] : [target.login];
}

/**
 * The command that enters the shell. The caller reads its standard error, to explain a failure, and passes the real
 * standard error as descriptor 3. That is restored once Nix is done, so the program inside has its terminal.
 */
export function entryCommand(shell: Shell, settings: ShellSettings, target: ShellTarget, folder: string): Command {
  const markEntered = [`: >${quoted(join(folder, ENTERED))}`, "exec 2>&3 3>&-"];
  const script = [
    ...(isEnteredByNix(shell) ? [] : markEntered),
    `: >${quoted(join(folder, STARTED))}`,
    ...(target.cwd ? [`cd ${quoted(target.cwd)} || exit`] : []),
    // Nix points SHELL at its own Bash, which tmux and editors would then start.
    ...("login" in target ? [`export SHELL=${quoted(target.login)}`] : []),
    'exec "$@"',
  ];
  const path = join(folder, "enter");
  writeFileSync(path, `${script.join("\n")}\n`, { mode: 0o600 });
  const prepared = isEnteredByNix(shell) ? withPrelude(settings, folder, markEntered) : settings;
  return commandIn(shell, prepared, ["bash", path, ...innerCommand(target)]);
}
