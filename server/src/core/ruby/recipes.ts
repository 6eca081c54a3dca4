// What a native gem needs, and helpers to write its override.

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
  /** The override extends nixpkgs' entry, which it calls `base`. */
  readonly extendsDefault?: boolean;
  /** "built" if the override has been tested in a build, "guess" if it relies on something that was not checked. */
  readonly confidence?: "built" | "guess";
  /** The archive that `@{download}` stands for. `@{target}` is the system as Dart names it. */
  readonly download?: string;
  /** The first release of nixpkgs that has an entry for the gem. */
  readonly coveredFrom?: string;
  /** That entry is written for later releases of the gem. */
  readonly isDefaultForLater?: boolean;
  /** Why nixpkgs' entry breaks these releases, and the first release of nixpkgs that may have fixed that. */
  readonly brokenDefault?: { readonly reason: string; readonly mayBeMendedFrom: string };
  /** It concerns the precompiled gem, not the source gem. */
  readonly isPrecompiled?: boolean;
  /** The usual fix is to use its precompiled gem, which is known to be published. */
  readonly hasVariants?: boolean;
  /** The project builds and starts without it, or the need is not certain. */
  readonly isMinor?: boolean;
  /** An environment variable that also meets the need. A risky one changes what the gem does. */
  readonly variable?: { readonly name: string; readonly value: string; readonly isRisky?: boolean };
  /** The packages that a shell needs for Bundler to compile the gem. `pattern` matches any suitable package. */
  readonly shell?: { readonly packages: readonly string[]; readonly pattern: RegExp; readonly needs?: string };
  /** The packages whose libraries it opens through FFI at run time. */
  readonly loads?: readonly string[];
  /** An older release without this need, either of this gem or of the gem that depends on it. */
  readonly older?: { readonly gem: string; readonly requirement: string; readonly update: readonly string[] };
}

/** The recipe for a range of a gem's releases. Used offline, and for needs that the gem's files do not show. */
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

/** importCargoLock takes each crate's hash from the gem's own Cargo.lock. `lockfile` is its path in the gem. */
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
    // From 26.11 the hook makes crates link to the system's libraries instead of their own copies.
    "dontCargoUseSystemLibs = true;",
    "dontBuild = false;",
    `preInstall = "export CARGO_HOME=$PWD/../.cargo";`,
  ];
}
