import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { ancestorsOf } from "../../core/project/discovery/files";
import { BuildFailure } from "../../host/shell/capture";
import { ENTERED, entryCommand, innerCommand, type ShellTarget } from "../../host/shell/enter";
import { applyDifference } from "../../host/shell/env-difference";
import { adHocShell, findShells, shellFolderOf } from "../../host/shell/find";
import { nameOf, type Shell, type ShellSettings } from "../../host/shell/kinds";
import { loadShell } from "../../host/shell/load";
import { removeNixTemporary } from "../../host/shell/prelude";
import { releaseShells } from "../../host/shell/profile";
import { causeOf, Failure } from "../../host/system/failure";
import type { Command as Process } from "../../host/system/process";
import { withTemporaryFolder } from "../../host/system/temporary";
import { defineCommand, UsageError } from "../arguments";
import { complain, forwardOutput, say } from "../output";
import { requireFolder } from "../selection";
import { chooseShell, SHELL_OPTIONS, shellSettingsOfFlags } from "../shell-options";
import { explainFailure } from "./explain";

const MAX_LOG = 2 ** 22;

/** Runs a program on our terminal. With `listen`, its standard error is piped to us, and ours is its descriptor 3. */
function attach({ program, args, cwd, env }: Process, listen?: (text: string) => void): Promise<number> {
  const child = spawn(program, args, { cwd, env, stdio: listen ? [0, 1, "pipe", 2] : "inherit" });
  child.stderr?.setEncoding("utf8").on("data", (text: string) => listen?.(text));
  // The terminal also sends Ctrl-C to the child, which may keep running.
  process.on("SIGINT", () => undefined);
  for (const signal of ["SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  return new Promise((done, fail) => {
    child.on("error", (error) => fail(new Failure(`${program} could not be started: ${causeOf(error)}.`)));
    child.on("close", (code, signal) => done(code ?? 128 + (signal ? constants.signals[signal] : 0)));
    // A daemon that an .envrc started may hold the pipe open for ever.
    child.on("exit", () => setTimeout(() => child.stderr?.destroy(), 300).unref());
  });
}

function enter(shell: Shell, settings: ShellSettings, target: ShellTarget): Promise<number> {
  return withTemporaryFolder(async (folder) => {
    let log = "";
    const status = await attach(entryCommand(shell, settings, target, folder), (text) => {
      forwardOutput(text);
      log = (log + text).slice(-MAX_LOG);
    });
    removeNixTemporary(folder);
    if (status === 0 || existsSync(join(folder, ENTERED))) return status;
    throw new BuildFailure("The shell could not be built.", log);
  });
}

async function enterCached(shell: Shell, settings: ShellSettings, target: ShellTarget, signal: AbortSignal) {
  const { difference } = await loadShell(shell, settings, {
    signal,
    onOutput: forwardOutput,
    warn: complain,
    onSlowHook: complain,
  });
  const [program, ...args] = innerCommand(target);
  return attach({ program, args, cwd: target.cwd, env: applyDifference(difference, settings.env) });
}

export const shellCommand = defineCommand({
  summary: "Enter the project's Nix shell",
  usage: "shell [DIR]",
  maxPositionals: 1,
  options: {
    run: { type: "string", value: "COMMAND", help: "Run a line of Bash, and pass on its output and exit status" },
    list: { type: "boolean", help: "List the folder's shells" },
    gem: { type: "string", multiple: true, value: "NAME", help: "Use an ad hoc shell with Ruby and this gem" },
    cached: { type: "boolean", help: "Reuse the environment while its files are unchanged" },
    release: {
      type: "boolean",
      help: "Remove the cached environments, so that Nix's garbage collection can free their space",
    },
    ...SHELL_OPTIONS,
  },
  async run({ values, positionals }, signal) {
    const cwd = requireFolder(positionals[0] ?? ".");
    const folder = shellFolderOf(cwd, ancestorsOf(cwd).find((it) => existsSync(join(it, ".git"))) ?? cwd);
    const settings = shellSettingsOfFlags(values);
    if (values.gem && values.shell !== undefined) throw new UsageError("--gem and --shell cannot be used together.");
    if (values.release) {
      say(
        releaseShells(folder)
          ? "Released the cached environments. Nix's next garbage collection frees their space."
          : "There are no cached environments to release.",
      );
      return 0;
    }
    if (values.list) {
      const { shells, others } = await findShells(folder, settings);
      [...shells, ...others].map(nameOf).forEach(say);
      return 0;
    }
    const chosen = await (values.gem
      ? adHocShell(folder, values.gem, settings)
      : chooseShell(folder, values.shell, settings));
    const target = values.run === undefined ? { login: process.env.SHELL || "bash", cwd } : { run: values.run, cwd };
    try {
      return await (values.cached ? enterCached(chosen, settings, target, signal) : enter(chosen, settings, target));
    } catch (error) {
      if (error instanceof BuildFailure && !signal.aborted)
        await explainFailure(folder, error.log, signal, settings.nixPath);
      throw error;
    }
  },
});
