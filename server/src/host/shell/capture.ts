import { existsSync, readFileSync, rmdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { hasNixError } from "../../core/explain/log";
import { Failure } from "../system/failure";
import { withTemporaryFolder } from "../system/temporary";
import { commandIn, isEnteredByNix } from "./command-line";
import type { Shell, ShellSettings } from "./kinds";
import { runLogged } from "./nix-logs";
import { removeNixTemporary, withPrelude } from "./prelude";
import { quoted } from "./quoting";

/** Nix, or a tool that runs it, failed. The log is for `explainLog`. */
export class BuildFailure extends Failure {
  constructor(
    message: string,
    readonly log: string,
  ) {
    super(message);
  }
}

export interface BuildObserver {
  readonly signal?: AbortSignal;
  readonly onOutput?: (text: string) => void;
  /** Everything is built, and the shellHook has not returned yet. It is called at most once. */
  readonly onHook?: () => void;
  /** The hook has run for a long time. It may be installing gems, so the user decides whether to stop it. */
  readonly onSlowHook?: (message: string) => void;
}

export type ShellVariables = Readonly<Record<string, string>>;

const DUMPER = "ruby-on-nix-dump";
const POLL_MS = 200;
const SLOW_HOOK_MS = 20_000;
const SLOW_HOOK =
  "The shell is built, but its shellHook has not returned. If it starts a server or waits for input, move that line into a script or a task.";

/**
 * Stops the script just before it would replace itself with another program, and records the command. An `exec` that
 * only redirects, or that runs in a subshell, does return, so it is allowed. The `exec` that starts our dumper is
 * allowed too, since by then the hook has returned.
 */
function execTrap(notePath: string): string[] {
  const onCommand = `case $BASH_SUBSHELL$BASH_COMMAND in
    *${DUMPER}* | "0exec "[0-9]*[\\<\\>]* | "0exec "[\\<\\>\\&{]*) ;;
    "0exec "*) printf %s "$BASH_COMMAND" >${quoted(notePath)}; exit 1 ;;
  esac`;
  return ["set -T", `trap ${quoted(onCommand)} DEBUG`];
}

/** Returns a function that stops watching. */
function watchHook(marker: string, { onHook, onSlowHook }: BuildObserver): () => void {
  let timer = setInterval(() => {
    if (!existsSync(marker)) return;
    clearInterval(timer);
    timer = setTimeout(() => onSlowHook?.(SLOW_HOOK), SLOW_HOOK_MS);
    onHook?.();
  }, POLL_MS);
  return () => clearTimeout(timer);
}

function parseDump(text: string): ShellVariables {
  const pairs = text.split("\0").filter((pair) => pair.indexOf("=") > 0);
  return Object.fromEntries(pairs.map((it) => [it.slice(0, it.indexOf("=")), it.slice(it.indexOf("=") + 1)]));
}

/** `nix develop` leaves a folder behind on each run. This removes it, unless the hook has put something in it. */
function removeBuildTop({ NIX_BUILD_TOP: folder }: ShellVariables, { env }: ShellSettings): void {
  try {
    if (folder && folder !== env.NIX_BUILD_TOP && /^nix-shell\.\w{6}$/.test(basename(folder))) rmdirSync(folder);
  } catch {
    // It is not empty, or gone already.
  }
}

/** All variables inside the shell, after its hook. They go through a private file, which no output can disturb. */
export function capture(shell: Shell, settings: ShellSettings, observer: BuildObserver = {}): Promise<ShellVariables> {
  return withTemporaryFolder(async (folder) => {
    const at = (name: string) => join(folder, name);
    const dump = `{ env -0 || /usr/bin/env -0; } >${quoted(at("partial"))} && : >${quoted(at("done"))}\n`;
    writeFileSync(at(DUMPER), dump);
    const prelude = [`: >${quoted(at("hook"))}`, ...(isEnteredByNix(shell) ? execTrap(at("exec")) : [])];
    const command = commandIn(shell, withPrelude({ ...settings, isLogged: true }, folder, prelude), [
      "bash",
      at(DUMPER),
    ]);
    const { ok, output } = await runLogged(command, observer)
      .finally(watchHook(at("hook"), observer))
      .finally(() => removeNixTemporary(folder));
    if (existsSync(at("exec"))) {
      const line = readFileSync(at("exec"), "utf8").slice(0, 200);
      throw new Failure(
        `The shell cannot be loaded, because its shellHook never returns: it ends in "${line}". Move that line into a script or a task.`,
        { detail: `Or run it only on a terminal: if [ -t 0 ]; then ${line}; fi` },
      );
    }
    // direnv continues after `use nix` has failed, with none of the shell's variables.
    const hasDirenvFailed = shell.kind === "direnv" && hasNixError(output);
    if (!existsSync(at("done")) || hasDirenvFailed) {
      const hasExited = isEnteredByNix(shell) ? existsSync(at("hook")) : ok && !hasDirenvFailed;
      const message = hasExited
        ? "The shell cannot be loaded, because its shellHook ended the shell instead of returning."
        : "The shell could not be built.";
      throw new BuildFailure(message, output);
    }
    const environment = parseDump(readFileSync(at("partial"), "utf8"));
    removeBuildTop(environment, settings);
    return environment;
  });
}
