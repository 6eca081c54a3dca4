import { chmodSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, ROOT, scratch, snapshot, writeFiles } from "../support/files";
import { evaluate } from "../support/nix";
import { check, CLI, cli, exec, has } from "../support/programs";
import { digest, gemfile, gemset, lockfile } from "../support/project";
import { registry } from "../support/registry";

const RACK = ["rack 3.1.16"];
const pathGem = (name) => `PATH\n  remote: gems/${name}\n  specs:\n    ${name} (1.0)\n\n`;
const locked = (gems, options = {}) => lockfile(gems, { checksums: digest, ...options });

test.each([
  (source) => ["--lockfile", join(source, "Gemfile.lock"), "--gemfile", join(source, "Gemfile")],
  (source) => [`--lockfile=${source}/Gemfile.lock`],
  (source) => [source],
])("the gemset of a read-only source goes into the working directory, %#", async (argsFor) => {
  const source = scratch({
    Gemfile: gemfile(RACK),
    "Gemfile.lock": locked(RACK, { before: pathGem("own") }),
    "gemset.nix": "{ }\n",
  });
  chmodSync(source, 0o555);
  const [folder, before] = [scratch(), snapshot(source)];
  expect((await cli(folder, ["gemset", "--offline", ...argsFor(source)])).status).toBe(0);
  expect([readdirSync(folder), snapshot(source)]).toEqual([["gemset.nix"], before]);
  expect(read(folder, "gemset.nix")).toMatch(/path = gems\/own;[^]*rack = \{/);
  expect((await cli(folder, ["gemset", "--offline", "--check", ...argsFor(source)])).status).toBe(0);
  expect((await check(folder, ["--offline", `--lockfile=${source}/Gemfile.lock`])).projects[0].gemset).toBe(
    "gemset.nix",
  );
});

describe("a flag that chooses the files", () => {
  const packageNix = (lines) => `{ lib, bundlerApp, beta ? false }:\nbundlerApp {\n  pname = "rack";\n  ${lines}\n}\n`;
  const bundle = (suffix, version, folder = "") => ({
    [`${folder}Gemfile${suffix}`]: gemfile(RACK),
    [`${folder}Gemfile${suffix}.lock`]: locked([`rack ${version}`]),
    [`${folder}gemset${suffix}.nix`]: gemset(RACK),
  });
  const BY_NAME = { ...bundle("", "3.1.16"), ...bundle("-beta", "3.2.0") };
  const EACH = ["gemfile", "lockfile", "gemset"];
  const NAMES = [
    ["Gemfile", ""],
    ["Gemfile", ".lock"],
    ["gemset", ".nix"],
  ];
  const each = (value) => EACH.map((key, index) => `${key} = ${value(...NAMES[index])};`).join(" ");

  test.each([
    [each((a, b) => `if beta then ./${a}-beta${b} else ./${a}${b}`), BY_NAME, "gemset-beta.nix"],
    [each((a, b) => `./. + "/${a}\${if beta then "-beta" else ""}${b}"`), BY_NAME, "gemset-beta.nix"],
    [
      "gemdir = if beta then ./next else ./now;",
      { ...bundle("", "3.1.16", "now/"), ...bundle("", "3.2.0", "next/") },
      "next/gemset.nix",
    ],
  ])("%s has both checked and regenerated", async (lines, files, behind) => {
    const folder = scratch({ ...files, "package.nix": packageNix(lines) });
    const errors = async () => (await check(folder)).findings.filter(({ severity }) => severity === "error");
    expect((await check(folder)).projects).toHaveLength(2);
    expect(await errors()).toMatchObject([{ rule: "stale-gemset", file: behind }]);
    expect((await cli(folder, ["gemset", "--offline"])).status).toBe(0);
    expect(await errors()).toEqual([]);
  });

  test("is no fault where only the default's files exist, and a condition on the system is no flag", async () => {
    const files = bundle("", "3.1.16");
    const local = await check(
      scratch({ ...files, "package.nix": packageNix("gemdir = if beta then ./mine else ./.;") }),
    );
    expect([local.projects.length, local.findings.filter(({ severity }) => severity === "error")]).toEqual([1, []]);
    const bySystem = packageNix("gemdir = if lib.isDarwin then ./mac else ./linux;");
    expect(
      (await check(scratch({ "package.nix": bySystem }))).findings.filter(({ severity }) => severity === "error"),
    ).toEqual([]);
  });
});

describe("a gemset that is a function", () => {
  const OWN =
    '  own = {\n    groups = ["default"];\n    platforms = [];\n    source = {\n      path = "${src}/gems/own";\n      type = "path";\n    };\n    version = "1.0";\n  };\n';
  const asFunction = (head, gems, own = OWN) => `${head}${gemset(gems).replace("{\n", `{\n${own}`)}`;
  const files = (text, before = pathGem("own")) => ({
    Gemfile: gemfile(RACK),
    "Gemfile.lock": locked(RACK, { before }),
    "gemset.nix": text,
  });

  test.each(["src: ", "# Generated\n{ src }:\n"])("is regenerated in place, after %j", async (head) => {
    const folder = scratch(files(asFunction(head, ["rack 3.1.8"])));
    expect((await check(folder)).findings.find(({ rule }) => rule === "stale-gemset").fixes).toContain(
      "Regenerate gemset",
    );
    expect((await cli(folder, ["gemset", "--offline"])).stdout).toContain("changed rack 3.1.8 -> 3.1.16");
    expect(read(folder, "gemset.nix")).toBe(asFunction(head, RACK));
  });

  test.skipIf(!has("nix-instantiate"))("gives a new path gem its path from the argument", async () => {
    const folder = scratch(
      files(
        asFunction("source: ", RACK, OWN.replace('"${src}/gems/own"', 'source + "/gems/own"')),
        pathGem("new") + pathGem("own"),
      ),
    );
    expect((await cli(folder, ["gemset", "--offline"])).status).toBe(0);
    expect(read(folder, "gemset.nix")).toContain('source + "/gems/own"');
    const paths = 'let it = import ./gemset.nix "/s"; in [ it.new.source.path it.own.source.path ]';
    expect(await evaluate(folder, paths)).toEqual(["/s/gems/new", "/s/gems/own"]);
  });

  test.each([
    asFunction("src: ", RACK).replace('"3.1.16"', "src.version"),
    asFunction("src: ", RACK).replace('"https://rubygems.org"', '"${src}/mirror"'),
    `src: {\n<<<<<<< HEAD\n  a = \n=======\n  b = \n>>>>>>> other\n}\n`,
  ])("is left alone where it computes more, %#", async (text) => {
    const folder = scratch(files(text));
    expect((await cli(folder, ["gemset", "--offline"])).stderr).toContain("--force overwrites it");
    expect(read(folder, "gemset.nix")).toBe(text);
  });
});

test.skipIf(!has("bundle"))(
  "the example's update script updates a package, and writes a new gemset as nixfmt does",
  async () => {
    const server = await registry(["rack 3.1.8", "rack 3.1.16", "rake 13.3.0", "tool 1.0 rack rake"]);
    const bin = scratch();
    symlinkSync(CLI, join(bin, "ruby-on-nix"));
    const folder = writeFiles(scratch(), {
      "package.nix": '{ bundlerApp }:\nbundlerApp { pname = "tool"; gemdir = ./.; exes = [ ]; }\n',
      Gemfile: gemfile(["tool 1.0"], server.url),
      "Gemfile.lock": lockfile(["rack 3.1.8", "rake 13.3.0", "tool 1.0 rack rake"], server.options),
      "update.sh": read(ROOT, "examples/nixpkgs/update.sh"),
    });
    const { status, output } = await exec(join(folder, "update.sh"), [], {
      cwd: bin,
      env: { PATH: `${bin}:${process.env.PATH}`, XDG_CACHE_HOME: scratch() },
    });
    expect(status, output).toBe(0);
    expect(read(folder, "gemset.nix")).toMatch(
      /groups = \[ "default" \];[^]*version = "3.1.16"[^]*dependencies = \[\n {6}"rack"\n/,
    );
  },
);
