import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { analyse } from "../../../server/src/core/rules/analyse";
import { scratch } from "../../support/files";
import { assertFindings, edited, open } from "../../support/findings";
import { commitAll, git, has } from "../../support/programs";
import { project } from "../../support/project";
import { checkFixes } from "./fix-check";
import { changed, pathGemProject, withNix } from "./projects";

const RULE = "secret-in-store";
const KEY = { ".gitignore": "/config/master.key\n", "config/master.key": "MADEUPKEY\n" };
const FILTERED = 'nix-gitignore.gitignoreSourcePure [ ./.gitignore "/config/master.key" ] ./.';
const FILTER = 'filter = nix-gitignore.gitignoreFilterPure (_: _: true) [ ./.gitignore "/config/master.key" ] ./.;';
const GEMS = 'bundlerEnv { name = "shop"; gemdir = ./.; }';

const app = (nixFiles) => ({ ...withNix(project([]), "default.nix", ""), ...KEY, ...nixFiles });
const withBody = (body, bindings = "") =>
  app({ "default.nix": `with import <nixpkgs> { };\nlet\n  gems = ${GEMS};\n  ${bindings}\nin\n${body}\n` });
const derivation = (line, bindings = "") =>
  withBody(`stdenv.mkDerivation {\n  name = "shop";\n  buildInputs = [ gems ];\n  ${line}\n}`, bindings);

async function findingsIn(files) {
  return (await open(files)).findings.filter(({ rule }) => rule === RULE);
}

const secretsIn = async (files) => (await findingsIn(files)).flatMap(({ names }) => names);

/** The fixed file, on one line. */
async function fixed(files, name = "default.nix") {
  return Object.values(await checkFixes(files, RULE))[0][name].replace(/\s+/g, " ");
}

test("the finding is at the source, and names the file", async () => {
  const [{ message }] = await assertFindings(
    `
    -- default.nix --
    with import <nixpkgs> { };
    stdenv.mkDerivation {
      src = ./.;
          # ^^^ warning secret-in-store
      installPhase = "ln -s \${bundlerEnv { name = "shop"; gemdir = ./.; }} $out";
    }
    `,
    app({}),
  );
  expect(message).toMatch(/^This Nix code copies config\/master.key to the Nix store/);
});

test("the secret is never opened", async () => {
  const { projects } = await open(derivation("src = ./.;"));
  const { files } = projects[0];
  const opened = [];
  const spy = { ...files, read: (path) => (opened.push(path), files.read(path)) };
  expect(analyse({ ...projects[0], files: spy }).findings.map(({ rule }) => rule)).toContain(RULE);
  expect(opened.filter((path) => path.endsWith(".gitignore"))).not.toEqual([]);
  expect(opened.filter((path) => path.endsWith("master.key"))).toEqual([]);
});

test.each([
  ["src = ./.;", "", `src = ${FILTERED};`],
  ["inherit src;", "src = ./.;", 'src = nix-gitignore.gitignoreSourcePure [ ./.gitignore "/config/master.key" ] src;'],
  ["srcs = [ ./. ];", "", `srcs = [ (${FILTERED}) ];`],
  ["src = ./config;", "", 'src = nix-gitignore.gitignoreSourcePure [ "/master.key" ] ./config;'],
  ['src = "${./.}";', "", `src = "\${${FILTERED}}";`],
  ["installPhase = script;", "script = ''cp -r ${./.}/config $out'';", `cp -r \${${FILTERED}}/config $out`],
  ['installPhase = "cp -r " + ./.;', "", `"cp -r " + (${FILTERED});`],
  ["src = lib.cleanSource ./.;", "", FILTER],
  ['installPhase = "cp -r ${source} $out";', "source = lib.cleanSource ./.;", FILTER],
  ["src = lib.cleanSourceWith { src = ./.; };", "", FILTER],
  ['src = builtins.path { name = "shop"; path = ./.; };', "", `path = ./.; ${FILTER} }`],
])("%s %s is reported, and gets a filter", async (line, bindings, text) => {
  expect(await fixed(derivation(line, bindings))).toContain(text);
});

test.each([
  'stdenv.mkDerivation (finalAttrs: { name = "shop"; src = ./.; buildInputs = [ gems ]; })',
  'runCommand "shop" { src = ./.; inherit gems; } "cp -r $src $out"',
  'runCommand "shop" { inherit gems; } "cp -r ${./.} $out"',
  'writeShellScriptBin "shop" "cd ${./.} && ${gems}/bin/rackup"',
])("so is %s", async (body) => {
  expect(await fixed(withBody(body))).toContain(FILTERED);
});

test.each([
  "",
  "src = ./lib;",
  "ROOT = toString ./.;",
  'shellHook = "cd ${toString ./.}";',
  'version = builtins.readFile (./. + "/Gemfile");',
  "passthru.root = ./.;",
  "src = lib.fileset.toSource { root = ./.; fileset = lib.fileset.gitTracked ./.; };",
  "src = nix-gitignore.gitignoreSource [ ] ./.;",
  "src = nix-gitignore.gitignoreSourcePure [ ./.gitignore ] ./.;",
  "src = lib.cleanSource (nix-gitignore.gitignoreSource [ ] ./.);",
  "src = lib.cleanSourceWith { src = lib.cleanSource ./.; filter = myFilter; };",
  "src = builtins.path { path = ./.; filter = myFilter; };",
  "src = builtins.fetchGit ./.;",
  "src = onlyRubyFiles ./.;",
])("%j is not reported", async (line) => {
  expect(await secretsIn({ ...derivation(line, 'unused = "${./.}";'), "lib/shop.rb": "" })).toEqual([]);
});

