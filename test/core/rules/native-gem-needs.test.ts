// Gems that no table names, read from a registry on loopback.
import { describe, expect, test } from "vitest";
import { read, scratch } from "../../support/files";
import { elf, extension, gem } from "../../support/gems";
import { evaluate } from "../../support/nix";
import { nixpkgsTree } from "../../support/nixpkgs-tree";
import { check, cli, has } from "../../support/programs";
import { digest, gemfile, lockfile, project } from "../../support/project";
import { registry } from "../../support/registry";
import { asFlake, changed, plainShell } from "./projects";

const rust = (name, files) => extension(`${name} 1.0`, 'require "rb_sys/mkmf"\n', { "ext/Cargo.toml": "", ...files });
const PROGRAM = { "exe/x86_64-linux/boost": elf(["libc.so.6"], { isProgram: true }) };

const server = await registry([
  extension("squeeze 1.0", 'require "mkmf"\nabort "no" unless have_library("snappy")\n'),
  extension("builder 1.0", 'find_executable("cmake") or abort\n'),
  extension("plain 1.0", 'have_header("zlib.h")\ncreate_makefile("plain")\n'),
  extension("fetcher 1.0", 'URI.open("https://example.org/a.tgz")\n'),
  extension("odd 1.0", 'have_library("obscure") or abort\n'),
  extension("nokogiri 1.0", 'have_library("xml2") or abort\n'),
  extension("odbc 1.0", 'have_library("odbc") or abort\n'),
  rust("oxide", { "Cargo.lock": "" }),
  rust("unlocked", {}),
  rust("forked", { "Cargo.lock": 'name = "a"\nversion = "1"\nsource = "git+https://example.org/a"\n' }),
  gem("salty 1.0 ffi", { files: { "lib/salty/api.rb": 'extend FFI::Library\nffi_lib "sodium"\n' } }),
  gem("boost 1.0", { executables: ["boost"] }),
  gem("boost 1.0-x86_64-linux", { executables: ["boost"], files: PROGRAM }),
  gem("linked 1.0-x86_64-linux", { files: { "lib/linked.so": elf(["libz.so.1"]) } }),
  "ffi 1.0",
  "pure 1.0",
]);
const options = { ...server.options, bundler: "2.3.15" };
const LINUX = ["--system", "x86_64-linux"];

const bundled = (gems, more = {}) => project(gems, { ...options, ...more });
const unbundled = (gems) => ({ Gemfile: gemfile(gems, server.url), "Gemfile.lock": lockfile(gems, options) });
const inShell = (gems, packages) => ({ ...plainShell(gems, packages), ...unbundled(gems) });
const wholeGems = () =>
  server.requests.filter(({ url, headers }) => url.startsWith("/gems/") && !headers.range).map(({ url }) => url);

async function findingsOf(files, args = [], env = {}) {
  const { findings } = await check(typeof files === "string" ? files : scratch(files), args, env);
  return findings.filter(({ rule }) => rule === "native-gem");
}

/** The project's folder after the chosen fix, which must leave no finding. */
async function fixed(files, title) {
  const folder = scratch(files);
  const run = await cli(folder, ["fix", "--choose", title, ...LINUX]);
  expect(run, run.output).toMatchObject({ status: 0, stdout: expect.stringContaining(title) });
  expect(await findingsOf(folder)).toEqual([]);
  return folder;
}

