import { describe, expect, test } from "vitest";
import { changed, withLines, withRuby } from "../core/rules/projects";
import { scratch, snapshot } from "../support/files";
import { gem } from "../support/gems";
import { privateNix } from "../support/nix";
import { check, cli, has, must } from "../support/programs";
import { gemfile, lockfile, project } from "../support/project";
import { registry } from "../support/registry";

const OLD = ">= 3.0, < 3.4.dev";
const code = (name, text) => ({ files: { [`lib/${name}.rb`]: text } });
const server = await registry([
  ...["liquid 4.0.3", "liquid 4.0.4", "liquid 4.0.5", "bigdecimal 3.1.8", "csv 3.3.0", "base64 0.2.0"],
  ...["leaf 1.0", "leaf 2.0"],
  gem("capped 1.0", { ruby: OLD }),
  gem("capped 1.1", { ruby: OLD }),
  ...["capped 1.2", "capped 2.0"],
  gem("pages 1.0 capped", { requirements: { capped: "= 1.0" } }),
  gem("pages 1.1 capped", { requirements: { capped: "= 1.2" } }),
  gem("pages 2.0 capped", { requirements: { capped: "= 2.0" } }),
  gem("dead 1.0", { ruby: OLD }),
  gem("coder 1.0", code("coder", 'require "base64"\n')),
  gem("checker 1.0", code("checker", "module Checker\n  def self.there?(it) = File.exists?(it)\nend\n")),
  gem("careful 1.0", code("careful", "File.exists?(1) if File.respond_to?(:exists?)\n")),
  ...["fast 1.0", "fast 1.1", "fast 1.2", "fast 1.3"],
  gem("fast 1.0-x86_64-linux", { ruby: OLD }),
  gem("fast 1.1-x86_64-linux", { ruby: OLD }),
  ...["fast 1.2-x86_64-linux", "fast 1.3-x86_64-linux"],
]);
const env = () => ({ ...privateNix(), XDG_CACHE_HOME: scratch(), GEM_HOME: scratch() });
const on = (attribute, gems) => project(gems, { ...server.options, call: `ruby = ${attribute};`, bundler: "2.3.15" });
const lockedIn = (files) =>
  [...files["Gemfile.lock"].matchAll(/^ {4}(\S+) \((.*)\)/gm)].map(([, name, version]) => `${name} ${version}`);

async function run(files, ...args) {
  const root = typeof files === "string" ? files : scratch(files);
  const result = await cli(root, [...args, "--system", "x86_64-linux"], env());
  return { ...result, root, files: snapshot(root) };
}

const upgrade = (files, ...args) => run(files, "upgrade", "--bundler", "bundle", ...args);

async function preview(files, ...args) {
  const root = scratch(files);
  const { findings } = await check(root, args, env());
  expect(snapshot(root)).toEqual(files);
  return findings.map(({ severity, rule, gems, file }) => [severity, rule, gems[0] ?? file].join(" ")).sort();
}

/** The gem is locked as a source gem too, and Nix installs the precompiled one. */
async function keptPrecompiled() {
  const gems = ["fast 1.0", "fast 1.0-x86_64-linux"];
  const files = {
    ...on("ruby_3_3", gems),
    "Gemfile.lock": lockfile(gems, { ...server.options, platforms: ["ruby", "x86_64-linux"] }),
  };
  const kept = await run(files, "fix", "--rule", "platform-gem", "--choose", "keep-precompiled");
  expect(kept.files["gemset.nix"]).toContain("variants");
  return kept.files;
}

