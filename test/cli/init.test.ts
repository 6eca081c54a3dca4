import { describe, expect, test } from "vitest";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { NIXPKGS, privateNix } from "../support/nix";
import { check, cli, commitAll, exec, git, has, must } from "../support/programs";
import { gemfile, lockfile } from "../support/project";
import { registry } from "../support/registry";

const NATIVE = [
  "libv8-node 24.1.0.0",

  "tailwindcss-ruby 3.4.17",
  "rdkafka 0.19.0",
  "commonmarker 1.1.5 rb_sys",
  "rb_sys 0.9.102",
];
const PUBLISHED = [
  "ffi 1.17.0",
  "ffi 1.17.0-x86_64-linux",
  gem("tool 1.0 ffi", { executables: ["tool", "tool-helper"] }),
  gem("other 1.0", { executables: ["other"] }),
  "rails 8.0.0 ffi",
  "jekyll 4.4.1 ffi",
  "sorbet-static 0.5.1-x86_64-linux",
  "webpacker 5.4.4",
  "rdkafka 0.15.0",
  ...NATIVE,
];

async function init(filesFor, args, prepare = async () => {}) {
  const server = await registry(PUBLISHED);
  const root = scratch(filesFor(server.url));
  const env = { BUNDLE_MIRROR__ALL: server.url, XDG_CACHE_HOME: scratch() };
  await prepare(root);
  const run = await cli(root, ["init", ...args], env);
  expect(run.status, run.output).toBe(0);
  const { findings } = await check(root, [], env);
  expect(findings.filter(({ severity }) => severity === "error" || severity === "warning")).toEqual([]);
  return { ...run, root, findings };
}

/** An init that fails, and must leave the files as they are. Returns its message. */
async function refusal(filesFor, args) {
  const files = filesFor((await registry(PUBLISHED)).url);
  const root = scratch(files);
  const run = await cli(root, ["init", ...args], { XDG_CACHE_HOME: scratch() });
  expect(run.status, run.output).toBe(1);
  expect(snapshot(root)).toEqual(files);
  return run.stderr;
}

const withGems =
  (gems, files = {}, lines = "") =>
  (remote) => ({ Gemfile: gemfile(gems, remote) + lines, ...files });

const gemspec = (line) =>
  `Gem::Specification.new do |s|\n  s.name = "widget"\n  s.version = "1.0"\n  s.summary = "Demo"\n  s.authors = ["Demo"]\n  ${line}\nend\n`;

const inShell = (cwd, script) =>
  must("nix-shell", ["--run", `ruby -rbundler/setup -e '${script}'`], { cwd, env: privateNix() });

