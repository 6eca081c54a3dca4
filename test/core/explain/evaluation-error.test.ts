import { join, relative } from "node:path";
import { describe, expect, test } from "vitest";
import { explainLog } from "../../../server/src/core/explain";
import { applyEdits } from "../../../server/src/core/text/edit";
import { positionAt } from "../../../server/src/core/text/lines";
import { dedent, scratch, writeFiles } from "../../support/files";
import { open } from "../../support/findings";
import { NIXPKGS, privateNix } from "../../support/nix";
import { commitAll, exec, has } from "../../support/programs";
import { gemset, project } from "../../support/project";

const GEMFILE = { Gemfile: 'source "https://rubygems.org"\n' };
const shell = (body) =>
  `let pkgs = import <nixpkgs> { }; in\npkgs.mkShell {\n  buildInputs = [ pkgs.ruby ];\n${body}\n}\n`;
const flake = (body) =>
  `{ inputs.nixpkgs.url = "path:${NIXPKGS}"; outputs = { self, nixpkgs }: let pkgs = nixpkgs.legacyPackages.\${builtins.currentSystem}; in {\ndevShells.\${builtins.currentSystem}.default = pkgs.mkShell {\n  buildInputs = [ pkgs.ruby ];\n${body}\n}; }; }\n`;

/** Each finding as "file:line:column marked-text". */
async function explain(root, log) {
  const { projects, workspace } = await open(root);
  const { findings, unexplained } = explainLog(log, projects);
  const places = findings.map(({ finding: { at } }) => {
    const file = workspace.files.read(at.file);
    const { line, character } = positionAt(file, at.start);
    return `${relative(root, at.file)}:${line + 1}:${character + 1} ${file.text.slice(at.start, at.end)}`;
  });
  return { places, unexplained, first: findings[0]?.finding };
}

const IMPORT = "  packages = import ./nix/libs.nix { inherit pkgs; };";

// prettier-ignore
const CASES = [
  ["a missing semicolon", '  a = [ 1 ]\n  b = "x";', "", "MAIN:5:5 ="],
  ["a misspelt package", "  packages = [ pkgs.libyml ];", "", "MAIN:4:16 pkgs.libyml"],
  ["a misspelt package under with", "  packages = with pkgs; [ libyml ];", "", "MAIN:4:27 libyml"],
  ["an undefined variable after a tab and an accent", "\t/* é */ packages = [ pgks.git ];", "", "MAIN:4:23 pgks"],
  ["an attribute that is set twice", "  a = 1;\n  a = 2;", "", "MAIN:5:3 a"],
  ["a misspelt package in an imported file", IMPORT, "[ pkgs.libyml ]", "nix/libs.nix:2:3 pkgs.libyml"],
  ["a syntax error in an imported file", IMPORT, "[ pkgs.git ; ]", "nix/libs.nix:2:12 ;"],
  ["a value of the wrong type", '  shellHook = "a" + 1;', "", expect.stringMatching(/^\w+\.nix:4:/)],
  // Nix 2.8 names the expression, and 2.26 only its attribute.
  ["a throw", '  packages = [ (throw "no way") ];', "", expect.stringMatching(/^\w+\.nix:4:(17 throw "no way"|3 packages)$/)],
  ["a file that does not exist", "  packages = import ./nix/none.nix;", "", expect.stringMatching(/^\w+\.nix:4:(21 \.\/nix\/none\.nix|3 packages)$/)],
];

// Nix 2.8 cannot read a flake whose path has a space.
describe.skipIf(!has("nix", "git")).each([
  ["shell.nix", "my app", shell, "nix-instantiate", ["shell.nix"]],
  [
    "flake.nix",
    "app",
    flake,
    "nix",
    ["--extra-experimental-features", "nix-command flakes", "print-dev-env", "--impure", "--offline"],
  ],
])("real Nix on a %s in a subfolder", (main, folder, wrap, program, args) => {
  test.each(CASES)("%s", async (_, body, library, place) => {
    const top = scratch();
    const root = writeFiles(join(top, folder), {
      ...GEMFILE,
      [main]: wrap(body),
      "nix/libs.nix": `{ pkgs }:\n${library || "[ ]"}\n`,
    });
    await commitAll(top);
    const { stderr } = await exec(program, args, { cwd: root, env: privateNix() });
    const { places, unexplained } = await explain(root, stderr);
    expect([places, unexplained], stderr).toEqual([
      [typeof place === "string" ? place.replace("MAIN", main) : place],
      [],
    ]);
  });
});

