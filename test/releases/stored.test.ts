// What release 0.1.0 stored, recorded by running it. The record may not be edited.
import { describe, expect, test } from "vitest";
import { changed } from "../core/rules/projects";
import { read, scratch, snapshot } from "../support/files";
import { check, cli } from "../support/programs";
import stored from "./0.1.0-stored.json";

const SYSTEM = ["--offline", "--system", "x86_64-linux"];
const withCache = () => ({ XDG_CACHE_HOME: scratch(stored.cache) });

describe("what 0.1.0 stored", () => {
  const verdicts = async (files) =>
    (await check(scratch(files), ["--offline"], withCache())).findings.map((it) =>
      `${it.severity} ${it.rule} ${it.gems}`.trim(),
    );

  test("its project has no finding, and nothing in it is changed", async () => {
    expect(await verdicts(stored.project)).toEqual([]);
    const root = scratch(stored.project);
    for (const command of ["gemset", "fix"])
      expect((await cli(root, [command, ...SYSTEM], withCache())).status).toBe(0);
    expect(snapshot(root)).toEqual(stored.project);
  });

  test.each([
    ["Gemfile", " # ruby-on-nix: ignore native-gem", "", "hint native-gem skylight"],
    ["shell.nix", "ignore invalid-call,", "ignore", "warning invalid-call"],
    [".ruby-on-nix.json", '"libv8-node": "off"', '"libv8-node": "error"', "error native-gem libv8-node"],
    [".ruby-on-nix.json", '"unwatched-gemset": "off"', '"unwatched-gemset": "warning"', "warning unwatched-gemset"],
  ])("it is %s with %s that keeps a rule silent", async (name, from, to, finding) => {
    expect(await verdicts(changed(stored.project, name, from, to))).toEqual([finding]);
  });

  test("its cache gives every hash offline: from an index, of a download, and of a git gem", async () => {
    const root = scratch({
      ...stored.project,
      "gemset.nix": stored.project["gemset.nix"].replace(/sha256 = "\w+"/g, 'sha256 = ""'),
    });
    expect(await cli(root, ["gemset", ...SYSTEM], withCache())).toMatchObject({ status: 0, stderr: "" });
    expect(read(root, "gemset.nix")).toBe(stored.project["gemset.nix"]);
  });
});
