// The extension of the gem that the project itself is.
import { describe, expect, test } from "vitest";
import { explainLog } from "../../../server/src/core/explain";
import { read, scratch } from "../../support/files";
import { open } from "../../support/findings";
import { ownGem, SNAPPY_EXTCONF } from "../../support/own-gem";
import { check, cli } from "../../support/programs";
import { lockfile, project } from "../../support/project";
import { checkFixes, found } from "./fix-check";
import { changed } from "./projects";

const RULE = "native-gem";
const FILES = ownGem({ "ext/widget/extconf.rb": SNAPPY_EXTCONF });
const withoutShell = () => Object.fromEntries(Object.entries(FILES).filter(([name]) => name !== "shell.nix"));

test("the finding cites the script, and its fix adds the packages", async () => {
  const [finding] = (await open(FILES)).findings.filter(({ rule }) => rule === RULE);
  expect(finding).toMatchObject({ severity: "warning", message: expect.stringContaining("(ext/widget/extconf.rb:2)") });
  const [fixed] = Object.values(await checkFixes(FILES, RULE));
  expect(fixed["shell.nix"]).toContain("[ pkgs.ruby pkgs.snappy pkgs.pkg-config ]");
});

test.each([
  ["has the library", "pkgs.ruby pkgs.snappy ]", []],
  ["only names it", 'pkgs.ruby ];\n  name = "snappy-shell";\n  a = [ ]', ["warning widget"]],
  ["takes inputs from elsewhere", "pkgs.ruby ];\n  inputsFrom = [ pkgs.a ]", []],
  ["builds a package of its own", "pkgs.ruby (pkgs.callPackage ./a { }) ]", ["information widget"]],
])("a shell that %s", async (_, text, expected) => {
  expect(await found(changed(FILES, "shell.nix", "pkgs.ruby ]", text), RULE)).toEqual(expected);
});

test.each([
  ["devenv.nix", "{ pkgs, ... }: {\n  languages.ruby.enable = true;\n}\n"],
  ["devbox.json", '{ "packages": { "ruby": "3.3" } }\n'],
  [".flox/env/manifest.toml", 'version = 1\n\n[install]\nruby.pkg-path = "ruby"\n'],
])("%s gets the library", async (name, text) => {
  const [fixed] = Object.values(await checkFixes({ ...withoutShell(), [name]: text }, RULE, { only: "Add" }));
  expect(fixed[name]).toContain("snappy");
});

test("the shell that init writes has what the script needs", async () => {
  const folder = scratch(withoutShell());
  const run = await cli(folder, ["init", "--offline"]);
  expect(run.status, run.output).toBe(0);
  expect(read(folder, "shell.nix")).toMatch(/pkgs\.snappy\s+pkgs\.pkg-config/);
  expect((await check(folder)).findings.filter(({ rule }) => rule === RULE)).toEqual([]);
});

async function explained(files, ...lines) {
  const { findings } = explainLog(lines.join("\n"), (await open(files)).projects);
  return findings
    .map(({ finding: { gems, message, fixes } }) => `${gems} | ${message.replaceAll("\n", " ")} | ${fixes[0]?.title}`)
    .join("\n");
}

const frame = (gem, file = "a.rb") => `/home/me/.gem/ruby/3.3.0/gems/${gem}/lib/${file}:1:in 'call'`;

describe("a log of its build is not blamed on the gems that ran it", () => {
  const before = "PATH\n  remote: .\n  specs:\n    widget (1.0.0)\n\n";
  const gems = ["rake 13.3.1", "rake-compiler 1.2.5", "squeeze 1.0"];
  const files = { ...FILES, "Gemfile.lock": lockfile(gems, { before, direct: ["widget!"] }) };
  const RAKE = ["rake aborted!", "Command failed with status (2): [make]", frame("rake-compiler-1.2.5")];
  const STORE = `/nix/store/${"a".repeat(32)}`;
  const NO_SNAPPY = ["checking for snappy-c.h... no", "*** extconf.rb failed ***"];

  test.each([
    [
      "a header that a C file includes",
      ["../../../../ext/widget/a.c:1:10: fatal error: yaml.h: No such file or directory", ...RAKE],
      /^widget .*did not find yaml.h.*Add/,
    ],
    [
      "a mistake in the C code",
      ["../../../../ext/widget/a.c:2:5: error: 'x' undeclared", "make: *** [Makefile:248: a.o] Error 1", ...RAKE],
      /^widget .*'x' undeclared \| undefined$/,
    ],
    ["the script, run in its own folder", NO_SNAPPY, /^widget .*Add snappy and pkg-config to the shell$/],
    [
      "the script, after Nix has built another gem",
      [`building '${STORE}-ruby3.3-rake-13.3.1.drv'...`, ...NO_SNAPPY],
      /^widget .*Add snappy/,
    ],
    [
      "the project's own derivation",
      [
        `error: builder for '${STORE}-widget-1.0.0.drv' failed with exit code 1;`,
        ...NO_SNAPPY.map((it) => `  > ${it}`),
      ],
      /^widget .*buildInputs.* \| undefined$/,
    ],
    [
      "another gem that needs the same library",
      [...NO_SNAPPY, "An error occurred while installing squeeze (1.0), and Bundler cannot continue."],
      /^squeeze /,
    ],
    ["an extension that nothing names", ["*** ../b/extconf.rb failed ***", ...RAKE], /^$/],
    ["make, for something else", ["make: *** [Makefile:3: docs] Error 1", ...RAKE], /^$/],
  ])("%s", async (_, lines, expected) => expect(await explained(files, ...lines)).toMatch(expected));
});

describe("an exception is blamed on the code that raised it", () => {
  const files = project(["railties 7.2.0", "activesupport 6.1.0", "bootsnap 1.18.0", "ffi 1.17.0", "report 1.0"]);
  const NO_CSV = `${frame("bootsnap-1.18.0")}: cannot load such file -- csv (LoadError)`;
  const RAILS = `\tfrom ${frame("railties-7.2.0")}`;
  const SUPPORT = `\tfrom ${frame("activesupport-6.1.0", "active_support/dependencies.rb")}`;

  test.each([
    "/home/me/my shop/config/initializers/export.rb",
    "config/initializers/export.rb",
    `/nix/store/${"a".repeat(32)}-shop/share/shop/config/initializers/export.rb`,
  ])("%s is the project's own", async (path) => {
    const text = await explained(files, NO_CSV, SUPPORT, `\tfrom ${path}:1:in '<main>'`, RAILS);
    expect(text).toMatch(/^ \| The project loads csv/);
  });

  test("a gem that the project's code calls is still named", async () => {
    const lines = [NO_CSV, SUPPORT, `\tfrom ${frame("report-1.0")}`, "\tfrom config/a.rb:1:in '<main>'", RAILS];
    expect(await explained(files, ...lines)).toMatch(/^report \| report loads csv/);
  });

  test("a library that the project opens itself goes into the shell", async () => {
    const raised = `${frame("ffi-1.17.0")}: Could not open library 'sodium': cannot open shared object file. (LoadError)`;
    const text = await explained(files, raised, "\tfrom app/models/box.rb:3:in '<class:Box>'", RAILS);
    expect(text).toMatch(/^ffi \| The project could not find the library sodium.*Set LD_LIBRARY_PATH in the shell$/);
  });
});
