import { expect, test } from "vitest";
import { assertFindings } from "../../support/findings";
import { has } from "../../support/programs";
import { gemset, project } from "../../support/project";
import { checkFixes, found } from "./fix-check";
import { changed, plainShell, served, withLines } from "./projects";

const RULE = "invalid-gemfile";
const base = project(["rack 3.1.16"], { direct: ["rack (~> 3.1)"] });
const listing = (lines) => changed(base, "Gemfile", 'gem "rack"', lines);

test.each([
  ['gem "rack", "^3.1"', 'Change to "~> 3.1"'],
  ['gem "rack", "~> 3.1", platforms: :rubby', "Change to ruby"],
  ['gem "rack", "~> 3.1", requir: false', "Change to require"],
  ['gem "rack", "~>\u00a03.1"', 'Change to "~> 3.1"'],
  ['\u00a0\u00a0gem "rack", "~> 3.1"', "Use plain spaces"],
  ['gem "rack", "~> 3.1", require = false', "Change to require:"],
  ['gem "rack", "~> 3.1", require: False', "Change to false"],
  ['gme "rack", "~> 3.1"', "Change to gem"],
  ['gem "rack", "~> 3.1"\nruby "3.3.0", engine: "ruby"', "Add engine_version"],
])("%s is mended", async (lines, title) => {
  expect(Object.keys(await checkFixes(listing(lines), RULE))).toEqual([title]);
});

test("a gem that is listed twice with different requirements is marked on the second line", async () => {
  await assertFindings(
    `
    -- Gemfile --
    source "https://rubygems.org"
    gem "rack", "~> 3.1"
    gem "rack", "~> 2.2"
       # ^^^^ error invalid-gemfile
  `,
    base,
  );
});

test.skipIf(!has("bundle"))("either of the two lines can go", async () => {
  const files = withLines(await served(["widget 1.0.0"]), 'gem "widget", ">= 1"');
  const fixed = await checkFixes(files, RULE, { online: true });
  expect(Object.keys(fixed)).toEqual(["Remove the second widget", "Remove the first widget"]);
});

test("a Gemfile without a source gets the lockfile's", async () => {
  const [fixed] = Object.values(await checkFixes({ ...base, Gemfile: '# Gems\ngem "rack", "~> 3.1"\n' }, RULE));
  expect(fixed.Gemfile).toBe('# Gems\nsource "https://rubygems.org"\n\ngem "rack", "~> 3.1"\n');
});

test.each(['gem "rack", "~> 3.1"\ngem "rack", "~> 3.1"', 'if ENV["A"]\ngem "rack", "~> 3.1"\nelse\ngem "rack"\nend'])(
  "Bundler takes %j",
  async (lines) => {
    expect(await found(listing(lines), RULE)).toEqual([]);
  },
);

test.each([
  ['lockfile "Gemfile.lock"', "2.7.2", "4.0.1"],
  ['override "rack", version: nil', "4.0.16", "4.1.0.beta2"],
  ['gem "rake", git: "https://example.org/a.git", sparse_checkout: "a"', "4.0.16", "4.1.0"],
  ['gem "tzinfo-data", platforms: :windows', "2.3.15", "2.3.22"],
  ['source "https://gems.example.org"', "4.0.1", "2.7.2"],
])("%s is refused by Bundler %s, and not by %s", async (line, refusing, accepting) => {
  const on = (version) => ({
    ...withLines(project(["rack 3.1.16"]), line),
    "gemset.nix": gemset([`bundler ${version}`, "rack 3.1.16"]),
  });
  expect(await found(on(refusing), "invalid-gemfile")).toEqual(["error"]);
  expect(await found(on(accepting), "invalid-gemfile")).toEqual([]);
});

test("in a plain shell, Bundler changes to the lockfile's release, and the Gemfile names that file", async () => {
  const on = (bundler) => {
    const { "Gemfile.lock": text, ...files } = plainShell(["rack 3.1.16"], "pkgs.ruby_3_3", { bundler });
    return { ...withLines(files, 'lockfile "gems.txt"'), "gems.txt": text };
  };
  expect(await found(on("2.5.22"), "invalid-gemfile")).toEqual(["error"]);
  expect(await found(on("4.0.3"), "invalid-gemfile")).toEqual([]);
});

test.each(["group :test", "platforms :ruby", "gem", "gem rake"])("Bundler stops at the line %s", async (line) => {
  expect(await found(listing(`${line}\ngem "rack", "~> 3.1"`), RULE)).toEqual(["error"]);
});
