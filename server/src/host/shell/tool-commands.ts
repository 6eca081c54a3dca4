// How each tool that makes a shell is started.

import type { ToolName } from "../../core/project/environment/providers/tools";
import { type Command, type Variables, without } from "../system/process";
import type { ShellSettings } from "./kinds";
import { execLine, quoted } from "./quoting";

interface ToolCommand {
  /** What a user would type to enter the shell. */
  readonly label: string;
  /** Where to get the tool. */
  readonly site: string;
  /** The variables that the tool sets. They identify the shell and, if possible, the state of its files. */
  readonly markers: RegExp;
  /** Matches a flake that uses the tool. The tool has to know the project's folder, which a pure evaluation hides. */
  readonly impureFlake?: RegExp;
  /** Runs `inner` in the shell of the folder `cwd`. `program` is the tool, as it was found on PATH. */
  readonly command: (program: string, cwd: string, settings: ShellSettings, inner: readonly string[]) => Command;
}

/**
 * devbox puts each word in double quotes, and runs `eval $DEVBOX_RUN_CMD` without quotes. That expands `$` and
 * backticks and collapses spaces, so all special characters are passed as escapes.
 */
function throughEval(inner: readonly string[]): string[] {
  const bytes = Buffer.from(`unset DEVBOX_RUN_CMD; ${execLine(inner)}`).toString("latin1");
  const escape = (char: string) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
  const line = bytes.replace(/[^\w./-]/g, escape);
  return ["bash", "-c", `. <(printf %b '${line}')`];
}

/**
 * flox runs the manifest's [profile] only with `-c`. With Bash it does so only if standard output is not a terminal,
 * and then sends the command through standard input. So both are kept as descriptors 7 and 8, and put back inside.
 */
function floxCommand(program: string, cwd: string, { env }: ShellSettings, inner: readonly string[]): Command {
  const restore = env.FLOX_SHELL === undefined ? "unset FLOX_SHELL" : `FLOX_SHELL=${quoted(env.FLOX_SHELL)}`;
  const line = `${restore} && ${execLine(inner)} <&7 >&8 7<&- 8>&-`;
  const args = ["-c", 'exec "$@" 7<&0 8>&1 >&2', "sh", program, "activate", "--dir", cwd, "-c", line];
  return { program: "/bin/sh", args, env: { ...env, FLOX_SHELL: "bash" } };
}

export const TOOL_COMMANDS: Record<ToolName, ToolCommand> = {
  devenv: {
    label: "devenv shell",
    site: "https://devenv.sh/getting-started/",
    markers: /^DEVENV_(ROOT|PROFILE)$/,
    impureFlake: /\bdevenv\.(lib|flakeModule|shells)\b/,
    command: (program, _, { offline }, inner) => ({
      program,
      args: [...(offline ? ["--offline"] : []), "shell", "--", ...inner],
    }),
  },
  devbox: {
    label: "devbox run",
    site: "https://www.jetify.com/devbox",
    markers: /^(DEVBOX_(PROJECT_ROOT|PATH_STACK)|__DEVBOX_SHELLENV_HASH_\w+)$/,
    command: (program, cwd, { pure, env }, inner) => ({
      program,
      args: ["run", "--config", cwd, ...(pure ? ["--pure"] : []), "--", ...throughEval(inner)],
      // If these variables say that the shell is already entered, devbox does not read its files again.
      env: without(env, /^(DEVBOX_PATH_STACK|__DEVBOX_\w+)$/),
    }),
  },
  flox: {
    label: "flox activate",
    site: "https://flox.dev/download/",
    markers: /^(FLOX_ENV(_DIRS)?|_FLOX_HOOK_DIFF)$/,
    command: floxCommand,
  },
};

/**
 * The variables that show that we were started inside a shell. An environment that is loaded from there lacks
 * everything that the outer shell has already set, so it cannot be reused anywhere else.
 */
export function outerShellOf(env: Variables): [string, string | undefined][] {
  const markers = [/^(IN_NIX_SHELL|DIRENV_DIR)$/, ...Object.values(TOOL_COMMANDS).map((it) => it.markers)];
  return Object.entries(env).filter(([name]) => markers.some((it) => it.test(name)));
}
