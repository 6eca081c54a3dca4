import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { afterwards, scratch, writeFiles } from "../../support/files";
import { open } from "../../support/findings";
import { privateNix } from "../../support/nix";
import { cli, commitAll, exec, has } from "../../support/programs";
import { project } from "../../support/project";
import { checkFixes, found } from "./fix-check";
import { asApp, asFlake, served, withLines, withNix } from "./projects";

const reading = (call = "") => ({
  ...withLines(project(["rack 3.1.16"], { call }), 'ruby file: ".ruby-version"'),
  ".ruby-version": "3.3.5\n",
});
const gemspec = {
  ...withLines(project(["rack 3.1.16"]), "gemspec"),
  "widget.gemspec": 'Gem::Specification.new("widget", File.read("VERSION"))\n',
  VERSION: "1.0",
  "lib/widget.rb": "",
};
const only = async (files) => Object.values(await checkFixes(files, "uncopied-file"))[0];

const onOneLine = (text) => text.replace(/\s+/g, " ");

const copyOf = (name, folder = "./.") =>
  `"\${builtins.path { name = "source"; path = ${folder}; filter = path: _: baseNameOf path == "${name}"; }}/${name}"`;

test.each(["", "extraConfigPaths = [ ./.ruby-version ];", `extraConfigPaths = [ ${copyOf("gemset.nix")} ];`])(
  "a version file is copied under its own name, after %j",
  async (call) => {
    const text = onOneLine((await only(reading(call)))["shell.nix"]);
    expect(text).toContain(copyOf(".ruby-version"));
    expect(text).not.toContain("./.ruby-version");
    expect(text.includes(copyOf("gemset.nix"))).toBe(call.includes("gemset.nix"));
  },
);

test("a gemspec comes with what it reads, and with its code", async () => {
  const items = (await only(gemspec))["shell.nix"].matchAll(/\}\}\/(.*?)"/g);
  expect([...items].map(([, name]) => name)).toEqual(["widget.gemspec", "VERSION", "lib"]);
});

test("the path is relative to the Nix file", async () => {
  const files = withNix(reading(), "nix/gems.nix", '{ bundlerEnv }: bundlerEnv { name = "a"; gemdir = ./..; }');
  expect(onOneLine((await only(files))["nix/gems.nix"])).toContain(copyOf(".ruby-version", "../."));
});

const WHOLE_FOLDER = 'extraConfigPaths = [ "${./.}/.ruby-version" ];';

test("a path that copies the whole project is information, with a fix", async () => {
  expect(await found(reading(WHOLE_FOLDER), "uncopied-file")).toEqual(["information"]);
  expect(onOneLine((await only(reading(WHOLE_FOLDER)))["shell.nix"])).toContain(`[ ${copyOf(".ruby-version")} ]`);
});

test("it is an error where Nix refuses the folder's name, and no fault in a flake", async () => {
  const folder = writeFiles(join(scratch(), "my app"), reading(WHOLE_FOLDER));
  expect(await found(folder, "uncopied-file")).toEqual(["error"]);
  expect(await found(asFlake(reading(), { call: WHOLE_FOLDER }), "uncopied-file")).toEqual([]);
});

