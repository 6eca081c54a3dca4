// A script that enters a shell in an editor's terminal or task, whose output we cannot read.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { unique } from "../../core/text/collections";
import type { Command } from "../system/process";
import { ENTERED, entryCommand, type ShellTarget, STARTED } from "./enter";
import type { Shell, ShellSettings } from "./kinds";
import { NIX_TEMPORARY } from "./prelude";

/** The file that a launcher leaves in its folder when the shell could not be built. It holds the log. */
export const FAILED = "failed";
/** The file that a launcher leaves in its folder when it has ended. */
export const ENDED = "status";

/** A variable that lists the variables which a loaded shell has changed in a terminal, with spaces between them. */
export const LOADED_VARIABLES = "RUBY_ON_NIX_LOADED";
/** The prefix of a variable that holds another one's value from before a shell was loaded. */
const ORIGINAL = "RUBY_ON_NIX_ORIGINAL_";

/**
 * The editor may give the terminal any loaded shell, even that of another folder. This takes it out again, so that
 * the new shell has nothing of it.
 */
function unloadLines(saved: readonly string[]): string[] {
  return [
    ...saved.map((it) => `case " $${LOADED_VARIABLES} " in *" ${it} "*) ;; *) unset ${ORIGINAL}${it} ;; esac`),
    `unset $${LOADED_VARIABLES} ${LOADED_VARIABLES}`,
    ...saved.map((it) => `[ -z "\${${ORIGINAL}${it}+set}" ] || export ${it}="$${ORIGINAL}${it}"`),
    ...saved.map((it) => `unset ${ORIGINAL}${it}`),
  ];
}

const RUN = `folder=$1
shift
rm -f "$folder/${ENTERED}" "$folder/${STARTED}" "$folder/${FAILED}" "$folder/${ENDED}"
trap : INT
exec 3>&2 4>&1
{ trap : INT; "$@" 2>&1 >&4 4>&-; echo $? >"$folder/${ENDED}"; } | tee -i "$folder/log" >&2
read -r status <"$folder/${ENDED}"
case $(cat "$folder/${NIX_TEMPORARY}" 2>/dev/null) in */nix-shell-*) rm -rf "$(cat "$folder/${NIX_TEMPORARY}")" ;; esac
grep -q "interrupted by the user" "$folder/log" && status=130
if [ "$status" != 0 ] && [ "$status" != 130 ] && [ ! -e "$folder/${ENTERED}" ]; then
  mv "$folder/log" "$folder/${FAILED}"
fi`;

/**
 * An editor closes a terminal when its process ends, so it is kept open if the user's shell never started. After any
 * exit status but 0, the editor would show the launcher's command line as an error.
 */
const END_OF_TERMINAL = `if [ "$status" != 0 ] && [ "$status" != 130 ] && [ ! -e "$folder/${STARTED}" ]; then
  printf '\\nThe shell could not be entered. Press Enter to close this terminal. '
  read -r _
fi
exit 0`;

/** Like `entryCommand`. `loaded` names the variables that loaded shells may have changed. */
export function launcherCommand(
  shell: Shell,
  settings: ShellSettings,
  target: ShellTarget,
  folder: string,
  loaded: readonly string[] = [],
): Command {
  const { program, args, cwd, env = {} } = entryCommand(shell, settings, target, folder);
  const own = Object.keys(env).filter((name) => env[name] !== settings.env[name]);
  const saved = unique(["PATH", ...loaded, ...own]).filter((name) => env[name] !== undefined);
  const lines = [...unloadLines(saved), RUN, "login" in target ? END_OF_TERMINAL : 'exit "$status"'];
  const path = join(folder, "launch");
  // The braces make the shell read all of it at once, since the file is written again for a task's next run.
  writeFileSync(path, `{\n${lines.join("\n")}\n}\n`, { mode: 0o600 });
  const originals = Object.fromEntries(saved.map((name) => [ORIGINAL + name, env[name]]));
  return { program: "/bin/sh", args: [path, folder, program, ...args], cwd, env: { ...env, ...originals } };
}
