import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { open, verdicts } from "../../support/findings";
import { project } from "../../support/project";
import { plainShell } from "../rules/projects";

const { Gemfile, "Gemfile.lock": lockfile, "gemset.nix": gemset } = project(["rack 3.1.16"]);
const under = (folder) => ({ [`${folder}/Gemfile`]: Gemfile, [`${folder}/gemset.nix`]: gemset });

async function roots(files) {
  const { root, projects } = await open(files);
  return projects.map(({ layout }) => relative(root, layout.root));
}

test.each([
  ["Gemfile", "Gemfile.lock", "gemset.nix"],
  ["Gemfile", "Gemfile.lock", "nix/gemset.nix"],
  ["gems.rb", "gems.locked", ".nix/gemset.nix"],
])("%s, %s and %s are a project without a call", async (...names) => {
  const { root, projects } = await open({ [names[0]]: Gemfile, [names[1]]: lockfile, [names[2]]: gemset });
  const found = projects.map(({ layout }) => [layout.gemfile, layout.lockfile, layout.gemset]);
  expect(found).toEqual([names.map((name) => join(root, name))]);
  expect(projects[0].bundles.map(({ builder }) => builder)).toEqual(["bundlerEnv"]);
});

test("a gemset with targets is ruby-nix's", async () => {
  const { projects } = await open({ Gemfile, "gemset.nix": gemset.replace("version =", "targets = []; version =") });
  expect(projects[0].bundles[0].builder).toBe("ruby-nix");
});

test("ignored and vendored folders are skipped", async () => {
  const folders = ["site", "tmp", "vendor/a", "node_modules/a", "_site", ".direnv", ".devenv"];
  expect(await roots(Object.assign({ ".gitignore": "/tmp\n" }, ...folders.map(under)))).toEqual(["site"]);
});

test("a Gemfile that Nix does not know gets no finding", async () => {
  expect(await verdicts({ Gemfile: 'source "http://example.org"\ngem "pg"', "Gemfile.lock": lockfile })).toEqual([]);
});

test("a shell without a gemset hears nothing of gemsets or precompiled gems", async () => {
  const files = plainShell(["ffi 1.17.0-x86_64-linux"], "pkgs.ruby", { platforms: ["x86_64-linux"] });
  const { projects, findings } = await open(files);
  expect(projects.map(({ layout }) => layout.scans.length)).toEqual([1]);
  expect(findings).toEqual([]);
});

test("scripts are found by their shebang", async () => {
  const script = (packages) => `#!/usr/bin/env nix-shell\n#! nix-shell -i ruby -p ${packages}\n`;
  expect(await roots({ "bin/run": script("git ruby"), "scripts/other": script("python3") })).toEqual(["bin"]);
});
