import { expect, test } from "vitest";
import { gemsetStatus } from "../../../server/src/core/features/inline-status";
import { hoverOn } from "../../../server/src/core/features/hover";
import { differencesIn } from "../../../server/src/core/rules/staleness";
import { scratch } from "../../support/files";
import { open, verdicts } from "../../support/findings";
import { cli } from "../../support/programs";
import { digest, project } from "../../support/project";
import { checkFixes } from "./fix-check";

test.each([[["rack 3.1.15"]], [[]]])("a gemset of %j is brought up to the lockfile", async (old) => {
  const base = project(["rack 3.1.16", "rake 13.0.0"], { checksums: digest });
  const files = { ...base, "gemset.nix": project([...old, "rake 13.0.0"])["gemset.nix"] };
  expect(await verdicts(files)).toEqual(["error stale-gemset rack"]);
  expect((await checkFixes(files, "stale-gemset"))["Regenerate gemset"]["gemset.nix"]).toBe(base["gemset.nix"]);
});

/** What check, the lens, the hover on rake and gemset --check say. */
async function allViews(files) {
  const { root, projects, findings } = await open(files);
  return [
    differencesIn(findings).map((it) => `${it.severity} ${it.code ?? it.rule}`),
    gemsetStatus(projects[0], findings).isBehind,
    /\*\*(the gemset is out of date|missing)/.test(hoverOn(projects[0], findings, "rake")),
    (await cli(root, ["gemset", "--check", "--offline"])).status,
  ];
}

const ONLY_DEFAULT = 'groups = [ "default" ];';

/** rake has these options in the Gemfile, and this text in its entry. */
function moved(call, options, entry, version = "13.0.0") {
  const files = project(["rake 13.0.0", "rack 3.1.16"], { checksums: digest, call });
  const old = project([`rake ${version}`, "rack 3.1.16"])["gemset.nix"];
  return {
    ...files,
    Gemfile: files.Gemfile.replace('"rake"', `"rake"${options}`),
    "gemset.nix": old.replace(/groups = .*\n.*;/, entry),
  };
}

const IN_TEST = 'groups = ["test"]; platforms = [];';
const IN_DEFAULT = 'groups = ["default"]; platforms = [];';

test.each([
  ["into the call's groups", moved(ONLY_DEFAULT, "", IN_TEST), "error other-groups"],
  ["into a listed group", moved('groups = [ "default" "ci" ];', ", group: :ci", IN_TEST), "error other-groups"],
  ["under a condition", moved(ONLY_DEFAULT, ' if ENV["A"]', IN_TEST), "warning other-groups"],
  ["under computed groups", moved("groups = lib.splitString x y;", "", IN_TEST), "warning other-groups"],
  ["out of the call's groups", moved(ONLY_DEFAULT, ", group: :test", IN_DEFAULT), "hint built-for-nothing"],
  ["to another platform", moved("", ", platforms: :jruby", IN_DEFAULT), "hint built-for-nothing"],
  [
    "to this platform",
    moved("", "", 'groups = ["default"]; platforms = [{ engine = "jruby"; }];'),
    "error other-platforms",
  ],
])("a gem that has moved %s is stale everywhere, until regenerating", async (_, files, finding) => {
  expect(await allViews(files)).toEqual([[finding], true, true, 1]);
  const { folder } = (await checkFixes(files, "stale-gemset", { only: "Regenerate" }))["Regenerate gemset"];
  expect(await allViews(folder)).toEqual([[], false, false, 0]);
});

test.each([
  ["a group, for a call that builds all", moved("", "", IN_TEST), []],
  ["a group that is left out either way", moved(ONLY_DEFAULT, ", group: :ci", IN_TEST), []],
  ["a gem that no call builds", moved(ONLY_DEFAULT, ", group: :test", IN_TEST, "12.0.0"), ["warning other-version"]],
])("a difference in %s fails nothing", async (_, files, findings) => {
  expect(await allViews(files)).toEqual([findings, false, false, 0]);
  expect(await cli(scratch(files), ["gemset", "--check", "--diff", "--offline"])).toMatchObject({
    status: 0,
    stdout: "",
  });
});

test("one call of several is enough, also where its groups come from another file", async () => {
  const files = {
    ...moved("", "", IN_TEST),
    "gems.nix": '{ bundlerEnv, groups ? null }: bundlerEnv { name = "a"; gemdir = ./.; inherit groups; }',
    "package.nix": '{ callPackage }: callPackage ./gems.nix { groups = [ "default" ]; }',
    "default.nix": "(import <nixpkgs> { }).callPackage ./package.nix { }",
    "shell.nix": "with import <nixpkgs> { }; mkShell { packages = [ (callPackage ./gems.nix { }) ]; }",
  };
  expect(await allViews(files)).toEqual([["error other-groups"], true, true, 1]);
});
