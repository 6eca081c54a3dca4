// The packed tarball, installed by real Nix.
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { EXAMPLE } from "./support/example";
import { read, ROOT, scratch } from "./support/files";
import { NIXPKGS, privateNix } from "./support/nix";
import { exec, has, must } from "./support/programs";

const { version, files, main, icon, contributes } = JSON.parse(read(ROOT, "package.json"));

describe.skipIf(!has("nix", "tar"))("through Nix", () => {
  const env = { ...privateNix(), XDG_CACHE_HOME: scratch() };
  const folder = scratch();
  const tarball = `file://${folder}/ruby-on-nix-${version}.tgz`;
  const nix = (...args) =>
    exec("nix", ["--extra-experimental-features", "nix-command flakes", ...args], { cwd: EXAMPLE, env });
  const standIn = ["--override-input", "nixpkgs", `path:${NIXPKGS}`];

  // As npm packs it, which test/install.test.ts checks. Debian 13's system of the tests has no npm.
  beforeAll(async () => {
    for (const name of [...files.map((it) => it.replace(/\/\*.*/, "")), "package.json", "README.md"])
      cpSync(join(ROOT, name), join(folder, "package", name), { recursive: true });
    await must("tar", ["czf", `ruby-on-nix-${version}.tgz`, "package"], { cwd: folder });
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

  test("a clone that is not built says what to do", async () => {
    const clone = scratch();
    for (const name of ["default.nix", "package.json"]) cpSync(join(ROOT, name), join(clone, name));
    expect((await exec("nix-build", [], { cwd: clone, env })).stderr).toContain("Run `npm pack`");
  });
});
