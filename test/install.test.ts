import { readdirSync, realpathSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { EXAMPLE } from "./support/example";
import { read, ROOT, scratch } from "./support/files";
import { connect } from "./support/lsp";
import { freshClone, npmRegistry, packInto } from "./support/npm";
import { exec, has, must } from "./support/programs";
import { gemset, project } from "./support/project";
import { registry } from "./support/registry";

test("the packed command line works outside the checkout, and carries the notices", async () => {
  const folder = scratch({ "package.json": "{}" });
  const npm = (cwd, ...args) => must("npm", [...args, "--offline", "--ignore-scripts"], { cwd });
  await packInto(folder);
  await npm(folder, "install", `./${readdirSync(folder).find((name) => name.endsWith(".tgz"))}`);
  const program = join(folder, "node_modules/.bin/ruby-on-nix");
  expect(await exec(program, ["check", "--offline"], { cwd: EXAMPLE })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("bin-collision"),
  });
  expect(await (await connect(EXAMPLE, { program })).type("Gemfile")).not.toEqual([]);
  const packed = readdirSync(join(folder, "node_modules/ruby-on-nix"));
  expect(packed).toEqual(expect.arrayContaining(["default.nix", "flake.lock", "flake.nix", "docs", "README.md"]));
  const notices = read(folder, "node_modules/ruby-on-nix/dist/THIRD-PARTY-NOTICES.txt");
  for (const name of ["tree-sitter-nix", "tree-sitter-ruby", "web-tree-sitter", "vscode-languageserver", "ignore"])
    expect(notices).toContain(`\n${name} `);
});

describe.skipIf(!has("git"))("from the repository", () => {
  // pre-commit adds --install-links, which changes what npm does with its temporary clone.
  test.for(["--global", "--global --install-links"])("npm install %s gives the hooks' commands", async (options) => {
    const prefix = scratch();
    const npm = await npmRegistry();
    const args = ["install", ...options.split(" "), `git+file://${await freshClone()}`];
    await must("npm", args, { cwd: scratch(), env: { ...npm.env, npm_config_prefix: prefix } });
    expect(realpathSync(join(prefix, "bin/ruby-on-nix"))).toBe(
      join(prefix, "lib/node_modules/ruby-on-nix/dist/cli.js"),
    );
    expect(npm.downloads).not.toContain("vitest");

    const gems = await registry(["rack 3.1.8", "rack 3.1.16"]);
    const current = project(["rack 3.1.16"], gems.options);
    const stale = { ...current, "gemset.nix": gemset(["rack 3.1.8"], gems.options) };
    const env = { PATH: join(prefix, "bin") + delimiter + process.env.PATH };
    const hooks = parse(read(ROOT, ".pre-commit-hooks.yaml"));
    const statuses = (files) =>
      Promise.all(
        hooks.map(async ({ entry }) => (await exec("sh", ["-c", entry], { cwd: scratch(files), env })).status),
      );
    expect(await statuses(current)).toEqual([0, 0]);
    expect(await statuses(stale)).toEqual([1, 1]);
  });

  test("npm link keeps its link to the clone", async () => {
    const prefix = scratch();
    const clone = await freshClone();
    symlinkSync(join(ROOT, "node_modules"), join(clone, "node_modules"));
    await must("npm", ["link"], { cwd: clone, env: { ...(await npmRegistry()).env, npm_config_prefix: prefix } });
    expect(realpathSync(join(prefix, "bin/ruby-on-nix"))).toBe(join(clone, "dist/cli.js"));
  });
});
