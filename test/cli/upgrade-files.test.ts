// How `upgrade` edits each kind of file. No gem changes here, so neither Bundler nor a registry is needed.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { asFlake, changed, withLines, withRuby } from "../core/rules/projects";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { privateNix } from "../support/nix";
import { check, cli, commitAll, exec, has, must } from "../support/programs";
import { base32, digest, project } from "../support/project";

const on = (attribute) => project([], { call: attribute && `ruby = ${attribute};` });
const pinned = (files, source) => changed(files, "shell.nix", "<nixpkgs>", `(${source})`);
const url = (ref) => `https://github.com/NixOS/nixpkgs/archive/${ref}.tar.gz`;
const atRelease = (files, release) => pinned(files, `fetchTarball "${url(`nixos-${release}`)}"`);
const plain = (name, text) => {
  const { Gemfile, "Gemfile.lock": lockfile } = project([]);
  return { Gemfile, "Gemfile.lock": lockfile, [name]: text };
};

async function upgrade(files, args, env = {}) {
  const root = typeof files === "string" ? files : scratch(files);
  const result = await cli(root, ["upgrade", ...args], env);
  return { ...result, root, files: snapshot(root) };
}

const toRuby = (files, ruby = "3.4") => upgrade(files, ["--offline", "--ruby", ruby]);

