import { closeSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Layout } from "../project/layout";
import { projectConfigPath } from "../registry/settings";
import { withoutSettings } from "../syntax/bundler-config";
import { Failure } from "../system/failure";
import { findNix, FLAKE_FEATURES } from "../system/nix";
import { findPrograms, run, type Variables, without, withTemporaryFolder } from "../system/process";
import { readSource } from "../workspace/file-store";
import type { Task } from "./task";

/** nixpkgs' binstubs and wrappedRuby pin a frozen Gemfile in the store, and no variable of ours can undo that. */
function isWrapped(path: string): boolean {
  const head = Buffer.alloc(2 ** 16);
  try {
    const descriptor = openSync(path, "r");
    readSync(descriptor, head);
    closeSync(descriptor);
  } catch {
    return false;
  }
  return head.includes("BUNDLE_FROZEN") || head.includes("gemfile-and-lockfile");
}

export function findUnwrapped(name: string): string | undefined {
  return findPrograms(name).find((path) => !isWrapped(path));
}

/** Ours, less what a Nix shell or `bundle exec` has put there. */
export function bundlerEnvironment({ gemfile }: Layout): Variables {
  const env = without(process.env, /^(BUNDLE_(FROZEN|DEPLOYMENT|BIN_PATH|LOCKFILE)|BUNDLER_.*|RUBYOPT)$/);
  return { ...env, BUNDLE_GEMFILE: gemfile, BUNDLE_VERSION: "system" };
}

/** Builds nixpkgs' Bundler, which works while the project's own shell does not. `ruby` is an attribute of nixpkgs. */
async function bundlerFromNix(task: Task, ruby: string): Promise<string> {
  const [nixBuild, nix] = [findNix("nix-build", task.nixPath), findNix("nix", task.nixPath)];
  if (!nixBuild || !nix) {
    throw new Failure(
      "This needs Bundler, but neither an unwrapped bundle nor Nix is on PATH. Install one, or set the path to Bundler.",
    );
  }
  task.progress("Getting Bundler from Nix");
  const choose = `pkgs: pkgs.bundler.override { ruby = pkgs.${ruby}; }`;
  const flake = `(${choose}) (builtins.getFlake "nixpkgs").legacyPackages.\${builtins.currentSystem}`;
  const attempts = [
    {
      program: nixBuild,
      args: [
        "--no-out-link",
        ...(task.offline ? ["--option", "substitute", "false"] : []),
        "--expr",
        `(${choose}) (import <nixpkgs> { })`,
      ],
    },
    ...(task.offline
      ? []
      : [{ program: nix, args: [...FLAKE_FEATURES, "build", "--no-link", "--json", "--impure", "--expr", flake] }]),
  ];
  let words = "";
  for (const attempt of attempts) {
    const { ok, stdout, output } = await run(attempt, { signal: task.signal });
    const folder = /"out":"([^"]+)"/.exec(stdout)?.[1] ?? stdout.trim();
    if (ok) return join(folder, "bin", "bundle");
    words += output;
  }
  throw new Failure(`No unwrapped Bundler is on PATH, and Nix could not supply one:\n${words.trim()}`);
}

/** Runs `bundle` in the project. It throws with Bundler's own words. */
export type Bundler = (args: readonly string[], env?: Variables) => Promise<void>;

/** `ruby` asks for Bundler from Nix, on that Ruby, even where another is at hand. */
export async function findBundler(task: Task, ruby?: string): Promise<Bundler> {
  const { layout, bundlerPath, signal } = task;
  const configured = bundlerPath ? findPrograms(bundlerPath)[0] : undefined;
  if (bundlerPath && !configured)
    throw new Failure(`The path to Bundler is set to ${bundlerPath}, but no program is there.`);
  const local = configured ?? (ruby ? undefined : findUnwrapped("bundle"));
  const program = local ?? (await bundlerFromNix(task, ruby ?? layout.calls[0]?.ruby.attribute ?? "ruby"));
  return (args, extra) =>
    withTemporaryFolder(async (folder) => {
      // The project's settings outrank the environment, so a frozen project is thawed in a copy of them.
      const config = readSource(projectConfigPath(layout.root));
      if (config)
        writeFileSync(
          join(folder, "config"),
          withoutSettings(config, ["BUNDLE_FROZEN", "BUNDLE_DEPLOYMENT", "BUNDLE_GEMFILE"]),
        );
      const env = {
        ...bundlerEnvironment(layout),
        BUNDLE_APP_CONFIG: folder,
        BUNDLE_FROZEN: "false",
        BUNDLE_DEPLOYMENT: "false",
        ...extra,
      };
      const all = [...args, ...(task.offline ? ["--local"] : [])];
      task.progress(`Running bundle ${all.join(" ")}`);
      const { ok, output } = await run({ program, args: all, cwd: layout.root, env }, { signal });
      if (!ok)
        throw new Failure(
          `"bundle ${all.join(" ")}" failed${task.offline ? " offline" : ""}, and no file was changed. Bundler says:\n${output.trim()}`,
        );
    });
}
