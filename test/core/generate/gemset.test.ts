import { chmodSync, cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { printHash, SRI } from "../../../server/src/core/nix/hash";
import { CORPUS } from "../../support/corpus";
import { dedent, hasShared, read, scratch, snapshot } from "../../support/files";
import { evaluateGemset } from "../../support/nix";
import { cli, has } from "../../support/programs";
import { base32, digest, gemfile, gemset, lockfile, project } from "../../support/project";

const locked = (gems, options = {}) => ({
  Gemfile: gemfile(gems),
  "Gemfile.lock": lockfile(gems, { checksums: digest, ...options }),
});

async function generate(files, ...args) {
  const root = scratch(files);
  const run = await cli(root, ["gemset", "--offline", ...args]);
  const path = join(root, Object.keys(files).find((name) => name.endsWith("gemset.nix")) ?? "gemset.nix");
  return { ...run, root, text: existsSync(path) ? read("/", path) : undefined, value: () => evaluateGemset(path) };
}

describe("dialects", () => {
  const GEMS = ["3scale 1.0", "Ascii85 1.1", "http_parser.rb 0.8.0", "rack 3.1.16 3scale Ascii85"];

  test("a new gemset is laid out as bundix does it, and says what it added", async () => {
    const { text, stdout } = await generate(locked(GEMS));
    expect(text).toBe(gemset(GEMS));
    expect(stdout).toContain("Wrote gemset.nix: 4 added.\n  added   3scale 1.0");
  });

  test.each([
    [
      "nixfmt",
      '    dependencies = [\n      "3scale"\n      "Ascii85"\n    ];\n    groups = [ "default" ];\n    platforms = [ ];',
    ],
    ["ruby-nix", '      target = "ruby";\n      type = "gem";\n    };\n    targets = [];'],
  ])("--style %s holds for entries that are added later", async (style, part) => {
    const whole = await generate(locked(GEMS), "--style", style);
    const first = await generate(locked(["Ascii85 1.1"]), "--style", style);
    expect(whole.text).toContain(part);
    expect((await generate({ ...locked(GEMS), "gemset.nix": first.text })).text).toBe(whole.text);
  });

  test("ruby-nix gets a target for each precompiled variant", async () => {
    const { text } = await generate(locked(["ffi 1.17.0-java", "ffi 1.17.0-x86_64-linux-gnu"]), "--style", "ruby-nix");
    expect(text).toContain("source = null;");
    expect(text).toContain(
      `sha256 = "${base32(digest("ffi-1.17.0-x86_64-linux-gnu"))}";\n      target = "x86_64-linux-gnu";\n      targetCPU = "x86_64";\n      targetOS = "linux";`,
    );
    expect(text).toContain('target = "java";\n      targetCPU = null;');
  });

  test("hash spelling, line ends, comments and extra keys stay", async () => {
    const entry = (version, dependencies) =>
      dedent(`
      # Our gems
      {
        # Pinned for now
        rack = {
          dontStrip = true; # see the wiki
          dependencies = [
            # needed at boot
            ${dependencies}
          ];
          source.sha256 = "${printHash(digest(`rack-${version}`), SRI)}";
          source.type = "gem";
          version = "${version}";
        };
        rake = { version = "13.0.6"; source = { type = "gem"; sha256 = "${digest("rake-13.0.6")}"; }; };
        thor = { version = "1.3.0"; source = { type = "gem"; sha256 = "${digest("thor-1.3.0")}"; }; };
      }
    `).replaceAll("\n", "\r\n");
    const { text, stdout } = await generate({
      ...locked(["rack 3.1.16 rake thor", "rake 13.0.6", "thor 1.3.0"]),
      "gemset.nix": entry("3.1.8", '"rake"'),
    });
    expect(text).toBe(entry("3.1.16", '"rake"\n            "thor"'));
    expect(stdout).toContain("changed rack 3.1.8 -> 3.1.16");
  });

  test("a merge conflict is resolved from the lockfile, with hashes from either side", async () => {
    const [ours, theirs] = [gemset(["rack 3.1.8"]), gemset(["rack 3.1.16"])];
    const { text } = await generate({
      ...project(["rack 3.1.16"]),
      "gemset.nix": `<<<<<<< HEAD\n${ours}=======\n${theirs}>>>>>>> main\n`,
    });
    expect(text).toBe(theirs);
  });

  test.each([
    ["contains Nix code", `let remotes = [ ]; in ${gemset(["rack 3.1.8"])}`],
    ["semicolon is missing", gemset(["rack 3.1.8"]).replace('"gem";', '"gem"')],
  ])("a gemset is left alone where it says %s, until --force", async (reason, old) => {
    const files = { ...locked(["rack 3.1.16"]), "gemset.nix": old };
    expect(await generate(files)).toMatchObject({ status: 1, text: old, stderr: expect.stringContaining(reason) });
    expect((await generate(files, "--force")).text).toBe(gemset(["rack 3.1.16"]));
  });
});

describe.skipIf(!has("nix-instantiate"))("entries", () => {
  const filters = async (run) =>
    Object.fromEntries(
      Object.entries(await run.value()).map(([name, it]) => [
        name,
        `${it.groups} on ${it.platforms.map((p) => p.engine + (p.version ?? ""))}`,
      ]),
    );
  const GEMS = [
    "app 1 shared",
    "both 1",
    "java 1 shared",
    "rspec 1 support both",
    "shared 1",
    "support 1",
    "win 1",
    "x 1 both",
  ];
  const direct = ["app", "both", "java", "rspec", "win", "x"];
  const Gemfile =
    'gem "app"\ngem "x"\ngem "java", platforms: :jruby\ngem "win", platforms: %i[windows mri_31]\ngroup :test do\n  gem "rspec"\n  gem "both"\nend\n';

  test("a gem has the groups and platforms of all that need it", async () => {
    expect(await filters(await generate({ ...locked(GEMS, { direct }), Gemfile }))).toEqual({
      app: "default on ",
      both: "default,test on ",
      java: "default on jruby",
      rspec: "test on ",
      shared: "default on ",
      support: "test on ",
      win: "default on maglev3.1,mingw,mswin,mswin64,ruby3.1",
      x: "default on ",
    });
  });

  test("bundix's harmless habits stay, and its jruby-only fault and stale groups go", async () => {
    const fresh = (await generate({ ...locked(GEMS, { direct }), Gemfile })).text;
    const set = (text, gem, key, value) =>
      text.replace(new RegExp(`(  ${gem} = \\{[^]*?${key} = )[^;]*;`), `$1${value};`);
    const habit = set(fresh, "support", "groups", '["default" "test"]');
    const faulty = set(set(habit, "shared", "platforms", '[{ engine = "jruby"; }]'), "app", "groups", '["test"]');
    expect((await generate({ ...locked(GEMS, { direct }), Gemfile, "gemset.nix": faulty })).text).toBe(habit);
  });

  test.skipIf(!has("ruby"))(
    "Bundler tells the groups of a Gemfile that computes them; without Ruby the old ones stay",
    async () => {
      const files = {
        ...locked(["rack 3.1.16"]),
        Gemfile: 'puts "noise"\n{ "rack" => :web }.each { |name, group| gem name, group: group }\n',
      };
      const asked = await generate(files);
      expect(await filters(asked)).toEqual({ rack: "web on " });
      const blind = await cli(asked.root, ["gemset", "--offline"], { PATH: "" });
      expect(blind).toMatchObject({
        status: 0,
        stdout: expect.stringContaining("is up to date"),
        stderr: expect.stringContaining("groups and platforms of rack"),
      });
    },
  );

  test("paths start from the gemset's folder, and keywords and odd names evaluate", async () => {
    const before =
      "PATH\n  remote: .\n  specs:\n    own (1.0)\n\nPATH\n  remote: my gems/é\n  specs:\n    odd (1.0)\n\n";
    const run = await generate({ ...locked(["assert 1.0", "constructor 1.0"], { before }), "nix/gemset.nix": "" });
    const value = await run.value();
    expect(Object.keys(value)).toEqual(["assert", "constructor", "odd", "own"]);
    expect([value.own.source.path, value.odd.source.path]).toEqual([run.root, join(run.root, "my gems/é")]);
    expect((await cli(run.root, ["gemset", "--offline", "--check"])).status).toBe(0);
  });
});

describe("never a wrong file", () => {
  test("a wrong hash is replaced though name and version match", async () => {
    const { text, stdout } = await generate({
      ...locked(["rack 3.1.16"]),
      "gemset.nix": gemset(["rack 3.1.16"], { hashes: () => digest("other") }),
    });
    expect(text).toBe(gemset(["rack 3.1.16"]));
    expect(stdout).toContain("changed rack 3.1.16 (sha256)");
  });

  test("offline, an old hash is kept and called unverified", async () => {
    expect(await generate(project(["rack 3.1.16"]))).toMatchObject({
      status: 0,
      stderr: "The hash of rack was kept, but not verified: this run is offline.\n",
    });
  });

  test("every gem that fails is listed with its cause, and the gemset stays", async () => {
    const old = gemset(["rack 3.1.8"]);
    const { status, stderr, text } = await generate({
      ...project(["ffi 1.17.0-x86_64-linux", "rack 3.1.16", "rake 13.0.6"]),
      "gemset.nix": old,
    });
    expect({ status, text }).toEqual({ status: 1, text: old });
    expect(stderr).toMatch(
      /3 gems:\n {2}ffi 1.17.0: .*only as a precompiled gem.*platform-gem.*\n {2}rack 3.1.16: .*offline.\n {2}rake 13.0.6: /,
    );
  });

  test("--check writes nothing, and its status tells", async () => {
    const files = { ...locked(["rack 3.1.16"]), "gemset.nix": gemset(["rack 3.1.8"]) };
    expect(await generate(files, "--check")).toMatchObject({
      status: 1,
      text: files["gemset.nix"],
      stderr: expect.stringContaining("rack 3.1.8 -> 3.1.16"),
    });
    expect(await generate(locked(["rack 3.1.16"]), "--check")).toMatchObject({ status: 1, text: undefined });
    expect(await generate({ ...files, "gemset.nix": gemset(["rack 3.1.16"]) }, "--check", "-q")).toMatchObject({
      status: 0,
      output: "",
    });
  });
});

describe.skipIf(!hasShared)("public projects", () => {
  /** Faults of the published files. bundix reuses an old entry whole, so its groups and platforms go stale. */
  const FAULTY = {
    "AnaTofuZ+ffccmmx": / 0\.1\.0 -> /,
    "JosefKatic+sure": /\((groups|targets)/,
    "NoRedInk+rails_edge_test": /\(groups\)/,
    "eljojo+hydrofetch": /\(groups\)/,
    "n-at-han-k+remind-rb": /\(groups\)/,
    "ponelat+askanybook": /\(groups\)/,
    "ryota-ka+twterm": /\((groups|platforms|groups, platforms)\)/,
    "skyethepinkcat+skyepkgs+pkgs-by-name-op-openvox-lint": /\(groups\)/,
  };

  test.each(CORPUS.filter(({ expected }) => expected.staleGems?.length === 0))(
    "$name regenerates as it is",
    async ({ name, folder, flags, gemset }) => {
      const root = scratch();
      cpSync(folder, root, { recursive: true });
      for (const path of [root, join(root, gemset, ".."), join(root, gemset)]) chmodSync(path, 0o755);
      const before = snapshot(root);
      // Without Ruby on PATH, no public Gemfile is run.
      const { status, stdout, stderr } = await cli(root, ["gemset", "--offline", ...flags], { PATH: "" });
      if (status !== 0) expect(stderr).toContain("locked only as a precompiled gem");
      if (!FAULTY[name]) return expect(snapshot(root)).toEqual(before);
      for (const line of stdout.trim().split("\n").slice(1)) expect(line).toMatch(FAULTY[name]);
      if (has("nix-instantiate")) expect(Object.keys(await evaluateGemset(join(root, gemset)))).not.toEqual([]);
    },
  );
});
