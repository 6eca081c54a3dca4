import { expect, test } from "vitest";
import { asFlake } from "../core/rules/projects";
import { scratch, writeFiles } from "../support/files";
import { check, cli } from "../support/programs";
import { project } from "../support/project";

const DEVBOX = {
  "site/devbox.json": '{ "packages": ["ruby@3.3.5"] }',
  "site/Gemfile": 'source "https://rubygems.org"\n',
};

test("info tells each project's versions, and how they are known", async () => {
  const root = writeFiles(scratch(asFlake(project([]), { ref: "nixos-25.05" })), DEVBOX);
  expect((await cli(root, ["info"])).stdout).toBe(`.: bundlerEnv
  Ruby     3.3 (known for this nixpkgs release)
  Bundler  2.6, at least 2.6.6 (known for this nixpkgs release)
  nixpkgs  25.05 (known for this nixpkgs release)

site: devbox
  Ruby     3.3.5 (named by the project)
  Bundler  2.5, at least 2.5.3 (known for this nixpkgs release)
  nixpkgs  unknown
`);
  expect(JSON.parse((await cli(root, ["info", "site", "--format", "json"])).stdout).projects).toEqual([
    {
      folder: "site",
      provider: "devbox",
      ruby: { series: ["3.3"], version: "3.3.5", from: "files" },
      bundler: { least: "2.5.3", version: null, from: "table" },
      nixpkgs: { name: null, from: null },
    },
  ]);
});

test("without a project it says so, and a wrong format is wrong usage", async () => {
  expect(await cli(scratch({ Gemfile: "" }), ["info"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^No project/),
  });
  expect(await cli(scratch(), ["info", "--format", "sarif"])).toMatchObject({ status: 2 });
});

test("check says what it checked, also without a gemset", async () => {
  const root = scratch(DEVBOX);
  expect((await cli(root, ["check", "--offline"])).stdout).toBe(
    "No findings in 1 project (without a gemset: site/devbox.json).\n",
  );
  expect((await check(root)).projects).toEqual([
    { gemfile: "site/Gemfile", lockfile: "site/Gemfile.lock", gemset: null },
  ]);
});
