import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { changed, withLines, withNix } from "../core/rules/projects";
import { read, scratch, snapshot } from "../support/files";
import { NIXPKGS, privateNix } from "../support/nix";
import { cli, commitAll, exec, has, must } from "../support/programs";
import { gemset, project } from "../support/project";
import { registry } from "../support/registry";
import { TRIAL_GEMS, verifyReport } from "../support/trials";

const server = await registry(TRIAL_GEMS);
const env = { ...privateNix(), XDG_CACHE_HOME: scratch() };
const of = (gems, options = {}) => project(gems, { ...server.options, bundler: "2.3.15", ...options });

/** The project as one in which Bundler installs the gems. */
function plain(gems) {
  const { Gemfile, "Gemfile.lock": lock } = of(gems);
  const shell =
    "with import <nixpkgs> { };\nmkShell {\n  packages = [ ruby bundler ];\n  GEM_HOME = toString ./.gems;\n}\n";
  return { Gemfile, "Gemfile.lock": lock, "shell.nix": shell };
}

const verify = (files, args = []) => verifyReport(files, args, env);

describe.skipIf(!has("nix-shell", "ruby", "bundle", "git"))("verify", () => {
  test("loads the gems as the Gemfile would, and records the Ruby that it saw", async () => {
    const files = changed(
      of(["dashed-name 1.0", "quiet 1.0", "torn 1.0"]),
      "Gemfile",
      '"torn"',
      '"torn", require: false',
    );
    const folder = scratch(files);
    const ruby = await must("ruby", ["-e", "print RUBY_VERSION"]);
    const { status, marks, stderr } = await verify(folder);
    expect({ status, marks }).toEqual({ status: 0, marks: [] });
    expect(stderr.replace(/Bundler [\d.]+/, "Bundler X")).toBe(
      `shell.nix builds, with Ruby ${ruby} and Bundler X, and 2 gems loaded. No command was run.\n`,
    );
    const info = JSON.parse((await cli(folder, ["info", "--format", "json"], env)).stdout);
    expect(info.projects[0].ruby).toMatchObject({ version: ruby, from: "shell" });
  });

  test("tells each gem's failure, and goes on to the next", async () => {
    const { status, marks, findings } = await verify(of(["hopeless 1.0", "railtie 1.0", "sums 1.0", "torn 1.0"]));
    expect(status).toBe(1);
    expect(marks).toEqual([
      "error native-gem hopeless",
      "warning failed-load railtie",
      "error dropped-default-gem sums",
      "error failed-load torn",
    ]);
    expect(findings[2].fixes).toEqual(["Add matrix to the Gemfile"]);
    expect(findings[3].message).toContain("torn/absent");
  });

  test("prints no password, in the hook's output or in a backtrace", async () => {
    const address = "https://me:s3cret@127.0.0.1/";
    const files = changed(plain([]), "shell.nix", "  GEM_HOME", `  shellHook = "echo hook ${address}";\n  GEM_HOME`);
    const { output } = await verify(withLines(files, `raise "gemfile ${address}"`), ["--verbose"]);
    expect(output).toMatch(/^hook https:\/\/127[^]*gemfile https:\/\/127/m);
    expect(output).not.toContain("s3cret");
  });

  test("prints no token that Bundler lists among its settings", async () => {
    const hook = "BUNDLE_GEMS__EXAMPLE__ORG=s3cret bundle env";
    const files = changed(plain([]), "shell.nix", "  GEM_HOME", `  shellHook = "${hook}";\n  GEM_HOME`);
    const { output } = await verify(files, ["--verbose"]);
    expect(output).toContain("Set via BUNDLE_GEMS__EXAMPLE__ORG: ");
    expect(output).not.toContain("s3cret");
  });

  test("names the gem that takes Ruby down", async () => {
    const { marks, findings } = await verify(of(["crash 1.0"]));
    expect([marks, findings[0].message]).toEqual([["error failed-load crash"], expect.stringContaining("going down")]);
  });

  test.each([
    ["a wrong hash", () => of(["quiet 1.0"], { hashes: () => "12".repeat(32) }), "error wrong-hash quiet"],
    ["a stale lockfile", () => withLines(of(["quiet 1.0"]), 'gem "torn"'), "error stale-lockfile torn"],
    ["an unknown error", () => changed(of([]), "shell.nix", "[ gems", "[ nowhere gems"), "error failed-shell"],
    ["a shell without Ruby", () => changed(plain([]), "shell.nix", "ruby bundler", "git"), "error failed-shell"],
    ["a Gemfile that raises", () => withLines(plain([]), 'raise "no"'), "error failed-shell"],
  ])("turns %s into a finding", async (_, files, mark) => {
    expect(await verify(files())).toMatchObject({ status: 1, marks: [mark] });
  });

  test("in a plain shell installs nothing, and says so", async () => {
    const folder = scratch(plain(["quiet 1.0"]));
    const { marks, findings } = await verify(folder);
    expect([marks, findings[0].message]).toEqual([
      ["error uninstalled-gems quiet"],
      expect.stringContaining("bundle install"),
    ]);
    await must("nix-shell", ["--run", "bundle install"], { cwd: folder, env });
    expect(await verify(folder)).toMatchObject({ status: 0, marks: [] });
  });

  test("needs neither a lockfile nor a shell that can be read", async () => {
    const shell =
      '(import <nixpkgs> { }).mkShell { packages = map (name: (import <nixpkgs> { }).${name}) [ ("ru" + "by") ]; }';
    const run = await verify({ Gemfile: `source "${server.url}"\n`, "shell.nix": shell });
    expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining("shell.nix builds") });
  });

  test("leaves out the groups that the call leaves out", async () => {
    let files = changed(
      of(["quiet 1.0", "torn 1.0"], { call: 'groups = [ "default" ];' }),
      "Gemfile",
      '"torn"',
      '"torn", group: :test',
    );
    files = changed(files, "gemset.nix", /torn = \{\s+groups = \["default"\]/, 'torn = { groups = ["test"]');
    expect(await verify(files)).toMatchObject({ status: 0, stderr: expect.stringContaining("1 gem loaded") });
  });

  test("writes no flake.lock", async () => {
    const flake = `{
      inputs.nixpkgs.url = "path:${NIXPKGS}";
      outputs = { self, nixpkgs }: {
        devShells = builtins.mapAttrs (_: pkgs: { default = (pkgs.bundlerEnv { name = "a"; gemdir = ./.; }).env; }) nixpkgs.legacyPackages;
      };
    }`;
    const folder = scratch(withNix(of(["quiet 1.0"]), "flake.nix", flake));
    await commitAll(folder);
    expect(await verify(folder, ["--offline"])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("flake.nix builds"),
    });
  });

  test("without a shell says so", async () => {
    expect(await verify({ Gemfile: "" })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("has no Nix shell"),
    });
  });
});

