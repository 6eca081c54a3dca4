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
  ["a missing end", (text) => text.slice(0, -1), /ends before the JSON is complete/],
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

test.each([
  ["Gemfile", 'gem "rack"', 'gem "rack",', "Remove the comma"],
  ["Gemfile", '"https://rubygems.org"', "https://rubygems.org", "Put the URL in quotes"],
  ["Gemfile", '"rack"', "\"rack'", "Use the same quotes"],
  ["shell.nix", "./.;", "./;", "End the path with a dot"],
  ["shell.nix", '"demo";', '"demo",', "Change the comma to a semicolon"],
  ["shell.nix", '"demo"', "'demo'", "Use double quotes"],
  ["shell.nix", "gemdir =", "gemdir\u00a0=", "Use plain spaces"],
])("in %s, %s mistyped as %s is put right", async (name, right, wrong, title) => {
  const fixed = await checkFixes(changed(base, name, right, wrong), "syntax");
  expect(fixed[title][name]).toBe(base[name]);
});

test("a requirement moves before the options", async () => {
  const files = project(["rack 3.1.16"], { direct: ["rack (~> 3.1)"] });
  const Gemfile = 'source "https://rubygems.org"\ngem "rack", require: false, "~> 3.1"\n';
  const fixed = await checkFixes({ ...files, Gemfile }, "syntax");
  expect(fixed["Move the requirement before the options"].Gemfile).toContain('"rack", "~> 3.1", require: false');
});

test.each([
  ["{ pkgs }: pgks.", ["error syntax"]],
  ["{ pkgs }: let inherit ruby; in pkgs.", ["error syntax"]],
  ["{ pkgs }: with pkgs; lib.id ", []],
  ["{ pkgs, a ? b, b ? all }@all: assert __isList [ ]; pkgs.", []],
])("a variable that nothing defines is an error: %s", async (start, expected) => {
  const text = `${start}bundlerEnv { name = "demo"; gemdir = ./.; }\n`;
  expect(await verdicts({ ...base, "shell.nix": text })).toEqual(expected);
});

test("a path loses the slash at its end", async () => {
  const files = changed(base, "shell.nix", "./.;", "./.; gemset = ./gemset.nix/;");
  expect((await checkFixes(files, "syntax"))["Remove the slash"]["shell.nix"]).toContain("./gemset.nix;");
});

test.each([
  'gem "rack",\n  # Not yet\n  require: false',
  'gem "rack", group: :test, **{ require: false }',
  'gem "rack", require: (puts "a")',
  'gem "rack", install_if: -> { system "true" }',
  'gem "rack", install_if: lambda { true }, require: false',
  'gem "rack", require: ENV.key?("A") ? "rack" : false',
  'gem "rack", require: %w[a b], group: %i[c\u00a0d]',
  'gem "rack" # a\u00a0b\n=begin\n\u00a0\n=end\n__END__\n\u00a0gem',
  'gem "rack"\nputs <<~A, <<~B\n\u00a0\nA\nB',
  'gem "rack"\nif false\n\u00a0gem "rake"\nend',
  'install_if -> { true } do\n  gem "rack"\nend',
  'install_if lambda { true } do\n  gem "rack"\nend',
  'group :a, optional: ENV["A"] == "1" do\n  gem "rack"\nend',
  'group(:a) { gem "rack" }',
  'gems = proc { gem "rack" }\ngroup :a, &gems',
  'env, platform = "a", :ruby\ngem "rack", platform:, group: env',
  'def mine(name) = gem(name)\nmine "rack"',
  'gem "rack" unless defined?(nothing)',
  'gem "rack"\n"a".match?(//i)',
])("Bundler accepts %j", async (lines) => {
  const { findings } = await open({ ...base, Gemfile: `source "https://rubygems.org"\n${lines}\n` });
  expect(findings.filter(({ rule }) => rule === "syntax" || rule === "invalid-gemfile")).toEqual([]);
});
