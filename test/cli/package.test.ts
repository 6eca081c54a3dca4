// How `package` fits into the files that a project has. test/end-to-end/package.test.ts runs what it writes.
import { describe, expect, test } from "vitest";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { connect } from "../support/lsp";
import { NIXPKGS, privateNix } from "../support/nix";
import { check, cli, commitAll, git, has, must } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";

const server = await registry([
  gem("puma 6.6.0", { executables: ["puma"] }),
  ...["railties 8.0.0", "propshaft 1.1.0", "jekyll 4.4.1", "leaf 1.0"],
]);
const nix = privateNix();

function without(files, ...names) {
  return Object.fromEntries(Object.entries(files).filter(([name]) => !names.includes(name)));
}

const withGems = (gems) => project(gems, { ...server.options, bundler: "2.3.15" });
const RACK = { ...withGems(["puma 6.6.0"]), "config.ru": "" };
const NO_SHELL = without(RACK, "shell.nix");
const RAILS = {
  ...withGems(["railties 8.0.0", "propshaft 1.1.0"]),
  ...{ "config/application.rb": "", "config/database.yml": "", "bin/rails": "", "config.ru": "" },
  "app/assets/app.css": "",
};

async function repository(files) {
  const folder = scratch(files);
  await commitAll(folder);
  return folder;
}

async function runPackage(folder, ...args) {
  const run = await cli(folder, ["package", ...args], nix);
  expect(run.status, run.output).toBe(0);
  return run.output;
}

async function problemsIn(folder) {
  const { findings } = await check(folder, [], nix);
  return findings.filter(({ severity }) => severity === "error" || severity === "warning");
}

const instantiate = (cwd, ...args) => must("nix-instantiate", args, { cwd, env: nix });

async function inFlake(cwd, attribute, apply = "it: it.drvPath") {
  const features = ["--extra-experimental-features", "nix-command flakes"];
  const input = ["--override-input", "nixpkgs", `path:${NIXPKGS}`];
  const args = [...features, "eval", "--json", ...input, `.#${attribute}`, "--apply", apply];
  return JSON.parse(await must("nix", args, { cwd, env: nix }));
}

const CALL = 'bundlerEnv { name = "g"; ruby = pkgs.ruby_3_3; gemdir = ./.; }';
const SHELL = `pkgs.mkShell { packages = [ (pkgs.${CALL}) ]; }`;

const SHELLS = {
  "bundix's": `with (import <nixpkgs> {});
let
  env = bundlerEnv {
    name = "g";
    inherit ruby;
    gemfile  = ./Gemfile;
    lockfile = ./Gemfile.lock;
    gemset   = ./gemset.nix;
  };
in mkShell {
  buildInputs = [ env ];
}
`,
  "a call inside the list": `{ pkgs ? import <nixpkgs> { } }:\n${SHELL}\n`,
  "bindings that only the call uses": `let
  source = <nixpkgs>;
  pkgs = import source { };
  inherit (pkgs) bundlerEnv;
  flags = [ "--mine" ];
  config = pkgs.defaultGemConfig // {
    # My reason.
    puma = attrs: { buildFlags = flags; postInstall = ''
      echo done
    ''; };
  };
  gems = bundlerEnv { name = "g"; gemdir = ./.; gemConfig = config; groups = [ "default" "test" ]; };
in
pkgs.mkShell { packages = [ gems gems.wrappedRuby ]; }
`,
  "a Ruby that the shell uses too": `{ pkgs ? import <nixpkgs> { } }:
let
  ruby = pkgs.ruby_3_3;
  gems = pkgs.bundlerEnv { name = "g"; inherit ruby; gemdir = ./.; };
in
pkgs.mkShell { packages = [ gems ruby ]; }
`,
};

const flake = (outputs, head = "{ self, nixpkgs }") =>
  `{\n  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-26.05";\n  outputs = ${head}:\n    ${outputs};\n}\n`;
const SYSTEM = 'system = "x86_64-linux";';
const PKGS = "pkgs = nixpkgs.legacyPackages.${system};";
const FOR_ALL = 'forAll = nixpkgs.lib.genAttrs [ "x86_64-linux" ];';
const EACH_SYSTEM = 'eachSystem = f: builtins.mapAttrs (_: it: { x86_64-linux = it; }) (f "x86_64-linux");';