describe.skipIf(!has("nix-shell", "ruby", "bundle"))("fix --verify", () => {
  test("takes three stacked faults, the last of which no file shows, to a running executable", async () => {
    const files = withLines(of(["quiet 2.0", "sums 1.0"]), 'eval_gemfile "more.rb"');
    const folder = scratch({
      ...files,
      "more.rb": "",
      "gemset.nix": gemset(["quiet 1.0", "sums 1.0"], server.options),
    });
    const run = await cli(folder, ["fix", "--verify"], env);
    expect(run.status, run.output).toBe(0);
    expect(run.stdout).toMatch(/stale-gemset[^]*uncopied-file[^]*Add matrix to the Gemfile[^]*3 gems loaded/);
    expect(run.stdout.match(/Wrote gemset.nix/g)).toHaveLength(1);
    expect(await exec("nix-shell", ["--run", "sums"], { cwd: folder, env })).toMatchObject({
      status: 0,
      stdout: "summed\n",
    });
  });

  test("keeps a choice that helps", async () => {
    const folder = scratch(of(["salted 1.0"]));
    expect(await cli(folder, ["fix", "--verify"], env)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("and 1 gem loaded"),
    });
    expect(read(folder, "shell.nix")).toContain("LD_LIBRARY_PATH");
  });

  // Our nixpkgs has no taglib, so the choice for the second gem does not even evaluate.
  test.each(["hopeless", "unpackaged"])("takes back a choice that does not help %s, and fails", async (name) => {
    const folder = scratch(of([`${name} 1.0`]));
    const before = snapshot(folder);
    const run = await cli(folder, ["fix", "--verify"], env);
    expect(run).toMatchObject({ status: 1, stdout: expect.stringMatching(/it was undone[^]*error native-gem/) });
    expect(run.stdout).not.toMatch(/Wrote|works|gem loaded/);
    expect(snapshot(folder)).toEqual(before);
  });

  test("never accepts a changed hash", async () => {
    const files = of(["quiet 1.0"], { hashes: () => "12".repeat(32) });
    const folder = scratch(files);
    const run = await cli(folder, ["fix", "--verify", "--offline"], { ...env, XDG_CACHE_HOME: scratch() });
    expect(run).toMatchObject({ status: 1, stdout: expect.stringContaining("error wrong-hash") });
    expect(read(folder, "gemset.nix")).toBe(files["gemset.nix"]);
  });

  test("on Ctrl-C says what it has written", async () => {
    const MARK = join(scratch(), "mark");
    const folder = scratch({ ...of(["slow 1.0"]), "gemset.nix": "{ }\n" });
    const running = cli(folder, ["fix", "--verify"], { ...env, MARK });
    await vi.waitFor(() => expect(existsSync(MARK)).toBe(true), 120_000);
    running.child.kill("SIGINT");
    const expected = {
      stdout: expect.stringContaining("Wrote gemset.nix"),
      stderr: expect.stringContaining("not verified"),
    };
    expect(await running).toMatchObject({ status: 1, ...expected });
  });

  test("goes with no preview", async () => {
    expect((await cli(scratch(of([])), ["fix", "--verify", "--diff"])).status).toBe(2);
  });
});
