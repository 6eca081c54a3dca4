import { expect, test } from "vitest";
import { usageOf } from "../../../server/src/core/project/discovery/file-usage";

const usage = (name, text) => usageOf({ path: `/p/${name}`, text, encoding: "utf8" });
const hook = (script) => `{ shellHook = ''\n  ${script}\n''; }`;

test.each([
  ["shell.nix", '{ GEM_HOME = "x"; }'],
  ["shell.nix", '{ env."GEM_HOME" = "x"; }'],
  ["shell.nix", "{ inherit GEM_HOME; }"],
  ["shell.nix", '{ env = [ { name = "GEM_HOME"; value = "x"; } ]; }'],
  ["shell.nix", hook("export A=1 GEM_HOME=${gems}")],
  ["shell.nix", hook("unset GEM_HOME; export GEM_HOME=x")],
  ["shell.nix", hook("wrapProgram $out/bin/x --set GEM_HOME ${gems}")],
  [".envrc", "path_add GEM_HOME .gems"],
  ["devbox.json", '{"env":{"GEM_HOME":"x"}}'],
  ["manifest.toml", '[vars]\nGEM_HOME = "x"'],
])("%s sets a variable with %s", (name, text) => {
  expect(usage(name, text).variables.has("GEM_HOME")).toBe(true);
});

test.each([
  ["shell.nix", '/* GEM_HOME = "x"; */ { }'],
  ["shell.nix", hook("unset GEM_HOME\n  true")],
  ["shell.nix", hook("export GEM_HOME=x\n  unset GEM_PATH GEM_HOME")],
  ["shell.nix", hook("# export GEM_HOME=x")],
  ["shell.nix", hook("echo $GEM_HOME: ''${GEM_HOME}")],
  ["shell.nix", hook("export MY_GEM_HOME=x")],
  [".envrc", "use nix # export GEM_HOME=x"],
  ["devbox.json", '{\n  // "GEM_HOME": "x"\n}'],
])("%s sets no variable with %s", (name, text) => {
  expect(usage(name, text).variables.has("GEM_HOME")).toBe(false);
});

test("a name counts in code, and not in a comment or a sentence", () => {
  const text = '{ description = "Needs no yarn"; /* bun */ packages = [ pkgs.nodejs pkgs.${"xsel"} vips ]; }';
  const names = [...usage("shell.nix", text).names].join(" ");
  expect(["yarn", "bun", "nodejs", "xsel", "vips"].filter((it) => names.includes(it))).toEqual([
    "nodejs",
    "xsel",
    "vips",
  ]);
});