const FLAKES = {
  "one system": `let ${SYSTEM} ${PKGS} in {\n      devShells.\${system}.default = ${SHELL};\n    }`,
  "a function of the system": `let ${FOR_ALL} in {
      devShells = forAll (system: let ${PKGS} in { default = ${SHELL}; });
    }`,
  "flake-utils": `let ${EACH_SYSTEM} in eachSystem (system: let ${PKGS} in {
      devShells.default = ${SHELL};
    })`,
  "other packages": `let ${EACH_SYSTEM} in eachSystem (system: let ${PKGS} in {
      packages = { other = pkgs.git; };
      devShells.default = ${SHELL};
    })`,
};

describe.skipIf(!has("nix-instantiate", "ruby", "bundle", "git")).concurrent("package", () => {
  const lineEndings = Object.entries(SHELLS).flatMap(([name, text]) => [
    [name, text],
    ...(text.includes("''") ? [] : [[`${name}, with CRLF`, text.replaceAll("\n", "\r\n")]]),
  ]);
  test.each(lineEndings)("moves the call, and the shell stays the same derivation: %s", async (_, text) => {
    const folder = await repository({ ...RACK, "shell.nix": text });
    const before = await instantiate(folder, "shell.nix");
    const output = await runPackage(folder);
    expect(output).toContain("Moved the bundlerEnv call from shell.nix to gems.nix");
    expect(output).not.toContain("Keep them the same");
    expect(read(folder, "shell.nix")).not.toMatch(/bundlerEnv|ruby_3_3|My reason/);
    expect(read(folder, "gems.nix").includes("My reason")).toBe(text.includes("My reason"));
    expect(await instantiate(folder, "shell.nix")).toBe(before);
    expect(await instantiate(folder)).toMatch(/\.drv$/);
    expect(await problemsIn(folder)).toEqual([]);
  });

  test.each(Object.entries(FLAKES))("adds its outputs to a flake with %s", async (_, outputs) => {
    const folder = await repository({ ...NO_SHELL, "flake.nix": flake(outputs) });
    const before = await inFlake(folder, "devShells.x86_64-linux.default");
    await runPackage(folder, "--image");
    expect(await inFlake(folder, "devShells.x86_64-linux.default")).toBe(before);
    expect(await inFlake(folder, "packages.x86_64-linux.default")).toMatch(/\.drv$/);
    expect(await inFlake(folder, "packages.x86_64-linux.image", "it: it.config.User")).toBe("65534:65534");
    expect(await problemsIn(folder)).toEqual([]);
  });

  test("keeps a flake's default package, and adds the module later", async () => {
    const outputs = FLAKES["a function of the system"].replace(
      "devShells",
      `packages = forAll (system: let ${PKGS} in { default = pkgs.git; });\n      devShells`,
    );
    const folder = await repository({ ...NO_SHELL, "flake.nix": flake(outputs) });
    const [, name] = /"nix build \.#([\w-]+)" builds the package/.exec(await runPackage(folder));
    expect(await inFlake(folder, "packages.x86_64-linux", "builtins.attrNames")).toEqual(["default", name]);
    writeFiles(folder, { "package.nix": `# Mine.\n${read(folder, "package.nix")}` });
    await runPackage(folder, "--module");
    expect(read(folder, "package.nix")).toMatch(/^# Mine/);
    expect(await inFlake(folder, "nixosModules.default", "it: builtins.isFunction (import it)")).toBe(true);
  });

  test("prints the lines for a flake or a default.nix that it cannot add to", async () => {
    const text = flake("import ./outputs.nix nixpkgs");
    const withFlake = await repository({ ...RACK, "flake.nix": text });
    expect(await runPackage(withFlake)).toContain("default = pkgs.callPackage ./package.nix { };");
    expect(read(withFlake, "flake.nix")).toBe(text);

    const withDefault = await repository({ ...RACK, "default.nix": "{ mine = 1; }\n" });
    const output = await runPackage(withDefault);
    expect(output).toContain("pkgs.callPackage ./package.nix { }");
    expect(output).not.toContain('"nix-build" builds');
    expect(read(withDefault, "default.nix")).toBe("{ mine = 1; }\n");
  });

  test.each([
    ["shell.nix", "{ pkgs ? import <nixpkgs> { } }:\npkgs.mkShell { packages = [ pkgs.ruby_3_3 ]; }\n"],
    ["devbox.json", '{ "packages": ["ruby@3.3"] }\n'],
  ])("gives the package gems of its own beside a %s that leaves them to Bundler", async (name, text) => {
    const folder = await repository({ ...without(NO_SHELL, "gemset.nix"), [name]: text });
    expect(await runPackage(folder)).toContain("The shell is unchanged");
    expect(read(folder, name)).toBe(text);
    expect(read(folder, "gems.nix")).toContain("ruby = pkgs.ruby_3_3;");
    expect(read(folder, "gemset.nix")).toContain("puma");
    expect(await instantiate(folder)).toMatch(/\.drv$/);
    expect(await problemsIn(folder)).toEqual([]);
  });

  test("leaves a call that needs its file's parameters where it is, and says so", async () => {
    const text = `{ pkgs ? import <nixpkgs> { }, name ? "g" }:\n${SHELL.replace('name = "g"', "inherit name")}\n`;
    const folder = await repository({ ...RACK, "shell.nix": text });
    expect(await runPackage(folder)).toContain("The bundlerEnv call in shell.nix could not be moved");
    expect(read(folder, "shell.nix")).toBe(text);
    expect(await instantiate(folder)).toMatch(/\.drv$/);
  });

  test.each([[[]], [["--flake"]]])("sets up a project without Nix files, with %j", async (flags) => {
    const folder = await repository(without(NO_SHELL, "gemset.nix"));
    const output = await runPackage(folder, ...flags);
    expect(output).not.toContain("Moved");
    expect(read(folder, flags.length > 0 ? "flake.nix" : "shell.nix")).toContain("import ./gems.nix");
    expect(await problemsIn(folder)).toEqual([]);
  });

  test("--diff writes nothing, and its patch gives the same files", async () => {
    const shown = scratch(RACK);
    const written = scratch(RACK);
    const before = snapshot(shown);
    const { stdout } = await cli(shown, ["package", "--diff", "--image", "--module"], nix);
    expect(snapshot(shown)).toEqual(before);
    await must("git", ["apply"], { cwd: shown, input: stdout });
    await runPackage(written, "--image", "--module");
    const named = (folder) => JSON.stringify(snapshot(folder)).replaceAll(/ruby-on-nix-test-\w+/gi, "");
    expect(named(shown)).toBe(named(written));
  });

  test.each([
    ["has no program", without(RACK, "config.ru"), [], "no program to package"],
    ["has no server", { ...withGems(["leaf 1.0"]), "config.ru": "" }, [], "lists no server"],
    ["is not of that kind", RACK, ["--kind", "rails"], "There is no config/application.rb"],
    ["has a gems.nix of its own", { ...RACK, "gems.nix": "1\n" }, [], "gems.nix exists already"],
    ["is a site", { ...withGems(["jekyll 4.4.1"]), "_config.yml": "" }, ["--module"], "needs no module"],
  ])("writes nothing if the project %s", async (_, files, args, message) => {
    const folder = scratch(files);
    const run = await cli(folder, ["package", ...args], nix);
    expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
    expect(snapshot(folder)).toEqual(files);
  });

  test("a second run changes nothing", async () => {
    const folder = await repository(RACK);
    await runPackage(folder);
    const before = snapshot(folder);
    const run = await cli(folder, ["package"], nix);
    expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining("package.nix exists already") });
    expect(snapshot(folder)).toEqual(before);
  });

  test("uses package-lock.json, and says what to add for Yarn", async () => {
    const npm = await repository({ ...RAILS, "package.json": "{}", "package-lock.json": "{}" });
    expect(await runPackage(npm)).not.toContain("JavaScript");
    expect(read(npm, "package.nix")).toContain("pkgs.importNpmLock { npmRoot = ./.; }");
    const yarn = await repository({ ...RAILS, "package.json": "{}", "yarn.lock": "" });
    expect(await runPackage(yarn)).toMatch(/does not install the JavaScript packages of yarn.lock.*fetchYarnDeps/s);
  });

  test("warns that files which git does not track are left out", async () => {
    const folder = scratch(RACK);
    await git(folder, "init", "--quiet");
    expect(await runPackage(folder)).toContain("git does not track config.ru");
  });

  test("in the editor, one Undo takes it back, and the result offers to verify it", async () => {
    const folder = await repository(RACK);
    const before = snapshot(folder);
    const client = await connect(folder, { settings: { offline: false }, env: nix, answer: "Verify package" });
    expect(await client.command("package", { module: true })).toMatchObject({ ok: true });
    expect(read(folder, "module.nix")).toContain("DynamicUser = true;");
    await client.until(() => client.messages().some((it) => it.startsWith("The package in default.nix builds")));
    expect((await client.command("undo")).ok).toBe(true);
    expect(snapshot(folder)).toEqual(before);
  });
});
