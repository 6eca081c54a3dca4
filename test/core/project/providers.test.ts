import { describe, expect, test } from "vitest";
import { environmentInfoOf } from "../../../server/src/core/features/environment-info";
import { writeFiles } from "../../support/files";
import { open, verdicts } from "../../support/findings";
import { commitAll, has } from "../../support/programs";
import { gemfile, lockfile, project } from "../../support/project";
import { checkFixes, found } from "../rules/fix-check";
import { asFlake, changed, flakeLock, withRuby } from "../rules/projects";

const bundle = (gems = [], ruby = "") => ({
  Gemfile: gemfile(gems) + (ruby && `ruby "${ruby}"\n`),
  "Gemfile.lock": lockfile(gems),
});
const FLOX = ".flox/env/manifest.toml";
const devenv = (body, head = "{ pkgs, ... }:\n") => ({ "devenv.nix": `${head}{\n  ${body}\n}\n` });
const devbox = (packages, more = {}) => ({ "devbox.json": `${JSON.stringify({ packages, ...more }, undefined, 2)}\n` });
const flox = (lines, head = "version = 1") => ({ [FLOX]: `${head}\n\n[install]\n${lines}\n` });
const flake = (outputs, ref = "nixos-25.05") => ({
  "flake.nix": `{\n  inputs.nixpkgs.url = "github:NixOS/nixpkgs/${ref}";\n  outputs = { nixpkgs, devenv, ... }: let pkgs = nixpkgs.legacyPackages.x86_64-linux; in rec {\n    ${outputs}\n  };\n}\n`,
  "flake.lock": flakeLock(ref),
});
const WITH_INPUT = { "devenv.yaml": "inputs:\n  nixpkgs-ruby:\n    url: github:bobvanderlinden/nixpkgs-ruby\n" };

async function rubyOf(files) {
  const { provider, ruby } = environmentInfoOf((await open({ ...bundle(), ...files })).projects[0]);
  return [provider, ruby.version ?? ruby.series.join("|"), ruby.from].filter(Boolean).join(" ");
}

const only = async (files, rule) => Object.values(await checkFixes(files, rule))[0];

test.each([
  ["devenv 3.3 files", devenv("languages.ruby = { enable = true; package = pkgs.ruby_3_3; };")],
  ["devenv 3.3 files", devenv("packages = [ pkgs.ruby_3_3 ];")],
  [
    "devenv 3.2.4 files",
    {
      ...devenv("languages = { ruby.enable = true; ruby.versionFile = ./.ruby-version; };"),
      ...WITH_INPUT,
      ".ruby-version": "3.2.4\n",
    },
  ],
  [
    "devenv 3.1 table",
    { ...devenv("languages.ruby.enable = lib.mkDefault true;"), "devenv.lock": flakeLock("nixos-24.05") },
  ],
  ["devenv 3.4|4.0 assumed", devenv("languages.ruby.enable = true;")],
  ["devenv", devenv("imports = [ ./more.nix ]; languages.ruby.enable = true;")],
  [
    "devenv 3.3 table",
    flake(
      "devShells.x86_64-linux.default = devenv.lib.mkShell { inherit pkgs; modules = [ { languages.ruby.enable = true; } ]; };",
    ),
  ],
  [
    "devenv 3.4 files",
    flake("devenv.shells.default = { languages.ruby.enable = true; languages.ruby.package = pkgs.ruby_3_4; };"),
  ],
  ["devbox 3.3 files", devbox(["ruby@3.3"])],
  ["devbox 3.3.5 files", devbox({ ruby: { version: "3.3.5" } })],
  ["devbox 3.2 files", devbox(["ruby_3_2@latest"])],
  ["devbox", devbox(["ruby@latest"])],
  [
    "devbox 4.0.2 files",
    {
      ...devbox({ ruby: "latest" }),
      "devbox.lock": JSON.stringify({ packages: { "ruby@latest": { version: "4.0.2" } } }),
    },
  ],
  ["flox 3.3 files", flox('ruby.pkg-path = "ruby"\nruby.version = "3.3"')],
  ["flox 3.4 files", flox('r = { pkg-path = "ruby_3_4" }')],
  ["flox", flox('ruby = { pkg-path = "ruby", version = "^3.1" }')],
  [
    "shell 3.2 files",
    flake("devShell.x86_64-linux = pkgs.stdenv.mkDerivation { src = ./.; buildInputs = [ pkgs.ruby_3_2 ]; };"),
  ],
  [
    "",
    flake("packages.x86_64-linux.default = pkgs.stdenv.mkDerivation { src = ./.; buildInputs = [ pkgs.ruby_3_2 ]; };"),
  ],
  ["shell 3.2 files", flake("devShell = pkgs.devshell.mkShell { language.ruby.package = pkgs.ruby_3_2; };")],
  [
    "shell 3.3 table",
    flake(
      "devShell = pkgs.mkShell ({ packages = [ pkgs.ruby ]; } // pkgs.lib.optionalAttrs pkgs.stdenv.isLinux { A = 1; });",
    ),
  ],
  ["shell 3.4 table", flake("devShell = pkgs.mkShell { packages = [ (pkgs.ruby_3_4 or pkgs.ruby) ]; };")],
  [
    "shell 3.2 files",
    {
      ...flake(
        'devShell = pkgs.mkShell { packages = [ pkgs."ruby_${builtins.replaceStrings [ "." ] [ "_" ] (pkgs.lib.versions.majorMinor (pkgs.lib.fileContents ./.ruby-version))}" ]; };',
      ),
      ".ruby-version": "3.2.4\n",
    },
  ],
  [
    "shell 3.3 table",
    {
      ...flake("all = import-tree ./modules;"),
      "modules/dev/ruby.nix":
        "{ perSystem = { pkgs, ... }: { devShells.default = pkgs.mkShell { packages = [ pkgs.ruby ]; }; }; }",
    },
  ],
])("the environment is %j", async (expected, files) => {
  expect(await rubyOf(files)).toBe(expected);
});

