import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { servedExample } from "../../support/example";
import { read, scratch, snapshot, writeFiles } from "../../support/files";
import { gem } from "../../support/gems";
import { connect } from "../../support/lsp";
import { evaluate, privateNix } from "../../support/nix";
import { check, cli, exec, has, must } from "../../support/programs";
import { base32, gemfile, gemset, lockfile, project } from "../../support/project";
import { registry } from "../../support/registry";

const LOCKED = ["nokogiri 1.13.3-x86_64-linux racc", "racc 1.6.0"];
const PUBLISHED = [
  ...LOCKED,
  "nokogiri 1.13.3 mini_portile2 racc",
  "nokogiri 1.14.0 mini_portile2 racc",
  "mini_portile2 2.8.0",
  "racc 1.8.1",
];
const SOURCE = ["mini_portile2 2.8.0", "nokogiri 1.13.3 mini_portile2 racc", "racc 1.6.0"];
const SYSTEM = ["--system", "x86_64-linux"];

async function precompiled(options = {}, published = PUBLISHED) {
  const server = await registry(published);
  return { server, root: scratch(project(LOCKED, { ...server.options, platforms: ["x86_64-linux"], ...options })) };
}

const inShell = (cwd, env, script) => exec("nix-shell", ["--run", `ruby -rbundler/setup -e '${script}'`], { cwd, env });

