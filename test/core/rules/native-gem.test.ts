import { expect, test } from "vitest";
import { isKnownNativeGem, NATIVE_GEMS } from "../../../server/src/core/ruby/native-gems";
import { applyFix } from "../../../server/src/host/actions/fixing/apply-fix";
import { runAction } from "../../../server/src/host/actions/plans/run-action";
import { read, scratch, writeFiles } from "../../support/files";
import { open, verdicts } from "../../support/findings";
import { evaluate } from "../../support/nix";
import { cli, has } from "../../support/programs";
import { base32, digest, project } from "../../support/project";
import { serve } from "../../support/registry";
import { checkFixes, found } from "./fix-check";
import { asFlake, changed, plainShell, served } from "./projects";

const RULE = "native-gem";
const DROPPED = { call: "gemConfig = { };" };

test.each([
  ["sass-embedded 1.60.0", "SASS_EMBEDDED"],
  ["sass-embedded 1.77.0", "DART_SASS"],
  ["pg 1.5.9", "buildFlags"],
  ["mysql2 0.5.6", "buildInputs"],
  ["sqlite3 1.4.4", "buildInputs"],
  ["sqlite3 2.1.0", "buildFlags"],
  ["nokogiri 1.16.0", "buildFlags"],
  ["libv8-node 18.19.0.0", "postPatch"],
  ["tailwindcss-ruby 3.4.17", "postPatch"],
  ["tailwindcss-ruby 4.1.0", "postPatch"],
  ["rdkafka 0.19.0", "RDKAFKA_EXT_PATH"],
  ["mimemagic 0.4.3", "FREEDESKTOP_MIME_TYPES_PATH"],
  ["ruby-magic 0.6.0", "buildInputs"],
  ["static_holmes 0.7.11", "buildInputs"],
  ["wasmtime 20.0.0 rb_sys", "cargoDeps"],
  ["mrml 1.4.1", "cargoRoot"],
  ["duckdb 1.2.0", "buildInputs"],
  ["wkhtmltopdf-binary 0.12.6", "postInstall"],
  ["tailwindcss-rails 2.7.0", "postPatch"],
  ["sass-embedded 1.100.0", "postPatch"],
  ["ruby-vips 2.2.0", "version"],
  ["mini_racer 0.16.0", "version"],
])("the override for %s evaluates, and sets %s", async (gem, attribute) => {
  const name = gem.split(" ")[0];
  const base = project([gem, "rb_sys 0.9.0"], DROPPED);
  const files = changed(
    base,
    "shell.nix",
    "with import <nixpkgs> { };",
    "let pkgs = import <nixpkgs> { }; inherit (pkgs) bundlerEnv mkShell; in",
  );
  const fixed = (await checkFixes(files, RULE, { only: "gemConfig" }))[`Add a gemConfig entry for ${name}`];
  writeFiles(fixed.folder, { "shell.nix": fixed["shell.nix"].replace(/hash of [^"]+/g, base32(digest(""))) });
  const value = `toString (builtins.head (import ./shell.nix).packages).gems.${name}.${attribute}`;
  if (has("nix-instantiate"))
    expect(await evaluate(fixed.folder, `builtins.stringLength (${value})`)).toBeGreaterThan(0);
});

test.skipIf(!has("nix-instantiate")).each([
  ["x86_64-linux", /-wkhtmltopdf\/bin\/wkhtmltopdf/],
  ["aarch64-darwin", /^(?!.*-wkhtmltopdf\/).*gunzip/s],
])("on %s, wkhtmltopdf-binary gets a program that exists there", async (system, script) => {
  const files = project(["wkhtmltopdf-binary 0.12.6"]);
  const forSystem = changed(files, "shell.nix", "<nixpkgs> { }", `<nixpkgs> { system = "${system}"; }`);
  const [{ folder }] = Object.values(await checkFixes(forSystem, RULE));
  const gem = "(builtins.head (import ./shell.nix).packages).gems.wkhtmltopdf-binary";
  expect(await evaluate(folder, `${gem}.postInstall`)).toMatch(script);
});

test("a new gemConfig keeps the defaults, in the flake's own indentation", async () => {
  const [fixed] = Object.values(await checkFixes(asFlake(project(["rdkafka 0.19.0"])), RULE));
  const lines = [
    "gemConfig = pkgs.defaultGemConfig // {",
    '  rdkafka = attrs: { RDKAFKA_EXT_PATH = "${pkgs.rdkafka}"; };',
    "};",
  ];
  expect(fixed["flake.nix"]).toContain(lines.map((line) => `${" ".repeat(12)}${line}\n`).join(""));
});

test("pg is built against the PostgreSQL that the shell has", async () => {
  const files = changed(project(["pg 1.5.9"], DROPPED), "shell.nix", "[ gems", "[ postgresql_16 gems");
  expect(Object.values(await checkFixes(files, RULE))[0]["shell.nix"]).toContain("${postgresql_16.pg_config or");
});

test("what nixpkgs covers is silent, unless the pinned release is too old for that", async () => {
  const files = project(["pg 1.5.9", "sass-embedded 1.77.0"]);
  expect(await verdicts(files)).toEqual([]);
  expect(await found(asFlake(files, { ref: "nixos-23.05" }), RULE)).toEqual(["warning sass-embedded"]);
});

test.each([
  ["tailwindcss-ruby 4.1.0", "TAILWINDCSS_INSTALL_DIR", '"${tailwindcss_4}/bin"'],
  ["litestream 0.14.0", "LITESTREAM_INSTALL_DIR", '"${litestream}/bin"'],
  ["skylight 6.0.0", "SKYLIGHT_DISABLE_AGENT", '"true"'],
  ["ffi-libarchive 1.1.0", "LD_LIBRARY_PATH", "lib.makeLibraryPath [ libarchive ]"],
])("for %s the shell can set %s", async (gem, name, value) => {
  expect((await checkFixes(project([gem]), RULE, { only: name }))[`Set ${name} in the shell`]["shell.nix"]).toContain(
    `${name} = ${value};`,
  );
});

test("a precompiled sorbet-static is patched", async () => {
  const base = project(["sorbet-static 0.5.1-x86_64-linux"], { platforms: ["x86_64-linux"] });
  const files = changed(base, "gemset.nix", "platforms = [];", 'platform = "x86_64-linux";');
  expect(Object.values(await checkFixes(files, RULE))[0]["shell.nix"]).toContain("autoPatchelfHook");
});

test.skipIf(!has("bundle"))("Jekyll can be pinned to the release that does without sass-embedded", async () => {
  const files = await served(["jekyll 4.3.3 sass-embedded", "sass-embedded 1.60.0"], ["jekyll 4.2.2"]);
  const fixed = (await checkFixes(files, RULE, { online: true }))[
    "Pin jekyll to ~> 4.2.2, which does not have this problem"
  ];
  expect(fixed["gemset.nix"]).not.toContain("sass-embedded");
});

test("the hash of a download is computed, and offline nothing is written", async () => {
  const { url } = await serve((request, response) => response.end(request.url));
  const { root, workspace, projects, findings } = await open(project(["sass-embedded 1.60.0"]));
  const [fix] = findings[0].fixes;
  const downloads = fix.action.downloads.map((it) => ({ ...it, url: url + new URL(it.url).pathname }));
  const apply = (offline) =>
    runAction({ workspace, offline, signal: new AbortController().signal }, projects[0].layout, (task) =>
      applyFix(task, { ...fix, action: { ...fix.action, downloads } }),
    );
  await expect(apply(true)).rejects.toThrow("offline");
  expect(read(root, "shell.nix")).not.toContain("gemConfig");
  await apply(false);
  const hashes = downloads.map((it) => `sha256 = "${base32(digest(new URL(it.url).pathname))}"`);
  expect(read(root, "shell.nix").match(/sha256 = "[^"]*"/g)).toEqual(hashes);
});

test.each([
  ["pg 1.5.9", "packages = [ pkgs.ruby pkgs.postgresql pkgs.pkg-config ];"],
  ["ruby-vips 2.2.0", "LD_LIBRARY_PATH = pkgs.lib.makeLibraryPath [ pkgs.vips pkgs.glib ];"],
  ["ruby-vips 2.2.2", "LD_LIBRARY_PATH = pkgs.lib.makeLibraryPath [ pkgs.vips ];"],
])("a shell in which Bundler installs %s gets the library", async (gem, text) => {
  expect(Object.values(await checkFixes(plainShell([gem], "pkgs.ruby"), RULE))[0]["shell.nix"]).toContain(text);
});

test.each([
  ["has the library", plainShell(["pg 1.5.9"], "pkgs.ruby pkgs.libpq")],
  ["takes a precompiled gem", plainShell(["pg 1.6.0", "pg 1.6.0-x86_64-linux"], "pkgs.ruby")],
  ["has the network", plainShell(["libv8-node 18.19.0.0"], "pkgs.ruby")],
  ["takes the gem from nixpkgs", plainShell(["pg 1.5.9"], "(pkgs.ruby.withPackages (p: with p; [ pg ]))")],
])("a plain shell that %s has no finding", async (_, files) => expect(await verdicts(files)).toEqual([]));

test("rows are told by version, and each has its evidence", () => {
  expect(["0.23.10", "1.1.5"].map((it) => isKnownNativeGem("commonmarker", it))).toEqual([false, true]);
  expect(NATIVE_GEMS.filter(({ evidence }) => !evidence)).toEqual([]);
});

test("a library in a list that the shell imports counts", async () => {
  const files = changed(
    plainShell(["pg 1.5.9"], "pkgs.ruby"),
    "shell.nix",
    "ruby ]",
    "ruby ] ++ import ./libs.nix pkgs",
  );
  expect(await verdicts({ ...files, "libs.nix": "pkgs: [ pkgs.postgresql ]" })).toEqual([]);
  expect(await verdicts({ ...files, "libs.nix": "pkgs: [ pkgs.git ]" })).toEqual(["warning native-gem pg"]);
});

test("LD_LIBRARY_PATH is a guess, which a plain fix leaves to the user", async () => {
  const files = project(["ffi-libarchive 1.1.0"]);
  const root = scratch(files);
  await cli(root, ["fix", "--offline"]);
  expect(read(root, "shell.nix")).not.toContain("LD_LIBRARY_PATH");
  await cli(root, ["fix", "--offline", "--choose", "LD_LIBRARY_PATH"]);
  expect(read(root, "shell.nix")).toContain("LD_LIBRARY_PATH");
});

test("an override that was never built is left to the user, and one that was is applied", async () => {
  const kindsOf = async (gem) => {
    const { findings } = await open(asFlake(project([gem]), { ref: "nixos-26.05", date: "2026-08-01" }));
    return findings.flatMap(({ fixes }) =>
      fixes.filter(({ title }) => title.includes("gemConfig")).map((it) => it.kind),
    );
  };
  expect(await kindsOf("static_holmes 0.7.11")).toEqual(["optional"]);
  expect(await kindsOf("sass-embedded 1.100.0")).toEqual(["safe"]);
});