test("flox's lock counts only for what the manifest still asks", async () => {
  const lock = JSON.stringify({
    manifest: { install: { ruby: { "pkg-path": "ruby" } } },
    packages: [{ install_id: "ruby", version: "3.3.8" }],
  });
  const withLock = (lines) => rubyOf({ ...flox(lines), ".flox/env/manifest.lock": lock });
  expect(await withLock('ruby.pkg-path = "ruby"')).toBe("flox 3.3.8 files");
  expect(await withLock('ruby.pkg-path = "ruby"\nruby.version = "3.4"')).toBe("flox 3.4 files");
});

test("a manifest without Ruby makes no project", async () => {
  expect((await open({ ...devbox(["nodejs@22"]), ...flox('go.pkg-path = "go"') })).projects).toEqual([]);
});

describe("the Ruby is changed in the provider's own format", () => {
  test.each([
    [devbox(["ruby@3.3", "git@latest"]), "~> 3.4.0", '"ruby@3.4",'],
    [devbox({ ruby_3_3: "latest" }), "3.4.2", '"ruby": "3.4.2"'],
    [devbox({ ruby: { outputs: ["out"], version: "3.3.1" } }), "3.3.5", '"version": "3.3.5"'],
    [flox('ruby.pkg-path = "ruby_3_3"'), "~> 3.4.0", 'ruby.pkg-path = "ruby_3_4"\n'],
    [flox('ruby = { pkg-path = "ruby_3_3" }'), "3.4.2", '{ pkg-path = "ruby_3_4", version = "3.4.2" }'],
    [
      { [FLOX]: '[install.ruby]\npkg-path = "ruby"\nversion = "3.3"\n' },
      "~> 3.4.0",
      'pkg-path = "ruby_3_4"\nversion = "3.4"\n',
    ],
    [
      { ...devenv('languages.ruby = { enable = true; version = "3.3.5"; };'), ...WITH_INPUT },
      "3.4.2",
      'version = "3.4.2";',
    ],
    [
      devenv("languages.ruby.enable = true; languages.ruby.package = pkgs.ruby_3_3;"),
      "~> 3.4.0",
      "package = pkgs.ruby_3_4;",
    ],
    [
      { ...devenv("languages.ruby = { enable = true; };", ""), "devenv.lock": flakeLock("nixos-25.05") },
      "~> 3.4.0",
      "{ pkgs, ... }:\n{\n  languages.ruby = { enable = true; package = pkgs.ruby_3_4; };",
    ],
  ])("%j for %s", async (files, wanted, text) => {
    expect(await verdicts({ ...bundle([], wanted), ...files })).toEqual(["error ruby-version"]);
    expect((await only({ ...bundle([], wanted), ...files }, "ruby-version"))[Object.keys(files)[0]]).toContain(text);
  });
});