describe.skipIf(!has("bundle", "nix-shell"))("force_ruby_platform", () => {
  test("takes a project from a hash mismatch in real Nix to a working shell, with every version kept", async () => {
    const { server, root } = await precompiled();
    const nix = privateNix();
    expect((await inShell(root, nix, "")).stderr).toContain("hash mismatch in fixed-output derivation");
    expect(await cli(root, ["fix", ...SYSTEM])).toMatchObject({ status: 0, stderr: "" });
    expect(read(root, ".bundle/config")).toBe('---\nBUNDLE_FORCE_RUBY_PLATFORM: "true"\n');
    expect(read(root, "Gemfile.lock")).toBe(lockfile(SOURCE, server.options));
    expect(read(root, "gemset.nix")).toBe(gemset(SOURCE, server.options));
    expect((await check(root, [])).findings).toEqual([]);
    expect((await inShell(root, nix, 'require "nokogiri"; require "mini_portile2"')).stdout).toBe(
      "nokogiri 1.13.3\nmini_portile2 2.8.0\n",
    );
  });

  test("naming the rule does not go on from the least cure to force_ruby_platform", async () => {
    const { root } = await precompiled({ platforms: ["arm64-darwin", "x86_64-linux"] });
    expect((await cli(root, ["fix", "--rule", "platform-gem", ...SYSTEM])).status).toBe(0);
    expect(read(root, "Gemfile.lock")).toContain("PLATFORMS\n  arm64-darwin\n  ruby\n  x86_64-linux\n");
  });

  test("a gem that the Gemfile forces loses its precompiled variants, and keeps its version", async () => {
    const server = await registry(PUBLISHED);
    const options = { ...server.options, checksums: server.hashes, platforms: ["ruby", "x86_64-linux"] };
    const files = project([...SOURCE.slice(0, 2), ...LOCKED], options);
    const root = scratch({
      ...files,
      Gemfile: files.Gemfile.replace('"nokogiri"', '"nokogiri", force_ruby_platform: true'),
    });
    // Debian's Bundler is older than the option. A newer one leaves this lockfile as it is.
    const bundlerPath = join(scratch({ bundle: "#!/bin/sh\n" }), "bundle");
    expect(await (await connect(root, { settings: { bundlerPath } })).command("lock")).toMatchObject({ ok: true });
    expect(read(root, "Gemfile.lock")).toBe(lockfile(SOURCE, options));
  });

  test("keeps CHECKSUMS, line ends and the other settings of a frozen project", async () => {
    const server = await registry(PUBLISHED);
    const options = { ...server.options, checksums: server.hashes, bundler: "2.6.9" };
    const crlf = (text) => text.replaceAll("\n", "\r\n");
    const files = project(LOCKED, { ...options, platforms: ["arm64-darwin-23", "x86_64-linux"] });
    const root = scratch({
      ...files,
      "Gemfile.lock": crlf(files["Gemfile.lock"]),
      ".bundle/config": '---\n# ours\nBUNDLE_FROZEN: "true"',
    });
    expect(
      (await cli(root, ["fix", "--choose", "Use source", ...SYSTEM], { BUNDLE_FROZEN: "1", BUNDLE_GEMFILE: "/absent" }))
        .stderr,
    ).toBe("");
    expect(read(root, "Gemfile.lock")).toBe(crlf(lockfile(SOURCE, options)));
    expect(read(root, ".bundle/config")).toBe(
      '---\n# ours\nBUNDLE_FROZEN: "true"\nBUNDLE_FORCE_RUBY_PLATFORM: "true"\n',
    );
  });

  test("relocks a lockfile of another name, and leaves the usual one alone", async () => {
    const { server, root } = await precompiled({ call: "lockfile = ./nix.lock;" });
    writeFiles(root, { "nix.lock": read(root, "Gemfile.lock"), "Gemfile.lock": "the user's own" });
    expect((await cli(root, ["fix", ...SYSTEM])).status).toBe(0);
    expect([read(root, "nix.lock"), read(root, "Gemfile.lock")]).toEqual([
      lockfile(SOURCE, server.options),
      "the user's own",
    ]);
  });

  test("passes over a wrapped Bundler, and gets one from Nix", async () => {
    const { root } = await precompiled();
    const bin = scratch({ bundle: "#!/bin/sh\nexport BUNDLE_FROZEN=1\nexit 9\n" });
    for (const name of ["nix", "nix-build"])
      symlinkSync(await must("sh", ["-c", `command -v ${name}`]), join(bin, name));
    expect(await cli(root, ["fix", ...SYSTEM], { ...privateNix(), PATH: bin })).toMatchObject({
      status: 0,
      stderr: "",
    });
  });

  test("where Bundler fails, its words are shown and every file is restored", async () => {
    const { root } = await precompiled();
    const before = snapshot(root);
    const bundle = join(
      scratch({ bundle: "#!/bin/sh\necho damaged > Gemfile.lock\necho 'Could not reach the moon' >&2\nexit 1\n" }),
      "bundle",
    );
    expect(await cli(root, ["fix", ...SYSTEM, "--bundler", bundle])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("Could not reach the moon"),
    });
    expect(snapshot(root)).toEqual(before);
    expect(existsSync(join(root, ".bundle"))).toBe(false);
  });

  test("offline, it asks no registry and changes nothing", async () => {
    const { server, root } = await precompiled();
    const before = snapshot(root);
    expect((await cli(root, ["fix", "--offline", ...SYSTEM])).status).toBe(1);
    expect([snapshot(root), server.requests]).toEqual([before, []]);
  });

  test.each(["Use source gems", "Add the ruby platform"])(
    "offline, %s says why it has no source gem",
    async (title) => {
      const { root } = await precompiled();
      const fix = ["fix", "--choose", title, ...SYSTEM];
      expect(await cli(root, [...fix, "--offline"])).toMatchObject({
        status: 1,
        // Bundler 2.3 keeps the precompiled gem without a word, and 2.6 fails.
        stderr: expect.stringMatching(/^.*nokogiri.*, and this run is offline\.\n/),
      });
      expect((await cli(root, fix)).status).toBe(0);
    },
  );

  test("the example's two fixes work in the other order too", async () => {
    const { folder } = await servedExample();
    const client = await connect(folder, { settings: { offline: false } });
    for (const [rule, title] of [
      ["bin-collision", "Remove sass"],
      ["platform-gem", "force_ruby_platform"],
    ]) {
      const fix = (await client.fixes("Gemfile", rule)).find((it) => it.title.includes(title));
      expect(await client.execute(fix.command)).toMatchObject({ ok: true });
    }
    expect((await check(folder, [])).findings).toEqual([]);
  });

  test("fix cures the example without removing a gem, and real Nix builds it", async () => {
    const { folder } = await servedExample();
    expect(await cli(folder, ["fix", ...SYSTEM])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Give sass a lower priority"),
    });
    expect((await inShell(folder, privateNix(), 'require "sass"')).stdout).toBe("sass 3.7.4\n");
  });
});

