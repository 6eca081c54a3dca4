import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, scratch, writeFiles } from "../support/files";
import { NIXPKGS, privateNix } from "../support/nix";
import { cli, commitAll, has } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";
import { AWKWARD } from "../support/shells";
import { TRIAL_GEMS, verifyReport } from "../support/trials";

const server = await registry(TRIAL_GEMS);
const env = { ...privateNix(), XDG_CACHE_HOME: scratch() };
const verify = (files, args = [], more = {}) => verifyReport(files, ["--offline", ...args], { ...env, ...more });

function bundle(gems = ["dashed-name 1.0"]) {
  const { "shell.nix": _, ...files } = project(gems, { ...server.options, bundler: "2.3.15" });
  return files;
}

const app = (gem, more = "", gems = [`${gem} 1.0`]) => ({
  ...bundle(gems),
  "default.nix": `with import <nixpkgs> { };\nbundlerApp {\n  pname = "${gem}";\n  gemdir = ./.;\n  exes = [ "${gem}" ];\n  ${more}\n}\n`,
});

const GEMS_NIX = '{ pkgs }:\npkgs.bundlerEnv {\n  name = "gems";\n  gemdir = ./.;\n}\n';
const SHELL_NIX =
  '{ pkgs ? import <nixpkgs> { } }:\nlet gems = import ./gems.nix { inherit pkgs; }; in\npkgs.mkShell { packages = [ gems gems.wrappedRuby ]; FROM_SHELL = "1"; }\n';
const DEFAULT_NIX = "{ pkgs ? import <nixpkgs> { } }:\nimport ./package.nix { inherit pkgs; }\n";

/** A package whose program "blog" runs app.rb from the store. `build` is more Bash for its builder. */
const packageNix = (build = "") => `{ pkgs }:
let gems = import ./gems.nix { inherit pkgs; }; in
pkgs.runCommand "blog" { } ''
  mkdir -p $out/bin; cp \${./app.rb} $out/app.rb
  printf '#!/bin/sh\\nexec \${gems.wrappedRuby}/bin/ruby -rbundler/setup %s "$@"\\n' $out/app.rb > $out/bin/blog
  chmod +x $out/bin/blog
  ${build}
''
`;

const packaged = (code = 'require "dashed/name"', more = {}) => ({
  ...bundle(),
  "gems.nix": GEMS_NIX,
  "package.nix": packageNix(),
  "app.rb": `${code}\n`,
  ...more,
});
const wired = (code = undefined, more = {}) =>
  packaged(code, { "shell.nix": SHELL_NIX, "default.nix": DEFAULT_NIX, ...more });

const flake = (outputs) => `{
  inputs.nixpkgs.url = "path:${NIXPKGS}";
  outputs = { self, nixpkgs }: let each = f: builtins.mapAttrs (_: f) nixpkgs.legacyPackages; in { ${outputs} };
}\n`;
const OURS = "import ./package.nix { inherit pkgs; }";
const OTHER = 'pkgs.runCommand "other" { } "mkdir $out"';

async function committed(files) {
  const folder = scratch(files);
  await commitAll(folder);
  return folder;
}

const canRun = has("nix-shell", "ruby", "bundle", "git");

