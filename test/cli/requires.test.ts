// Finding the dropped libraries in `require` lines, through the command line.
import { describe, expect, test } from "vitest";
import { asApp, changed, gitProject, pathGemProject, plainShell } from "../core/rules/projects";
import { read, scratch } from "../support/files";
import { gem } from "../support/gems";
import { check, cli, has } from "../support/programs";
import { gemfile, project } from "../support/project";
import { registry } from "../support/registry";

const CSV = 'require "csv"\n';
const call = "ruby = ruby_3_4;";
const of = (gems = [], options = {}) => project(gems, { call, ...options });
const installed = (name, files) =>
  Object.fromEntries(
    Object.entries(files).map(([path, text]) => [`vendor/bundle/ruby/3.4.0/gems/${name}/${path}`, text]),
  );

async function findingsIn(files, args = ["--offline"], env = {}) {
  const { findings } = await check(typeof files === "string" ? files : scratch(files), args, env);
  return findings.filter(({ rule }) => rule === "dropped-default-gem");
}

/** Each finding as its severity, and its gem or else its file. */
async function found(files, args = undefined, env = {}) {
  return (await findingsIn(files, args, env))
    .map(({ severity, gems, file }) => `${severity} ${gems[0] ?? file}`)
    .sort();
}

describe("the project's own files", () => {
  const everywhere = (...paths) => Object.fromEntries(paths.map((it) => [it, `#!/usr/bin/env ruby\n${CSV}`]));

  test("the finding is on the library's name, also after a byte-order mark and with CRLF", async () => {
    const files = { "lib/a.rb": `\ufeff${CSV}`, "lib/b.rb": 'X = 1\r\nmodule B\r\n  require "csv"\r\nend\r\n' };
    expect(await findingsIn({ ...of(), ...files })).toMatchObject([
      { file: "lib/a.rb", line: 1, column: 10, fixIds: expect.arrayContaining(["add-gems:csv"]) },
      { file: "lib/b.rb", line: 3, column: 12 },
    ]);
  });

  test("nothing is said if the Ruby or the bundle has the library, or the project has a file of that name", async () => {
    const files = { "app/a.rb": CSV };
    expect(await found({ ...of([], { call: "ruby = ruby_3_3;" }), ...files })).toEqual([]);
    expect(await found({ ...of(["csv 3.3.0"]), ...files })).toEqual([]);
    expect(await found({ ...of(), ...files, "lib/csv.rb": "" })).toEqual([]);
  });

  test("code that is not the project's, or that is never run, is left out", async () => {
    const others = ["ignored", "vendor", "node_modules/x", "spec/fixtures", "lib/generators/templates", "lib/other"];
    const files = {
      ...everywhere("lib/a.rb", ...others.map((it) => `${it}/a.rb`)),
      ".gitignore": "ignored/\n",
      "lib/other/Gemfile": "",
      "bin/inline": `#!/usr/bin/env ruby\nrequire "bundler/inline"\n${CSV}`,
      "bin/python": `#!/usr/bin/env python\n${CSV}`,
    };
    expect(await found({ ...of(), ...files })).toEqual(["warning lib/a.rb"]);
  });

  test("a file that is only required under a rescue is optional too", async () => {
    const main = 'begin\n  require "export"\nrescue LoadError\nend\n';
    const files = { ...of(), "lib/main.rb": main, "lib/export.rb": 'require_relative "rows"\n', "lib/rows.rb": CSV };
    expect(await found(files)).toEqual([]);
    expect(await found({ ...files, "lib/other.rb": 'require "rows"\n' })).toEqual(["warning lib/rows.rb"]);
  });

  test("a script is a warning only where it cannot get round the bundle", async () => {
    const scripts = everywhere("bin/export", "convert.rb");
    const as = (severity) => [`${severity} bin/export`, `${severity} convert.rb`];
    const unwrapped = changed(of(), "shell.nix", "gems.wrappedRuby", "ruby_3_4");
    expect(await found({ ...of(), ...scripts })).toEqual(as("warning"));
    expect(await found({ ...unwrapped, ...scripts })).toEqual(as("information"));
    const shell = plainShell([], "pkgs.ruby_3_4");
    expect(await found({ ...shell, ...scripts })).toEqual(as("information"));
    expect(await found({ ...shell, "a.rb": `require "bundler/setup"\n${CSV}` })).toEqual(["warning a.rb"]);
  });

  test("a lib folder further down may have nothing to do with the Gemfile", async () => {
    const files = everywhere("blog/code/lib/a.rb", "engines/shop/lib/a.rb");
    expect(await found({ ...of(), ...files })).toEqual([
      "information blog/code/lib/a.rb",
      "warning engines/shop/lib/a.rb",
    ]);
  });

  test("tests do not count for a bundle without their groups", async () => {
    const files = everywhere("spec/a_spec.rb");
    expect(await found({ ...of(), ...files })).toEqual(["warning spec/a_spec.rb"]);
    expect(await found({ ...of([], { call: `${call} groups = [ "default" ];` }), ...files })).toEqual([]);
  });

  test("a path gem's line is reported in its file", async () => {
    const files = { ...pathGemProject("gems/widget", call), "gems/widget/lib/widget.rb": CSV };
    expect(await found(files)).toEqual(["warning gems/widget/lib/widget.rb"]);
  });
});