describe("the Ruby", () => {
  test.each([
    ['ruby "~> 3.3.0"', "3.4", 'ruby "~> 3.4.0"'],
    ["ruby('~> 3.3') # why", "4.0", "ruby('~> 4.0') # why"],
    ['ruby ">= 3.1", "< 3.4"', "3.4", 'ruby ">= 3.1", "< 3.5"'],
    ['ruby ">= 3.1"', "3.4", 'ruby ">= 3.1"'],
    ['ruby ">= 3.3"', "3.2", 'ruby ">= 3.2.0"'],
    ['ruby "3.3.8"', "3.4", 'ruby "~> 3.4.0"'],
    ['ruby "3.3.8"', "3.4.7", 'ruby "3.4.7"'],
    ['ruby file: ".ruby-version"', "3.4", 'ruby "~> 3.4.0"'],
    ['ruby file: ".ruby-version"', "3.4.7", 'ruby file: ".ruby-version"'],
  ])("%s, for %s, becomes %s", async (line, ruby, expected) => {
    const { files } = await toRuby({ ...withLines(on("ruby_3_3"), line), ".ruby-version": "3.3.8\n" }, ruby);
    expect(files.Gemfile).toBe(withLines(on(), expected).Gemfile);
  });

  test.each([
    [".ruby-version", "ruby-3.3.8@shop\r\n", "ruby-3.4.9@shop\r\n"],
    [".ruby-version", "3.3.0-p0", "3.4.9"],
    [".tool-versions", "nodejs 3.3.8\nruby   3.3.8 # ours\n", "nodejs 3.3.8\nruby   3.4.9 # ours\n"],
    ["mise.toml", '[tools]\nruby = "3.3"\n', '[tools]\nruby = "3.4"\n'],
    [".ruby-version", "system\n", "system\n"],
  ])("%s with %j", async (name, before, after) => {
    expect((await toRuby({ ...on("ruby_3_3"), [name]: before })).files[name]).toBe(after);
  });

  test.each([
    [
      "shell.nix",
      "{ ruby_3_3, mkShell }:\n# ruby_3_3 is old\nmkShell { packages = [ ruby_3_3 ]; }",
      "{ ruby_3_4, mkShell }:\n# ruby_3_3 is old\nmkShell { packages = [ ruby_3_4 ]; }",
    ],
    [
      "shell.nix",
      'with import <nixpkgs> { };\nmkShell { packages = [ ruby_3_3 rubyPackages_3_3.pry ]; A = "${ruby_3_3}"; }',
      'with import <nixpkgs> { };\nmkShell { packages = [ ruby_3_4 rubyPackages_3_4.pry ]; A = "${ruby_3_4}"; }',
    ],
    [
      "shell.nix",
      "with import <nixpkgs> { };\nmkShell { packages = [ ruby ]; }",
      "with import <nixpkgs> { };\nmkShell { packages = [ ruby_3_4 ]; }",
    ],
    [
      "devenv.nix",
      '{ languages.ruby = { enable = true; version = "3.3.8"; }; }',
      '{ languages.ruby = { enable = true; version = "3.4.9"; }; }',
    ],
    [
      "devenv.nix",
      "{ pkgs, ... }: { languages.ruby = { enable = true; package = pkgs.ruby_3_3; }; }",
      "{ pkgs, ... }: { languages.ruby = { enable = true; package = pkgs.ruby_3_4; }; }",
    ],
    ["devbox.json", '{ "packages": ["ruby@3.3", "git@2"] }', '{ "packages": ["ruby@3.4", "git@2"] }'],
    [
      ".flox/env/manifest.toml",
      'version = 1\n[install]\nruby.pkg-path = "ruby_3_3"\n',
      'version = 1\n[install]\nruby.pkg-path = "ruby_3_4"\n',
    ],
  ])("%s: %s", async (name, before, after) => {
    const done = await toRuby(plain(name, before));
    expect([done.status, done.files[name]], done.output).toEqual([0, after]);
  });

  test("a call without a Ruby gets one, and so does the shell beside it", async () => {
    const { files } = await toRuby(changed(on(), "shell.nix", "gems.wrappedRuby", "ruby"), "4.0");
    expect(files["shell.nix"]).toMatch(/ruby = ruby_4_0;[^]*\[ gems ruby_4_0 \]/);
  });

  test("the Ruby that a bundle hands on follows its call, and keeps its name", async () => {
    const files = (attribute) => changed(on(attribute), "shell.nix", "gems.wrappedRuby", "gems.ruby");
    expect(await toRuby(files("ruby"), "4.0")).toMatchObject({ status: 0, files: files("ruby_4_0") });
  });

  test("another use of the parameter `ruby` is pointed out", async () => {
    const { "shell.nix": _, ...files } = on();
    const text = (rest) =>
      `{ bundlerEnv, ruby, stdenv }:\nlet gems = bundlerEnv { name = "a"; inherit ruby; gemdir = ./.; };\nin stdenv.mkDerivation { buildInputs = [ gems ${rest} ]; }`;
    const [used, unused] = await Promise.all(["ruby", ""].map((it) => toRuby({ ...files, "package.nix": text(it) })));
    expect(used.output).toContain("package.nix:3 still uses the default Ruby");
    expect(unused.output).not.toContain("still uses");
  });

  test.each([
    ["3.3.8", "3.4.9"],
    ["3.4.7", "3.4.7"],
  ])("a Gemfile stays exact where the provider names the patch level: %s becomes %s", async (before, after) => {
    const files = (version) =>
      withLines(
        plain("devenv.nix", `{ languages.ruby = { enable = true; version = "${version}"; }; }`),
        `ruby "${version}"`,
      );
    expect(await toRuby(files(before))).toMatchObject({ status: 0, files: files(after) });
  });

  test("the folder's own shell is upgraded, and not a project with a gemset below it", async () => {
    const below = Object.fromEntries(Object.entries(on("ruby_3_3")).map(([name, text]) => [`docs/${name}`, text]));
    const files = (version) => ({ ...plain("devbox.json", `{ "packages": ["ruby@${version}"] }`), ...below });
    expect(await toRuby(files("3.3"))).toMatchObject({ status: 0, files: files("3.4") });
  });

  test("a gemset that no known call builds has no Ruby to change", async () => {
    const { "shell.nix": _, ...files } = on();
    expect(await toRuby(files)).toMatchObject({ status: 1, stderr: expect.stringContaining("was not found") });
  });

  test("a Ruby that is computed is left to the user, and the run fails", async () => {
    const done = await toRuby(withRuby(on("import ./pick.nix"), "~> 3.3.0"));
    expect(done).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/The Ruby in shell\.nix:\d+ cannot be changed/),
    });
  });

  test.each([
    ["flake.lock does not parse", changed(asFlake(on(), { ref: "nixos-26.05" }), "flake.lock", /}$/, ",}")],
    ["--ruby 4.0 --nixpkgs 26.11", atRelease(on("ruby_3_3"), "24.11")],
    ["Fix that before you upgrade", changed(on("ruby_3_3"), "Gemfile.lock", /^/, "<<<<<<< a\n=======\n>>>>>>> b\n")],
    [
      "tool.gemspec requires Ruby < 4",
      {
        ...withLines(on("ruby_3_3"), "gemspec"),
        "tool.gemspec": 'Gem::Specification.new do |s|\n  s.name = "tool"\n  s.required_ruby_version = "< 4"\nend\n',
      },
    ],
  ])("changes nothing, and says %s", async (words, files) => {
    expect(await toRuby(files, "4.0")).toMatchObject({ status: 1, files, stderr: expect.stringContaining(words) });
  });
});