describe.skipIf(!canRun)("a bundlerApp", () => {
  test("is built and its gem loaded, and fix --verify adds what it lacks", async () => {
    const folder = scratch(app("sums"));
    const broken = await verify(folder);
    expect(broken).toMatchObject({ status: 1, marks: ["error dropped-default-gem sums"] });
    expect(broken.verified).toMatchObject({ kind: "package", name: "default.nix", depth: "package" });
    const fixed = await cli(folder, ["fix", "--verify"], env);
    expect(fixed.status, fixed.output).toBe(0);
    expect(fixed.stdout).toMatch(/Add matrix[^]*and 1 gem loaded\. No command was run\.\n.*--run 'sums --help'/);
    expect(fixed.stdout).not.toMatch(/works|summed/);
    const ran = await verify(folder, ["--run", '[ "$(sums)" = summed ]']);
    expect(ran).toMatchObject({ status: 0, stderr: expect.stringContaining("The package in default.nix works") });
  });

  test("loads its gem with what its wrapper sets, and does not run the program", async () => {
    const wrap = `postBuild = ''
      mv $out/bin/picky $out/bin/.picky
      printf '#!/bin/sh\\nPICKY=1 exec %s "$@"\\n' $out/bin/.picky > $out/bin/picky; chmod +x $out/bin/picky
    '';`;
    const MARK = join(scratch(), "mark");
    const TMPDIR = writeFiles(join(scratch(), "a space"), { keep: "" });
    expect(await verify(app("picky"))).toMatchObject({ status: 1, marks: ["error failed-load picky"] });
    for (const more of [{ MARK }, { MARK, TMPDIR }])
      expect(await verify(app("picky", wrap), [], more)).toMatchObject({
        status: 0,
        stderr: expect.stringContaining("and 1 gem loaded"),
      });
    expect(existsSync(MARK)).toBe(false);
  });

  test("fails if Bundler does not start in its executable", async () => {
    const files = app("picky");
    const run = await verify({ ...files, Gemfile: `${files.Gemfile}raise "not today"\n` });
    expect(run).toMatchObject({ status: 1, marks: ["error failed-package"] });
    expect(run.findings[0].message).toContain("not today");
  });
});

describe.skipIf(!canRun)("verify --package", () => {
  test("builds the package in place of the shell, and leaves no link", async () => {
    const folder = writeFiles(join(scratch(), AWKWARD), wired());
    expect((await verify(folder)).verified).toMatchObject({ kind: "shell", name: "shell.nix" });
    const run = await verify(folder, ["--package"]);
    expect(run).toMatchObject({ status: 0, verified: { depth: "package", suggestedCommand: "blog --help" } });
    expect(run.stderr).toMatch(/^The package in default.nix builds\. No command was run\./);
    expect(readdirSync(folder)).not.toContain("result");
  });

  test("gives the command the package and a state folder, and nothing of a shell", async () => {
    const NOTE = join(scratch(), "note");
    const stored = `${env.NIX_STORE_DIR}/${"a".repeat(32)}-vips`;
    const inShell = {
      IN_NIX_SHELL: "impure",
      PATH: `${stored}/bin:${process.env.PATH}`,
      VIPS_DIR: stored,
      LD_LIBRARY_PATH: "/nowhere",
      GEM_HOME: "/nowhere",
    };
    const line = `blog && [ -f $RUBY_ON_NIX_PACKAGE/app.rb ] && touch $STATE_DIRECTORY/db && env >$NOTE`;
    const run = await verify(wired(), ["--package", "--run", line], { ...inShell, NOTE, MINE: "kept" });
    expect(run).toMatchObject({ status: 0, verified: { depth: "command" } });
    const seen = read("/", NOTE);
    expect(seen).toContain("MINE=kept");
    expect(seen).not.toMatch(/FROM_SHELL|-vips|nowhere/);
    expect(existsSync(/^STATE_DIRECTORY=(.*)/m.exec(seen)[1])).toBe(false);
  });

  test("keeps a state folder that is set", async () => {
    const STATE_DIRECTORY = scratch();
    await verify(wired(), ["--package", "--run", "touch $STATE_DIRECTORY/db"], { STATE_DIRECTORY });
    expect(readdirSync(STATE_DIRECTORY)).toEqual(["db"]);
  });

  test("names its programs if the command is not found", async () => {
    const { findings } = await verify(wired(), ["--package", "--run", "blgo"]);
    expect(findings[0].message).toContain("The package has blog.");
  });

  test("explains a write into the store", async () => {
    const asUser = process.getuid() === 0 ? "setpriv --bounding-set -dac_override --inh-caps -dac_override" : "";
    const run = await verify(wired('Dir.mkdir("#{__dir__}/tmp")'), ["--package", "--run", `${asUser} blog`]);
    expect(run).toMatchObject({ status: 1, marks: ["error write-to-store"], verified: { depth: "package" } });
    expect(run.findings[0]).toMatchObject({ file: "package.nix", message: expect.stringContaining("tmp in blog") });
  });

  test("reports a build that fails, and runs no command", async () => {
    const files = wired(undefined, { "package.nix": packageNix("echo no assets; exit 1") });
    const run = await verify(files, ["--package", "--run", "true"]);
    expect(run).toMatchObject({ status: 1, marks: ["error failed-package"], verified: { depth: null, command: null } });
    expect(run.findings[0].message).toMatch(/The cause was not recognised[^]*no assets/);
    expect(run.findings[0].message).not.toMatch(/pop_var_context|log lines|nix log/);
  });

  test.each([
    ["its program", {}, ["--run", "blog"], "works"],
    ["its build", { "package.nix": packageNix("$out/bin/blog") }, [], "builds"],
  ])("fix --verify adds a library that %s requires", async (_, more, args, word) => {
    const run = await cli(scratch(wired('require "matrix"', more)), ["fix", "--verify", "--package", ...args], env);
    expect(run.status, run.output).toBe(0);
    expect(run.stdout).toMatch(new RegExp(`Add matrix[^]*The package in default.nix ${word}`));
  });

  test.each([
    ["no package", { "default.nix": "with import <nixpkgs> { }; mkShell { }" }, "has no package"],
    ["a set without one", { "default.nix": "{ }" }, "has nothing to build"],
    ["several", { "flake.nix": flake(`packages = each (pkgs: { a = ${OTHER}; b = ${OTHER}; });`) }, "flake.nix#b"],
  ])("fails with %s", async (_, files, text) => {
    const run = await verify({ ...bundle(), ...files }, ["--package"]);
    expect(run).toMatchObject({ status: 1, output: expect.stringContaining(text) });
  });
});