describe("a library is added in the provider's own format", () => {
  test.each([
    [
      devenv("languages.ruby.enable = true;", "{ ... }:\n"),
      "{ pkgs, ... }:\n{\n  languages.ruby.enable = true;\n  packages = [ pkgs.libyaml ];",
    ],
    [flox('ruby.pkg-path = "ruby" # ours\n\n[vars]'), '# ours\nlibyaml.pkg-path = "libyaml"\n\n[vars]'],
    [
      flox('ruby.pkg-path = "ruby"', 'schema-version = "1.10.0"'),
      'libyaml.pkg-path = "libyaml"\nlibyaml.outputs = "all"\n',
    ],
    [
      flox('ruby.pkg-path = "ruby"\ny = { pkg-path = "libyaml" }', 'schema-version = "1.10.0"'),
      'y = { pkg-path = "libyaml", outputs = "all" }',
    ],
    [
      { "devbox.json": '{\n  "packages": [\n    // ours\n    "ruby@3.3",\n    "git"\n  ]\n}\n' },
      '{\n    // ours\n    "ruby": "3.3",\n    "git": "",\n    "libyaml": {',
    ],
  ])("%j", async (files, text) => {
    expect((await only({ ...bundle(["psych 5.1.0"]), ...files }, "native-gem"))[Object.keys(files)[0]]).toContain(text);
  });

  test("devbox is asked for the headers of a package that it has, in that package's version", async () => {
    const outputs = [{ name: "out", default: true }, { name: "dev" }];
    const lock = JSON.stringify({ packages: { "postgresql@17": { systems: { "x86_64-linux": { outputs } } } } });
    const files = { ...bundle(["pg 1.5.9"]), ...devbox(["ruby@3.3", "postgresql@17"]) };
    expect(await found(files, "native-gem")).toEqual([]);
    const fixed = await only({ ...files, "devbox.lock": lock }, "native-gem");
    expect(JSON.parse(fixed["devbox.json"]).packages).toEqual({
      ruby: "3.3",
      postgresql: { version: "17", outputs: ["out", "dev", "lib"] },
      "pkg-config": "latest",
    });
  });

  test.each([
    [
      devenv('languages.ruby.enable = true; env = { A = "a"; };'),
      'A = "a";\n    FREEDESKTOP_MIME_TYPES_PATH =\n      "${pkgs.shared-mime-info}/share/',
    ],
    [devbox(["ruby@3.3"]), '"FREEDESKTOP_MIME_TYPES_PATH": "$DEVBOX_PACKAGES_DIR/share/'],
    [
      flox('ruby.pkg-path = "ruby"'),
      'shared-mime-info.pkg-path = "shared-mime-info"\n\n[vars]\nFREEDESKTOP_MIME_TYPES_PATH = "$FLOX_ENV/share/',
    ],
  ])("and so is a variable: %j", async (files, text) => {
    expect((await only({ ...bundle(["mimemagic 0.4.3"]), ...files }, "native-gem"))[Object.keys(files)[0]]).toContain(
      text,
    );
  });

  test.each([
    ["devenv's service", devenv("languages.ruby.enable = true; services.postgres.enable = true;")],
    ["devenv's imports", { ...devenv("languages.ruby.enable = true;"), "devenv.yaml": "imports:\n  - ./db\n" }],
    ["devbox's plugin", devbox(["ruby@3.3"], { include: ["path:./db.json"] })],
    ["a hook that finds the headers", devbox(["ruby@3.3", "postgresql@latest"], { env: { CPATH: "/opt/include" } })],
    [
      "flox's first schema, which installs all outputs",
      flox('ruby.pkg-path = "ruby"\npostgresql.pkg-path = "postgresql"'),
    ],
  ])("nothing is said with %s", async (_, files) => {
    expect(await found({ ...bundle(["pg 1.5.9"]), ...files }, "native-gem")).toEqual([]);
  });
});

test.each([
  devenv("languages.ruby.enable = true; languages.ruby.package = pkgs.ruby_3_4;"),
  devbox(["ruby@3.4"]),
  flox('ruby.pkg-path = "ruby_3_4"'),
])("a dropped library is reported under %j", async (files) =>
  expect(await verdicts({ ...bundle(["jekyll 4.3.3"]), ...files })).toEqual(["warning dropped-default-gem jekyll"]),
);

