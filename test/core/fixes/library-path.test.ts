// Libraries that a gem opens by name: in the gem's own definition, and on a library path that a shell has already.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { explainLog } from "../../../server/src/core/explain";
import { applyEdits } from "../../../server/src/core/text/edit";
import { scratch } from "../../support/files";
import { open } from "../../support/findings";
import { evaluate } from "../../support/nix";
import { has, must } from "../../support/programs";
import { gemfile, lockfile, project } from "../../support/project";
import { checkFixes, found } from "../rules/fix-check";
import { asFlake, changed } from "../rules/projects";

const hasNix = has("nix-instantiate");
const GEMS = ["opener 1.0"];
const logOf = (library) =>
  `/gems/gems/ffi-1.17.0/lib/ffi/dynamic_library.rb:94:in 'load_library': Could not open library '${library}': cannot open shared object file. (LoadError)
\tfrom /gems/gems/opener-1.0/lib/opener.rb:3:in '<top (required)>'`;

/** The files after the log's fix whose id starts with `id`. Undefined if there is no such fix. */
async function afterFix(files, id, library = "vips.so.42") {
  const { root, projects } = await open(files);
  const [{ finding }] = explainLog(logOf(library), projects).findings;
  const fix = finding.fixes.find((it) => it.id.startsWith(id));
  const edited = ([name, text]) => [
    name,
    applyEdits(
      text,
      fix.edits.filter(({ file }) => file === join(root, name)),
    ),
  ];
  return fix && Object.fromEntries(Object.entries(files).map(edited));
}

const unbundled = (name, text) => ({ Gemfile: gemfile(GEMS), "Gemfile.lock": lockfile(GEMS), [name]: text });
const packagesOn = (path) => path.split(":").map((it) => it.replace(/.*\/\w{32}-|\/lib$/g, ""));

