import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EXAMPLE } from "./support/example";
import { read, ROOT, scratch } from "./support/files";
import { connect } from "./support/lsp";
import { exec, must } from "./support/programs";

test("the packed command line works outside the checkout, and carries the notices", async () => {
  const folder = scratch({ "package.json": "{}" });
  const npm = (cwd, ...args) => must("npm", [...args, "--offline", "--ignore-scripts"], { cwd });
  await npm(ROOT, "pack", "--pack-destination", folder);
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