describe.skipIf(!has("nix-shell", "ruby"))("precompiled gems on stock nixpkgs", () => {
  const variants = (version) =>
    ["aarch64-linux", "universal-darwin", "x86_64-linux"].map((platform) => `sorbet-static ${version}-${platform}`);
  const platforms = ["aarch64-linux", "universal-darwin", "x86_64-linux"];

  test("each system gets its own URL and hash, Linux gets ELF patching, and regenerating keeps that current", async () => {
    const server = await registry([...variants("0.5.1"), ...variants("0.5.2")]);
    const root = scratch(project(variants("0.5.1"), { ...server.options, platforms }));
    writeFiles(root, {
      "shell.nix": `{ system ? builtins.currentSystem }:\n${read(root, "shell.nix").replace("{ }", "{ inherit system; }").replace("in\nmkShell {", "in\nmkShell {\n  passed = builtins.toJSON (with gems.gems.sorbet-static; [ url src.outputHash (builtins.length nativeBuildInputs) ]);")}`,
    });
    expect(await cli(root, ["fix", ...SYSTEM])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Keep the precompiled sorbet-static"),
    });

    for (const version of ["0.5.1", "0.5.2"]) {
      writeFiles(root, { "Gemfile.lock": lockfile(variants(version), { ...server.options, platforms }) });
      expect((await cli(root, ["gemset"])).status).toBe(0);
      const expected = {
        "x86_64-linux": "x86_64-linux",
        "aarch64-linux": "aarch64-linux",
        "aarch64-darwin": "universal-darwin",
      };
      for (const [system, platform] of Object.entries(expected)) {
        const name = `sorbet-static-${version}-${platform}`;
        const passed = await evaluate(root, `builtins.fromJSON (import ./shell.nix { system = "${system}"; }).passed`);
        expect(passed).toEqual([
          `${server.url}/gems/${name}.gem`,
          base32(server.hashes(name)),
          system.endsWith("linux") ? 1 : 0,
        ]);
      }
      expect((await check(root, ["--system", "aarch64-darwin"])).findings).toEqual([]);
    }
    expect((await inShell(root, privateNix(), 'require "sorbet-static"')).stdout).toContain("sorbet-static 0.5.2-");
  });

  test("the registry tells that a gem has no source release", async () => {
    const { root } = await precompiled({}, LOCKED);
    const [finding] = (await check(root, [])).findings;
    expect(finding.fixes[0]).toBe("Keep the precompiled nokogiri, selected by system");
    expect(finding.fixes.join()).not.toContain("force_ruby_platform");
  });
});

describe.skipIf(!has("bundle", "nix-shell"))("bundix's flags", () => {
  const published = [gem("rake 13.0.6", { executables: ["rake"] }), "ffi 1.17.0", "ffi 1.17.0-x86_64-linux"];
  const GEMS = ["ffi 1.17.0", "rake 13.0.6"];

  test("-l locks for source gems where that is due, and -i writes a shell that works", async () => {
    const server = await registry(published);
    const root = scratch({ Gemfile: gemfile(GEMS, server.url) });
    expect(await cli(root, ["gemset"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("Gemfile.lock does not exist"),
    });
    expect(await cli(root, ["gemset", "-l", "-i", "-d", "-q", "--ruby=ruby_3_1"])).toMatchObject({
      status: 0,
      output: "",
    });
    expect(read(root, "gemset.nix")).toBe(gemset(GEMS, server.options));
    expect(read(root, "shell.nix")).toContain("ruby = pkgs.ruby_3_1;");
    expect((await inShell(root, privateNix(), 'require "ffi"')).stdout).toBe("ffi 1.17.0\n");
    expect(await cli(root, ["gemset", "-li", "--bundler", "/absent"])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("shell.nix exists already"),
    });
  });

  test("-m packs the gems, under other file names too", async () => {
    const server = await registry(published);
    const root = scratch({ "Gemfile-nix": gemfile(GEMS, server.url) });
    const flags = [
      "--gemfile=Gemfile-nix",
      "--lockfile=nix.lock",
      "--gemset=nix/gems.nix",
      "--bundle-pack-path=packed",
    ];
    expect(await cli(root, ["gemset", "-m", ...flags], privateNix())).toMatchObject({ status: 0, stderr: "" });
    expect(read(root, "nix/gems.nix")).toBe(gemset(GEMS, server.options));
    expect(
      Object.keys(snapshot(root))
        .filter((name) => !name.startsWith("packed/"))
        .sort(),
    ).toEqual([
      "Gemfile-nix",
      "nix.lock",
      "nix/gems.nix",
      "vendor/cache/ffi-1.17.0.gem",
      "vendor/cache/rake-13.0.6.gem",
    ]);
  });
});