test.each(['shellHook = "source ${./.}/.env";', 'shellHook = "source ${./.env}";'])(
  "%s asks for the secret itself, so no filter is offered",
  async (line) => {
    const [{ fixes }] = await findingsIn({ ...derivation(line), ".gitignore": ".env\n", ".env": "" });
    expect(fixes.filter(({ kind }) => kind !== "silence")).toEqual([]);
  },
);

describe("which files count", () => {
  const ignoring = (name) => ({ ...derivation("src = ./.;"), ".gitignore": `/${name}\n`, [name]: "" });

  test.each([
    ".env",
    ".env.production.local",
    "deploy/prod.env",
    "config/credentials/production.key",
    "config/secrets.yml",
    "config/google-credentials.json",
    "certs/my server.pem",
    ".kamal/secrets",
  ])("%s does", async (name) => {
    expect(await secretsIn(ignoring(name))).toEqual([name]);
  });

  test.each([
    ".env.example",
    ".envrc",
    "config/credentials.yml.enc",
    "log/development.log",
    "vendor/bundle/ruby/3.4.0/gems/puma-6.6.1/test/server.key",
    "node_modules/tls/test.pem",
  ])("%s does not", async (name) => {
    expect(await secretsIn(ignoring(name))).toEqual([]);
  });

  test("a link does not, since Nix copies only the link", async () => {
    const elsewhere = scratch({ "real.env": "", "keys/a.key": "" });
    const root = scratch({ ...derivation("src = ./.;"), ".gitignore": ".env\nkeys\n" });
    symlinkSync(join(elsewhere, "real.env"), join(root, ".env"));
    symlinkSync(join(elsewhere, "keys"), join(root, "keys"));
    expect(await secretsIn(root)).toEqual([]);
  });

  test.skipIf(!has("git"))("a tracked file does not, even if a pattern matches it", async () => {
    const root = scratch(derivation("src = ./.;"));
    await commitAll(root);
    expect(await secretsIn(root)).toEqual(["config/master.key"]);
    await git(root, "add", "--force", "config/master.key");
    expect(await secretsIn(root)).toEqual([]);
  });
});

test.each([
  ["has CRLF line ends", { ".gitignore": "/config/master.key\r\n" }],
  ["matches the lockfile", { ".gitignore": "/config/master.key\nGemfile.lock\n" }],
])("a .gitignore that %s is not used as the filter", async (_, files) => {
  expect(await fixed({ ...derivation("src = ./.;"), ...files })).toContain('Pure [ "/config/master.key" ] ./.;');
});

describe("with the gems in gems.nix", () => {
  const files = app({
    "gems.nix": `{ pkgs }:\npkgs.${GEMS}\n`,
    "default.nix": "{ pkgs ? import <nixpkgs> { } }:\npkgs.callPackage ./package.nix { }\n",
    "package.nix":
      "{ stdenv, callPackage }:\nstdenv.mkDerivation {\n  src = ./.;\n  buildInputs = [ (callPackage ./gems.nix { }) ];\n}\n",
  });
  const flake = {
    "flake.nix":
      "{ outputs = { nixpkgs, ... }: { packages.x86_64-linux.default = nixpkgs.legacyPackages.x86_64-linux.callPackage ./package.nix { }; }; }\n",
  };
  const onlyFlake = Object.fromEntries(Object.entries({ ...files, ...flake }).filter(([it]) => it !== "default.nix"));
  const inGit = async (all) => {
    const root = scratch(all);
    await commitAll(root);
    return findingsIn(root);
  };

  test("package.nix gets the filter, and a parameter for it", async () => {
    expect(await fixed(files, "package.nix")).toMatch(
      /^{ stdenv, nix-gitignore, callPackage }:[^]*src = nix-gitignore/,
    );
  });

  test("default.nix takes the filter from its pkgs", async () => {
    const text =
      "{ pkgs ? import <nixpkgs> { } }:\npkgs.stdenv.mkDerivation {\n  src = ./.;\n  buildInputs = [ (import ./gems.nix { inherit pkgs; }) ];\n}\n";
    expect(await fixed({ ...files, "default.nix": text, "package.nix": "1" })).toContain(`src = pkgs.${FILTERED};`);
  });

  test.skipIf(!has("git"))("a flake in git is safe, but a default.nix beside it is not", async () => {
    expect(await inGit(onlyFlake)).toEqual([]);
    expect((await inGit({ ...files, ...flake })).map(({ code }) => code)).toEqual(["unfiltered-source"]);
  });

  test("a flake without git is not safe", async () => {
    expect((await findingsIn(onlyFlake)).map(({ code }) => code)).toEqual(["flake-without-git"]);
  });
});

describe("a path gem", () => {
  const own = { ...pathGemProject("."), ...KEY };

  test("at ./. is filtered through gemConfig", async () => {
    expect(await fixed(own, "shell.nix")).toContain(`source = attrs.source // { path = ${FILTERED}; };`);
  });

  test("as pname also has gemdir copied", async () => {
    const files = changed(own, "shell.nix", 'name = "demo"', 'pname = "widget"');
    expect(await findingsIn(files)).toHaveLength(2);
    expect(await findingsIn(await edited(await edited(files, "Leave"), "Leave"))).toEqual([]);
  });

  test("is not reported if its folder has no secret, or is replaced", async () => {
    const replaced = "gemConfig.widget = attrs: { source = attrs.source // { path = emptyDirectory; }; };";
    expect(await secretsIn({ ...pathGemProject("engines/widget"), ...KEY })).toEqual([]);
    expect(await secretsIn({ ...pathGemProject(".", replaced), ...KEY })).toEqual([]);
  });
});
