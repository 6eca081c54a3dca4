// What `init` writes is built by Nix, and one of its executables runs.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withLines } from "../core/rules/projects";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { check, cli, commitAll, exec } from "../support/programs";
import { gemfile, lockfile } from "../support/project";
import { canRun, gemspec, makeWorld } from "./world";

const world = canRun ? await makeWorld() : undefined;
const listing = (...gems) => ({ Gemfile: gemfile(gems, world.server.url) });

async function init(files, ...args) {
  const folder = writeFiles(join(scratch(), args.includes("--flake") ? "app" : "my app"), files);
  await commitAll(folder);
  const ruby = ["--ruby", `ruby_${world.series.replace(".", "_")}`];
  // A new flake's nixpkgs is on a public host, so its Bundler is not asked for.
  const run = await cli(folder, ["init", ...ruby, "--bundler", "bundle", ...args], world.env);
  expect(run.status, run.output).toBe(0);
  const { findings } = await check(folder, [], world.env);
  expect(findings.filter(({ severity }) => severity === "error" || severity === "warning")).toEqual([]);
  return folder;
}

/** The flake's nixpkgs is replaced by one that hands on `<nixpkgs>`. */
function inFlake(cwd, command, rest) {
  const nixpkgs = scratch({
    "flake.nix": `{ outputs = _: { lib.genAttrs = names: f: builtins.listToAttrs (map (name: { inherit name; value = f name; }) names); legacyPackages.x86_64-linux = import <nixpkgs> { }; }; }`,
  });
  const features = ["--extra-experimental-features", "nix-command flakes"];
  const args = [...features, command, "--impure", "--override-input", "nixpkgs", `path:${nixpkgs}`];
  return exec("nix", [...args, ...rest], { cwd, env: world.env });
}

const develop = (cwd, line) => inFlake(cwd, "develop", ["--command", "bash", "-c", line]);

async function outputOf(folder, line) {
  const run = await (existsSync(join(folder, "flake.nix")) ? develop(folder, line) : world.run(folder, line));
  expect(run.status, run.output).toBe(0);
  return run.stdout.trim();
}