describe("the wording of Nix 2.26", () => {
  const OWN = `/nix/store/${"a".repeat(32)}-source`;
  const OTHER = `/nix/store/${"b".repeat(32)}-source`;
  const LINE = "  packages = [ pkgs.libyml ];";
  const traced = (end) =>
    dedent(`
      error:
             … while calling the 'derivationStrict' builtin
               at <nix/derivation-internal.nix>:37:12:
                 37|   strict = derivationStrict drvAttrs;
                   |            ^

             … while evaluating derivation 'nix-shell'
               whose name attribute is located at ${OTHER}/pkgs/stdenv/generic/make-derivation.nix:538:13

             … while evaluating attribute 'nativeBuildInputs' of derivation 'nix-shell'
               at ${OTHER}/pkgs/stdenv/generic/make-derivation.nix:587:13:
                587|             nativeBuildInputs = elemAt (elemAt dependencies 0) 1;
                   |             ^

             (stack trace truncated; use '--show-trace' to show the full, detailed trace)

    `) + end.replace(/^/gm, "       ");
  const missing = (path, line = LINE) =>
    traced(
      `error: attribute 'libyml' missing\nat ${path}:4:16:\n     4| ${line}\n      |                ^\nDid you mean one of libyaml, libjxl, libmd, libmnl or libnl?`,
    );
  const rootWith = (body, more = {}) => scratch({ ...GEMFILE, "shell.nix": shell(body), ...more });

  test("a misspelt package gets Nix's suggestion as its fix", async () => {
    const root = rootWith(LINE);
    const { places, first } = await explain(root, missing(`${root}/shell.nix`));
    expect([places, first.rule]).toEqual([["shell.nix:4:16 pkgs.libyml"], "failed-shell"]);
    expect(first.message).toBe("Nix cannot find libyml (attribute 'libyml' missing). Did you mean libyaml?");
    expect(applyEdits(shell(LINE), first.fixes[0].edits)).toContain("[ pkgs.libyaml ]");
  });

  test.each([
    ["a flake's copy in the store", `${OWN}/shell.nix`, LINE, ["shell.nix:4:16 pkgs.libyml"]],
    ["another checkout, as in CI", "/home/runner/work/app/shell.nix", LINE, ["shell.nix:4:16 pkgs.libyml"]],
    ["a file whose line has moved", `${OWN}/shell.nix`, `\n\n${LINE}`, ["shell.nix:6:16 pkgs.libyml"]],
  ])("%s", async (_, path, body, places) => {
    expect((await explain(rootWith(body), missing(path))).places).toEqual(places);
  });

  test("a line that has been fixed since, or a file of nixpkgs with the same name, is not marked", async () => {
    const fixed = rootWith("  packages = [ pkgs.libyaml ];");
    expect((await explain(fixed, missing(`${fixed}/shell.nix`))).places).toEqual([]);
    const { places } = await explain(rootWith(LINE), missing(`${OTHER}/shell.nix`, "  other = 1;"));
    expect(places).toEqual(["shell.nix:4:3 packages"]);
  });

  test("a misspelt package is not taken for a gem of that name", async () => {
    const files = project(["libyml 2.0"]);
    const root = scratch({ ...files, "gemset.nix": gemset(["libyml 1.0"]), "extra.nix": shell(LINE) });
    expect((await explain(root, missing(`${root}/extra.nix`))).places).toEqual(["extra.nix:4:16 pkgs.libyml"]);
  });

  test("of two projects, only the one whose file has the line is marked", async () => {
    const top = scratch();
    writeFiles(join(top, "a"), { ...GEMFILE, "shell.nix": shell("  packages = [ ];") });
    writeFiles(join(top, "b"), { ...GEMFILE, "shell.nix": shell(LINE) });
    for (const path of [`${top}/b/shell.nix`, `${OWN}/shell.nix`])
      expect((await explain(top, missing(path))).places).toEqual(["b/shell.nix:4:16 pkgs.libyml"]);
  });

  test.each([
    [
      "error: 'mysql' has been renamed to/replaced by 'mariadb'",
      "shell.nix:4:16 pkgs.mysql",
      /^Nix stopped at this line: 'mysql'/,
    ],
    [
      "error: Dependency is not of a valid type: element 1",
      "shell.nix:4:3 packages",
      /^Nix stopped somewhere in this attribute/,
    ],
  ])("without a position: %s", async (error, place, message) => {
    const { places, first } = await explain(rootWith("  packages = [ pkgs.mysql ];"), traced(error));
    expect([places, first.message]).toEqual([[place], expect.stringMatching(message)]);
  });

  test("an error is placed even where it hides that the shell has Ruby", async () => {
    const { root, projects } = await open({
      ...GEMFILE,
      "shell.nix": "let pkgs = import <nixpkgs> { }; in pkgs.mkShell { packages = import ./libs.nix pkgs; }",
      "libs.nix": "pkgs: [ pkgs.ruby ; ]",
    });
    const log = `error: syntax error, unexpected ';'\n       at ${root}/libs.nix:1:19:`;
    expect(explainLog(log, [], projects).findings).toMatchObject([
      { finding: { rule: "syntax", at: { file: `${root}/libs.nix`, start: 18 } } },
    ]);
  });

  test("with no knowable place, the error is quoted and no line is marked", async () => {
    const { places, unexplained } = await explain(rootWith(LINE), "error: out of luck");
    expect([places, unexplained]).toEqual([[], ["error: out of luck"]]);
  });
});
