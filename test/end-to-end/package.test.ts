// What `package` writes is built by Nix, and its result runs.
import { execFile } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { afterwards, read, scratch, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { NIXPKGS } from "../support/nix";
import { check, cli, commitAll, exec, must } from "../support/programs";
import { registry } from "../support/registry";
import { canRun, gemspec, makeWorld } from "./world";

const SERVER = `require "socket"
config = File.read("config.ru")
server = TCPServer.new("127.0.0.1", 0)
File.write("tmp/pids/port", server.addr[1])
loop do
  client = server.accept
  client.gets("\\r\\n\\r\\n")
  client.write("HTTP/1.0 200 OK\\r\\n\\r\\n#{eval(config)}")
  client.close
end
`;

const BUILDS_SITE = `require "fileutils"
FileUtils.cp_r(".", ARGV.last)
File.write("#{ARGV.last}/index.html", "built for #{ENV["JEKYLL_ENV"]}")
`;

/** Like the real one, it takes its root from the place of config.ru, or else the working folder. */
const BIN_RAILS = `require "bundler/setup"
require "fileutils"
Bundler.require
own = File.expand_path("..", __dir__)
root = File.exist?("#{own}/config.ru") ? own : Dir.pwd
case ARGV[0]
when "assets:precompile"
  abort "no secret" unless ENV["SECRET_KEY_BASE_DUMMY"]
  FileUtils.mkdir_p(["#{root}/public/assets", "#{root}/tmp/cache"])
  FileUtils.cp("#{root}/app/assets/app.css", "#{root}/public/assets")
when "db:prepare"
  File.write("#{root}/#{ENV["DATABASE_URL"].split(":").last}", "row\\n", mode: "a")
else
  puts ENV["RAILS_ENV"], File.read("#{root}/public/assets/app.css"), File.read("#{root}/config.ru")
end
`;

const world = canRun ? await makeWorld() : undefined;
const gems = canRun
  ? await registry([
      gem("puma 6.6.0", { executables: ["puma"], files: { "bin/puma": SERVER } }),
      gem("jekyll 4.4.1", { executables: ["jekyll"], files: { "bin/jekyll": BUILDS_SITE } }),
      gem("debugger 1.0", { executables: ["debugger"] }),
      ...["railties 8.0.0", "propshaft 1.1.0", "sqlite3 2.5.0", "leaf 1.0"],
    ])
  : undefined;

const SECRETS = { ".gitignore": "/config/master.key\n.env\n", "config/master.key": "MADEUPKEY", ".env": "A=MADEUPKEY" };

const gemfileWith = (lines) => `source "${gems.url}"\n${lines}\ngem "debugger", group: :development\n`;

const rails = () => ({
  Gemfile: gemfileWith('gem "railties"\ngem "propshaft"\ngem "sqlite3"'),
  "bin/rails": BIN_RAILS,
  "config.ru": "rackup file",
  "config/application.rb": "",
  "config/database.yml": "",
  "app/assets/app.css": "style",
});

async function packaged(files, { init = [], flags = [], below = "" } = {}) {
  const top = join(scratch(), init.includes("--flake") ? "shop" : "My.Shop");
  const folder = writeFiles(join(top, below), { ...SECRETS, ...files });
  await commitAll(top);
  const ruby = ["--ruby", `ruby_${world.series.replace(".", "_")}`];
  for (const args of [
    ["init", ...ruby, ...init],
    ["package", ...flags],
  ]) {
    const run = await cli(folder, [...args, "--bundler", "bundle"], world.env);
    expect(run.status, run.output).toBe(0);
  }
  const { findings } = await check(folder, [], world.env);
  expect(findings.filter(({ severity }) => severity === "error" || severity === "warning")).toEqual([]);
  return folder;
}

const nix = async (cwd, program, ...args) => (await must(program, args, { cwd, env: world.env })).trim();

async function build(folder) {
  if (!existsSync(join(folder, "flake.nix"))) return nix(folder, "nix-build", "--no-out-link");
  const features = ["--extra-experimental-features", "nix-command flakes"];
  const args = ["build", "--no-link", "--json", "--override-input", "nixpkgs", `path:${NIXPKGS}`];
  return JSON.parse(await nix(folder, "nix", ...features, ...args))[0].outputs.out;
}

/** The store paths that the result needs. None may hold an ignored file, or a gem for development. */
async function closureOf(result) {
  const paths = (await nix("/", "nix-store", "--query", "--requisites", result)).split("\n");
  expect((await exec("grep", ["-rl", "MADEUPKEY", ...paths])).stdout).toBe("");
  expect(await must("find", [...paths, "-name", "debugger*"])).toBe("");
  return paths;
}

describe.skipIf(!canRun).concurrent("after package, the result runs", () => {
  test.each([
    ["my-shop", {}],
    ["shop", { init: ["--flake"] }],
    ["web", { below: "apps/web" }],
    ["shop", { init: ["--flake", "--self-updating"] }],
  ])("a Rails application, %s", async (name, options) => {
    const folder = await packaged(rails(), options);
    const first = await build(folder);
    const env = { STATE_DIRECTORY: join(scratch(), "my state") };
    const run = (result, ...args) => must(`${result}/bin/${name}`, args, { cwd: "/", env });
    await run(first, "db:prepare");
    expect(await run(first, "about")).toContain("production\nstyle\nrackup file");

    const second = await build(writeFiles(folder, { "app/assets/app.css": "new style" }));
    await run(second, "db:prepare");
    expect(await run(second, "about")).toContain("new style");
    expect(read(env.STATE_DIRECTORY, "storage/production.sqlite3")).toBe("row\nrow\n");
    const before = await closureOf(first);
    const rebuilt = (await closureOf(second)).filter((it) => !before.includes(it));
    expect(rebuilt.map((it) => it.replace(/.*\/\w{32}-/, "")).sort()).toEqual([name, `${name}-app`]);
  });

  test("a Rack application", async () => {
    const result = await build(
      await packaged({ Gemfile: gemfileWith('gem "puma"'), "config.ru": '"hello from #{ENV["RACK_ENV"]}"' }),
    );
    await closureOf(result);
    const home = scratch();
    const server = execFile(`${result}/bin/my-shop`, { env: { HOME: home, PATH: process.env.PATH } });
    afterwards(() => server.kill());
    const answer = () => fetch(`http://127.0.0.1:${read(home, ".local/state/my-shop/tmp/pids/port")}`);
    expect(await (await vi.waitFor(answer, 60_000)).text()).toBe("hello from production");
  });

  test.each([[[]], [["--flake"]]])("a Jekyll site, with %j", async (init) => {
    const files = { Gemfile: gemfileWith('gem "jekyll"'), "_config.yml": "", "examples/own.nix": "{ }" };
    const result = await build(await packaged(files, { init, flags: ["--image"] }));
    await closureOf(result);
    expect(read(result, "index.html")).toBe("built for production");
    const published = readdirSync(result, { recursive: true }).filter((it) => /\.nix$|flake/.test(it));
    expect(published).toEqual(["examples/own.nix"]);
  });

  test("a gem has only its own executables, and git for them", async () => {
    const settings =
      '  s.files = `git ls-files`.split\n  s.bindir = "exe"\n  s.executables = ["widget"]\n  s.add_dependency "leaf"\n';
    const folder = await packaged({
      Gemfile: gemfileWith('gemspec\ngem "puma"'),
      "widget.gemspec": gemspec("widget", settings),
      "exe/widget": 'require "widget"\nputs ARGV\n',
      "lib/widget.rb": 'require "leaf"\nputs `git --version`[0, 3]\n',
    });
    const result = await build(folder);
    await closureOf(result);
    expect(result).toMatch(/-widget-0\.1\.0$/);
    expect(readdirSync(join(result, "bin"))).toEqual(["widget"]);
    const output = await must(`${result}/bin/widget`, ["a b"], { cwd: "/", env: { PATH: "/nowhere" } });
    expect(output.trim()).toBe("leaf 1.0\ngit\na b");
    const inShell = await world.run(folder, "debugger");
    expect(inShell.stdout.trim(), inShell.output).toBe("debugger");
  });

  test("a shell that leaves the gems to Bundler is still verified as such", async () => {
    const shell = "with import <nixpkgs> { };\nmkShell { packages = [ ruby ]; }\n";
    const folder = scratch({ Gemfile: gemfileWith('gem "puma"'), "config.ru": "", "shell.nix": shell });
    const env = { ...world.env, GEM_HOME: scratch() };
    expect((await cli(folder, ["package", "--bundler", "bundle"], env)).status).toBe(0);
    expect((await cli(folder, ["verify"], env)).output).toContain("error uninstalled-gems");
    expect((await world.run(folder, "bundle install", env)).status).toBe(0);
    expect((await cli(folder, ["verify"], env)).output).toMatch(/and 2 gems loaded[^]*--run 'bundle exec /);
  });

  test("the image starts the package as a user who is not root", async () => {
    const folder = await packaged(rails(), { flags: ["--image"] });
    const config = await nix(folder, "nix-instantiate", "--eval", "--strict", "--json", "image.nix", "-A", "config");
    expect(JSON.parse(config)).toMatchObject({
      User: "65534:65534",
      Entrypoint: [`${await build(folder)}/bin/my-shop`],
      Cmd: ["server", "--port", "3000"],
    });
  });
});
