import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "../system/process";
import { commandIn, isEnteredByNix } from "./command-line";
import type { Shell, ShellSettings } from "./kinds";
import { NIX_TEMPORARY, withPrelude } from "./prelude";
import { quoted } from "./quoting";

/** What to do inside: run a line of Bash, or start the user's own shell. */
export type ShellTarget = Readonly<{ run: string; cwd?: string } | { login: string; cwd?: string }>;

/** This file is created in the temporary folder once everything is built. A later failure is not from Nix. */
export const ENTERED = "entered";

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

/** The file that a launcher leaves in the folder when the shell could not be entered. It holds the log. */
export const FAILED = "failed";

const LAUNCHER = `folder=$1 hold=$2
shift 2
rm -f "$folder/${ENTERED}" "$folder/${FAILED}" "$folder/status"
trap : INT
exec 3>&2 4>&1
{ trap : INT; "$@" 2>&1 >&4 4>&-; echo $? >"$folder/status"; } | tee -i "$folder/log" >&2
read -r status <"$folder/status"
case $(cat "$folder/${NIX_TEMPORARY}" 2>/dev/null) in */nix-shell-*) rm -rf "$(cat "$folder/${NIX_TEMPORARY}")" ;; esac
if [ "$status" != 0 ] && [ ! -e "$folder/${ENTERED}" ]; then
  grep -q "interrupted by the user" "$folder/log" && exit "$status"
  mv "$folder/log" "$folder/${FAILED}"
  if [ "$hold" = hold ]; then printf '\\nThe shell could not be entered. Press Enter to close. '; read -r _; exit 0; fi
fi
exit "$status"
`;

/**
 * Like `entryCommand`, for a terminal whose output we cannot read. An editor closes a terminal when its process ends,
 * so an interactive one is kept open after a failure.
 */
export function launcherCommand(shell: Shell, settings: ShellSettings, target: ShellTarget, folder: string): Command {
  const { program, args, cwd, env } = entryCommand(shell, settings, target, folder);
  const path = join(folder, "launch");
  writeFileSync(path, LAUNCHER, { mode: 0o600 });
  return {
    program: "/bin/sh",
    args: [path, folder, "login" in target ? "hold" : "close", program, ...args],
    cwd,
    env,
  };
}
