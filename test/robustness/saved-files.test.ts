import { chmodSync, lstatSync, mkdirSync, readFileSync, renameSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, ROOT, scratch, splitFiles, writeFiles } from "../support/files";
import { CASE_FILES } from "../support/fixtures";
import { check, cli } from "../support/programs";
import { digest, gemset, project } from "../support/project";

const GEMS = ["rack 3.1.16", "sass 3.7.4", "sass-embedded 1.64.2"];
const right = project(GEMS, { checksums: digest });
const faulty = { ...right, "gemset.nix": gemset(["rack 3.1.8", ...GEMS.slice(1)]) };
const CLEAN = ["bin-collision Gemfile:3:6", "stale-gemset gemset.nix:10:15"];

const places = async (root) =>
  (await check(root)).findings.map(({ rule, file, line, column }) => `${rule} ${file}:${line}:${column}`);
const each = (files, change) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, change(text, name)]));
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

describe.each([
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["no last newline", (text) => text.trimEnd()],
  ["a Latin-1 comment", (text, name) => (name === "Gemfile.lock" ? text : Buffer.from(`${text}# café\n`, "latin1"))],
  ["a byte-order mark in the Gemfile", (text, name) => (name === "Gemfile" ? `\ufeff${text}` : text)],
])("with %s", (_, change) => {
  test("the findings are the clean files', and a fix keeps the form", async () => {
    const root = scratch(each(faulty, change));
    expect(await places(root)).toEqual(CLEAN);
    expect((await cli(root, ["fix", "--offline"])).status).toBe(0);
    expect(readFileSync(join(root, "gemset.nix"))).toEqual(Buffer.from(change(right["gemset.nix"], "gemset.nix")));
    expect(/\r\n/.test(read(root, "shell.nix")) && /[^\r]\n/.test(read(root, "shell.nix"))).toBe(false);
  });
});

test("tabs and emoji count as LSP counts them", async () => {
  const files = {
    ...faulty,
    Gemfile: faulty.Gemfile.replace('gem "sass"', '\t_ = "😀"; gem "sass"'),
    "gemset.nix": faulty["gemset.nix"].replaceAll("  ", "\t"),
  };
  expect(await places(scratch(files))).toEqual(["bin-collision Gemfile:3:17", "stale-gemset gemset.nix:10:13"]);
});

test.each([
  ["Gemfile", utf16, "UTF-16"],
  ["Gemfile.lock", (text) => utf16(text).swap16(), "UTF-16"],
  ["Gemfile.lock", (text) => `\ufeff${text}`, "byte-order mark"],
  ["gemset.nix", (text) => `\ufeff${text}`, "byte-order mark"],
  ["shell.nix", utf16, "UTF-16"],
  ["Gemfile", (text) => text.replaceAll("\n", "\r"), "carriage return"],
  ["Gemfile.lock", (text) => text.replaceAll("\n", "\r"), "carriage return"],
  ["Gemfile.lock", (text) => text.replace("GEM", "GEM "), "ends in a space"],
])("%s in a form that its reader rejects is named as such, and is mended", async (name, change, cause) => {
  const files = project(["rack 3.1.16"]);
  const root = scratch({ ...files, [name]: change(files[name]) });
  expect((await check(root)).findings).toMatchObject([
    { rule: "syntax", file: name, message: expect.stringContaining(cause) },
  ]);
  await cli(root, ["fix", "--offline"]);
  expect(read(root, name)).toBe(files[name]);
});

test.each(["Gemfile.lock", "gemset.nix"])("an empty %s gives one finding", async (name) => {
  expect(await places(scratch({ ...project(["rack 3.1.16"]), [name]: "" }))).toEqual([`syntax ${name}:1:1`]);
});

test("in a folder with spaces and accents, a link stays a link, and a mode stays", async () => {
  const root = writeFiles(join(scratch(), "mes gemmes é"), faulty);
  mkdirSync(join(root, "real"));
  renameSync(join(root, "gemset.nix"), join(root, "real/gems"));
  symlinkSync("real/gems", join(root, "gemset.nix"));
  chmodSync(join(root, "real/gems"), 0o640);
  expect(await places(root)).toEqual(CLEAN);
  await cli(root, ["gemset", "--offline"]);
  expect([
    read(root, "real/gems"),
    lstatSync(join(root, "gemset.nix")).isSymbolicLink(),
    statSync(join(root, "real/gems")).mode & 0o777,
  ]).toEqual([right["gemset.nix"], true, 0o640]);
});

test("a read-only gemset is checked, and not written", async () => {
  const root = scratch(faulty);
  chmodSync(join(root, "gemset.nix"), 0o444);
  expect(await places(root)).toEqual(CLEAN);
  expect(await cli(root, ["gemset", "--offline"])).toMatchObject({
    status: 1,
    stderr: "gemset.nix cannot be written: it is read-only.\n",
  });
  expect(read(root, "gemset.nix")).toBe(faulty["gemset.nix"]);
});

describe("the files of other providers, and logs", () => {
  const caseOf = (name) => splitFiles(read(ROOT, `test/cases/${name}.txt`));
  const [log, flake] = [caseOf("logs/bundler-already-activated"), CASE_FILES.find((it) => it["flake.lock"])];
  const devenv = CASE_FILES.find(
    (it) => it["devenv.nix"] && /psych/.test(it["Gemfile.lock"] ?? "") && !it["build.log"],
  );
  const flox = { ...devenv, "devenv.nix": "", ".flox/env/manifest.toml": '[install]\nruby.pkg-path = "ruby_3_4"\n' };
  const devbox = { ...devenv, "devenv.nix": "", "devbox.json": '{\n  "packages": ["ruby@3.4"]\n}\n' };
  const crlf = (text) => text.replaceAll("\n", "\r\n");
  const tabs = (text) => text.replaceAll("  ", "\t").trimEnd();

  async function outcomeOf(files) {
    const root = scratch(files);
    const run = await cli(
      root,
      files["build.log"] ? ["explain", "build.log", "--format", "json"] : ["check", "--offline", "--format", "json"],
    );
    const findings = JSON.parse(run.stdout).findings.map(({ rule, gems }) => `${rule} ${gems}`);
    return { findings, info: (await cli(root, ["info"])).stdout };
  }

  test.each([
    ["devenv.nix", devenv, [crlf, tabs]],
    ["devbox.json", devbox, [crlf, tabs]],
    [".flox/env/manifest.toml", flox, [crlf, tabs]],
    ["flake.lock", flake, [crlf, tabs]],
    ["build.log", log, [crlf, utf16, (text) => `\ufeff${text}`, (text) => text.replaceAll(" ", "\u00a0")]],
  ])("%s reads the same however it was saved", async (name, files, changes) => {
    const clean = await outcomeOf(files);
    expect(clean.info).toContain("Ruby");
    for (const change of changes) expect(await outcomeOf({ ...files, [name]: change(files[name]) })).toEqual(clean);
  });
});
