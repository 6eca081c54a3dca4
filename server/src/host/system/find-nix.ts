import { dirname, isAbsolute, join } from "node:path";
import { Failure } from "./failure";
import { homeFolder } from "./machine";
import { findPrograms } from "./process";

/** Turns flakes on for one command, whatever the user's nix.conf says. */
export const FLAKE_FEATURES = ["--extra-experimental-features", "nix-command flakes"];

/** An editor that is started from a dock does not have these on its PATH. */
function profiles(): string[] {
  return [join(homeFolder(), ".nix-profile/bin"), "/nix/var/nix/profiles/default/bin", "/run/current-system/sw/bin"];
}

/** Finds one of Nix's programs. `configured` is the user's path to `nix`. The others are in the same folder. */
export function findNix(name: string, configured?: string): string | undefined {
  if (!configured)
    return [name, ...profiles().map((folder) => join(folder, name))].flatMap((it) => findPrograms(it))[0];
  const [nix] = isAbsolute(configured) ? [configured] : findPrograms(configured);
  return nix && findPrograms(name === "nix" ? nix : join(dirname(nix), name))[0];
}

export function requireNix(name: string, configured?: string): string {
  const program = findNix(name, configured);
  if (program) return program;
  throw new Failure(
    configured
      ? `Nix is not installed at the configured path ${configured}: ${name} was not found there.`
      : `Nix is not installed, or ${name} is not on PATH. Get it from https://nixos.org/download/ (on Windows, inside WSL).`,
    { setting: "nixPath" },
  );
}

/** The last error in Nix's output. Nix prints its trace first and the cause last. */
export function lastErrorOf(output: string): string {
  const errors = [...output.matchAll(/^\s*error: *(\S.*)/gm)];
  return (errors.at(-1)?.[1] ?? output.trim().split("\n").at(-1) ?? "").slice(0, 300);
}
