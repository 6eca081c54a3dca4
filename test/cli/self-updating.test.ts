import { chmodSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { changed, gitProject, pathGemProject, served, withLines, withNix } from "../core/rules/projects";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { open, verdicts } from "../support/findings";
import { evaluate, evaluateGemset, NIXPKGS, privateNix } from "../support/nix";
import { check, cli, commitAll, exec, has } from "../support/programs";
import { digest, lockfile, project } from "../support/project";
import { selfUpdatingGemset, selfUpdatingProject } from "../support/self-updating";

const GEMS = ["leaf 1.0", "tool 1.0 leaf"];
const LOCKED = { checksums: digest, bundler: "2.7.2" };
const generated = (options = {}) => project(GEMS, { ...LOCKED, ...options });
const inEntry = (files, text) => changed(files, "gemset.nix", "  tool = {\n", `  tool = {\n    ${text}\n`);
const hasNix = has("nix-instantiate");

async function gemset(files, ...args) {
  const root = typeof files === "string" ? files : scratch(files);
  const run = await cli(root, ["gemset", "--offline", "--system", "x86_64-linux", ...args]);
  return { ...run, root, files: snapshot(root) };
}

async function converted(files) {
  const run = await gemset(files, "--self-updating");
  expect(run, run.output).toMatchObject({ status: 0 });
  return run;
}

describe("gemset --self-updating", () => {
  test("adds the checksums, converts and edits the call, and a second run changes nothing", async () => {
    const before = await served(GEMS, ["leaf 2.0"], { bundler: "2.7.2" });
    const root = scratch(before);
    const { status, stdout } = await cli(root, ["gemset", "--self-updating"]);
    expect([status, stdout]).toEqual([0, expect.stringContaining("now follows Gemfile.lock")]);
    const after = snapshot(root);
    expect(after["Gemfile.lock"]).toMatch(/\n\nCHECKSUMS\n {2}leaf \(1\.0\) sha256=\w{64}\n {2}tool /);
    expect(after["Gemfile.lock"].replace(/CHECKSUMS\n[^]*?\n\n/, "")).toBe(before["Gemfile.lock"]);
    expect(after["shell.nix"]).toContain("passthru.variants");
    expect(await verdicts(root)).toEqual([]);
    expect((await converted(root)).files).toEqual(after);
  });

  test("changes no file where a checksum cannot be found", async () => {
    const files = { ...project(GEMS), "gemset.nix": "{ }\n" };
    const run = await gemset(files, "--self-updating");
    expect(run).toMatchObject({ status: 1, files, stderr: expect.stringContaining("leaf 1.0") });
  });

  test("--static gives the generated gemset back, with what was written by hand", async () => {
    const own = 'buildFlags = ["--x=\\${y}"];\n    dependencies = ["leaf"];';
    let files = changed(generated(), "gemset.nix", 'dependencies = ["leaf"];', own);
    files = changed(files, "gemset.nix", /^/, "# Licence: MIT\n");
    const { root, files: after } = await converted(files);
    expect(after["gemset.nix"]).toMatch(/^# Licence: MIT\nlet\n/);
    if (hasNix) expect((await evaluateGemset(join(root, "gemset.nix"))).tool.buildFlags).toEqual(["--x=${y}"]);
    expect((await gemset(root, "--static")).files["gemset.nix"]).toBe(files["gemset.nix"]);
    expect(await verdicts(root)).toEqual([]);
  });

  test("keeps an entry for Bundler, and makes none from Bundler's own checksum", async () => {
    const entry = `bundler = { version = "2.7.1"; source = { type = "gem"; sha256 = "${digest("b")}"; }; };`;
    const files = changed(
      generated(),
      "Gemfile.lock",
      "CHECKSUMS\n",
      `CHECKSUMS\n  bundler (2.7.2) sha256=${digest("c")}\n`,
    );
    const [plain, own] = [
      await converted(files),
      await converted(changed(files, "gemset.nix", "{\n", `{\n  ${entry}\n`)),
    ];
    expect(plain.files["Gemfile.lock"]).toBe(files["Gemfile.lock"]);
    expect(own.files["gemset.nix"]).toContain('version = "2.7.1"');
    if (hasNix) expect(Object.keys(await evaluateGemset(join(plain.root, "gemset.nix")))).toEqual(["leaf", "tool"]);
    expect((await gemset(own.root, "--static")).files["gemset.nix"]).toContain('version = "2.7.1"');
  });

  test.each([
    ["the comment on line 13", () => inEntry(generated(), "# Pinned for a reason")],
    [
      "leaf.source.curlOpts",
      () => changed(generated(), "gemset.nix", 'type = "gem";', 'type = "gem"; curlOpts = "-4";'),
    ],
    ["the https address of leaf", () => changed(generated(), "Gemfile.lock", "https:", "http:")],
    ["contains Nix code", () => inEntry(generated(), 'name = "a" + "b";')],
  ])("stops and names %s, and only --force goes on", async (words, make) => {
    const files = make();
    const run = await gemset(files, "--self-updating");
    expect(run).toMatchObject({ status: 1, files, stderr: expect.stringContaining(words) });
    expect((await gemset(files, "--self-updating", "--force")).files["gemset.nix"]).toContain("selfUpdatingFormat");
  });

  test.each([
    ["a Nix function", () => changed(generated(), "gemset.nix", /^/, "src: ")],
    ["in a string", () => generated({ call: 'gemset = "${./gemset.nix}";' })],
    [
      "PLUGIN SOURCE",
      () => generated({ before: "PLUGIN SOURCE\n  remote: x\n  type: y\n  specs:\n    odd (1.0)\n\n" }),
    ],
  ])("refuses %s", async (words, make) => {
    const files = make();
    expect(await gemset(files, "--self-updating")).toMatchObject({
      status: 1,
      files,
      stderr: expect.stringContaining(words),
    });
  });

  test("refuses a lockfile in a read-only source", async () => {
    const source = scratch(generated());
    chmodSync(source, 0o555);
    const run = await gemset({}, "--self-updating", `--lockfile=${source}/Gemfile.lock`);
    expect(run).toMatchObject({ status: 1, files: {}, stderr: expect.stringContaining("read-only folder") });
  });

  test("keeps CRLF, and writes no login", async () => {
    const plain = generated({ remote: "https://me:hunter2@gems.example.org" });
    const files = Object.fromEntries(Object.entries(plain).map(([name, it]) => [name, it.replaceAll("\n", "\r\n")]));
    const run = await converted(withLines(files, 'gem "leaf", group: :test\r'));
    for (const name of ["gemset.nix", "shell.nix"]) expect(run.files[name]).not.toMatch(/(?<!\r)\n|hunter2/);
    expect(run.output).not.toContain("hunter2");
    if (hasNix)
      expect((await evaluateGemset(join(run.root, "gemset.nix"))).tool.source.remotes).toEqual([
        "https://gems.example.org",
      ]);
  });

  test("finds the lockfile and the path gems from another folder", async () => {
    const { "gemset.nix": old, ...rest } = pathGemProject("widget", "gemset = ./nix/gems.nix;");
    const { root, files } = await converted({ ...rest, "nix/gems.nix": old.replace("./widget", "../widget") });
    expect(files["shell.nix"]).toContain("(import nix/gems.nix)");
    if (hasNix)
      expect((await evaluateGemset(join(root, "nix/gems.nix"))).widget.source.path).toBe(join(root, "widget"));
  });

  test.skipIf(!hasNix).each([
    ["", "libxml2"],
    ["gemConfig = defaultGemConfig // { tool = _: { own = 1; }; };", "libxml2"],
    ["gemConfig = let base = defaultGemConfig; in base // { tool = _: { own = 1; }; };", "libxml2"],
    ["gemConfig = { tool = _: { own = 1; }; };", undefined],
  ])("the call %j selects a variant by system, and keeps its other overrides", async (call, input) => {
    const gems = ["fast 1.0-arm64-darwin", "fast 1.0-x86_64-linux", "nokogiri 1.0", "tool 1.0"];
    const text = `{ pkgs }: with pkgs;\nbundlerEnv {\n  name = "demo";\n  gemdir = ./.;\n  ${call}\n}\n`;
    const files = withNix(
      { ...project(gems, { ...LOCKED, platforms: ["x86_64-linux"] }), "gemset.nix": "{ }" },
      "default.nix",
      text,
    );
    const { root } = await converted(files);
    const built = `(import ./. { pkgs = import ${NIXPKGS} { system = "aarch64-darwin"; }; }).gems`;
    const facts =
      "[ fast.platform fast.source.sha256 (tool.own or 1) (map (it: it.name) (nokogiri.buildInputs or [ ])) ]";
    expect(await evaluate(root, `with ${built}; ${facts}`)).toEqual([
      "arm64-darwin",
      digest("fast-1.0-arm64-darwin"),
      1,
      input ? [input] : [],
    ]);
    expect((await verdicts(root)).filter((it) => it.includes("fast"))).toEqual([]);
  });

  test("warns where it cannot make the call select a precompiled gem", async () => {
    const files = project(["fast 1.0-x86_64-linux"], { ...LOCKED, call: "gemConfig = import <config>;" });
    expect((await converted(files)).stderr).toContain("will not select the precompiled fast");
  });
});

describe("a self-updating gemset", () => {
  const own = (options = {}) => selfUpdatingProject(GEMS, options);

  test("is up to date after a bot's update, and regenerating changes nothing", async () => {
    const files = { ...own(), "Gemfile.lock": lockfile(["extra 1.0", "leaf 2.0", "tool 1.1 extra leaf"], LOCKED) };
    expect(await verdicts(files)).toEqual([]);
    for (const args of [["--check", "--untrusted"], []])
      expect(await gemset(files, ...args)).toMatchObject({ status: 0, files });
  });

  test("with useLockedBundler, has the Bundler that has a checksum, and else leaves it to nixpkgs", async () => {
    const without = own({ data: { useLockedBundler: true } });
    const line = `  bundler (2.7.1) sha256=${digest("bundler")}\n`;
    const files = changed(without, "Gemfile.lock", "CHECKSUMS\n", `CHECKSUMS\n${line}`);
    const bundlerOf = async (it) =>
      JSON.parse((await cli(scratch(it), ["info", "--format=json"])).stdout).projects[0].bundler;
    expect([(await bundlerOf(files)).version, (await bundlerOf(without)).version]).toEqual(["2.7.1", null]);
    expect(await verdicts(files)).toEqual([]);
    expect(await gemset(files)).toMatchObject({ status: 0, files });
    expect((await gemset(files, "--static")).files["gemset.nix"]).toMatch(/bundler = \{[^]*version = "2\.7\.1"/);
  });

  test("is not named as the place of a gem that only the lockfile lists", async () => {
    const gems = ["fast 1.0", "fast 1.0-x86_64-linux"];
    const { findings } = await open(selfUpdatingProject(gems, { platforms: ["ruby", "x86_64-linux"] }));
    expect(findings).toMatchObject([{ rule: "platform-gem", related: [] }]);
  });

  test("is read where the call imports it", async () => {
    const files = changed(own({ call: "gemset = import ./gemset.nix;" }), "Gemfile.lock", / sha256=\w+/, "");
    expect(await verdicts(files)).toContain("error missing-hash leaf");
  });

  test("is stale only if its groups leave out a gem, and regenerating then changes only its data", async () => {
    const call = 'groups = [ "default" ];';
    const roomy = changed(own({ call }), "Gemfile", '"tool"', '"tool", group: :test');
    expect((await gemset(roomy, "--check")).status).toBe(0);
    const stale = changed(
      own({ call, data: { gems: { tool: { groups: ["test"] } } } }),
      "gemset.nix",
      "  roots =",
      "  # Mine\n  roots  =",
    );
    expect(await verdicts(stale)).toContain("error stale-gemset tool");
    expect((await gemset(stale, "--check")).status).toBe(1);
    expect((await gemset(stale)).files["gemset.nix"]).toBe(
      selfUpdatingGemset().replace("  roots =", "  # Mine\n  roots  ="),
    );
  });

  test("without a checksum, check and Nix name the gem and the command, and fix adds it", async () => {
    const files = await served(GEMS, [], { bundler: "2.7.2" });
    const root = scratch(files);
    await cli(root, ["gemset", "--self-updating"]);
    const whole = read(root, "Gemfile.lock");
    writeFiles(root, { "Gemfile.lock": whole.replace(/ sha256=\w+/, "") });
    const advice = /Gemfile\.lock has no checksum for leaf 1\.0, so .*"bundle lock --add-checksums" to add it\./;
    const finding = (await check(root)).findings.find(({ rule }) => rule === "missing-hash");
    expect(finding).toMatchObject({ severity: "error", message: expect.stringMatching(advice) });
    expect(finding.fixIds).not.toContain("fill-in-hash:leaf");
    expect((await cli(root, ["gemset", "--check"])).status).toBe(1);
    if (hasNix) {
      const { stderr } = await exec("nix-instantiate", ["shell.nix"], { cwd: root, env: privateNix() });
      expect(stderr).toMatch(advice);
      expect((await cli(root, ["explain"], {}, stderr)).stdout).toContain("missing-hash");
    }
    await cli(root, ["fix", "--choose", "add-checksums"]);
    expect(read(root, "Gemfile.lock")).toBe(whole);
  });

  test.each([
    ["FUTURE SOURCE, which", /$/, "\nFUTURE SOURCE\n  remote: x\n  specs:\n    odd (1.0)\n"],
    ["merge conflict", "    leaf (1.0)\n", "<<<<<<< a\n    leaf (1.0)\n=======\n    leaf (2.0)\n>>>>>>> b\n"],
    ["no DEPENDENCIES", /DEPENDENCIES[^]*/, ""],
  ])("does not misread a lockfile with %s", async (words, from, to) => {
    const root = scratch(changed(own(), "Gemfile.lock", from, to));
    expect((await check(root)).findings.map(({ severity }) => severity)).toContain("error");
    if (hasNix) await expect(evaluateGemset(join(root, "gemset.nix"))).rejects.toThrow(words);
  });

  test("follows a lockfile that was renamed once it is regenerated", async () => {
    const { "Gemfile.lock": text, ...rest } = own({ call: "lockfile = ./other.lock;" });
    const files = { ...rest, "other.lock": text };
    expect(await verdicts(files)).toEqual(["error stale-gemset"]);
    expect((await gemset(files)).files["gemset.nix"]).toContain("lockfile = ./other.lock;");
  });

  test.each([
    ["changed by hand", '"default" ] else groups', '"test" ] else groups'],
    ["needs a newer Ruby on Nix", "selfUpdatingFormat = 1", "selfUpdatingFormat = 2"],
    ["no longer plain data", "./Gemfile.lock;", "./Gemfile.lock; extra = import ./a.nix;"],
    ["does not have the expected form", "./Gemfile.lock;", './Gemfile.lock; gems.tool.groups = "test";'],
  ])("is neither judged nor overwritten where the message is %j", async (words, from, to) => {
    const files = changed(own(), "gemset.nix", from, to);
    const { findings } = await check(scratch(files));
    expect(findings).toMatchObject([{ severity: "warning", message: expect.stringContaining(words) }]);
    for (const args of [[], ["--check"], ["--static"], ["--self-updating"]])
      expect(await gemset(files, ...args)).toMatchObject({ status: 1, files, stderr: expect.stringContaining(words) });
  });

  test("spaces at the ends of its lines are no edit", async () => {
    expect(await gemset(changed(own(), "gemset.nix", /\n/g, "  \n"), "--static")).toMatchObject({ status: 0 });
  });

  test("--force restores the code, and keeps the data", async () => {
    const files = own({ data: { extra: { tool: { dontStrip: true } } } });
    expect((await gemset(changed(files, "gemset.nix", "allRefs = true;", ""), "--force")).files).toEqual(files);
  });

  test("a merge conflict in its data is resolved, with the hand-written keys of both sides", async () => {
    const sides =
      '<<<<<<< a\n    extra.leaf.dontStrip = true;\n=======\n    extra.tool.dontBuild = false;\n    gems.tool.groups = [ "old" ];\n>>>>>>> b\n';
    const { files, status } = await gemset(changed(own(), "gemset.nix", "    lockfile =", `${sides}    lockfile =`));
    expect(status).toBe(0);
    expect(files["gemset.nix"]).toMatch(
      /\{\n {4}extra\.leaf\.dontStrip = true;\n {4}extra\.tool\.dontBuild = false;\n {4}lockfile/,
    );
  });

  test("a fix for one precompiled gem keeps it selected by system", async () => {
    const gems = ["sass 3.7.4-x86_64-linux", "sass-embedded 1.64.2"];
    const { root } = await converted({
      ...project(gems, { ...LOCKED, platforms: ["x86_64-linux"] }),
      "gemset.nix": "{ }",
    });
    await cli(root, ["fix", "--offline", "--system", "x86_64-linux", "--choose", "lower-priority:sass"]);
    expect(await verdicts(root)).toEqual([]);
    const facts = "[ meta.priority dontStrip platform ]";
    const expression = `let it = (builtins.head (import ./shell.nix).drvAttrs.packages).gems.sass; in with it; ${facts}`;
    if (hasNix) expect(await evaluate(root, expression)).toEqual([10, true, "x86_64-linux"]);
  });

  test("a gem that is to stay precompiled is recorded in the data", async () => {
    const gems = ["fast 1.0", "fast 1.0-x86_64-linux"];
    const { root, files } = await converted(project(gems, { ...LOCKED, platforms: ["ruby", "x86_64-linux"] }));
    await cli(root, [
      "fix",
      "--offline",
      "--system",
      "x86_64-linux",
      "--rule",
      "platform-gem",
      "--choose",
      "keep-precompiled:fast",
    ]);
    expect(snapshot(root)).toEqual({ ...files, "gemset.nix": selfUpdatingGemset({ precompiled: ["fast"] }) });
  });

  test.skipIf(!has("git", "nix-instantiate"))(
    "a commit without a hash is fetched, in pure evaluation too",
    async () => {
      const repository = scratch({ "lib/one.rb": "" });
      const revision = await commitAll(repository);
      const { files: before } = await converted(gitProject(["one"], `file://${repository}`));
      expect(before["gemset.nix"]).toContain("03sg9302f9px6pph2h8528zv507cj736cyhc4bhycvb8h8yv3c4j");
      const flake = "{ outputs = _: { files = builtins.readDir (import ./gemset.nix).one.src; }; }";
      const root = scratch(changed({ ...before, "flake.nix": flake }, "Gemfile.lock", /\w{40}/, revision));
      expect((await gemset(root, "--check")).status).toBe(0);
      const args = ["--extra-experimental-features", "nix-command flakes", "eval", "--json", "path:.#files"];
      expect((await exec("nix", args, { cwd: root, env: privateNix() })).stdout.trim()).toBe('{"lib":"directory"}');
      await cli(root, ["gemset"]);
      expect(read(root, "gemset.nix").match(/\b[\da-f]{40}\b/g)).toEqual([revision]);
    },
  );
});
