import { rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { readSource } from "../system/disk";
import type { ShellSettings } from "./kinds";
import { quoted } from "./quoting";

/**
 * `nix develop` writes the current folder between single quotes without escaping it, so a name such as "it's" breaks
 * its script. Bash has not read that script yet, so this fixes it in place.
 */
const FIX_QUOTES = String.raw`case $0:$(pwd -P) in */nix-shell.*:*\'*) (
  script=$(<"$0") raw=$(pwd -P)/outputs escape="'\\''"
  escaped=${"$"}{raw//\'/"$escape"}
  printf '%s\n' "${"$"}{script//"$raw"/"$escaped"}" >"$0"
) esac`;

/** The file in which the prelude records nix-shell's temporary folder. */
export const NIX_TEMPORARY = "nix-temporary";

/** Since Nix 2.26, nix-shell removes its temporary folder in a trap, which our `exec` skips. */
export function removeNixTemporary(folder: string): void {
  const path = readSource(join(folder, NIX_TEMPORARY))?.text ?? "";
  try {
    if (/^nix-shell-[\d-]+$/.test(basename(path))) rmSync(path, { recursive: true, force: true });
  } catch {
    // A program in the shell has made something there read-only.
  }
}

/**
 * Returns settings that run `lines` of Bash after Nix has built everything, and before the shellHook. Nix has no option
 * for this, but it starts a Bash script, and Bash reads BASH_ENV first. That script is recognised by its name:
 * nix-shell calls it `rc`, and `nix develop` makes a temporary `nix-shell.XXXXXX`.
 */
export function withPrelude(settings: ShellSettings, folder: string, lines: readonly string[]): ShellSettings {
  const path = join(folder, "prelude");
  const own = settings.pure ? undefined : settings.env.BASH_ENV;
  const script = [
    "case $0 in */rc | */nix-shell.*)",
    "unset BASH_ENV RUBY_ON_NIX_PRELUDE",
    ...(own ? [`export BASH_ENV=${quoted(own)}`] : []),
    `case $0 in */nix-shell-*/rc) printf %s "\${0%/rc}" >${quoted(join(folder, NIX_TEMPORARY))} ;; esac`,
    FIX_QUOTES,
    ...lines,
    "esac",
  ];
  writeFileSync(path, `${script.join("\n")}\n`, { mode: 0o600 });
  return {
    ...settings,
    // Bash expands BASH_ENV, so a path with a `$` in it has to go through a second variable.
    env: { ...settings.env, BASH_ENV: "$RUBY_ON_NIX_PRELUDE", RUBY_ON_NIX_PRELUDE: path },
    keep: [...(settings.keep ?? []), "BASH_ENV", "RUBY_ON_NIX_PRELUDE"],
  };
}
