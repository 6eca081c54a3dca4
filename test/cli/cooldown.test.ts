// Every Bundler must give the same result, whether or not it knows the cooldown itself.
import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { gem, publishedAgo } from "../support/gems";
import { cli, has, must } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";

const versionsIn = (folder) => read(folder, "Gemfile.lock").match(/(?<=^ {4})\S+ \(.*\)/gm);
const WAITS = /is in a cooldown of 7 days, and becomes available on \d{4}-\d\d-\d\d at \d\d:\d\d UTC/.source;
const LOCKED = ["app 1.0 lib", "lib 1.0", "rack 3.0"];

const server = await registry([
  ...["app 1.0 lib", "lib 1.0", "lib 1.1", "rack 3.0", "rack 3.1", "leaf 1.0"].map((it) => publishedAgo(gem(it), 30)),
  ...["app 1.1 lib", "lib 1.2", "rack 3.2", "leaf 2.0", "fresh 1.0"].map((it) => publishedAgo(gem(it), 2)),
  publishedAgo(gem("tree 1.0 leaf"), 30),
  publishedAgo(gem("bush 1.0 leaf", { requirements: { leaf: ">= 2" } }), 30),
  "undated 1.0",
]);

function folderWith(option, locked = LOCKED, others = {}) {
  const files = project(locked, server.options);
  return scratch({ ...files, Gemfile: files.Gemfile.replace('"\n', `"${option}\n`), ...others });
}

describe.skipIf(!has("bundle", "git"))("the cooldown", () => {
  test.each([
    ["the Gemfile's option", ", cooldown: 7", {}, {}],
    ["an option that the Gemfile computes", ', cooldown: Integer(ENV.fetch("DAYS", 7))', {}, {}],
    ["the project's setting", ", cooldown: 0", { ".bundle/config": '---\nBUNDLE_COOLDOWN: "7"\n' }, {}],
    ["the environment", "", {}, { BUNDLE_COOLDOWN: "7" }],
  ])("in %s holds back young releases", async (_, option, files, env) => {
    const folder = folderWith(option, LOCKED, files);
    expect((await cli(folder, ["update", "rack"], env)).output).toContain("Updated rack from 3.0 to 3.1.");
    expect((await cli(folder, ["update", "app"], env)).output).toMatch(/app stays at 1\.0\. .*cooldown/);
    expect(versionsIn(folder)).toEqual(["app (1.0)", "lib (1.0)", "rack (3.1)"]);
    await cli(folder, ["update"], env);
    expect(versionsIn(folder)).toEqual(["app (1.0)", "lib (1.1)", "rack (3.1)"]);
  });

  test("is turned off by a setting of 0", async () => {
    const folder = folderWith(", cooldown: 7");
    await cli(folder, ["update"], { BUNDLE_COOLDOWN: "0" });
    expect(versionsIn(folder)).toEqual(["app (1.1)", "lib (1.2)", "rack (3.2)"]);
  });

  test("leaves a young release locked, even when its gem is named", async () => {
    const folder = folderWith(", cooldown: 7", ["app 1.1 lib", "lib 1.0", "rack 3.2"]);
    expect((await cli(folder, ["update", "rack"])).output).toContain("rack stays at 3.2.");
    expect((await cli(folder, ["update", "rack", "app"])).output).toContain("Updated 0 of 2 gems.");
    expect((await cli(folder, ["update"])).status).toBe(0);
    expect(versionsIn(folder)).toEqual(["app (1.1)", "lib (1.1)", "rack (3.2)"]);
  });

  test("applies to a first lockfile, to a new gem's dependencies, and not to a release without a date", async () => {
    const folder = folderWith(", cooldown: 7");
    rmSync(join(folder, "Gemfile.lock"));
    for (const args of [
      ["gemset", "--lock"],
      ["add", "tree"],
      ["add", "undated"],
    ])
      expect(await cli(folder, args)).toMatchObject({ status: 0, stderr: "" });
    expect(versionsIn(folder)).toEqual([
      "app (1.0)",
      "leaf (1.0)",
      "lib (1.1)",
      "rack (3.1)",
      "tree (1.0)",
      "undated (1.0)",
    ]);
  });

  test("of a source block applies only to that source", async () => {
    const other = await registry([publishedAgo(gem("own 1.0"), 30), publishedAgo(gem("own 2.0"), 1)]);
    const withBlock = async (option, blockOption) => {
      const folder = folderWith(option);
      const block = `source "${other.url}"${blockOption} do\n  gem "own"\nend\n`;
      await cli(writeFiles(folder, { Gemfile: read(folder, "Gemfile") + block }), ["update"]);
      return versionsIn(folder)
        .filter((it) => /^(own|rack)/.test(it))
        .sort();
    };
    expect(await withBlock(", cooldown: 7", "")).toEqual(["own (2.0)", "rack (3.1)"]);
    expect(await withBlock("", ", cooldown: 7")).toEqual(["own (1.0)", "rack (3.2)"]);
  });

  test("is named as the reason why a gem cannot be added", async () => {
    const folder = folderWith(", cooldown: 7");
    const before = snapshot(folder);
    expect((await cli(folder, ["add", "fresh"])).stderr).toMatch(new RegExp(`^fresh 1.0 ${WAITS}`));
    expect((await cli(folder, ["add", "leaf", ">= 2"])).stderr).toMatch(new RegExp(`^leaf 2.0 ${WAITS}`));
    expect((await cli(folder, ["add", "bush"])).stderr).toMatch(new RegExp(`^leaf 2.0 ${WAITS}.* of bush`));
    expect(snapshot(folder)).toEqual(before);
  });

  test("holds back a young release that is installed on this machine", async () => {
    const home = scratch({ "rack-3.2.gem": server.gems.find((it) => it.fullName === "rack-3.2").bytes });
    const env = { GEM_HOME: home, GEM_PATH: home, XDG_CACHE_HOME: scratch() };
    await must("gem", ["install", "--local", "--no-document", "rack-3.2.gem"], { cwd: home, env });
    const folder = folderWith(", cooldown: 7");
    await cli(folder, ["update"], env);
    expect(versionsIn(folder)).toContain("rack (3.1)");
    await cli(folder, ["update", "rack", "--offline"], env);
    expect(versionsIn(folder)).toContain("rack (3.1)");
  });

  test("that Bundler does not keep stops the update", async () => {
    const script = '#!/bin/sh\nunset BUNDLE_COOLDOWN\nexec bundle "$@"\n';
    const wrapper = join(scratch({ bundle: script }), "bundle");
    chmodSync(wrapper, 0o755);
    const folder = folderWith("");
    const before = snapshot(folder);
    const { status, stderr } = await cli(folder, ["update", "--bundler", wrapper], { BUNDLE_COOLDOWN: "7" });
    expect([status, stderr]).toEqual([1, expect.stringMatching(new RegExp(`^Bundler chose app 1.1, which ${WAITS}`))]);
    expect(snapshot(folder)).toEqual(before);
  });
});
