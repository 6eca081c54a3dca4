import { describe, expect, test } from "vitest";
import { open, verdicts } from "../../support/findings";
import { project } from "../../support/project";
import { checkFixes } from "./fix-check";
import { asFlake, changed } from "./projects";

const base = project(["rack 3.1.16"]);

test("curly quotes are straightened", async () => {
  const fixed = await checkFixes(changed(base, "Gemfile", '"rack"', "\u201crack\u201d"), "syntax");
  expect(fixed["Straighten the quotes"].Gemfile).toBe(base.Gemfile);
});

test("a missing semicolon is added", async () => {
  const fixed = await checkFixes(changed(base, "shell.nix", '"demo";', '"demo"'), "syntax");
  expect(fixed["Add the semicolon"]["shell.nix"]).toBe(base["shell.nix"]);
});

test("a conflicted lockfile silences what rests on it", async () => {
  expect(await verdicts(changed(base, "Gemfile.lock", "PLATFORMS", "<<<<<<< HEAD\nPLATFORMS"))).toEqual([
    "error syntax",
  ]);
});

test.each([
  "{ a ? 1, }:",
  "{\n  a,\n  b, # why, }\n}:",
  "{ a, /* b */ }@args:",
  "let inherit; in",
  "let inherit (builtins); in",
])("%j is Nix, though the grammar does not know it", async (head) => {
  const { findings, projects } = await open({ ...base, "shell.nix": `${head}\n${base["shell.nix"]}` });
  expect(findings).toEqual([]);
  expect(projects[0].layout.calls).toHaveLength(1);
});

test("a comma after no parameter is an error", async () => {
  expect(await verdicts({ ...base, "shell.nix": `{ a,, }:\n${base["shell.nix"]}` })).toEqual(["error syntax"]);
});

test.each([
  ["a conflict marker", (text) => `<<<<<<< HEAD\n${text}\n=======\n${text}\n>>>>>>> other\n`, /conflict/],
  ["a missing end", (text) => text.slice(0, -1), /ends before its JSON does/],
  ["a trailing comma", (text) => `${text.slice(0, -1)},}`, /JSON does not allow this/],
])("%s in flake.lock is an error there", async (_, damage, words) => {
  const files = asFlake(base);
  const { findings } = await open({ ...files, "flake.lock": damage(files["flake.lock"]) });
  expect(findings).toMatchObject([{ rule: "syntax", severity: "error", message: expect.stringMatching(words) }]);
  expect(findings[0].at.file).toMatch(/flake\.lock$/);
});

describe.each([
  ["devenv.nix", "# ruby\n/* later */\n", /no expression/],
  ["shell.nix", "# later\n", /no expression/],
  ["flake.nix", "# later\n", /no expression/],
  ["devbox.json", "// later\n/* or never */\n", /devbox stops with "unexpected EOF"/],
  [".flox/env/manifest.toml", "# later\n", /flox stops/],
])("%s", (name, comments, words) => {
  const bundle = { Gemfile: base.Gemfile, "Gemfile.lock": base["Gemfile.lock"] };
  const error = {
    rule: "syntax",
    severity: "error",
    message: expect.stringMatching(words),
    at: { file: expect.stringContaining(name) },
  };

  test.each(["", " \n\t\n", comments])("is an error where it only holds %j", async (text) => {
    expect((await open({ ...bundle, [name]: text })).findings).toMatchObject([error]);
  });

  test("is an error where it is empty, and the Gemfile is in a folder below", async () => {
    const files = { ".git/HEAD": "", "site/Gemfile": base.Gemfile, [name]: "" };
    expect((await open(files)).findings).toMatchObject([error]);
  });

  test("is an error where it is empty, and lies beside a gemset", async () => {
    expect((await open({ ...base, [name]: "" })).findings).toMatchObject([error]);
  });

  test("is not ours to judge where there is no Ruby project", async () => {
    expect((await open({ [name]: "" })).projects).toEqual([]);
  });
});

test("a devenv.nix that builds no gems is still checked for syntax errors", async () => {
  const files = { Gemfile: base.Gemfile, "devenv.nix": "{ languages.ruby.enable = true }\n" };
  expect(await verdicts(files)).toEqual(["error syntax"]);
});