describe("check --ruby", () => {
  test("tells everything that would break, though nothing is broken yet", async () => {
    const files = {
      ...withRuby(
        on("ruby_3_1", ["capped 1.0", "careful 1.0", "checker 1.0", "coder 1.0", "liquid 4.0.3"]),
        "~> 3.1.0",
      ),
      "config/initializers/export.rb": 'require "csv"\n',
      "lib/old.rb": '# Fixnum\nputs "Fixnum"\n1.is_a?(Fixnum)\n',
    };
    // That note is about the channel, which is assumed to be too new for Ruby 3.1.
    expect(await preview(files)).toEqual(["information ruby-version shell.nix"]);
    expect(await preview(files, "--ruby", "3.4")).toEqual([
      "error ruby-version shell.nix",
      "information ruby-version checker",
      "information ruby-version lib/old.rb",
      "warning dropped-default-gem coder",
      "warning dropped-default-gem config/initializers/export.rb",
      "warning dropped-default-gem liquid",
      "warning ruby-version capped",
      "warning ruby-version liquid",
    ]);
    const { output, status } = await run(files, "check", "--ruby", "ruby_3_4");
    expect(status).toBe(1);
    expect(output).toMatch(/lib\/old\.rb:3:1[^]*"ruby-on-nix upgrade --ruby 3\.4"/);
    expect(output).toContain("checker 1.0 uses File.exists? (lib/checker.rb:2), which Ruby 3.2 removed");
    expect(output).not.toContain("fix: Use ruby_3_1");
  });

  test("does not blame the upgrade for what an earlier Ruby removed", async () => {
    expect(await preview(on("ruby_3_3", ["checker 1.0"]), "--ruby", "3.4")).toEqual([]);
  });

  test("judges a kept precompiled gem by its own requirement", async () => {
    const { stdout } = await run(await keptPrecompiled(), "check", "--ruby", "3.4");
    expect(stdout).toContain("The precompiled fast 1.0 requires Ruby");
  });

  test("offline, says which gems it could not check", async () => {
    expect((await run(on("ruby_3_3", ["capped 1.0"]), "check", "--ruby", "3.4", "--offline")).stderr).toContain(
      "capped could not be",
    );
  });

  test.each([
    ["--ruby", "3.9"],
    ["--ruby", "latest"],
    ["--nixpkgs", "26.12"],
    ["--ruby", ""],
  ])("refuses %s %j", async (...args) => {
    expect(await run(on("ruby_3_3", []), "check", ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(args[0]),
    });
  });
});

