// What a native gem needs, and the pieces of which its override is written.

import { unique } from "../text/collections";

/**
 * What a gem needs beyond a compiler. In Nix text, `@{name}` is an attribute of nixpkgs and `@{major}` the gem's major
 * version. Script lines end in ";", so that they also work when put on one line.
 */
export interface Recipe {
  /** Completes "The gem …". */
  readonly needs: string;
  /** The attributes for its `gemConfig` entry. Without them, a gem that nixpkgs configures gets nixpkgs' entry. */
  readonly override?: readonly string[];
  /** The override is laid over nixpkgs' entry, which it calls `base`. */
  readonly extendsDefault?: boolean;
  /** How far the override is known to work: it has been built, or it rests on something that was not checked. */
  readonly standing?: "built" | "guess";
  /** The archive that `@{download}` stands for. `@{target}` is the system as Dart names it. */
  readonly download?: string;
  /** The first release of nixpkgs that has an entry for the gem. */
  readonly coveredFrom?: string;
  /** That entry is written for later releases of the gem. */
  readonly isDefaultForLater?: boolean;
  /** Why nixpkgs' entry breaks these releases, and the first release of nixpkgs that may have mended that. */
  readonly brokenDefault?: { readonly reason: string; readonly mayBeMendedFrom: string };
  /** It concerns the precompiled gem, not the source gem. */
  readonly isPrecompiled?: boolean;
  /** Its precompiled gem is the usual way out, and is known to be published. */
  readonly hasVariants?: boolean;
  /** The project builds and starts without it, or the need is not certain. */
  readonly isMinor?: boolean;
  /** A variable of the shell that serves as well. A risky one changes what the gem does. */
  readonly variable?: { readonly name: string; readonly value: string; readonly isRisky?: boolean };
  /** What a shell needs in which Bundler compiles the gem, and how any package that would serve is spelled. */
  readonly shell?: { readonly packages: readonly string[]; readonly pattern: RegExp; readonly needs?: string };
  /** The packages whose libraries it opens through FFI at run time. */
  readonly loads?: readonly string[];
  /** An older release, of it or of the gem that brings it in, that does without. */
  readonly older?: { readonly gem: string; readonly requirement: string; readonly update: readonly string[] };
}

/** The recipe for one range of a gem's releases. It serves offline, and for what a gem cannot tell of itself. */
export interface NativeGem extends Recipe {
  readonly gem: string;
  readonly versions?: string;
  readonly evidence: string;
}

export const PATCH_ELF = "nativeBuildInputs = @{lib.optional} @{stdenv.hostPlatform.isLinux} @{autoPatchelfHook};";

export const CXX_LIBRARY = "stdenv.cc.cc.lib";

/** These tools' hooks would take over the configure or build phase, where the gem's own script has to run them. */
const HOOKS_OFF = new Map([
  ["cmake", ["dontUseCmakeConfigure = true;"]],
  ["meson", ["dontUseMesonConfigure = true;"]],
  ["ninja", ["dontUseNinjaBuild = true;", "dontUseNinjaInstall = true;"]],
]);

function listBinding(name: string, attributes: readonly string[]): string[] {
  const items = unique(attributes).map((it) => `@{${it}}`);
  return items.length > 0 ? [`${name} = [ ${items.join(" ")} ];`] : [];
}

/** The attributes that give a build these packages. */
export function inputBindings(libraries: readonly string[], tools: readonly string[]): string[] {
  return [
    ...listBinding("nativeBuildInputs", tools),
    ...listBinding("buildInputs", libraries),
    ...unique(tools).flatMap((it) => HOOKS_OFF.get(it) ?? []),
  ];
}

export function scriptBinding(name: string, lines: readonly string[]): string {
  return `${name} = ''\n  ${lines.join("\n  ")}\n'';`;
}

export const RUST_SHELL = {
  packages: ["cargo", "rustc", "rustPlatform.bindgenHook"],
  pattern: /cargo|rust|fenix/i,
  needs: "has a Rust extension",
};

/** importCargoLock takes each crate's hash from the gem's own Cargo.lock, which lies at `lockfile` in the gem. */
export function rustBindings(lockfile: string, libraries: readonly string[] = [], tools: readonly string[] = []) {
  const folder = lockfile.split("/").slice(0, -1).join("/");
  const hooks = ["cargo", "rustc", "rustPlatform.cargoSetupHook", "rustPlatform.bindgenHook"];
  return [
    `cargoDeps = @{rustPlatform}.importCargoLock {
  lockFile = @{runCommand} "Cargo.lock" { } ''
    tar -xOf \${(@{buildRubyGem} { inherit (attrs) gemName version source; }).src} data.tar.gz | tar -xzO ${lockfile} > $out;
  '';
};`,
    ...(folder ? [`cargoRoot = "${folder}";`] : []),
    ...inputBindings(libraries, [...hooks, ...tools]),
    // From 26.11 the hook has crates link the system's libraries, in place of the copies that they carry.
    "dontCargoUseSystemLibs = true;",
    "dontBuild = false;",
    `preInstall = "export CARGO_HOME=$PWD/../.cargo";`,
  ];
}
