import { join } from "node:path";
import type { Pin } from "../../../core/project/environment/pin";
import { findNix, FLAKE_FEATURES } from "../../system/find-nix";
import { run } from "../../system/process";
import type { Task } from "../plans/task";

type Source = NonNullable<Pin["source"]>;

/** Nix expressions that turn the string `source` into the folder of nixpkgs. */
export const FETCHERS = {
  tree: "builtins.fetchTree (builtins.fromJSON source)",
  tarball: "builtins.fetchTarball source",
  channel: "<nixpkgs>",
};

/** Whether Nix has it without a download. */
export function isLocal(source: Source): boolean {
  // A channel is a folder, unless the search path names a URL or a flake for it.
  if (source.kind === "channel") return !/(https?|channel|flake):/.test(process.env.NIX_PATH ?? "");
  return /^file:|"type":"path"|"url":"file:/.test(source.value);
}

/** A flake that is not locked yet will get the latest commit of its branch. */
export function sourceOfPin({ source, branch }: Pin): Source | undefined {
  const value = `https://github.com/NixOS/nixpkgs/archive/nixos-${branch}.tar.gz`;
  return source ?? (branch ? { kind: "tarball", value } : undefined);
}

/** The expression that fetches a pin's nixpkgs, if it is available. Without a pin, the user's channel is used. */
function fetcherFor({ offline, draft }: Task, pin: Pin | undefined, source: Source): string | undefined {
  const isOnDisk = !!pin?.tree && !!draft.nixpkgsTree?.(pin.tree);
  return !offline || isOnDisk || isLocal(source) ? FETCHERS[source.kind] : undefined;
}

/**
 * Builds nixpkgs' Bundler on one of its Rubies. It evaluates none of the project's code, so it works even if the
 * project's shell is broken. Returns the program, or Nix's output. "registry" uses the flake registry's nixpkgs.
 */
export async function bundlerFromNix(task: Task, pin: Pin | "registry" | undefined, ruby: string) {
  const program = findNix("nix-build", task.nixPath);
  const source = (typeof pin === "object" && sourceOfPin(pin)) || ({ kind: "channel", value: "" } as const);
  const registry = task.offline ? undefined : 'builtins.getFlake "nixpkgs"';
  const fetcher = pin === "registry" ? registry : fetcherFor(task, pin, source);
  if (!program || !fetcher) return { output: "" };
  task.progress("Getting Bundler from Nix");
  // nixpkgs keeps a removed Ruby as an alias that throws.
  const expression = `{ source, ruby }: let
    pkgs = import (${fetcher}) { config = { }; overlays = [ ]; };
    isThere = pkgs ? \${ruby} && (builtins.tryEval pkgs.\${ruby}.outPath).success;
  in pkgs.bundler.override { ruby = if isThere then pkgs.\${ruby} else pkgs.ruby; }`;
  const limits = task.offline
    ? ["--option", "substitute", "false", "--max-jobs", "0"]
    : ["--option", "download-attempts", "2"];
  const values = ["--argstr", "source", source.value, "--argstr", "ruby", ruby];
  const args = [...FLAKE_FEATURES, ...limits, "--no-out-link", ...values, "--expr", expression];
  const { ok, stdout, output } = await run({ program, args, cwd: task.layout.root }, { signal: task.signal });
  return ok ? { program: join(stdout.trim(), "bin", "bundle"), output: "" } : { output: output.trim() };
}
