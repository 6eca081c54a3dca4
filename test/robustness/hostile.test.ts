import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { connect } from "../support/lsp";
import { evaluateGemset } from "../support/nix";
import { cli, commitAll, git, has } from "../support/programs";
import { digest, gemset, lockfile, project, shellNix } from "../support/project";
import { registry } from "../support/registry";

const REVISION = "1".repeat(40);
const files = project(["rack 3.1.16"], { checksums: digest });
const fromGit = (remote, revision) => ({
  Gemfile: "",
  "Gemfile.lock": lockfile([], {
    before: `GIT\n  remote: ${remote}\n  revision: ${revision}\n  specs:\n    widget (1.0)\n\n`,
  }),
});

test.skipIf(!has("git")).each([
  ["--upload-pack=touch MARK", REVISION],
  ["ext::sh -c touch% MARK", REVISION],
  ["ssh://-oProxyCommand=touch MARK/x", REVISION],
  ["/absent/$(touch MARK)", REVISION],
  ["/absent", "--upload-pack=touch MARK"],
])("the git source %s at %s runs nothing", async (remote, revision) => {
  const mark = join(scratch(), "mark");
  expect(
    (await cli(scratch(fromGit(remote.replace("MARK", mark), revision.replace("MARK", mark))), ["gemset"])).status,
  ).toBe(1);
  expect(existsSync(mark)).toBe(false);
});

test("a gem's name reaches no URL or path unchecked", async () => {
  const server = await registry([]);
  const root = scratch(project(["../../secret 1.0", "a?b 1.0", "c 1.0-../x"], { remote: server.url }));
  expect((await cli(root, ["gemset", "--style", "ruby-nix"])).status).toBe(1);
  await cli(root, ["check"]);
  expect(server.urls().filter((url) => !/^\/(info\/c|gems\/c-1.0.gem)$/.test(url))).toEqual([]);
});

test("a platform or a gem's name is no option for Bundler", async () => {
  const root = scratch(project(["ffi 1.0-x86_64-linux"], { platforms: ["x86_64-linux", "--lockfile=stolen"] }));
  const bundle = join(scratch({ bundle: "#!/bin/sh\ntouch ran\n" }), "bundle");
  expect(
    (await cli(root, ["fix", "--offline", "--system", "x86_64-linux", "--bundler", bundle, "--choose", "Use source"]))
      .stderr,
  ).toContain("is not a valid gem name");
  expect(existsSync(join(root, "ran"))).toBe(false);
});

test.skipIf(!has("nix-instantiate"))("text from the lockfile stays text in the gemset", async () => {
  const text = '${abort "ran"}";x="';
  const before = `PATH\n  remote: ${text}\n  specs:\n    own (1.0)\n\n`;
  const root = scratch({
    Gemfile: "",
    "Gemfile.lock": lockfile(["rack 3.1.16"], { before, remote: `http://127.0.0.1:1/${text}`, checksums: digest }),
  });
  expect((await cli(root, ["gemset", "--offline"])).status).toBe(0);
  const { own, rack } = await evaluateGemset(join(root, "gemset.nix"));
  expect([own.source.path, rack.source.remotes]).toEqual([join(root, text), [`http://127.0.0.1:1/${text}`]]);
});

test("text from files is no terminal escape and no CI command", async () => {
  const name = "a\x1b]0;x\x07\u009b\n::error::forged ##[error]";
  const root = scratch({
    [`${name}/Gemfile`]: files.Gemfile,
    [`${name}/Gemfile.lock`]: files["Gemfile.lock"],
    [`${name}/gemset.nix`]: `{ "${name}" = { }; }`,
  });
  for (const args of [
    ["check"],
    ["check", "--format=github"],
    ["check", "--format=json"],
    ["check", "--format=sarif"],
    ["fix", "--dry-run"],
    ["gemset"],
  ]) {
    const { output } = await cli(root, [...args, "--offline"]);
    expect(output).toContain("forged");
    expect(output, args.join(" ")).not.toMatch(/[^\P{Cc}\t\n]|^\s*::error::forged|##\[/mu);
  }
});

test("text from files and registries is no link in a hover, a notification or the document", async () => {
  const link = "`[x](command:workbench.action.quit)";
  const server = await registry([gem("rack 3.1.16", { executables: [`"${link}"`] })]);
  const root = scratch({
    ...fromGit(`/absent/${link}`, REVISION),
    "gemset.nix": `{ widget = { version = "${link}"; }; }`,
  });
  writeFiles(root, { "Gemfile.lock": read(root, "Gemfile.lock").replace("https://rubygems.org", server.url) });
  const client = await connect(root, { settings: { offline: false } });
  const { value } = (await client.at("hover", "Gemfile.lock", "wid|get")).contents;
  expect(value).toContain("command:");
  expect(value.replace(/`[^`]*`/g, "")).not.toContain("command:");
  expect((await client.ask("documentLink", "Gemfile.lock")).map(({ target }) => target)).toEqual([`${server.url}/`]);
  await client.command("regenerate");
  expect(client.messages().join()).toContain("[x] (command:");
});

test.each([
  ["a call", (root, outside) => writeFiles(root, { "shell.nix": shellNix(`gemset = ${outside}/gemset.nix;`) })],
  ["a link to a file", (root, outside) => symlinkSync(join(outside, "victim"), join(root, "gemset.nix"))],
  [
    "a link to a folder",
    (root, outside) => (
      symlinkSync(outside, join(root, "nix")),
      writeFiles(root, { "shell.nix": shellNix("gemset = ./nix/gemset.nix;") })
    ),
  ],
])("%s cannot lead a write out of the project", async (_, prepare) => {
  const [root, outside] = [
    scratch({ Gemfile: files.Gemfile, "Gemfile.lock": files["Gemfile.lock"] }),
    scratch({ victim: "{ }" }),
  ];
  prepare(root, outside);
  expect(await cli(root, ["gemset", "--offline"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("outside the project"),
  });
  expect(snapshot(outside)).toEqual({ victim: "{ }" });
});

test.skipIf(!has("git"))("check runs nothing that the project or its git settings name", async () => {
  const mark = join(scratch(), "mark");
  const root = scratch({
    ...files,
    Gemfile: `${files.Gemfile}system "touch ${mark}"\n`,
    "flake.nix": '{ outputs = { self }: bundlerEnv { name = "a"; gemdir = self; }; }',
  });
  await commitAll(root);
  await git(root, "config", "core.fsmonitor", `touch ${mark}`);
  expect((await cli(root, ["check", "--offline"])).stdout).toContain("1 project");
  expect(existsSync(mark)).toBe(false);
});

test("several runs at once damage neither the gemset nor the cache", async () => {
  const gems = Array.from({ length: 60 }, (_, index) => `gem${index + 10} 1.0`);
  const server = await registry(gems, { delay: 20 });
  const [root, env] = [
    scratch({ ...project(gems, server.options), "gemset.nix": "{ }\n" }),
    { XDG_CACHE_HOME: scratch() },
  ];
  const runs = await Promise.all(Array.from({ length: 4 }, () => cli(root, ["gemset"], env)));
  expect(runs.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
  expect(read(root, "gemset.nix")).toBe(gemset(gems, server.options));
  expect(readdirSync(root)).toHaveLength(4);
  expect(await cli(root, ["gemset", "--offline", "--check"], env)).toMatchObject({ status: 0, stderr: "" });
});