describe("a second library joins the shell's LD_LIBRARY_PATH", () => {
  const shellWith = (binding) => `let
  pkgs = import <nixpkgs> { };
  inherit (pkgs) lib;
  libraries = [ pkgs.zlib ];
  folder = "\${pkgs.zlib}/lib";
  LD_LIBRARY_PATH = lib.makeLibraryPath libraries;
in
pkgs.mkShell {
  packages = [ pkgs.ruby ];
  OTHER = folder;
  ${binding}
}
`;

  test.each([
    ["LD_LIBRARY_PATH = lib.makeLibraryPath [ pkgs.zlib ];", "zlib vips"],
    ["LD_LIBRARY_PATH = with pkgs; lib.makeLibraryPath [ zlib ];", "zlib vips"],
    ["LD_LIBRARY_PATH = lib.makeLibraryPath (with pkgs; [\n    zlib # for images\n  ]);", "zlib vips"],
    ["LD_LIBRARY_PATH = lib.makeLibraryPath libraries;", "zlib vips"],
    ["inherit LD_LIBRARY_PATH;", "zlib vips"],
    ['LD_LIBRARY_PATH = "${lib.makeLibraryPath [ pkgs.zlib ]}:/run/lib";', "zlib vips /run"],
    ['LD_LIBRARY_PATH = "/run/lib:" + lib.makeLibraryPath [ pkgs.zlib ];', "/run zlib vips"],
    ['LD_LIBRARY_PATH = "${pkgs.zlib}/lib";', "zlib vips"],
    ['LD_LIBRARY_PATH = "";', "vips"],
    ["LD_LIBRARY_PATH = folder;", "vips zlib"],
    ["LD_LIBRARY_PATH = [ folder ];", "vips zlib"],
    ['LD_LIBRARY_PATH = if true then folder else "";', "vips zlib"],
    ["LD_LIBRARY_PATH = lib.makeLibraryPath (lib.optional true pkgs.zlib);", "vips zlib"],
    ["env.LD_LIBRARY_PATH = lib.makeLibraryPath [ pkgs.zlib ];", "zlib vips"],
    ['env = { "LD_LIBRARY_PATH" = folder; };', "vips zlib"],
    ["shellHook = ''\n    export LD_LIBRARY_PATH=${lib.makeLibraryPath [ pkgs.zlib ]}\n  '';", "zlib vips"],
    ["shellHook = ''\n    export LD_LIBRARY_PATH=\"${folder}\"\n    # export LD_LIBRARY_PATH=/a\n  '';", "vips zlib"],
    ["shellHook = ''\n    LD_LIBRARY_PATH=/a\n    export LD_LIBRARY_PATH=${folder}\n  '';", "vips zlib"],
    ['shellHook = "export LD_LIBRARY_PATH=\\"${folder}\\"";', "vips zlib"],
    ["shellHook = \"true;\" + ''\n    if true; then export LD_LIBRARY_PATH='${folder}'; fi\n  '';", "vips zlib"],
    ['LD_LIBRARY_PATH = "/a";\n  shellHook = "export LD_LIBRARY_PATH=${folder}";', "vips zlib"],
  ])("%s", async (binding, expected) => {
    const files = await afterFix(unbundled("shell.nix", shellWith(binding)), "set-variable:LD_LIBRARY_PATH:vips");
    expect(await afterFix(files, "set-variable"), "a second time").toBeUndefined();
    if (!hasNix) return;
    const plain = files["shell.nix"].replace("pkgs.mkShell", "(it: it // it.env or { })");
    const shell = await evaluate(
      scratch({ "shell.nix": plain }),
      'let it = import ./shell.nix; in map toString [ it.LD_LIBRARY_PATH or "" it.shellHook or "" it.OTHER ]',
    );
    const [value, hook, other] = shell;
    const script = `${hook}\necho "$LD_LIBRARY_PATH"`;
    const path = await must("bash", ["-c", script], { env: { LD_LIBRARY_PATH: value } });
    expect([packagesOn(path).join(" "), packagesOn(other)]).toEqual([expected, ["zlib"]]);
  });

  const DEVENV = (line) => `{ pkgs, lib, ... }: {\n  languages.ruby.enable = true;\n  ${line}\n}\n`;
  const FLOX = ".flox/env/manifest.toml";
  const flox = (rest) => `version = 1\r\n\r\n[install]\r\nruby.pkg-path = "ruby"\r\n\r\n${rest}\r\n`;
  const devbox = (rest) => `{\n  "packages": { "ruby": "3.3" },\n  ${rest}\n}\n`;

  test.each([
    ["devenv.nix", DEVENV("env.LD_LIBRARY_PATH = lib.makeLibraryPath [ pkgs.zlib ];"), ["[ pkgs.zlib pkgs.vips ]"]],
    [
      "devenv.nix",
      DEVENV('env.LD_LIBRARY_PATH = lib.mkForce "/a";'),
      ['lib.mkForce "/a:${lib.makeLibraryPath [ pkgs.vips ]}";'],
    ],
    [
      "devenv.nix",
      DEVENV('enterShell = "export LD_LIBRARY_PATH=/a";'),
      ["LD_LIBRARY_PATH=${lib.makeLibraryPath [ pkgs.vips ]}:/a"],
    ],
    [
      "devbox.json",
      devbox('"env": { "LD_LIBRARY_PATH": "$DEVBOX_PACKAGES_DIR/lib" }'),
      ['"vips": {', '"$DEVBOX_PACKAGES_DIR/lib"'],
    ],
    ["devbox.json", devbox('"env": { "LD_LIBRARY_PATH": "/a" }'), ['"vips": {', '"$DEVBOX_PACKAGES_DIR/lib:/a"']],
    [
      "devbox.json",
      devbox('"shell": { "init_hook": ["export LD_LIBRARY_PATH=\\"/a\\""] }'),
      ['"vips": {', '=$DEVBOX_PACKAGES_DIR/lib:\\"/a\\"'],
    ],
    [FLOX, flox('[vars]\r\nLD_LIBRARY_PATH = "$FLOX_ENV/lib"'), ['vips.pkg-path = "vips"\r\n', '"$FLOX_ENV/lib"']],
    [FLOX, flox("[vars]\r\nLD_LIBRARY_PATH = '/a'"), ["vips.pkg-path", "'$FLOX_ENV/lib:/a'"]],
    [
      FLOX,
      flox("[hook]\r\non-activate = '''\r\n  export LD_LIBRARY_PATH=/a\r\n'''"),
      ["vips.pkg-path", "=$FLOX_ENV/lib:/a\r\n"],
    ],
  ])("%s %#", async (name, text, parts) => {
    const files = await afterFix(unbundled(name, text), "set-variable:LD_LIBRARY_PATH:vips");
    for (const part of parts) expect(files[name]).toContain(part);
    expect((await open(files)).projects[0].parseErrors).toEqual([]);
    expect(await afterFix(files, "set-variable"), "a second time").toBeUndefined();
  });

  test("the shell may set a variable that .envrc extends, but not one that .envrc replaces", async () => {
    const shell = "with import <nixpkgs> { };\nmkShell { packages = [ ruby ]; }\n";
    const withEnvrc = (value) => ({ ...unbundled("shell.nix", shell), ".envrc": `export LD_LIBRARY_PATH=${value}\n` });
    const files = await afterFix(withEnvrc("/a:$LD_LIBRARY_PATH"), "set-variable");
    expect(files["shell.nix"]).toContain("LD_LIBRARY_PATH = lib.makeLibraryPath [ vips ];");
    expect(await afterFix(withEnvrc("/a"), "set-variable")).toBeUndefined();
  });
});

