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
  readonly brokenDefault?: BrokenDefault;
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

/** nixpkgs' entry does not work for these releases of the gem. The other fields are releases of nixpkgs. */
export interface BrokenDefault {
  readonly reason: string;
  /** The first one that is known to have the problem. By default, all that have an entry. */
  readonly brokenFrom?: string;
  /** The first one that may have fixed it, and the first one that certainly has. */
  readonly mayBeMendedFrom?: string;
  readonly mendedFrom?: string;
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

/** The attribute of a gem's override that lists the folders of the libraries that it opens. */
export const FFI_PATH = "ffiLibraryPath";

export function libraryPathOf(packages: readonly string[]): string {
  const items = unique(packages).map((it) => `@{${it}}`);
  return `@{lib.makeLibraryPath} [ ${items.join(" ")} ]`;
}

/**
 * The attributes that make a gem find the libraries that it opens through FFI, however it spells or computes their
 * names. Each release of ffi tries the system's spellings of a name with `DynamicLibrary.open`, which is made to look in
 * these packages first. A BEGIN block at the end of a file runs before the rest, and moves no line or magic comment.
 */
export function ffiBindings(packages: readonly string[], hook = "postInstall"): string[] {
  return [
    `${FFI_PATH} = ${libraryPathOf(packages)};`,
    scriptBinding(hook, [
      "echo 'BEGIN {",
      '  require "ffi";',
      "  FFI::DynamicLibrary.singleton_class.prepend(Module.new do",
      "    def open(name, flags)",
      `      paths = "'$${FFI_PATH}'".split(":").map { |dir| "#{dir}/#{name}" };`,
      "      super(paths.find { |path| File.file?(path) } || name, flags);",
      "    end;",
      "  end);",
      "}' > $TMPDIR/ffi.rb;",
      `find $out -type f -name '*.rb' -exec grep -qw ffi_lib {} ';' -print0 |`,
      `  xargs -0r sed -i "\\$r $TMPDIR/ffi.rb";`,
    ]),
  ];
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
