// A project is set up once. Colleagues then use plain Bundler, which may remove the ruby platform, and it must still run.
import { describe, expect, test } from "vitest";
import { compareVersions } from "../../server/src/core/ruby/version";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { privateNix } from "../support/nix";
import { check, cli, has, must } from "../support/programs";
import { lockfile, shellNix } from "../support/project";
import { registry } from "../support/registry";
import { canRun } from "./world";

// Debian 13 has Bundler 2.6 among the system's gems, which tests do not otherwise see.
const SYSTEM_GEMS = { GEM_PATH: undefined };
const version = canRun ? /\d[\d.]*/.exec(await must("bundle", ["--version"], { env: SYSTEM_GEMS }))[0] : "0";
const PLATFORMS = ["arm64-darwin", "x86_64-linux"];

const runs = (text) => gem(text, { executables: [text.split(" ")[0]] });
const family = (name, sourceNeeds = "") => [
  runs(`${name} 1.0${sourceNeeds}`),
  ...PLATFORMS.map((it) => runs(`${name} 1.0-${it}`)),
];

/** Like nokogiri, the source gem of fast needs a gem that its variants do not. That of plain does not. */
async function team(first) {
  const server = await registry([
    ...family("fast", " helper"),
    ...family("plain"),
    ...family("closed").slice(1),
    "helper 1.0",
    "paint 1.0",
    "leaf 1.0",
    "leaf 2.0",
  ]);
  const gems = [...PLATFORMS.map((it) => `${first} 1.0-${it}`), "leaf 1.0"].sort();
  const root = scratch({
    Gemfile: `source "${server.url}"\ngem "${first}"\ngem "leaf"\n`,
    "Gemfile.lock": lockfile(gems, { remote: server.url, platforms: PLATFORMS, bundler: version }),
  });
  const env = {
    ...privateNix(),
    HOME: scratch(),
    GEM_HOME: scratch(),
    ...SYSTEM_GEMS,
    // The shell gets the colleagues' Bundler too. The system's may be older than any supported nixpkgs has.
    TEST_BUILD_RUBY: await must("ruby", ["-e", "puts RbConfig.ruby"]),
  };
  return {
    root,
    ours: async (...args) => expect(await cli(root, args, env)).toMatchObject({ status: 0 }),
    async adds(name) {
      writeFiles(root, { Gemfile: `${read(root, "Gemfile")}gem "${name}"\n` });
      await must("bundle", ["lock"], { cwd: root, env });
    },
    bundle: (...args) => must("bundle", args, { cwd: root, env }),
    hasRubyPlatform: () => /^ {2}ruby$/m.test(read(root, "Gemfile.lock")),
    async installed() {
      expect((await check(root)).findings.filter(({ severity }) => severity === "error")).toEqual([]);
      const files = await must(
        "nix-shell",
        ["--run", "bundle exec ruby -e 'puts Gem.loaded_specs.values.reject(&:default_gem?).map(&:full_name)'"],
        { cwd: root, env },
      );
      return files
        .split("\n")
        .filter((it) => !it.startsWith("bundler"))
        .sort();
    },
  };
}

describe.skipIf(!has("bundle") || compareVersions(version, "2.6") < 0)("after a colleague's plain Bundler", () => {
  test("a project from init needs only a new gemset, even for another precompiled gem", async () => {
    const { root, ours, adds, bundle, installed } = await team("fast");
    const before = read(root, "Gemfile.lock");
    await ours("init");
    expect(read(root, "Gemfile.lock")).toBe(before);
    const shell = read(root, "shell.nix");
    await adds("plain");
    await bundle("lock", "--update", "leaf");
    await ours("gemset", "--untrusted");
    expect(await installed()).toEqual(["fast-1.0-x86_64-linux", "leaf-2.0", "plain-1.0-x86_64-linux"]);
    expect(read(root, "shell.nix")).toBe(shell);
  });

  test("the ruby platform stays where no source gem needs more, and gemset copes once one does", async () => {
    const { root, ours, adds, hasRubyPlatform, installed } = await team("plain");
    await ours("init");
    await adds("paint");
    expect(hasRubyPlatform()).toBe(true);
    await adds("fast");
    expect(hasRubyPlatform()).toBe(false);
    await ours("gemset", "--untrusted");
    // Bundler 4 leaves this source gem in the lockfile without its platform, so Nix goes on building it.
    const plain = read(root, "Gemfile.lock").includes("plain (1.0)") ? "plain-1.0" : "plain-1.0-x86_64-linux";
    expect(await installed()).toEqual(["fast-1.0-x86_64-linux", "leaf-1.0", "paint-1.0", plain]);
  });

  test("gemset copes with a project that had the ruby platform added", async () => {
    const { root, ours, adds, bundle, hasRubyPlatform, installed } = await team("fast");
    await bundle("lock", "--add-platform", "ruby");
    writeFiles(root, { "shell.nix": shellNix() });
    await ours("gemset");
    await adds("paint");
    expect(hasRubyPlatform()).toBe(false);
    await ours("gemset", "--untrusted");
    expect(await installed()).toEqual(["fast-1.0-x86_64-linux", "leaf-1.0", "paint-1.0"]);
  });

  test.each([
    ["paint", true, ["fast-1.0", "leaf-1.0", "paint-1.0"]],
    ["closed", false, ["closed-1.0-x86_64-linux", "fast-1.0-x86_64-linux", "leaf-1.0"]],
  ])("our own add of %s keeps the ruby platform if it can, and the project runs", async (name, isKept, gems) => {
    const { root, ours, bundle, hasRubyPlatform, installed } = await team("fast");
    await bundle("lock", "--add-platform", "ruby");
    writeFiles(root, { "shell.nix": shellNix() });
    await ours("gemset");
    await ours("add", name, "--bundler", "bundle");
    expect(hasRubyPlatform()).toBe(isKept);
    expect((await installed()).filter((it) => !it.startsWith("helper"))).toEqual(gems);
  });

  test("a self-updating gemset needs no command at all", async () => {
    const { root, ours, adds, bundle, hasRubyPlatform, installed } = await team("fast");
    await bundle("lock", "--add-platform", "ruby");
    await ours("init", "--self-updating");
    const { "gemset.nix": gemset } = snapshot(root);
    await bundle("lock", "--update", "leaf");
    await adds("paint");
    expect(hasRubyPlatform()).toBe(false);
    expect(await installed()).toEqual(["fast-1.0-x86_64-linux", "leaf-2.0", "paint-1.0"]);
    await ours("gemset", "--check");
    expect(read(root, "gemset.nix")).toBe(gemset);
  });
});