describe.skipIf(!has("bundle", "nix-shell", "git"))("init", () => {
  test("takes a project that is locked for one platform to a working shell, with an .envrc", async () => {
    const gems = ["ffi 1.17.0-x86_64-linux", "tool 1.0 ffi"];
    const { root, findings } = await init(
      (remote) => ({
        Gemfile: gemfile(gems, remote),
        "Gemfile.lock": lockfile(gems, { remote, platforms: ["x86_64-linux"] }),
      }),
      ["--envrc"],
    );
    expect(await inShell(root, 'require "ffi"')).toBe("ffi 1.17.0");
    expect(read(root, ".envrc")).toBe("watch_file Gemfile Gemfile.lock gemset.nix\nuse nix\n");
    expect(findings).toEqual([]);
  });

  test.each([
    [{ ".ruby-version": "ruby-3.2.4\n" }, "", "ruby_3_2"],
    [{ ".tool-versions": "nodejs 22\nruby 3.3.5\n" }, "", "ruby_3_3"],
    [{}, 'ruby ">= 3.0", "< 3.2"\n', "ruby_3_1"],
    [{}, "", "ruby_3_4"],
  ])("with %j and %j it chooses %s", async (files, line, ruby) => {
    const { root } = await init((remote) => ({ ...files, Gemfile: gemfile(["ffi 1.17.0"], remote) + line }), []);
    expect(read(root, "shell.nix")).toContain(`ruby = pkgs.${ruby};`);
  });

  test.each([
    ["", "26.11", false],
    ["3.3.5", "26.05", true],
    ["3.1.4", "25.05", true],
    ["2.7.8", "22.11", true],
  ])("for Ruby %j, a flake pins %s, with the systems that it has", async (version, release, hasIntelMac) => {
    const { root } = await init(
      (remote) => ({ ".ruby-version": version, Gemfile: gemfile(["ffi 1.17.0"], remote) }),
      ["--flake"],
    );
    expect(read(root, "flake.nix")).toContain(`nixpkgs/nixos-${release}"`);
    expect(read(root, "flake.nix").includes("x86_64-darwin")).toBe(hasIntelMac);
  });

  test.each([
    ['"< 3.4"', {}, "ruby_3_3"],
    ['">= 2.7"', {}, "ruby_3_4"],
    ['Gem::Requirement.new(">= 3.0", "< 3.3")', {}, "ruby_3_2"],
    ['[">= 3.3"]', { ".ruby-version": "3.1.4\n" }, "ruby_3_4"],
  ])("for a gemspec that requires Ruby %s, with %j, it chooses %s", async (requirement, files, ruby) => {
    const spec = { "widget.gemspec": gemspec(`s.required_ruby_version = ${requirement}`) };
    const { root } = await init(withGems([], { ...spec, ...files }, "gemspec\n"), []);
    expect(read(root, "shell.nix")).toContain(`ruby = pkgs.${ruby};`);
  });

  test.each([
    ["3.5.0", "ruby_4_0"],
    ["4.7.1", "ruby_4_0"],
    ["2.6.10", "ruby_2_7"],
  ])("for Ruby %s, which nixpkgs lacks, it takes %s and says so", async (version, ruby) => {
    const { root, stderr } = await init(withGems(["ffi 1.17.0"], { ".ruby-version": version }), []);
    expect(read(root, "shell.nix")).toContain(`ruby = pkgs.${ruby};`);
    expect(stderr).toContain("which no known release of nixpkgs has");
  });

  test.each([
    [withGems([], {}, 'ruby "3.5.0"\n'), [], "Gemfile requires Ruby = 3.5.0"],
    [
      withGems([], { "widget.gemspec": gemspec('s.required_ruby_version = ">= 5"') }, "gemspec\n"),
      [],
      "widget.gemspec requires Ruby >= 5",
    ],
    [withGems([]), ["--ruby", "ruby_3_9"], "There is no ruby_3_9"],
  ])("it stops where only a Ruby that nixpkgs lacks would do (%#)", async (filesFor, args, reason) => {
    expect(await refusal(filesFor, args)).toContain(reason);
  });

  test("a package.json brings Node into any shell", async () => {
    const { root } = await init(withGems(["ffi 1.17.0"], { "package.json": "{}", "yarn.lock": "" }), []);
    expect(read(root, "shell.nix")).toContain("pkgs.nodejs\n    pkgs.yarn\n");
  });

  test.each([
    [{ "_config.yml": "title: A\n" }, [], "title: A\nexclude:\n  - shell.nix\n  - gemset.nix\n"],
    [
      { "_config.yml": "\ufeffexclude: [a]\r\n" },
      ["--flake"],
      "\ufeffexclude: [a, flake.nix, gemset.nix, flake.lock]\r\n",
    ],
    [{ "index.md": "" }, [], "exclude:\n  - shell.nix\n  - gemset.nix\n"],
  ])("a Jekyll site with %j and %j excludes the Nix files", async (files, args, config) => {
    const { root } = await init(withGems(["jekyll 4.4.1"], files), args);
    expect(read(root, "_config.yml")).toBe(config);
  });

  test("a shell.nix pins a release only for a Ruby that no current channel has", async () => {
    const shellFor = async (version) =>
      read(
        (await init((remote) => ({ ".ruby-version": version, Gemfile: gemfile(["ffi 1.17.0"], remote) }), [])).root,
        "shell.nix",
      );
    expect(await shellFor("3.1.4")).toContain("/archive/nixos-25.05.tar.gz");
    expect(await shellFor("3.4.1")).toContain("import <nixpkgs>");
  });

  test("adds the paths, overrides and programs that the gems need", async () => {
    const Gemfile = (remote) => `${gemfile(["sorbet-static 0", "webpacker 0"], remote)}eval_gemfile "more.rb"\n`;
    const { root } = await init((remote) => ({ Gemfile: Gemfile(remote), "more.rb": 'gem "tool"\n' }), []);
    for (const part of ['}}/more.rb"', "sorbet-static = attrs:", "pkgs.nodejs", "pkgs.yarn"])
      expect(read(root, "shell.nix")).toContain(part);
  });

  test.each(["shell", "flake", "app"])("the %s template gets an override for each native gem", async (template) => {
    const { root } = await init(
      (remote) => ({ Gemfile: gemfile(["tool 1.0", ...NATIVE], remote) }),
      ["--template", template],
    );
    const file = template === "app" ? "default.nix" : `${template}.nix`;
    // A shell tells tailwindcss-ruby where its program is by a variable, and an app by an override.
    const tailwind = template === "app" ? "tailwindcss-ruby" : "TAILWINDCSS_INSTALL_DIR";
    for (const name of ["libv8-node", "rdkafka", "commonmarker", tailwind])
      expect(read(root, file)).toContain(`${name} = `);
    await must("nix-instantiate", ["--parse", file], { cwd: root, env: privateNix() });
  });

  test("a gem for which no override is known is named, not passed over", async () => {
    const { url } = await registry(PUBLISHED);
    const run = await cli(scratch({ Gemfile: `source "${url}"\ngem "rdkafka", "0.15.0"\n` }), ["init"]);
    expect(run).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("A problem is left (native-gem): rdkafka 0.15.0"),
    });
  });

  test("a flake's files are made visible to git, and its shell opens", async () => {
    const { root } = await init(
      (remote) => ({ "gems.rb": gemfile(["ffi 1.17.0"], remote) }),
      ["--template", "flake"],
      commitAll,
    );
    expect(await git(root, "ls-files")).toBe("flake.nix\ngems.locked\ngems.rb\ngemset.nix");
    const args = [
      "--extra-experimental-features",
      "nix-command flakes",
      "develop",
      "--override-input",
      "nixpkgs",
      `path:${NIXPKGS}`,
    ];
    const run = await exec("nix", [...args, "--command", "ruby", "-rbundler/setup", "-rffi", "-e", ""], {
      cwd: root,
      env: privateNix(),
    });
    expect(run.stdout, run.stderr).toBe("ffi 1.17.0\n");
  });

  test("app names the gem's real executables", async () => {
    const { root } = await init((remote) => ({ Gemfile: gemfile(["tool 1.0"], remote) }), ["--template", "app"]);
    expect(read(root, "default.nix")).toMatch(/pname = "tool";[^]*exes = \[ "tool" "tool-helper" \];/);
    await must("nix-build", ["--no-out-link"], { cwd: root, env: privateNix() });
  });

  test("app says which gem it took, and takes the one that --gem names", async () => {
    expect((await init(withGems(["ffi 1.17.0", "other 1.0"]), ["--template", "app"])).output).toContain("Chose other,");
    const { root } = await init(withGems(["tool 1.0", "other 1.0"]), ["--gem", "other", "--flake"]);
    expect(read(root, "flake.nix")).toMatch(/packages = [^]*pname = "other";/);
    expect(Object.keys(snapshot(root))).not.toContain("default.nix");
  });

  test.each([
    [withGems(["tool 1.0", "other 1.0"]), [], "tool and other. Choose one with --gem."],
    [withGems(["tool 1.0"]), ["--gem", "ffi"], "ffi has no executables"],
    [withGems(["tool 1.0"]), ["--gem", "other"], "other is not among the project's gems"],
    [withGems(["tool 1.0"], { "config/application.rb": "" }), [], '"ruby-on-nix package"'],
    [withGems(["tool 1.0"], { "config.ru": "" }), [], '"ruby-on-nix package"'],
    [
      withGems(["tool 1.0"], { "widget.gemspec": gemspec('s.executables = ["widget"]') }, "gemspec\n"),
      [],
      '"ruby-on-nix package"',
    ],
  ])("app does not guess (%#)", async (filesFor, args, reason) => {
    expect(await refusal(filesFor, ["--template", "app", ...args])).toContain(reason);
  });

  test.each(["rails", "jekyll"])("%s works in an empty folder, and says how to go on", async (template) => {
    const { root, stdout } = await init(() => ({}), ["--template", template]);
    expect(stdout).toContain(`${template} new .`);
    expect(read(root, "gemset.nix")).toContain(`  ${template} = {`);
  });

  test("a Jekyll site that is made after init gets its excludes from a second run", async () => {
    const { root } = await init(withGems(["jekyll 4.4.1"]), []);
    writeFiles(root, { "_config.yml": "title: A\n" });
    expect((await cli(root, ["init", "--offline"])).status).toBe(0);
    expect(read(root, "_config.yml")).toContain("- shell.nix\n");
  });

  test.each([
    [{ Gemfile: "", "shell.nix": "mine" }, "shell.nix exists already"],
    [{}, "There is no Gemfile"],
    [{ Gemfile: "raise 'boom'" }, "boom"],
  ])("with %j it changes nothing, and says why", async (files, reason) => {
    const root = scratch(files);
    expect(await cli(root, ["init", "--offline"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(reason),
    });
    expect(snapshot(root)).toEqual(files);
  });
});
