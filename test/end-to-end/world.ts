// What the end-to-end suites share: a nixpkgs, a registry and a git host on loopback, and a way to run a project.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { scratch, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { evaluate, NIXPKGS, privateNix } from "../support/nix";
import { nixpkgsTree } from "../support/nixpkgs-tree";
import { cli, commitAll, exec, has, must } from "../support/programs";
import { project } from "../support/project";
import { registry, serve } from "../support/registry";

export const canRun =
  has("nix-shell", "ruby", "bundle", "git") && process.platform === "linux" && process.arch === "x64";

/** The stand-in, with the files by which a real nixpkgs tells its Ruby and Bundler. Those are this machine's. */
async function standIn() {
  // Unlike a test, a build sees the system's gems. On Debian they include a newer Bundler than Ruby's own.
  const env = { GEM_HOME: undefined, GEM_PATH: undefined };
  const versions = await must("ruby", ["-rbundler", "-e", "puts RUBY_VERSION, Bundler::VERSION"], { env });
  const [ruby, bundler] = versions.split("\n");
  const packages = await evaluate(NIXPKGS, "builtins.attrNames (import ./. { })");
  return scratch({
    ...nixpkgsTree({
      release: "26.05",
      rubies: [ruby],
      bundler,
      more: packages
        .filter((name) => !name.startsWith("ruby"))
        .map((name) => `  ${name} = 1;\n`)
        .join(""),
    }),
    "pkgs/top-level/aliases.nix": "{ }\n",
    "pkgs/development/ruby-modules/gem-config/default.nix":
      "{\n  nokogiri = attrs: { };\n  sass-embedded = attrs: { };\n}\n",
    "default.nix": `import ${NIXPKGS}\n`,
  });
}

/** TEST_NIXPKGS names any other nixpkgs, which then runs on the user's own Nix and store. */
async function nixEnvironment() {
  const other = process.env.TEST_NIXPKGS;
  if (!other) return { ...privateNix(), NIX_PATH: `nixpkgs=${await standIn()}` };
  const cleared = Object.fromEntries(
    [...Object.keys(privateNix()), "all_proxy", "no_proxy"].map((it) => [it, undefined]),
  );
  return {
    ...cleared,
    ...Object.fromEntries(JSON.parse(process.env.TEST_OWN_NIX)),
    NIX_PATH: `nixpkgs=${resolve(other)}`,
  };
}

export const gemspec = (name, more = "", version = '"0.1.0"') =>
  `Gem::Specification.new do |s|\n  s.name = "${name}"\n  s.version = ${version}\n  s.summary = "Demo"\n  s.authors = ["Demo"]\n${more}end\n`;

/** The repository "mono", with the gems one and two, over HTTP. */
async function gitHost() {
  const program = (name) => ({
    [`${name}/${name}.gemspec`]: gemspec(name, `  s.executables = ["${name}"]\n  s.files = ["bin/${name}"]\n`),
    [`${name}/bin/${name}`]: `puts "${name}"\n`,
  });
  const folder = scratch({ ...program("one"), ...program("two") });
  await commitAll(folder);
  const { url } = await serve(async (request, response) => {
    const { pathname, search } = new URL(request.url, "http://localhost");
    const env = {
      ...process.env,
      GIT_PROJECT_ROOT: folder,
      GIT_HTTP_EXPORT_ALL: "1",
      PATH_INFO: pathname.replace("/mono", "/"),
      QUERY_STRING: search.slice(1),
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers["content-type"] ?? "",
    };
    const reply = execFileSync("git", ["http-backend"], { env, input: Buffer.concat(await request.toArray()) });
    const end = reply.indexOf("\r\n\r\n");
    const headers = reply
      .toString("latin1", 0, end)
      .split("\r\n")
      .map((line) => line.split(": "));
    response.writeHead(200, Object.fromEntries(headers)).end(reply.subarray(end + 4));
  });
  return { url: `${url}/mono.git`, folder };
}

const runs = (text, options = {}) => gem(text, { executables: [text.split(" ")[0]], ...options });

const PUBLISHED = [
  runs("tool 1.0 leaf"),
  runs("loader 1.0", { files: { "bin/loader": "require ARGV[0]\n" } }),
  "leaf 1.0",
  "leaf 2.0",
  "spare 1.0",
  runs("fast 1.0 helper"),
  runs("fast 1.0-x86_64-linux"),
  runs("fast 1.0-arm64-darwin"),
  "helper 1.0",
  runs("binary 1.0-x86_64-linux"),
  runs("binary 1.0-arm64-darwin"),
  runs("boost 1.0", { files: { "bin/boost": 'abort "Unsupported platform"\n' } }),
  runs("boost 1.0-x86_64-linux", { files: { "exe/x86_64-linux/boost": "" } }),
  gem("salty 1.0 ffi", { files: { "lib/salty/api.rb": 'ffi_lib "sodium"\n' } }),
  "ffi 1.0",
  gem("legacy 1.0 leaf", { requirements: { leaf: "< 2" } }),
  gem("zebra 1.0", { executables: ["tool"] }),
  gem("sass-embedded 1.89.2-x86_64-linux", { executables: ["sass"] }),
  ...["jekyll 4.2.2", "rails 8.0.0", "commonmarker 0.23.10"].map((it) => runs(it)),
  ...["nokogiri 1.0", "webrick 1.8.0", "csv 3.3.0", "logger 1.7.0", "webpacker 5.4.4", "tailwindcss-ruby 3.4.17"],
  ...["rdkafka 0.19.0", "ffi-libarchive 1.1.0", "commonmarker 1.1.5"],
];

/** A default.nix may be a value, or a function that callPackage fills. */
const BUILD =
  "let it = import ./.; in if builtins.isFunction it then (import <nixpkgs> { }).callPackage ./. { } else it";

export async function makeWorld() {
  const server = await registry(PUBLISHED);
  const env = { ...(await nixEnvironment()), XDG_CACHE_HOME: scratch() };
  const options = { ...server.options, bundler: "2.3.15" };
  const info = await cli(scratch(project([], options)), ["info", "--format", "json"], env);
  const [{ ruby, bundler }] = JSON.parse(info.stdout).projects;

  /** Runs a line of Bash in the project's shell, or with its application on PATH. */
  async function run(cwd, line, more = {}) {
    const settings = { cwd, env: { ...env, ...more } };
    if (existsSync(join(cwd, "shell.nix"))) return exec("nix-shell", ["--run", line], settings);
    const built = await exec("nix-build", ["--no-out-link", "--expr", BUILD], settings);
    return built.status === 0 ? exec("sh", ["-c", `${built.stdout.trim()}/bin/${line}`], settings) : built;
  }

  /** A project for a Gemfile with these lines, locked and generated by the product. */
  async function locked(lines, files = {}) {
    const folder = scratch({ Gemfile: `source "${server.url}"\n${lines}\n`, ...files });
    // Tests run at the same time, and two Bundlers that clone into one folder both fail.
    const own = { HOME: scratch(), GEM_HOME: scratch() };
    const { status, output } = await cli(folder, ["gemset", "--lock"], { ...env, ...own });
    if (status !== 0) throw new Error(output);
    return writeFiles(folder, { "shell.nix": project([])["shell.nix"] });
  }

  return {
    server,
    env,
    options,
    run,
    locked,
    mono: await gitHost(),
    ruby: ruby.version,
    series: ruby.series[0],
    bundler: bundler.version,
  };
}
