// A report says what is in the final plan, and nothing else.
import { expect, test } from "vitest";
import { served } from "../../core/rules/projects";
import { scratch, writeFiles } from "../../support/files";
import { connect } from "../../support/lsp";
import { cli, commitAll, git, has } from "../../support/programs";
import { digest, gemset, project } from "../../support/project";

const GEMS = ["pg 1.5", "puma 6.6", "rack 3.0"];

test("a fix that has failed is not reported as applied", async () => {
  const folder = scratch({ ...project(GEMS), "gemset.nix": gemset(GEMS.slice(1)) });
  const { ok, message } = await (await connect(folder)).command("fixAll");
  expect(ok).toBe(false);
  expect(message).toContain("offline");
  expect(message).not.toContain("Applied");
  const { stdout, stderr } = await cli(folder, ["fix", "--offline"]);
  expect(stderr).toContain("offline");
  expect(stdout).not.toMatch(/Regenerate|Nothing to fix/);
});

test.skipIf(!has("bundle", "git"))("init does not say that it has added files which git refused", async () => {
  const { Gemfile, "Gemfile.lock": lock } = await served(["rack 3.1.16"], []);
  const folder = scratch({ Gemfile, "Gemfile.lock": lock });
  await commitAll(folder);
  writeFiles(folder, { ".git/index.lock": "" });
  const { status, stdout, stderr } = await cli(folder, ["init", "--flake"]);
  expect(status).toBe(1);
  expect(stdout).toContain("Wrote flake.nix");
  expect(stdout).not.toMatch(/\bgit\b/);
  expect(stderr).toContain("Could not add flake.nix and gemset.nix to git. git says:");
  expect(await git(folder, "ls-files")).not.toContain("flake.nix");
});

test.each([
  ["computes things", (text) => `let unused = 1; in ${text}`],
  ["lacks a semicolon", (text) => text.replace('"gem";', '"gem"')],
])("overwriting a gemset that %s lists only the gems that differ", async (_, damage) => {
  const files = project([...GEMS, "rake 13.0"], { checksums: digest });
  const folder = scratch({ ...files, "gemset.nix": damage(gemset(["pg 1.5", "puma 6.4", "rack 3.0"])) });
  const expected = ["  changed puma 6.4 -> 6.6", "  added   rake 13.0"];
  for (const args of [["--check"], []]) {
    const { output } = await cli(folder, ["gemset", "--offline", "--force", ...args]);
    expect(output.match(/^ {2}\w.*/gm)).toEqual(expected);
  }
});

test("removing a lockfile's trailing spaces adds no gem", async () => {
  const files = project(GEMS, { checksums: digest });
  const folder = scratch({ ...files, "Gemfile.lock": files["Gemfile.lock"].replace("(6.6)\n", "(6.6) \n") });
  expect((await cli(folder, ["fix", "--offline"])).stdout).toMatch(/trailing spaces\nWrote Gemfile.lock.\n$/);
});

test.each([
  ["holds the call", (files, padding) => ({ ...files, "shell.nix": files["shell.nix"] + padding })],
  ["is a plain shell", ({ Gemfile }, padding) => ({ Gemfile, "shell.nix": `{ }${padding}` })],
  ["imports the call", (files, padding) => ({ ...files, "flake.nix": `import ./shell.nix${padding}` })],
])("a Nix file over the size limit that %s gets a warning", async (_, make) => {
  const folder = scratch(make(project(GEMS), "\n# Padding".repeat(2 ** 20)));
  expect((await cli(folder, ["check", "--offline"])).stdout).toMatch(/\.nix:1:1: warning syntax\n.*larger than 8 MB/);
});

test.skipIf(!has("nix-shell"))("verify names no empty list of Nix files", async () => {
  const folder = scratch({ Gemfile: "", "shell.nix": 'throw "no shell"\n' });
  expect((await cli(folder, ["verify"])).stdout).toContain("1 error in 1 project (without a gemset).");
});