describe.skipIf(!canRun)("which package is built", () => {
  const SHELL = "devShells = each (pkgs: { default = pkgs.mkShell { packages = [ pkgs.ruby ]; }; });";

  test.each([
    ["default.nix", [], { "default.nix": DEFAULT_NIX }],
    ["default.nix", [], { "default.nix": packageNix() }, "package.nix"],
    ["flake.nix", [], { "flake.nix": flake(`packages = each (pkgs: { default = ${OURS}; });`) }],
    ["flake.nix#blog", ["--package"], { "flake.nix": flake(`${SHELL} packages = each (pkgs: { blog = ${OURS}; });`) }],
    ["package.nix", ["--package"], { "flake.nix": flake(SHELL) }],
    ["package.nix", ["--package"], { "flake.nix": flake(`packages = each (pkgs: { default = ${OTHER}; });`) }],
    ["package.nix", ["--package"], { "default.nix": `with import <nixpkgs> { }; ${OTHER}` }],
    [
      "default.nix#blog",
      ["--package"],
      { "default.nix": `with import <nixpkgs> { }; { blog = ${OURS}; shell = mkShell { }; }` },
    ],
    [
      "flake.nix#b",
      ["--package", "--shell", "flake.nix#b"],
      { "flake.nix": flake(`packages = each (pkgs: { a = ${OTHER}; b = ${OURS}; });`) },
    ],
  ])("%s, with %j (%#)", async (name, args, more, removed = "") => {
    const files = Object.entries(packaged(undefined, more)).filter(([file]) => file !== removed);
    const run = await verify(await committed(Object.fromEntries(files)), [...args, "--run", "blog"]);
    expect(run, run.output).toMatchObject({ status: 0, verified: { kind: "package", name, depth: "command" } });
  });

  test("a package.nix beside a flake sees only what git tracks", async () => {
    const files = { "flake.nix": flake(SHELL), "package.nix": packageNix("cp -r ${./.} $out/source") };
    const folder = await committed(packaged(undefined, { ...files, ".gitignore": "master.key\n", "master.key": "k" }));
    const line = "cd $RUBY_ON_NIX_PACKAGE/source && [ -f app.rb ] && [ ! -e master.key ]";
    expect(await verify(folder, ["--package", "--run", line])).toMatchObject({ status: 0 });
  });

  test("a package is not listed as a shell, but can be named as one", async () => {
    const folder = scratch(packaged(undefined, { "default.nix": DEFAULT_NIX }));
    expect((await cli(folder, ["shell", "--list"], env)).stdout).toBe("");
    expect((await verify(folder, ["--shell", "default.nix"])).verified).toMatchObject({ kind: "shell" });
  });
});
