import { describe, expect, test } from "vitest";
import { read, scratch, snapshot } from "../../support/files";
import { verdicts } from "../../support/findings";
import { cli } from "../../support/programs";
import { digest, project } from "../../support/project";
import { withNix } from "./projects";

const CURRENT = project(["rack 3.1.16"], { checksums: digest });
const STALE = { ...CURRENT, "gemset.nix": project(["rack 3.0.0"])["gemset.nix"] };
const PLAIN = "with import <nixpkgs> { };\nmkShell { packages = [ ruby ]; }\n";
const LEFTOVER = withNix(STALE, "shell.nix", PLAIN);

test.each([
  ["a plain shell", LEFTOVER],
  ["a shell whose call is a comment", withNix(STALE, "shell.nix", `/* bundlerEnv { gemdir = ./.; } */\n${PLAIN}`)],
  ["devbox", withNix(STALE, "devbox.json", '{ "packages": ["ruby@3.4"] }')],
  [
    "a derivation of the folder",
    withNix(STALE, "default.nix", 'with import <nixpkgs> { };\nstdenv.mkDerivation { name = "x"; src = ./.; }'),
  ],
])("a gemset beside %s is unused, and not checked", async (_, files) => {
  expect(await verdicts(files)).toEqual(["information unused-gemset"]);
});

test.each([
  "{ builder }: builder.mkApp { src = ./.; }",
  "{ builder }: builder.mkApp ./.",
  "{ builder }: builder.mkApp { gems = ./gemset.nix; }",
  '{ builder, src }: builder.mkApp { gems = "${src}/gemset.nix"; }',
  '{ bundlerEnv, src }: bundlerEnv { name = "x"; gemdir = src; }',
])("with %s, what is wrong in the gemset is information", async (text) => {
  expect(await verdicts(withNix(STALE, "default.nix", text))).toEqual(["information stale-gemset rack"]);
});

test("beside code that may read the gemset, an error of the Gemfile stays one", async () => {
  const files = withNix({ ...CURRENT, Gemfile: `${CURRENT.Gemfile}group :test do\n` }, "default.nix", "{ f }: f ./.");
  expect(await verdicts(files)).toEqual(["error syntax"]);
});

test("without a Nix file that starts there, the gemset is built from elsewhere", async () => {
  expect(await verdicts(withNix(STALE, "gem-config.nix", "{ }"))).toEqual(["error stale-gemset rack"]);
});

describe("an unused gemset", () => {
  test.each([["fix"], ["gemset"], ["gemset", "--check"]])("is left as it is by %s %s", async (...args) => {
    const folder = scratch(LEFTOVER);
    const before = snapshot(folder);
    const { status, output } = await cli(folder, [...args, "--offline"]);
    expect(status, output).toBe(0);
    if (args[0] === "gemset") expect(output).toContain("No Nix file here reads gemset.nix");
    expect(snapshot(folder)).toEqual(before);
  });

  test.each([["--force"], ["--gemset=gemset.nix"]])("is regenerated with %s", async (flag) => {
    const folder = scratch(LEFTOVER);
    await cli(folder, ["gemset", "--offline", flag]);
    expect(read(folder, "gemset.nix")).toContain("3.1.16");
  });
});

test("a plain shell gets a new gemset only with --force, and passes --check without one", async () => {
  const { "gemset.nix": _, ...files } = LEFTOVER;
  const folder = scratch(files);
  for (const flags of [[], ["--check"]])
    expect(await cli(folder, ["gemset", "--offline", ...flags])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("No Nix file here reads gemset.nix"),
    });
  expect(Object.keys(snapshot(folder))).not.toContain("gemset.nix");
  await cli(folder, ["gemset", "--offline", "--force"]);
  expect(read(folder, "gemset.nix")).toContain("3.1.16");
});

test("a gemset whose entries are nested is not overwritten", async () => {
  const nested = `{ byPlatform.ruby = ${STALE["gemset.nix"]}; }\n`;
  const folder = scratch(withNix({ ...STALE, "gemset.nix": nested }, "default.nix", "{ f }: f ./gemset.nix"));
  for (const command of ["fix", "gemset"]) await cli(folder, [command, "--offline"]);
  expect(read(folder, "gemset.nix")).toBe(nested);
});

test("in a monorepo, gemset --check takes the real gemsets and not the plain shell at the top", async () => {
  const { "gemset.nix": _, ...top } = LEFTOVER;
  const below = (files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [`site/${name}`, text]));
  const statusWith = async (files) =>
    (await cli(scratch({ ...top, ...below(files) }), ["gemset", "--check", "--offline"])).status;
  expect([await statusWith(CURRENT), await statusWith(STALE)]).toEqual([0, 1]);
});
