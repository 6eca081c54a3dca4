import { basename, dirname, join } from "node:path";
import { Failure } from "../system/failure";
import type { Command } from "../system/process";
import { withTemporaryFolder } from "../system/temporary";
import { BuildFailure, type BuildObserver } from "./capture";
import { classicCommand, commandIn, isEnteredByNix, nixCommand } from "./command-line";
import { inputsOf } from "./inputs";
import type { Shell, ShellSettings } from "./kinds";
import { runLogged } from "./nix-logs";
import { declaresShell, needsCallPackage, readNix } from "./nix-outputs";
import { withPrelude } from "./prelude";

const CALL_PACKAGE = "{ rubyOnNixFile }: (import <nixpkgs> { }).callPackage (/. + rubyOnNixFile) { }";

async function buildFile(file: string, settings: ShellSettings): Promise<Command> {
  if (basename(file) === "flake.nix") return nixCommand("build", [".", "--no-link"], dirname(file), settings);
  const root = await readNix(file);
  const target = root && needsCallPackage(root) ? ["--argstr", "rubyOnNixFile", file, "--expr", CALL_PACKAGE] : [file];
  return classicCommand("nix-build", ["--no-out-link", ...target], dirname(file), settings);
}

/** Builds the shell's inputs, without running its hook. If the shell comes from a package, builds that package. */
async function buildShell(shell: Shell, settings: ShellSettings, folder: string): Promise<Command> {
  const flake = shell.kind === "flake" ? await readNix(join(shell.folder, "flake.nix")) : undefined;
  if (flake && !declaresShell(flake)) return buildFile(join(shell.folder, "flake.nix"), settings);
  if (shell.kind === "file" && shell.file === "default.nix" && !shell.attribute)
    return buildFile(join(shell.folder, shell.file), settings);
  return commandIn(shell, isEnteredByNix(shell) ? withPrelude(settings, folder, ["exit 0"]) : settings, ["true"]);
}

/** Makes Nix continue after a failed build, so that one run reports every gem that fails. */
export function keepingOn(settings: ShellSettings): ShellSettings {
  return { ...settings, env: { ...settings.env, NIX_CONFIG: `${settings.env.NIX_CONFIG ?? ""}\nkeep-going = true` } };
}

/**
 * A bundle has no name to pass to Nix, so this builds what contains it: the shell, and the package in each call's file
 * that the shell does not read.
 */
export function buildBundle(
  shell: Shell | undefined,
  callFiles: readonly string[],
  given: ShellSettings,
  observer: BuildObserver = {},
): Promise<void> {
  const settings = { ...keepingOn(given), isLogged: true };
  return withTemporaryFolder(async (folder) => {
    const inputs = shell ? await inputsOf(shell) : [];
    const apart = callFiles.filter((file) => !inputs.includes(file));
    const commands = await Promise.all(apart.map((file) => buildFile(file, settings)));
    if (shell && inputs.length > 0 && (callFiles.length === 0 || apart.length < callFiles.length))
      commands.unshift(await buildShell(shell, settings, folder));
    if (commands.length === 0) throw new Failure("No Nix file builds this project's gems.");
    for (const command of commands) {
      const { ok, output } = await runLogged(command, observer);
      if (!ok) throw new BuildFailure("The bundle could not be built.", output);
    }
  });
}
