import { basename, dirname, join } from "node:path";
import { Failure } from "../system/failure";
import { type Command, run, withTemporaryFolder } from "../system/process";
import { BuildFailure, type Watcher } from "./capture";
import { classicCommand, commandIn, isEnteredByNix, nixCommand } from "./command";
import { needsCallPackage, outputNames, readNix } from "./declared";
import { inputsOf } from "./inputs";
import { withPrelude } from "./prelude";
import type { Shell, ShellSettings } from "./shell";

const CALL_PACKAGE = "{ rubyOnNixFile }: (import <nixpkgs> { }).callPackage (/. + rubyOnNixFile) { }";

async function buildFile(file: string, settings: ShellSettings): Promise<Command> {
  if (basename(file) === "flake.nix")
    return nixCommand("build", [".", "--no-link", "--print-build-logs"], dirname(file), settings);
  const root = await readNix(file);
  const target = root && needsCallPackage(root) ? ["--argstr", "rubyOnNixFile", file, "--expr", CALL_PACKAGE] : [file];
  return classicCommand("nix-build", ["--no-out-link", ...target], dirname(file), settings);
}

/**
 * A bundle has no name that Nix could be given, so what holds it is built: the shell's inputs, without running the
 * hook, or else the package in the call's file.
 */
async function commandFor(
  shell: Shell | undefined,
  callFile: string | undefined,
  settings: ShellSettings,
  folder: string,
) {
  if (shell && shell.kind !== "ad hoc" && (!callFile || (await inputsOf(shell)).includes(callFile))) {
    const flake = shell.kind === "flake" ? await readNix(join(shell.folder, "flake.nix")) : undefined;
    if (flake && !["devShells", "devShell", "devenv"].some((output) => outputNames(flake, output)))
      return buildFile(join(shell.folder, "flake.nix"), settings);
    if (shell.kind === "file" && shell.file === "default.nix" && !shell.attribute)
      return buildFile(join(shell.folder, shell.file), settings);
    return commandIn(shell, isEnteredByNix(shell) ? withPrelude(settings, folder, ["exit 0"]) : settings, ["true"]);
  }
  if (!callFile) throw new Failure("No Nix file builds this project's gems.");
  return buildFile(callFile, settings);
}

export function buildBundle(
  shell: Shell | undefined,
  callFile: string | undefined,
  settings: ShellSettings,
  watcher: Watcher = {},
): Promise<void> {
  // One run then tells of every gem that fails, and not of the first alone.
  const env = { ...settings.env, NIX_CONFIG: `${settings.env.NIX_CONFIG ?? ""}\nkeep-going = true` };
  return withTemporaryFolder(async (folder) => {
    const { ok, output } = await run(await commandFor(shell, callFile, { ...settings, env }, folder), watcher);
    if (!ok) throw new BuildFailure("The bundle could not be built.", output);
  });
}