describe("a library goes into the gem's own definition", () => {
  const SHARED = {
    ...project(GEMS),
    "gems.nix":
      '{ pkgs, groups ? null }:\npkgs.bundlerEnv {\n  name = "demo";\n  gemdir = ./.;\n  inherit groups;\n}\n',
    "shell.nix":
      "{ pkgs ? import <nixpkgs> { } }:\nlet\n  gems = import ./gems.nix { inherit pkgs; };\nin\npkgs.mkShell {\n  packages = [ gems gems.wrappedRuby ];\n}\n",
  };
  const overrideOf = (files) =>
    evaluate(
      scratch(files),
      "let it = (builtins.head (import ./shell.nix).packages).gems.opener; in builtins.intersectAttrs { ffiLibraryPath = 1; postInstall = 1; preFixup = 1; } it",
    );

  test("where the call has a file of its own, each fix edits the right file", async () => {
    const inGem = await afterFix(SHARED, "add-gem-config");
    expect(inGem["gems.nix"]).toContain("ffiLibraryPath = pkgs.lib.makeLibraryPath [ pkgs.vips ];");
    expect(inGem["shell.nix"]).toBe(SHARED["shell.nix"]);
    const inShell = await afterFix(SHARED, "set-variable");
    expect(inShell["shell.nix"]).toContain("LD_LIBRARY_PATH = pkgs.lib.makeLibraryPath [ pkgs.vips ];");
  });

  test("a second one joins the first", async () => {
    const files = await afterFix(await afterFix(project(GEMS), "add-gem-config"), "add-gem-config", "libz.so.1");
    expect(files["shell.nix"]).toContain("ffiLibraryPath = lib.makeLibraryPath [ vips zlib ];");
    expect(await afterFix(files, "add-gem-config")).toBeUndefined();
  });

  test.skipIf(!hasNix)("the user's own postInstall is kept", async () => {
    const call = 'gemConfig = defaultGemConfig // { opener = _: { postInstall = "mine"; }; };';
    const override = await overrideOf(await afterFix(project(GEMS, { call }), "add-gem-config"));
    expect(override).toMatchObject({ postInstall: "mine", preFixup: expect.stringContaining("ffi_lib") });
  });

  /** The part of ffi that ffi_lib ends in. */
  const FFI = "module FFI; class DynamicLibrary; def self.open(name, flags) name end end end";
  const OPENER = `# frozen_string_literal: true
require "ffi"
def ffi_lib(name) FFI::DynamicLibrary.open(name, 0) end
p "".frozen?, __LINE__, ffi_lib("libvips.so." + "42"), ffi_lib("libc.so.6"), ffi_lib(nil) # no line end`;

  test.skipIf(!hasNix || !has("ruby")).each([
    ["on lines of its own", project(GEMS)],
    ["on one line", changed(project(GEMS), "shell.nix", /\{\n {4}name[^}]*\}/, '{ name = "a"; gemdir = ./.; }')],
  ])("its script, written %s, makes the gem open that library and changes nothing else", async (_, files) => {
    const { postInstall } = await overrideOf(await afterFix(files, "add-gem-config"));
    const folder = scratch({ "ffi.rb": FFI, "out/it's a gem.rb": OPENER, "b/libvips.so.42": "", "tmp/.keep": "" });
    const env = { out: join(folder, "out"), TMPDIR: join(folder, "tmp"), ffiLibraryPath: `${folder}/a:${folder}/b` };
    await must("bash", ["-eo", "pipefail", "-c", postInstall], { env });
    const output = await must("ruby", ["-I.", "-e", `require "out/it's a gem"`], { cwd: folder });
    expect(output.split("\n")).toEqual(["true", "4", `"${folder}/b/libvips.so.42"`, '"libc.so.6"', "nil"]);
    // A gem that never calls ffi_lib still builds.
    await must("bash", ["-eo", "pipefail", "-c", postInstall], { env: { ...env, out: join(folder, "b") } });
  });
});

