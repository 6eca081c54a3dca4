import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { quoted } from "./command";
import type { ShellSettings } from "./shell";

/**
 * Settings under which some lines of Bash run once Nix has built everything, and before the shellHook. Nix offers
 * no such moment, but it hands over to a Bash script, and Bash reads BASH_ENV first. The script's name tells it
 * from any other: nix-shell calls it `rc`, and `nix develop` makes a temporary `nix-shell.XXXXXX`.
 */
export function withPrelude(settings: ShellSettings, folder: string, lines: readonly string[]): ShellSettings {
  const path = join(folder, "prelude");
  const own = settings.pure ? undefined : settings.env.BASH_ENV;
  const script = [
    "case $0 in */rc | */nix-shell.*)",
    "unset BASH_ENV RUBY_ON_NIX_PRELUDE",
    ...(own ? [`export BASH_ENV=${quoted(own)}`] : []),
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