describe.skipIf(!has("bundle"))("upgrade --ruby", () => {
  test("changes every file, and only the gems that stand in the way, each by the least", async () => {
    const files = {
      ...withRuby(on("ruby_3_1", ["capped 1.0", "coder 1.0", "leaf 1.0", "liquid 4.0.3"]), "~> 3.1.0"),
      ".ruby-version": "3.1\n",
      "config/initializers/export.rb": 'require "csv"\n',
      Dockerfile: "ARG RUBY_VERSION=3.1.2\n",
    };
    const patch = await upgrade(files, "--ruby", "3.4", "--diff");
    expect(patch).toMatchObject({ status: 0, files });
    const done = await upgrade(files, "--ruby", "3.4");
    expect(done.status, done.output).toBe(0);
    expect(lockedIn(done.files)).toEqual([
      "base64 0.2.0",
      "bigdecimal 3.1.8",
      "capped 1.2",
      "coder 1.0",
      "csv 3.3.0",
      "leaf 1.0",
      "liquid 4.0.4",
    ]);
    expect(done.files).toMatchObject({
      ".ruby-version": "3.4\n",
      Gemfile: expect.stringContaining('ruby "~> 3.4.0"'),
      "Gemfile.lock": expect.stringMatching(/RUBY VERSION\n +ruby 3\.4\.\d/),
      "shell.nix": files["shell.nix"].replace("ruby_3_1", "ruby_3_4"),
    });
    expect(done.stdout).toContain("Ruby 3.1 is also named in Dockerfile");
    expect(await preview(done.files)).toEqual([]);
    await must("git", ["apply"], { cwd: patch.root, input: patch.stdout });
    expect(snapshot(patch.root)).toEqual(done.files);
    expect(await upgrade(done.root, "--ruby", "3.4")).toMatchObject({
      status: 0,
      files: done.files,
      stdout: expect.stringContaining("already"),
    });
  });

  test("moves a gem together with the one that pins it", async () => {
    const files = changed(
      on("ruby_3_3", ["capped 1.0", "pages 1.0 capped"]),
      "Gemfile.lock",
      "      capped\n",
      "      capped (= 1.0)\n",
    );
    expect(lockedIn((await upgrade(files, "--ruby", "3.4")).files)).toEqual(["capped 1.2", "pages 1.1"]);
  });

  test("keeps a precompiled gem precompiled, at the first release that has one for the new Ruby", async () => {
    const done = await upgrade(await keptPrecompiled(), "--ruby", "3.4");
    expect([done.status, lockedIn(done.files)], done.output).toEqual([0, ["fast 1.2", "fast 1.2-x86_64-linux"]]);
    expect(done.files["gemset.nix"]).toMatch(/variants[^]*version = "1\.2"/);
  });

  test("does the rest, and says what it could not settle", async () => {
    let files = changed(on("ruby_3_3", ["dead 1.0", "liquid 4.0.3"]), "Gemfile", '"liquid"', '"liquid", "4.0.3"');
    files = changed(files, "Gemfile.lock", /^ {2}liquid$/m, "  liquid (= 4.0.3)");
    const done = await upgrade(files, "--ruby", "3.4", "--verify");
    expect(done).toMatchObject({ status: 1, stdout: expect.stringContaining("is not complete") });
    expect(done.stderr).toMatch(/dead 1\.0 requires Ruby .* No newer release runs on that Ruby\./);
    expect(done.stderr).toContain("4.0.4 is available, but the Gemfile requires liquid = 4.0.3");
    expect(done.stderr).toContain("Nothing was verified");
    expect(done.files["shell.nix"]).toContain("ruby_3_4");
  });

  test("follows a Nix file that was changed by hand, from the finding's other fix", async () => {
    const files = withRuby(on("ruby_3_4", ["capped 1.0"]), "~> 3.3.0");
    const done = await run(files, "fix", "--bundler", "bundle", "--choose", "upgrade-ruby");
    expect([done.status, lockedIn(done.files), done.files["shell.nix"]], done.output).toEqual([
      0,
      ["capped 1.2"],
      files["shell.nix"],
    ]);
    expect(done.files.Gemfile).toContain('ruby "~> 3.4.0"');
  });

  test("fix updates a gem that uses a removed method", async () => {
    const done = await run(on("ruby_3_3", ["leaf 1.0", "liquid 4.0.3"]), "fix", "--bundler", "bundle");
    expect([done.status, lockedIn(done.files)]).toEqual([0, ["leaf 1.0", "liquid 4.0.4"]]);
  });

  test("works for a shell that leaves the gems to Bundler", async () => {
    const files = {
      Gemfile: gemfile(["capped 1.0"], server.url),
      "Gemfile.lock": lockfile(["capped 1.0"], server.options),
      "shell.nix": "with import <nixpkgs> { };\nmkShell { packages = [ ruby_3_3 ]; }\n",
    };
    const done = await upgrade(files, "--ruby", "3.4");
    expect([done.status, lockedIn(done.files), Object.keys(done.files).sort()]).toEqual([
      0,
      ["capped 1.2"],
      Object.keys(files),
    ]);
  });

  test.skipIf(!has("nix-instantiate"))("asks Nix for the exact version where a file names one", async () => {
    const files = { ...withLines(on("ruby_3_3", []), 'ruby file: ".ruby-version"'), ".ruby-version": "ruby-3.3.8\n" };
    const done = await upgrade(files, "--ruby", "3.4");
    expect(done.files).toMatchObject({ Gemfile: files.Gemfile, ".ruby-version": "ruby-3.4.4\n" });
  });

  test.skipIf(!has("nix-shell"))("--verify builds the result, and runs the command", async () => {
    const series = await must("ruby", ["-e", "print RUBY_VERSION[/\\d+\\.\\d+/]"]);
    const done = await upgrade(
      on("ruby_4_0", ["leaf 1.0"]),
      "--ruby",
      series === "4.0" ? "3.4" : series,
      "--verify",
      "--run",
      "ruby -rleaf -e 0",
    );
    expect(done, done.output).toMatchObject({ status: 0, stdout: expect.stringContaining("works") });
  });
});
