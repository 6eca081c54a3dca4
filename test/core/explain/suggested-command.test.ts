import { expect, test } from "vitest";
import { commandForPackage, commandForShell } from "../../../server/src/core/explain/suggested-command";
import { redact } from "../../../server/src/core/text/secrets";
import { open } from "../../support/findings";
import { project } from "../../support/project";

const projectOf = async (gems, files) => (await open({ ...project(gems), ...files })).projects[0];

test.each([
  [[], { "config/application.rb": "", "config.ru": "" }, "rails runner 1"],
  [["jekyll 4.4.1"], { "_config.yml": "" }, "jekyll build"],
  [["rack 3.1.0"], { "config.ru": "" }, expect.stringContaining("Rack::Builder.parse_file")],
  [["rspec-core 3.13.0"], { "spec/a_spec.rb": "" }, "rspec"],
  [["rspec-core 3.13.0"], {}, undefined],
])("the shell of %j with %j", async (gems, files, command) => {
  expect(commandForShell(await projectOf(gems, files))).toEqual(command);
});

test("a shell in which Bundler installs the gems needs bundle exec", async () => {
  const shell = "with import <nixpkgs> { }; mkShell { packages = [ ruby ]; }";
  const { projects } = await open({ Gemfile: "", "shell.nix": shell, "config/application.rb": "" });
  expect(commandForShell(projects[0])).toBe("bundle exec rails runner 1");
});

test.each([
  [{ "config/application.rb": "" }, ["blog"], "SECRET_KEY_BASE_DUMMY=1 blog runner 1"],
  [{ "config.ru": "" }, ["api"], "api & sleep 5; kill $!"],
  [{}, ["odd name", "tool"], "tool --help"],
  [{}, [], undefined],
])("the package of %j with the programs %j", async (files, programs, expected) => {
  const command = commandForPackage(await projectOf([], files), programs);
  // It is printed for copying, so the filter for secrets must leave it whole.
  expect(command && redact(command)).toBe(expected);
});