test("bundlerApp, which takes no extra paths, gives way to bundlerEnv", async () => {
  const fixed = await only(asApp(reading(), 'pname = "rack";\n  exes = [ "rack" ];'));
  expect(fixed["default.nix"]).toMatch(
    /bundlerEnv \{\n {2}gemdir = \.\/\.;\n {2}pname = "rack";\n {2}extraConfigPaths/,
  );
});

test.each(['extraConfigPaths = [ "${./.}/." ];', "extraConfigPaths = others;"])("%s may copy it", async (call) => {
  expect(await found(reading(call), "uncopied-file")).toEqual([]);
});

test("a bundle that serves only as GEM_HOME never reads its Gemfile", async () => {
  const text = '{ pkgs }: { GEM_HOME = pkgs.bundlerEnv { name = "a"; gemdir = ./.; }; }';
  expect(await found(withNix(gemspec, "default.nix", text), "uncopied-file")).toEqual(["information"]);
});

test.skipIf(!has("nix-build", "bundle"))(
  "real Bundler fails in the store before the fix, and runs after it",
  async () => {
    const files = { ...withLines(await served(["widget 1.0.0"]), 'eval_gemfile "more.rb"'), "more.rb": "" };
    const start = (cwd) =>
      exec("nix-shell", ["--run", "ruby -rbundler/setup -rwidget -e 0"], { cwd, env: privateNix() });
    expect((await start(scratch(files))).output).toMatch(/No such file.*more\.rb/);
    expect((await start((await only(files)).folder)).stdout).toBe("widget 1.0.0\n");
  },
);

test.skipIf(!has("nix-build", "bundle"))(
  "only the files needed reach the store, from a folder with a space, a key and a socket",
  async () => {
    const lines = 'eval_gemfile "more.rb"\neval_gemfile "config/gems/extra.rb"';
    const folder = writeFiles(join(scratch(), "my app"), {
      ...withLines(await served(["widget 1.0.0"]), lines),
      "more.rb": "",
      "config/gems/extra.rb": "",
      "config/master.key": "s3cret",
      ".env": "s3cret",
      "tmp/more.rb": "s3cret",
    });
    const socket = createServer().listen(join(folder, "config/puma.sock"));
    afterwards(() => socket.close());
    const env = privateNix();
    expect((await cli(folder, ["fix", "--offline"])).status).toBe(0);
    const run = await exec("nix-shell", ["--run", "ruby -rbundler/setup -rwidget -e 0"], { cwd: folder, env });
    expect(run.stdout, run.stderr).toBe("widget 1.0.0\n");
    expect((await exec("grep", ["-rl", "s3cret", env.NIX_STORE_DIR])).stdout).toBe("");
  },
);

test.skipIf(!has("git"))("an optional Gemfile that git ignores goes into the store only by choice", async () => {
  const folder = scratch({
    ...project(["rack 3.1.16"]),
    Gemfile: 'source "https://rubygems.org"\neval_gemfile "local.rb" if File.exist?("local.rb")\n',
    "local.rb": 'gem "rack"\n',
    ".gitignore": "local.rb\n",
  });
  await commitAll(folder);
  const [{ fixes }] = (await open(folder)).findings;
  expect(fixes[0]).toMatchObject({ kind: "optional", title: expect.stringContaining("git ignores") });
});

test("a flake's folder is in the store already, so it needs no filter", async () => {
  expect((await only(asFlake(reading())))["flake.nix"]).toContain(WHOLE_FOLDER);
});

test("the filter stays where nix-build reads the same call", async () => {
  const files = {
    ...withNix(reading(), "gems.nix", '{ bundlerEnv }: bundlerEnv { pname = "rack"; gemdir = ./.; }'),
    "flake.nix":
      "{ outputs = { nixpkgs, ... }: { a = nixpkgs.legacyPackages.x86_64-linux.callPackage ./gems.nix { }; }; }",
    "default.nix": "(import <nixpkgs> { }).callPackage ./gems.nix { }",
  };
  expect(onOneLine((await only(files))["gems.nix"])).toContain(copyOf(".ruby-version"));
});

test.skipIf(!has("nix-instantiate"))("the filter for a whole folder takes nothing beside it", async () => {
  const fixed = await only({ ...gemspec, "lib/widget/a.rb": "", "tmp/lib/key": "", ".env": "" });
  const item = fixed["shell.nix"].match(/"\$\{builtins.path \{[^}]*\}\}\/lib"/)[0];
  const names = (path) => `builtins.attrNames (builtins.readDir (${path}))`;
  const expression = `[ (${names(`dirOf ${item}`)}) (${names(`${item} + "/widget"`)}) ]`;
  const args = ["--eval", "--strict", "--read-write-mode", "-E", expression];
  const { stdout, stderr } = await exec("nix-instantiate", args, { cwd: fixed.folder, env: privateNix() });
  expect(stdout, stderr).toBe('[ [ "lib" ] [ "a.rb" ] ]\n');
});
