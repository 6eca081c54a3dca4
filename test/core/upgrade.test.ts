import { expect, test } from "vitest";
import { upgradeChoicesOf } from "../../server/src/core/upgrade/choices";
import { open } from "../support/findings";
import { project } from "../support/project";
import { asFlake, withRuby } from "./rules/projects";

const flake = (ruby, ref, files = project([])) => asFlake(files, { call: `ruby = pkgs.${ruby};`, ref });

test.each([
  [flake("ruby_3_3", "nixos-26.05"), ["Ruby 3.4", "Ruby 4.0", "Ruby 3.4 and nixpkgs 26.11"]],
  [flake("ruby_3_4", "nixos-26.11"), ["Ruby 4.0"]],
  [flake("ruby_4_0", "nixos-26.11"), []],
  [
    flake("ruby_3_3", "nixos-24.11"),
    ["Ruby 3.4", "Ruby 4.0 and nixpkgs 26.11", "nixpkgs 26.05", "Ruby 3.4 and nixpkgs 26.11"],
  ],
  [project([], { call: "ruby = ruby_3_3;" }), ["Ruby 3.4", "Ruby 4.0"]],
])("the upgrades that an editor offers, %#", async (files, titles) => {
  expect(upgradeChoicesOf((await open(files)).projects[0]).map(({ title }) => title)).toEqual(titles);
});

test.each([
  ["ruby_3_4", "nixos-26.05", "~> 3.3.0", ["safe Use ruby_3_3", "optional Change the whole project to Ruby 3.4"]],
  ["ruby_3_3", "nixos-26.05", "~> 3.4.0", ["safe Use ruby_3_4", "optional Change the whole project to Ruby 3.3"]],
  ["ruby_3_4", "nixos-26.11", "~> 3.3.0", ["safe Change the whole project to Ruby 3.4"]],
  ["ruby_3_3", "nixos-26.11", "~> 3.3.0", ["safe Change the whole project to ruby_3_4"]],
])(
  "%s in %s, against a Gemfile with %s, has a fix in each possible direction",
  async (ruby, ref, requirement, expected) => {
    const [{ fixes }] = (await open(flake(ruby, ref, withRuby(project([]), requirement)))).findings;
    expect(fixes.filter(({ kind }) => kind !== "silence").map(({ kind, title }) => `${kind} ${title}`)).toEqual(
      expected,
    );
  },
);
