import { expect, test } from "vitest";
import { verdicts } from "../../support/findings";
import { evaluate } from "../../support/nix";
import { has } from "../../support/programs";
import { project } from "../../support/project";
import { checkFixes, found } from "./fix-check";
import { withNix } from "./projects";

const RULE = "gem-config-replaces-defaults";
const call = (text) => project(["nokogiri 1.16.0 racc", "racc 1.8.0"], { call: text });

test.each([
  "gemConfig = { racc = attrs: { dontStrip = true; }; };",
  "gemConfig.racc = attrs: {\n      dontStrip = true;\n    };\n    gemConfig.rake = attrs: { };",
  "gemConfig = let own = attrs: { dontStrip = true; }; in { racc = own; };",
  "gemConfig = defaultGemConfig // { nokogiri = attrs: { dontStrip = true; }; racc = attrs: { dontStrip = true; }; };",
])("the defaults are merged under %s", async (text) => {
  expect(await found(call(text), RULE)).toEqual(["warning nokogiri"]);
  const [{ folder }] = Object.values(await checkFixes(call(text), RULE));
  const gems = "(builtins.head (import ./shell.nix).packages).gems";
  const probe = `[ (${gems}.nokogiri ? buildInputs) ${gems}.racc.dontStrip ]`;
  if (has("nix-instantiate")) expect(await evaluate(folder, probe)).toEqual([true, true]);
});

test("a callPackage file gets the parameter", async () => {
  const text = '{ bundlerEnv }: bundlerEnv { name = "a"; gemdir = ./.; gemConfig = { }; }';
  const [fixed] = Object.values(await checkFixes(withNix(call(""), "default.nix", text), RULE));
  expect(fixed["default.nix"]).toMatch(
    /^\{ bundlerEnv, defaultGemConfig \}:[^]*gemConfig = defaultGemConfig \/\/ \{ \};/,
  );
});

test.each(["gemConfig = others;", "gemConfig.nokogiri = attrs: { buildInputs = [ zlib ]; };"])(
  "%s is not faulted",
  async (text) => {
    expect(await verdicts(call(text))).toEqual([]);
  },
);

test("dotted entries are gathered with their comments, and leave no blank lines", async () => {
  const entries = ["# One", "gemConfig.racc = attrs: { };", "", "# Two", "gemConfig.rake = attrs: { }; # Three"];
  const files = call([...entries, "", "gemConfig.thor = attrs: { };"].join("\n        "));
  const [fixed] = Object.values(await checkFixes(files, RULE));
  expect(fixed["shell.nix"]).toContain(`    # One
    gemConfig = defaultGemConfig // {
      racc = attrs: { };
      # Two
      rake = attrs: { }; # Three
      thor = attrs: { };
    };
  };`);
});
