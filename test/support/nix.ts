import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT, scratch } from "./files";
import { must } from "./programs";

/** A small stand-in for nixpkgs, which downloads, installs and links gems for real. */
export const NIXPKGS = join(ROOT, "test/fixtures/nixpkgs");

/** The environment for a real Nix with a store of its own, and no way to a public host. */
export function privateNix() {
  const flakes = [{ from: { type: "indirect", id: "nixpkgs" }, to: { type: "path", path: NIXPKGS } }];
  const folder = scratch({ "registry.json": JSON.stringify({ version: 2, flakes }) });
  // nix-shell puts its bash's folder first on PATH, so that must hold nothing else.
  symlinkSync("/bin/bash", join(folder, "bash"));
  const env = {
    NIX_STORE_DIR: join(folder, "store"),
    NIX_STATE_DIR: join(folder, "state"),
    NIX_LOG_DIR: join(folder, "log"),
    NIX_CONF_DIR: folder,
    NIX_PATH: `nixpkgs=${NIXPKGS}`,
    NIX_BUILD_SHELL: join(folder, "bash"),
    NIX_CONFIG: `substituters =\nbuild-users-group =\nsandbox = false\ndownload-attempts = 1\nflake-registry = ${folder}/registry.json`,
  };
  // If two runs of Nix create its database at the same moment, one of them fails with "database is busy".
  spawnSync("nix-store", ["--init"], { env: { ...process.env, ...env } });
  return env;
}

/** The value of a Nix expression, as real Nix has it. */
export async function evaluate(cwd, expression, env = privateNix()) {
  return JSON.parse(
    await must("nix-instantiate", ["--eval", "--strict", "--json", "--expr", expression], { cwd, env }),
  );
}

/** A gemset's value. Paths are given as text, so that Nix does not copy them. */
export function evaluateGemset(path, env = privateNix()) {
  const plain = `let plain = v: if builtins.isPath v then toString v else if builtins.isAttrs v then builtins.mapAttrs (_: plain) v else if builtins.isList v then map plain v else v; in plain`;
  return evaluate(ROOT, `(${plain}) (import (/. + ${JSON.stringify(path)}))`, env);
}
