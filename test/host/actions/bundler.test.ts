// Which Bundler locks, for which Ruby, and what becomes of the lines that it does not know.
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { changed, plainShell, withLines } from "../../core/rules/projects";
import { read, scratch, writeFiles } from "../../support/files";
import { gem } from "../../support/gems";
import { NIXPKGS, privateNix } from "../../support/nix";
import { cli, has, must } from "../../support/programs";
import { digest, gemfile, project } from "../../support/project";
import { registry } from "../../support/registry";

const server = await registry([
  gem("rack 1.0", { ruby: "< 3.4" }),
  gem("rack 2.0", { ruby: ">= 3.4" }),
  gem("rack 3.0", { ruby: ">= 4.0" }),
  "rake 13.0.6",
  ...["", "-x86_64-linux-gnu", "-x86_64-linux-musl", "-arm64-darwin"].map((it) => `ffi 1.17.0${it}`),
]);

const pathOf = (name) => must("sh", ["-c", `command -v ${name}`]);
const unlocked = (call) => ({
  Gemfile: gemfile(["rack"], server.url),
  "shell.nix": project([], { call })["shell.nix"],
});

/** A `bundle` that says it is on this Ruby, notes each lock in `folder`, and leaves the work to the real one. */
async function pretending(ruby, version, folder = scratch()) {
  const script = `#!/bin/sh
    if [ "$1" = --version ]; then printf 'ruby ${ruby}p1\\nBundler version ${version}\\n'; exit; fi
    echo ${ruby} ${version} >> '${folder}/locks'
    exec '${await pathOf("bundle")}' "$@"\n`;
  return scratch({ "bin/bundle": script });
}

async function lock(files, env = {}) {
  const folder = scratch(files);
  const run = await cli(folder, ["gemset", "--lock"], env);
  expect(run.status, run.output).toBe(0);
  return read(folder, "Gemfile.lock");
}

