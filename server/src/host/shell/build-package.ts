import { join } from "node:path";
import { printKey, printString } from "../../core/nix/print";
import { relativePath } from "../../core/project/discovery/files";
import { unique } from "../../core/text/collections";
import { listFolder, realPath } from "../system/disk";
import { FLAKE_FEATURES } from "../system/find-nix";
import type { Command } from "../system/process";
import { BuildFailure, type BuildObserver } from "./capture";
import { classicCommand, nixCommand } from "./command-line";
import type { ShellSettings } from "./kinds";
import { runLogged } from "./nix-logs";
import { needsCallPackage, readNix } from "./nix-outputs";
import { type Package, packageNameOf } from "./package-files";

/** What a file is given if it waits for `callPackage`. */
export interface PackageInputs {
  /** A Nix expression that turns the string `source` into the folder of nixpkgs, and that string. */
  readonly nixpkgs: { readonly fetcher: string; readonly source: string };
  /** The repository of a flake. A file that was written for a flake counts on seeing only what git tracks. */
  readonly repository?: string;
}

/** The user's `--arg` and `--argstr` reach the file too. */
function callPackageExpression(path: string, { nixpkgs, repository }: PackageInputs): string {
  const file = repository
    ? `builtins.fetchGit { url = ${printString(repository)}; shallow = true; } + ${printString(`/${relativePath(repository, path)}`)}`
    : `/. + ${printString(path)}`;
  return `{ ... }@args: let
    source = ${printString(nixpkgs.source)};
    file = ${file};
    value = import file;
    own = builtins.intersectAttrs (builtins.functionArgs value) args;
  in if builtins.isFunction value then (import (${nixpkgs.fetcher}) { }).callPackage file own else value`;
}

async function commandFor(
  { folder, file, attribute }: Package,
  link: string,
  settings: ShellSettings,
  inputs: PackageInputs,
): Promise<Command> {
  if (file === "flake.nix") {
    const target = attribute ? `.#${encodeURIComponent(printKey(attribute))}` : ".";
    return nixCommand("build", [target, "--no-write-lock-file", "--out-link", link], folder, settings);
  }
  const path = join(folder, file);
  const root = await readNix(path);
  const isCalled = (root && needsCallPackage(root)) || (file === "package.nix" && inputs.repository);
  const value = isCalled ? [...FLAKE_FEATURES, "--expr", callPackageExpression(path, inputs)] : [path];
  const target = [...value, ...(attribute ? ["-A", attribute] : [])];
  return classicCommand("nix-build", ["--out-link", link, ...target], folder, settings);
}

/** Returns the package's store paths. Links in `folder`, which must be empty, keep them from garbage collection. */
export async function buildPackage(
  target: Package,
  { folder, settings, inputs }: { folder: string; settings: ShellSettings; inputs: PackageInputs },
  observer: BuildObserver,
): Promise<string[]> {
  const command = await commandFor(target, join(folder, "result"), { ...settings, isLogged: true }, inputs);
  const { ok, output } = await runLogged(command, observer);
  if (!ok) throw new BuildFailure("The package could not be built.", output);
  const paths = unique(listFolder(folder).map((name) => realPath(join(folder, name))));
  // nix-build succeeds on a set that has no derivation.
  if (paths.length === 0) throw new BuildFailure(`${packageNameOf(target)} has nothing to build.`, "");
  return paths;
}
