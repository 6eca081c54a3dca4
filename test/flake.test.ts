// The packed tarball and a fresh clone, installed by real Nix.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { EXAMPLE } from "./support/example";
import { read, ROOT, scratch, writeFiles } from "./support/files";
import { NIXPKGS, privateNix } from "./support/nix";
import { freshClone, npmRegistry, packInto } from "./support/npm";
import { exec, git, has, must } from "./support/programs";

const { version, main, icon, contributes } = JSON.parse(read(ROOT, "package.json"));
const FLAKES = ["--extra-experimental-features", "nix-command flakes"];

describe.skipIf(!has("nix", "npm", "tar"))("the tarball, through Nix", () => {
  const env = { ...privateNix(), XDG_CACHE_HOME: scratch() };
  const folder = scratch();
  const tarball = `file://${folder}/ruby-on-nix-${version}.tgz`;
  const nix = (...args) => exec("nix", [...FLAKES, ...args], { cwd: EXAMPLE, env });
  const standIn = ["--override-input", "nixpkgs", `path:${NIXPKGS}`];

  beforeAll(async () => {
    await packInto(folder);
    await must("tar", ["xzf", `ruby-on-nix-${version}.tgz`], { cwd: folder });
  });

  test("the flake's lock is whole, so Nix has nothing to add to it", async () => {
    const { status, output } = await nix("flake", "metadata", tarball);
    expect(status, output).toBe(0);
    expect(output).not.toContain("lock file");
  });

  test("nix run gives the command", async () => {
    const { status, stdout, output } = await nix("run", ...standIn, tarball, "--", "check", "--offline");
    expect([status, stdout], output).toEqual([1, expect.stringContaining("bin-collision")]);
  });

  test("nix profile install gives it too, and it needs no Node on PATH", async () => {
    const profile = join(scratch(), "profile");
    const { status, output } = await nix("profile", "install", "--profile", profile, ...standIn, tarball);
    expect(status, output).toBe(0);
    expect(await must(join(profile, "bin/ruby-on-nix"), ["--version"], { env: { PATH: "" } })).toBe(version);
  });

  test("default.nix gives the command, and the extension as home-manager takes it", async () => {
    const build = (...args) => must("nix-build", ["--no-out-link", ...args], { cwd: join(folder, "package"), env });
    expect(readdirSync(join(await build(), "bin"))).toEqual(["ruby-on-nix"]);
    const id = (await nix("eval", "--raw", ...standIn, `${tarball}#vscode-extension.vscodeExtUniqueId`)).stdout;
    const extension = join(await build("-A", "vscode-extension"), "share/vscode/extensions", id);
    const named = JSON.stringify(contributes).match(/(?<=")(\.\/|media\/)[^"]+/g);
    expect([id, named.length > 5]).toEqual(["ruby-on-nix.ruby-on-nix", true]);
    const needed = ["package.json", "dist/server.js", "docs/rules/syntax.md", main, icon, ...named];
    expect(needed.filter((name) => !existsSync(join(extension, name)))).toEqual([]);
  });

  test("nix-env installs it without flakes", async () => {
    const profile = join(scratch(), "profile");
    await must("nix-env", ["--profile", profile, "--install", "--file", tarball], { env });
    expect(await must(join(profile, "bin/ruby-on-nix"), ["--version"])).toBe(version);
  });
});

/** The stand-in for nixpkgs, with the programs of the development shell. */
function standInWithTools() {
  const folder = scratch({
    "flake.nix": read(NIXPKGS, "flake.nix"),
    "default.nix": `args:
      let pkgs = import ./stand-in args; in
      pkgs // {
        direnv = pkgs.writeShellScriptBin "direnv" "echo from the shell";
        neovim = pkgs.emptyDirectory;
        # A download that is not sent to our registry must not reach the public one.
        runCommand = name: attrs: pkgs.runCommand name (attrs // { https_proxy = "${process.env.all_proxy}"; });
      }`,
  });
  cpSync(NIXPKGS, join(folder, "stand-in"), { recursive: true });
  return folder;
}

describe.skipIf(!has("nix", "npm", "git", "tar"))("a fresh clone, through Nix", () => {
  const nixpkgs = standInWithTools();
  let clone, registry, env;
  const nix = (command, ...args) =>
    exec("nix", [...FLAKES, command, "--override-input", "nixpkgs", `path:${nixpkgs}`, ...args], { cwd: clone, env });

  beforeAll(async () => {
    clone = await freshClone();
    registry = await npmRegistry();
    env = { ...privateNix(), ...registry.env, XDG_CACHE_HOME: scratch() };
  });

  test("nix build needs no npm step first, and downloads no test tool", async () => {
    const { status, output } = await nix("build", "--max-jobs", "auto");
    expect(status, output).toBe(0);
    expect(await must(join(clone, "result/bin/ruby-on-nix"), ["--version"], { env: { PATH: "" } })).toBe(version);
    expect(registry.downloads).toContain("esbuild");
    expect(registry.downloads.filter((name) => /^(vitest|eslint|typescript|@vscode\/vsce)$/.test(name))).toEqual([]);
    expect(await git(clone, "status", "--porcelain")).toBe("");
  });

  test("nix run gives the command", async () => {
    const { status, stdout, output } = await nix("run", ".", "--", "check", "--offline", "examples/jekyll-site");
    expect([status, stdout], output).toEqual([1, expect.stringContaining("bin-collision")]);
  });

  test("the extension has every file that the tarball's dist has", async () => {
    const { status, output } = await nix("build", ".#vscode-extension");
    expect(status, output).toBe(0);
    expect(readdirSync(join(clone, "result/share/vscode/extensions/ruby-on-nix.ruby-on-nix/dist"))).toEqual(
      readdirSync(join(ROOT, "dist")).filter((name) => !name.endsWith(".map")),
    );
  });

  test("nix develop gives Node and the tests' programs", async () => {
    const { stdout, output } = await nix("develop", "--command", "sh", "-c", "command -v node; direnv");
    expect(stdout.split("\n"), output).toEqual([expect.stringMatching(/store.*node$/), "from the shell", ""]);
  });

  test("nix-build takes the source, not an old build that lies in the clone", async () => {
    writeFiles(clone, { "dist/cli.js": "#!/usr/bin/env node\nconsole.log('old');\n" });
    const result = await must("nix-build", ["--no-out-link", "-I", `nixpkgs=${nixpkgs}`], { cwd: clone, env });
    expect(await must(join(result, "bin/ruby-on-nix"), ["--version"])).toBe(version);
  });
});