describe("nixpkgs", () => {
  const [REV, HASH] = ["b".repeat(40), digest("nixpkgs")];
  const narHash = `sha256-${Buffer.from(HASH, "hex").toString("base64")}`;
  const original = { owner: "NixOS", ref: "nixos-26.11", repo: "nixpkgs", type: "github" };
  const locked = { lastModified: 1796000000, narHash, owner: "NixOS", repo: "nixpkgs", rev: REV, type: "github" };

  /** In place of Nix, which would ask GitHub. */
  async function withNix(
    files,
    script = `echo '${JSON.stringify({ original, locked: { __final: true, ...locked } })}'`,
  ) {
    const folder = scratch({ nix: `#!/bin/sh\necho "$@" > "$0.args"\n${script}\n` });
    chmodSync(join(folder, "nix"), 0o755);
    const done = await upgrade(files, ["--nixpkgs", "26.11", "--nix", join(folder, "nix"), "--system", "x86_64-linux"]);
    return { ...done, asked: snapshot(folder)["nix.args"]?.trim().split(" ").at(-1) };
  }

  test("check tells the Ruby, the packages and the systems that the release lacks", async () => {
    const files = {
      ...changed(atRelease(on("ruby_3_3"), "24.11"), "shell.nix", "[ gems", "[ nodejs_18 gems"),
      Rakefile: 'require "csv"\n',
    };
    const { findings } = await check(scratch(files), ["--offline", "--nixpkgs", "26.11", "--system", "x86_64-darwin"]);
    expect(findings.map(({ message }) => message).sort()).toEqual([
      expect.stringContaining("Rakefile loads csv, which Ruby 3.4 no longer"),
      expect.stringContaining("There is no nodejs_18 in nixpkgs 26.11"),
      expect.stringContaining("There is no ruby_3_3 in nixpkgs 26.11"),
      expect.stringContaining("x86_64-darwin is no longer supported by nixpkgs 26.11"),
    ]);
  });

  test("a flake gets its lock, and the next Ruby where the release lacks its own", async () => {
    const files = asFlake(withRuby(on(), "~> 3.3.0"), { call: "ruby = pkgs.ruby_3_3;", ref: "nixos-25.05" });
    const done = await withNix(files);
    expect([done.status, done.asked], done.output).toEqual([0, "github:NixOS/nixpkgs/nixos-26.11"]);
    expect(done.files["flake.nix"]).toBe(files["flake.nix"].replace("25.05", "26.11").replace("ruby_3_3", "ruby_3_4"));
    expect(JSON.parse(done.files["flake.lock"]).nodes.nixpkgs).toEqual({ original, locked });
    expect(done.stdout).toContain("now name Ruby 3.4 and nixpkgs 26.11");
  });

  test("a project keeps its Ruby where the release has it, though the default has moved on", async () => {
    const done = await upgrade(atRelease(withRuby(on(), "~> 3.3.0"), "25.05"), ["--offline", "--nixpkgs", "26.05"]);
    expect(done.files["shell.nix"]).toMatch(/nixos-26\.05\.tar[^]*ruby = ruby_3_3;/);
    expect([done.status, done.files.Gemfile]).toEqual([0, withRuby(on(), "~> 3.3.0").Gemfile]);
  });

  test("a second shell keeps its newer Ruby", async () => {
    const files = { ...on("ruby_3_3"), "test-4.0.nix": on("ruby_4_0")["shell.nix"] };
    const done = await upgrade(files, ["--offline", "--nixpkgs", "26.11"]);
    expect(done.files).toEqual({ ...files, ...on("ruby_3_4") });
  });

  test("on a channel, it is the Gemfile that tells which Ruby to keep", async () => {
    const done = await upgrade(withRuby(on(), "~> 3.3.0"), ["--offline", "--nixpkgs", "26.05"]);
    expect(done.files).toEqual(withRuby(on("ruby_3_3"), "~> 3.3.0"));
  });

  test("a failure of Nix changes nothing", async () => {
    const files = asFlake(on(), { ref: "nixos-25.05" });
    expect(await withNix(files, "echo 'error: HTTP error 404' >&2; exit 1")).toMatchObject({
      status: 1,
      files,
      stderr: expect.stringContaining("404"),
    });
  });

  test("offline, a flake's lock is left to Nix, and that is said", async () => {
    const files = asFlake(on(), { ref: "nixos-25.05" });
    const done = await upgrade(files, ["--offline", "--nixpkgs", "26.11"]);
    expect(done).toMatchObject({ status: 1, stderr: expect.stringContaining("flake.lock was not updated") });
    expect(done.files).toEqual(changed(files, "flake.nix", "25.05", "26.11"));
  });

  test.each([
    [`fetchTarball "${url("nixos-25.05-small")}"`, `fetchTarball "${url("nixos-26.11-small")}"`],
    [
      'fetchTarball "https://channels.nixos.org/nixos-25.05/nixexprs.tar.xz"',
      'fetchTarball "https://channels.nixos.org/nixos-26.11/nixexprs.tar.xz"',
    ],
    [`fetchTarball "${url("a".repeat(40))}"`, `fetchTarball "${url(REV)}"`],
    [
      `fetchTarball { url = "${url("refs/heads/nixos-25.05")}"; sha256 = "${base32(digest("old"))}"; }`,
      `fetchTarball { url = "${url(REV)}"; sha256 = "${base32(HASH)}"; }`,
    ],
    [
      `fetchTarball { sha256 = "sha256-${Buffer.from(digest("old"), "hex").toString("base64")}"; url = "${url("refs/tags/25.05")}"; }`,
      `fetchTarball { sha256 = "${narHash}"; url = "${url("refs/tags/26.11")}"; }`,
    ],
  ])("%s", async (before, after) => {
    const done = await withNix(pinned(on("ruby_3_4"), before));
    expect([done.status, done.files], done.output).toEqual([0, pinned(on("ruby_3_4"), after)]);
  });

  test("niv's sources.json", async () => {
    const source = (branch, rev, sha256) => ({
      nixpkgs: { branch, owner: "NixOS", repo: "nixpkgs", rev, sha256, type: "tarball", url: url(rev) },
    });
    const json = (value) => `${JSON.stringify(value, null, 4)}\n`;
    const files = {
      ...pinned(on("ruby_3_4"), "(import ./nix/sources.nix).nixpkgs"),
      "nix/sources.nix": "{ }",
      "nix/sources.json": json(source("nixos-25.05", "a".repeat(40), base32(digest("old")))),
    };
    expect((await withNix(files)).files).toEqual({
      ...files,
      "nix/sources.json": json(source("nixos-26.11", REV, base32(HASH))),
    });
  });

  test("devenv.yaml, and not the address in a comment", async () => {
    const yaml = (ref) =>
      `# Was github:NixOS/nixpkgs/nixos-25.05\ninputs:\n  nixpkgs:\n    url: github:NixOS/nixpkgs/${ref}\n`;
    const files = { ...plain("devenv.nix", "{ languages.ruby.enable = true; }"), "devenv.yaml": yaml("nixos-25.05") };
    expect((await withNix(files)).files).toEqual({ ...files, "devenv.yaml": yaml("nixos-26.11") });
  });

  test("a channel is the user's to change, and the project is made ready for it", async () => {
    const done = await withNix(on("ruby_3_3"));
    expect(done).toMatchObject({
      status: 1,
      files: on("ruby_3_4"),
      stderr: expect.stringContaining("your Nix channel"),
    });
  });

  test.skipIf(!has("nix", "git"))("real Nix accepts the new lock as its own", async () => {
    const repository = scratch({ "flake.nix": "{ outputs = _: { }; }" });
    await commitAll(repository);
    await must("git", ["branch", "nixos-25.05"], { cwd: repository });
    await must("git", ["checkout", "-qb", "nixos-26.11"], { cwd: repository });
    await commitAll(writeFiles(repository, { ".version": "26.11" }));
    const flakes = [{ from: { type: "indirect", id: "nixpkgs" }, to: { type: "git", url: `file://${repository}` } }];
    const base = privateNix();
    writeFiles(base.NIX_CONF_DIR, { "registry.json": JSON.stringify({ version: 2, flakes }) });
    const env = { ...base, NIX_CONFIG: `${base.NIX_CONFIG}\nexperimental-features = nix-command flakes` };
    const { "flake.lock": _, ...files } = changed(
      asFlake(on(), { ref: "nixos-25.05" }),
      "flake.nix",
      "github:NixOS/",
      "",
    );
    const root = scratch(files);
    await must("nix", ["flake", "lock"], { cwd: root, env });
    const done = await upgrade(root, ["--nixpkgs", "26.11", "--system", "x86_64-linux"], env);
    expect(done.status, done.output).toBe(0);
    expect((await exec("nix", ["flake", "lock", "--no-update-lock-file"], { cwd: root, env })).status).toBe(0);
    await must("sh", ["-c", "rm flake.lock && nix flake lock"], { cwd: root, env });
    expect(done.files["flake.lock"]).toBe(read(root, "flake.lock"));
  });
});