describe.skipIf(!canRun).concurrent("after init, an executable runs", () => {
  test.each([
    ["tool", ["--template", "shell"]],
    ["tool", ["--flake"]],
    ["tool", ["--template", "app"]],
    ["rails", []],
    ["jekyll", []],
    ["jekyll", ["--flake"]],
  ])("%s, with %j", async (name, args) => {
    expect(await outputOf(await init(listing(name), ...args), name)).toBe(name);
  });

  test("an application as a flake", async () => {
    const folder = await init(listing("tool"), "--template", "app", "--flake");
    const built = await inFlake(folder, "build", []);
    expect(built.status, built.output).toBe(0);
    expect((await exec(join(folder, "result/bin/tool"), [], { env: world.env })).stdout).toBe("tool\n");
  });

  const ENGINE = {
    "engines/billing/billing.gemspec": gemspec("billing", '  s.executables = ["bill"]\n'),
    "engines/billing/bin/bill": 'require "billing"\n',
    "engines/billing/lib/billing.rb": 'puts "old"\n',
    ".bundle/config": 'BUNDLE_PATH: "vendor/bundle"\n',
  };
  const ENGINE_LINES = 'gem "loader"\ngem "billing", path: "engines/billing"';
  const EDIT_ENGINE = "loader billing; sed -i s/old/new/ engines/billing/lib/billing.rb; loader billing";

  test.each([[[]], [["--flake"]]])("an application's path gem, whose edits are live, with %j", async (args) => {
    const folder = await init({ ...withLines(listing(), ENGINE_LINES), ...ENGINE }, ...args);
    const line = `${EDIT_ENGINE}; bill; bundle exec ruby -e 'require "billing"'`;
    expect(await outputOf(folder, line)).toBe("old\nnew\nnew\nnew");
    expect((await check(folder, [], world.env)).findings).toEqual([]);
  });

  test("an older shell runs the path gem's copy, until copied-path-gem is fixed", async () => {
    const folder = await world.locked(ENGINE_LINES, ENGINE);
    await cli(folder, ["fix"], world.env);
    expect(await outputOf(folder, EDIT_ENGINE)).toBe("old\nold");
    await cli(writeFiles(folder, ENGINE), ["fix", "--rule", "copied-path-gem"], world.env);
    expect(await outputOf(folder, EDIT_ENGINE)).toBe("old\nnew");
  });

  test("a team's lockfile only gains lines", async () => {
    const gems = ["fast 1.0-arm64-darwin", "fast 1.0-x86_64-linux"];
    const old = lockfile(gems, {
      ...world.options,
      checksums: world.server.hashes,
      platforms: ["arm64-darwin", "x86_64-linux"],
    });
    const folder = await init({ ...listing("fast"), "Gemfile.lock": old });
    const lines = old.split("\n");
    expect(
      read(folder, "Gemfile.lock")
        .split("\n")
        .filter((it) => lines.includes(it)),
    ).toEqual(lines);
    expect(read(folder, "Gemfile.lock")).toContain(`  fast (1.0) sha256=${world.server.hashes("fast-1.0")}\n`);
    expect(existsSync(join(folder, ".bundle"))).toBe(false);
    expect(await outputOf(folder, "fast")).toBe("fast");
  });

  test("a gem without a source release keeps the others precompiled too, for each system of the flake", async () => {
    const old = lockfile(["binary 1.0-x86_64-linux", "fast 1.0-x86_64-linux"], {
      ...world.options,
      platforms: ["x86_64-linux"],
    });
    const folder = await init({ ...listing("binary", "fast"), "Gemfile.lock": old }, "--flake");
    expect(read(folder, "gemset.nix").match(/platform = "arm64-darwin"/g)).toHaveLength(2);
    expect(await outputOf(folder, "binary && fast")).toBe("binary\nfast");
  });

  test.each([
    ["in the Gemfile", (version) => withLines(listing("tool"), `ruby "${version}"`)],
    [
      "in a version file",
      (version) => ({ ...withLines(listing("tool"), 'ruby file: ".ruby-version"'), ".ruby-version": version }),
    ],
  ])("a patch level that nixpkgs lacks, %s", async (_, filesFor) => {
    const folder = await init(filesFor(`${world.series}.77`));
    expect(read(folder, "Gemfile")).toContain(`ruby "~> ${world.series}.0"\n`);
    expect(await outputOf(folder, "tool")).toBe("tool");
  });

  test.each([[[]], [["--flake"]]])("a gem under development, whose edits are live, with %j", async (args) => {
    const settings =
      '  s.files = `git ls-files`.split\n  s.bindir = "exe"\n  s.executables = s.files.grep(/^exe/) { |it| File.basename(it) }\n';
    const folder = await init(
      {
        Gemfile: `source "${world.server.url}"\ngemspec\n`,
        "widget.gemspec": gemspec(
          "widget",
          `${settings}  s.add_dependency "leaf"\n  s.add_development_dependency "tool"\n`,
        ),
        "exe/widget": 'require "widget"\nputs ARGV\n',
        "lib/widget.rb": 'require "leaf"\nputs "old"\n',
      },
      ...args,
    );
    const before = snapshot(folder)["Gemfile.lock"];
    const line = "widget -x; sed -i s/old/new/ lib/widget.rb; (cd / && widget); tool; bundle exec tool";
    expect((await outputOf(folder, line)).split("\n")).toEqual([
      "leaf 2.0",
      "old",
      "-x",
      "leaf 2.0",
      "new",
      "tool",
      "tool",
    ]);
    expect(read(folder, "Gemfile.lock")).toBe(before);
    expect((await check(folder, [], world.env)).findings.map(({ rule }) => rule)).not.toContain("uncopied-file");
  });
});