describe("nixpkgs' entry patches text that the locked release does not have", () => {
  const pinned = (gem, ref) => asFlake(project([gem]), { ref, date: "2026-08-01" });

  test.each([
    ["ruby-vips 2.0.17", "nixos-26.05", "warning"],
    ["ruby-vips 2.0.13", "nixos-unstable", "warning"],
    ["ruby-vips 2.1.0", "nixos-26.05", undefined],
    ["ruby-vips 2.2.5", "nixos-25.05", undefined],
    ["ruby-vips 2.3.0", "nixos-25.05", "warning"],
    ["ruby-vips 2.3.0", "nixos-25.11", "information"],
    ["ruby-vips 2.3.0", "nixos-26.05", undefined],
    ["rbnacl 6.0.0", "nixos-26.05", "warning"],
    ["rbnacl 7.1.1", "nixos-23.05", undefined],
    ["rbnacl 7.1.1", "nixos-26.05", "warning"],
    ["rbnacl 7.1.2", "nixos-26.05", undefined],
  ])("%s on %s: %s", async (gem, ref, severity) => {
    const expected = severity ? [`${severity} ${gem.split(" ")[0]}`] : [];
    expect(await found(pinned(gem, ref), "native-gem")).toEqual(expected);
  });

  test("the fix in the gem is the preferred one, and the shell's variable is offered", async () => {
    const files = pinned("ruby-vips 2.0.17", "nixos-26.05");
    const [{ fixes }] = (await open(files)).findings.filter(({ rule }) => rule === "native-gem");
    expect(fixes.slice(0, 2).map(({ id, kind }) => `${kind} ${id}`)).toEqual([
      "safe add-gem-config:ruby-vips",
      "optional set-variable:LD_LIBRARY_PATH",
    ]);
    const fixed = (await checkFixes(files, "native-gem"))["Add a gemConfig entry for ruby-vips"];
    expect(fixed["flake.nix"]).toContain("ffiLibraryPath = pkgs.lib.makeLibraryPath [ pkgs.vips pkgs.glib ];");
  });
});