describe.skipIf(!has("bundle", "nix-build"))("locking", () => {
  test.each([
    ["ruby_3_3", "1.0"],
    ["ruby_3_4", "2.0"],
    ["ruby_4_0", "3.0"],
  ])("with no Bundler on %s at hand, gems are still resolved for it", async (ruby, version) => {
    expect(await lock(unlocked(`ruby = ${ruby};`))).toContain(`rack (${version})`);
  });

  test.each([
    ['"~> 3.4.0"', /ruby 3\.4\.\d\b/],
    ['"3.4.5"', /ruby 3\.4\.5\b/],
    ['">= 3.4.2", "< 4"', /ruby 3\.4\.[2-9]\b/],
  ])("RUBY VERSION meets the Gemfile's %s", async (requirement, line) => {
    expect(await lock(withLines(unlocked("ruby = ruby_3_4;"), `ruby ${requirement}`))).toMatch(line);
  });

  test("of those on PATH, the first that fits is taken, and never Bundler 1", async () => {
    const log = scratch();
    const all = [
      ["3.4.1", "1.17.2"],
      ["2.7.8", "2.4.22"],
      ["3.4.9", "2.6.9"],
    ];
    const folders = await Promise.all(
      all.map(async ([ruby, version]) => join(await pretending(ruby, version, log), "bin")),
    );
    await lock(unlocked("ruby = ruby_3_4;"), { PATH: [...folders, process.env.PATH].join(delimiter) });
    expect(read(log, "locks")).toBe("3.4.9 2.6.9\n");
  });

  test("with Bundler 1 alone, the message says what is needed", async () => {
    const run = await cli(scratch(unlocked("")), ["gemset", "--lock"], {
      PATH: join(await pretending("2.6.10", "1.17.2"), "bin"),
    });
    expect(run).toMatchObject({ status: 1, stderr: expect.stringMatching(/needs Bundler 2.2 or later[^]* is 1.17.2/) });
  });

  test("Bundler comes from the pinned nixpkgs, on the project's Ruby, and not from the channel", async () => {
    const log = scratch();
    const own = await pretending("3.4.9", "2.7.2", log);
    const nixpkgs = scratch({
      "pin/default.nix": `_: let pkgs = import ${NIXPKGS} { }; in pkgs // {
        bundler.override = { ruby }: assert ruby.version == pkgs.ruby_3_4.version; pkgs.runCommand "bundler" { } "cp -r ${own} $out";
      }`,
    });
    await must("tar", ["czf", "pin.tar.gz", "pin"], { cwd: nixpkgs });
    const pins = { nixpkgs: { url: `file://${nixpkgs}/pin.tar.gz` } };
    const files = changed(unlocked("ruby = ruby_3_4;"), "shell.nix", "<nixpkgs>", "(import ./nix/sources.nix).nixpkgs");
    await lock({ ...files, "nix/sources.json": JSON.stringify(pins) }, privateNix());
    expect(read(log, "locks")).toBe("3.4.9 2.7.2\n");
  });

  test("a loaded shell's own Bundler serves a project without a gemset", async () => {
    const log = scratch();
    const own = await pretending("3.4.9", "2.6.9", log);
    writeFiles(own, { "bin/ruby": "#!/bin/sh\necho ruby 3.4.9 false\n" });
    const shell = plainShell([], "pkgs.ruby_3_4")["shell.nix"].replace(
      "GEM_HOME",
      `shellHook = "PATH=${own}/bin:$PATH";\n  GEM_HOME`,
    );
    const folder = scratch({ Gemfile: gemfile(["rack"], server.url), "shell.nix": shell });
    const env = { ...privateNix(), XDG_CACHE_HOME: scratch() };
    expect((await cli(folder, ["shell", "--cached", "--run", "true"], env)).status).toBe(0);
    expect((await cli(folder, ["gemset", "--lock"], env)).status).toBe(0);
    expect(read(log, "locks")).toBe("3.4.9 2.6.9\n");
  });

  test("a new precompiled gem gets its cure, and its real name from a RubyGems that knows no -gnu", async () => {
    const files = project(["rake 13.0.6"], { ...server.options, platforms: ["arm64-darwin", "x86_64-linux"] });
    const folder = scratch(withLines(files, 'gem "ffi"'));
    expect(await cli(folder, ["fix"])).toMatchObject({ status: 0, stdout: expect.stringContaining("Add the ruby") });
    expect(read(folder, "Gemfile.lock")).toContain("    ffi (1.17.0)\n");
    expect(read(folder, "Gemfile.lock")).toContain("    ffi (1.17.0-x86_64-linux-gnu)\n");
  });

  test("force_ruby_platform removes a platform whose name an old RubyGems rewrites", async () => {
    const folder = scratch(
      project(["ffi 1.17.0-x86_64-linux-gnu"], { ...server.options, platforms: ["x86_64-linux-gnu"] }),
    );
    expect((await cli(folder, ["fix", "--choose", "Use source gems", "--system", "x86_64-linux"])).status).toBe(0);
    expect(read(folder, "Gemfile.lock")).toContain("    ffi (1.17.0)\n\nPLATFORMS\n  ruby\n\n");
  });

  test("an older Bundler keeps every section and line that it does not know", async () => {
    const platforms = ["arm64-darwin", "ruby", "x86_64-linux-gnu", "x86_64-linux-musl"];
    const gems = ["", "-arm64-darwin", "-x86_64-linux-gnu", "-x86_64-linux-musl"].map((it) => `ffi 1.17.0${it}`);
    const later = `\nCONTENT ADDRESSES\n  ffi (1.17.0-arm64-darwin) 0a1b2c3d sha256=${digest("a")}\n\nRUBY ABIS\n  3.4\n\nBUNDLED WITH\n  4.1.0`;
    let files = project(gems, { ...server.options, platforms, checksums: server.hashes });
    files = changed(files, "Gemfile.lock", "CHECKSUMS\n", `CHECKSUMS\n  bundler (4.1.0) sha256=${digest("b")}\n`);
    files = changed(files, "Gemfile.lock", /\nBUNDLED WITH\n.*/, later);
    const lines = (await lock(withLines(files, 'gem "rake"'))).split("\n");
    expect(lines.filter((it) => !it.includes("rake")).join("\n")).toBe(files["Gemfile.lock"]);
    expect(lines).toContain(`  rake (13.0.6) sha256=${server.hashes("rake-13.0.6")}`);
  });
});