describe("in a bundle", () => {
  test.each([
    [["squeeze 1.0"], "compiles against snappy (ext/extconf.rb:2)", "buildInputs", /-snappy$/],
    [["builder 1.0"], "is built with cmake (ext/extconf.rb:1)", "dontUseCmakeConfigure", /^1$/],
    [["oxide 1.0"], "has a Rust extension (ext/extconf.rb:1)", "cargoDeps", /Cargo\.lock$/],
    [
      ["salty 1.0 ffi", "ffi 1.0"],
      "loads sodium through FFI (lib/salty/api.rb:2)",
      "ffiLibraryPath",
      /-libsodium\/lib$/,
    ],
  ])("%s %s, and gets its override", async (gems, text, attribute, value) => {
    const [name] = gems[0].split(" ");
    const files = bundled(gems.toSorted());
    expect(await findingsOf(files)).toMatchObject([{ severity: "warning", message: expect.stringContaining(text) }]);
    const folder = await fixed(files, `Add a gemConfig entry for ${name}`);
    const expression = `toString (builtins.head (import ./shell.nix).packages).gems.${name}.${attribute}`;
    if (has("nix-instantiate")) expect(await evaluate(folder, expression)).toMatch(value);
  });

  test.each([
    ["fetcher", "warning", "downloads a file while it is built (ext/extconf.rb:1)"],
    ["unlocked", "warning", "has no Cargo.lock"],
    ["forked", "warning", "has crates from git"],
    ["odd", "information", "compiles against obscure"],
  ])("%s is offered no override, since none would serve", async (name, severity, text) => {
    const [finding] = await findingsOf(bundled([`${name} 1.0`]));
    expect(finding).toMatchObject({ severity, message: expect.stringContaining(text) });
    expect(finding.fixes.join()).not.toContain("gemConfig");
  });

  test("only a gem that may have an unmet need is downloaded, and only once", async () => {
    const call = "gemConfig = defaultGemConfig // { builder = _: { }; };";
    const folder = scratch(bundled(["builder 1.0", "nokogiri 1.0", "plain 1.0", "pure 1.0", "squeeze 1.0"], { call }));
    const env = { XDG_CACHE_HOME: scratch() };
    server.requests.length = 0;
    const first = await findingsOf(folder, [], env);
    expect(first).toMatchObject([{ gems: ["squeeze"] }]);
    expect(wholeGems().sort()).toEqual(["/gems/plain-1.0.gem", "/gems/squeeze-1.0.gem"]);
    server.requests.length = 0;
    expect(await findingsOf(folder, [], env)).toEqual(first);
    expect(server.urls()).toEqual([]);
    expect(await findingsOf(folder, ["--offline"], env)).toEqual(first);
  });

  test("a gem in vendor/cache is read there", async () => {
    const { bytes } = server.gems.find(({ name }) => name === "squeeze");
    const files = { ...bundled(["squeeze 1.0"]), "vendor/cache/squeeze-1.0.gem": bytes };
    expect(await findingsOf(files, ["--offline"])).toMatchObject([{ gems: ["squeeze"] }]);
  });

  test("a kept gem's override gets the libraries that its ELF files need", async () => {
    const folder = scratch(bundled(["linked 1.0-x86_64-linux"], { platforms: ["x86_64-linux"] }));
    await cli(folder, ["fix", ...LINUX]);
    expect(await findingsOf(folder)).toMatchObject([{ message: expect.stringContaining("libz.so.1 (lib/linked.so)") }]);
    await cli(folder, ["fix", "--choose", "Add zlib", ...LINUX]);
    expect(read(folder, "shell.nix")).toContain("buildInputs = [ stdenv.cc.cc.lib zlib ];");
    expect(await findingsOf(folder)).toEqual([]);
  });
});

describe.skipIf(!has("bundle"))("a source gem that lacks its variants' program", () => {
  test("is not the first cure for the precompiled gem", async () => {
    const { findings } = await check(scratch(bundled(["boost 1.0-x86_64-linux"], { platforms: ["x86_64-linux"] })), []);
    expect(findings[0].fixes[0]).toContain("Keep the precompiled boost");
  });

  test("is reported where it is locked, and the variant takes its place", async () => {
    const files = bundled(["boost 1.0"]);
    expect((await findingsOf(files))[0].message).toContain("is missing exe/x86_64-linux/boost");
    expect(read(await fixed(files, "Keep the precompiled"), "Gemfile.lock")).toContain("boost (1.0-x86_64-linux)");
  });

  test("is replaced by init, which offline says that it could not", async () => {
    const online = scratch(unbundled(["boost 1.0"]));
    expect((await cli(online, ["init"])).stdout).toContain("Keep the precompiled boost");
    const gems = ["thruster 0.1.16"];
    const offline = scratch({ Gemfile: gemfile(gems), "Gemfile.lock": lockfile(gems, { checksums: digest }) });
    const run = await cli(offline, ["init", "--offline"]);
    expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining("this run is offline") });
    expect(read(offline, "shell.nix")).not.toContain("variant");
  });

  test("can be replaced under force_ruby_platform too", async () => {
    const files = { ...bundled(["boost 1.0"]), ".bundle/config": '---\nBUNDLE_FORCE_RUBY_PLATFORM: "true"\n' };
    expect(read(await fixed(files, "unset force_ruby_platform"), ".bundle/config")).not.toContain("FORCE");
  });
});