test.each([
  ["syntax", { "devbox.json": '{ "packages": ["ruby@3.3" }' }],
  ["syntax", flox('ruby.pkg-path = "ruby"\nruby.pkg-path = "ruby"')],
  ["syntax", { ...devbox(["ruby@3.3"]), "devbox.lock": "<<<<<<< ours\n" }],
  ["syntax", { ...devenv("languages.ruby.enable = true;"), "devenv.lock": "{" }],
  ["missing-file", { ...devenv("languages.ruby = { enable = true; versionFile = ./.ruby-version; };"), ...WITH_INPUT }],
  [
    "missing-file",
    flake('devShell = pkgs.mkShell { packages = [ pkgs."ruby-${builtins.readFile ./.ruby-version}" ]; };'),
  ],
  [
    "ruby-version",
    { ...devenv('languages.ruby = { enable = true; version = "3.4"; };'), "devenv.yaml": "inputs: {}\n" },
  ],
  [
    "ruby-version",
    { ...devenv('languages.ruby = { enable = true; version = "3.4"; versionFile = ./Gemfile; };'), ...WITH_INPUT },
  ],
])("%s is an error in %j", async (rule, files) => {
  expect(await verdicts({ ...bundle(), ...files })).toEqual([`error ${rule}`]);
});

test.skipIf(!has("git"))("a flake's shell needs its version file tracked", async () => {
  const files = {
    ...bundle(),
    ...flake(
      "devShell = pkgs.mkShell { packages = [ (pkgs.packageFromRubyVersionFile { file = ./.ruby-version; }) ]; };",
    ),
  };
  const prepare = (folder) => commitAll(folder).then(() => writeFiles(folder, { ".ruby-version": "3.4.2\n" }));
  expect(Object.keys(await checkFixes(files, "untracked-file", { prepare }))).toEqual(["git add .ruby-version"]);
});

test("of a flake's several shells, only the default one can have an error", async () => {
  const shells = (name) =>
    flake(
      `make = ruby: pkgs.mkShell { packages = [ ruby ]; }; devShells.old = make pkgs.ruby_3_2; devShells.new = make pkgs.ruby_3_4; devShells.default = devShells.${name};`,
    );
  expect(await verdicts({ ...bundle([], "~> 3.4.0"), ...shells("new") })).toEqual(["information ruby-version"]);
  expect(await verdicts({ ...bundle([], "~> 3.4.0"), ...shells("old") })).toEqual(["error ruby-version"]);
  expect(await rubyOf(shells("new"))).toBe("shell 3.4 files");
});

test("a shell above the only Gemfile serves it, and may be for other things", async () => {
  const below = (folder) => ({ [`${folder}/Gemfile`]: bundle([], "~> 3.4.0").Gemfile, ...devbox(["ruby@3.3"]) });
  expect(await verdicts(below("backend"))).toEqual(["warning ruby-version"]);
  expect(await verdicts(below("examples"))).toEqual([]);
  expect(await verdicts({ ...below("backend"), ...below("site") })).toEqual([]);
});

test("the systems that a flake declares are checked, as information on which fix does not act", async () => {
  const locked = asFlake(project(["rack 3.1.16"], { platforms: ["x86_64-linux"] }));
  const files = changed(
    locked,
    "flake.nix",
    "forAllSystems =",
    'systems = [ "x86_64-linux" "aarch64-darwin" ]; forAllSystems =',
  );
  const { findings } = await open(files);
  expect(findings).toMatchObject([
    { rule: "unsupported-platform", severity: "information", message: expect.stringContaining("aarch64-darwin") },
  ]);
  expect(findings[0].fixes[0].kind).toBe("optional");
  expect(await verdicts(files, { systems: ["aarch64-darwin"] })).toEqual(["error unsupported-platform"]);
  expect(await verdicts(locked)).toEqual([]);
});

test("an assumption gives information, withholds no fix, and makes none a repair", async () => {
  const { findings } = await open(withRuby(project([]), "~> 3.3.0"));
  expect(findings).toMatchObject([{ severity: "information", message: expect.stringContaining("assumes") }]);
  expect(findings[0].fixes[0]).toMatchObject({ title: "Use ruby_3_3", kind: "optional" });
});