describe("gems on this machine", () => {
  const CODE = { "lib/report.rb": 'require "report/rows"\n', "lib/report/rows.rb": `X = 1\n${CSV}` };
  const inStore = (name, folder) =>
    scratch({ [`${"a".repeat(32)}-ruby3.4-${name}/lib/ruby/gems/3.4.0/${folder}/lib/report.rb`]: CSV });

  test("an installed gem is followed from its main file, and the line is named", async () => {
    const [finding] = await findingsIn({ ...of(["report 1.0"]), ...installed("report-1.0", CODE) });
    expect(finding).toMatchObject({ severity: "warning", file: "Gemfile", gems: ["report"] });
    expect(finding.message).toContain("report 1.0 loads csv (lib/report/rows.rb:2)");
  });

  test.each([
    ["no file loads", ""],
    ["is loaded on first use", 'autoload :Rows, "report/rows"\n'],
    ["is rescued", 'begin\n  require "report/rows"\nrescue LoadError\nend\n'],
  ])("a file that %s is no need, in a folder or in an archive", async (_, main) => {
    const files = { ...CODE, "lib/report.rb": main };
    const { bytes } = gem("report 1.0", { files });
    expect(await found({ ...of(["report 1.0"]), ...installed("report-1.0", files) })).toEqual([]);
    expect(await found({ ...of(["report 1.0"]), "vendor/cache/report-1.0.gem": bytes })).toEqual([]);
  });

  test("an archive in vendor/cache is read, and a damaged one is passed over", async () => {
    const { bytes } = gem("report 1.0", { files: CODE });
    const withArchive = (it) => ({ ...of(["report 1.0"]), "vendor/cache/report-1.0.gem": it });
    expect(await found(withArchive(bytes))).toEqual(["warning report"]);
    expect(await found(withArchive(bytes.subarray(0, 1200)))).toEqual([]);
  });

  test("gems in the Nix store are read, also those from git", async () => {
    const NIX_STORE_DIR = inStore("report-1.0", "gems/report-1.0");
    expect(await found(of(["report 1.0"]), undefined, { NIX_STORE_DIR })).toEqual(["warning report"]);
    expect(await found(of(["report 2.0"]), undefined, { NIX_STORE_DIR })).toEqual([]);
    const env = { NIX_STORE_DIR: inStore("report-4f1d0c9be27a", "bundler/gems/reports-4f1d0c9be27a") };
    const files = gitProject(["report"], "https://example.org/reports.git", call);
    expect(await found(files, undefined, env)).toEqual(["warning report"]);
  });

  test("a gem with require: false is a warning only once a file requires it", async () => {
    const files = { ...of(["report 1.0"]), ...installed("report-1.0", CODE) };
    const unloaded = changed(files, "Gemfile", '"report"', '"report", require: false');
    expect(await found(unloaded)).toEqual(["information report"]);
    expect(await found({ ...unloaded, "lib/a.rb": 'require "report"\n' })).toEqual(["warning report"]);
  });

  test("a gem's executable counts only in an application that offers it", async () => {
    const files = { ...of(["report 1.0"]), ...installed("report-1.0", { "lib/report.rb": "", "bin/report": CSV }) };
    const app = `with import <nixpkgs> { };\nbundlerApp { pname = "report"; exes = [ "report" ]; gemdir = ./.; ${call} }\n`;
    expect(await found(files)).toEqual([]);
    expect(await found({ ...asApp(files, ""), "default.nix": app })).toEqual(["warning report"]);
  });
});

describe("gems that are not on this machine", () => {
  const files = { "lib/pws.rb": 'require "abbrev"\n', "bin/pws": 'require_relative "../lib/pws"\n' };
  const PUBLISHED = [gem("pws 1.0.8", { executables: ["pws"], files }), "abbrev 0.1.2"];

  test("check downloads none", async () => {
    const server = await registry(PUBLISHED);
    expect(await found(of(["pws 1.0.8"], server.options), [])).toEqual([]);
    expect(server.urls()).toContain("/info/pws");
    // Only the start of a gem is asked for, to learn its executables.
    expect(server.requests.filter(({ url, headers }) => url.startsWith("/gems/") && !headers.range)).toEqual([]);
  });

  test.skipIf(!has("bundle"))("init downloads them and adds the library, and check then has them cached", async () => {
    const server = await registry(PUBLISHED);
    const env = { XDG_CACHE_HOME: scratch() };
    const root = scratch({ Gemfile: gemfile(["pws 1.0.8"], server.url), ".ruby-version": "3.4\n" });
    const run = await cli(root, ["init", "--template", "app"], env);
    expect(run.status, run.output).toBe(0);
    expect(read(root, "Gemfile")).toContain('gem "abbrev"');
    expect(read(root, "gemset.nix")).toContain("abbrev = {");
    expect(await found(of(["pws 1.0.8"], server.options), undefined, env)).toEqual(["warning pws"]);
  });
});