describe("where Bundler installs the gems", () => {
  const gems = ["squeeze 1.0"];
  const FLOX = ".flox/env/manifest.toml";

  test.each([
    ["shell.nix", inShell(gems, "pkgs.ruby")["shell.nix"], "pkgs.ruby pkgs.snappy pkgs.pkg-config"],
    ["devenv.nix", "{ pkgs, ... }: {\n  languages.ruby.enable = true;\n}\n", "pkgs.snappy"],
    ["devbox.json", '{ "packages": { "ruby": "3.3" } }\n', '"snappy"'],
    [FLOX, 'version = 1\n\n[install]\nruby.pkg-path = "ruby"\n', 'pkg-path = "snappy"'],
  ])("%s gets the package", async (name, text, added) => {
    expect(read(await fixed({ ...unbundled(gems), [name]: text }, "Add snappy"), name)).toContain(added);
  });

  test("what the shell has, and what only takes the network, is silent", async () => {
    expect(await findingsOf(inShell(["fetcher 1.0", "plain 1.0", ...gems], "pkgs.ruby pkgs.snappy"))).toEqual([]);
  });

  test.each([
    ["x86_64-linux", "LD_LIBRARY_PATH"],
    ["aarch64-darwin", "DYLD_FALLBACK_LIBRARY_PATH"],
  ])("on %s, a library that is opened through FFI goes into %s", async (system, variable) => {
    const files = inShell(["ffi 1.0", "salty 1.0 ffi"], "pkgs.ruby");
    const folder = scratch(changed(files, "shell.nix", "pkgs.ruby", "pkgs.ruby pkgs.libffi"));
    await cli(folder, ["fix", "--choose", variable, "--system", system]);
    expect(read(folder, "shell.nix")).toContain(`  ${variable} = pkgs.lib.makeLibraryPath [ pkgs.libsodium ];`);
  });
});

describe("a package that nixpkgs has renamed", () => {
  async function nameWrittenFor(files, env = {}) {
    const title = files["gemset.nix"] ? "Add a gemConfig entry" : "to the shell";
    const run = await cli(scratch(files), ["fix", "--diff", "--choose", title, ...LINUX], env);
    return /^\+.*(unixodbc)/im.exec(run.stdout)?.[1] ?? run.output;
  }

  test.each([
    ["nixos-25.11", "2026-01-10", "unixODBC"],
    ["nixos-26.05", "2026-07-01", "unixodbc"],
    ["nixos-unstable", "2026-01-10", "unixODBC"],
    ["nixos-unstable", "2026-09-01", "unixodbc"],
  ])("is written as %s of %s has it", async (ref, date, name) => {
    expect(await nameWrittenFor(asFlake(bundled(["odbc 1.0"]), { ref, date }))).toBe(name);
  });

  test.each([
    ["26.05", "unixodbc", "unixodbc"],
    ["26.05", "unixODBC", "unixODBC"],
    // On macOS, the folder unixODBC is also found as unixodbc.
    ["25.11", "unixODBC unixodbc", "unixODBC"],
  ])("is written as a %s on disk with the folders %s has it", async (release, folders, name) => {
    const packages = folders.split(" ").map((it) => [`pkgs/by-name/un/${it}/package.nix`, "{ }"]);
    const tree = scratch({ ...nixpkgsTree({ release, more: "  pkg-config = 1;\n" }), ...Object.fromEntries(packages) });
    for (const files of [bundled(["odbc 1.0"]), inShell(["odbc 1.0"], "pkgs.ruby")])
      expect(await nameWrittenFor(files, { NIX_PATH: `nixpkgs=${tree}` })).toBe(name);
  });
});
