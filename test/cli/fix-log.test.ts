import { expect, test } from "vitest";
import { printHash, SRI } from "../../server/src/core/nix/hash";
import { plainShell } from "../core/rules/projects";
import { read, scratch, snapshot } from "../support/files";
import { cli } from "../support/programs";
import { base32, digest, project } from "../support/project";

const STORE = `/nix/store/${"a".repeat(32)}`;
const GEMS = ["alpha 1.0", "beta 2.0"];
const PLAIN = plainShell(GEMS, "pkgs.ruby_3_4");
const lacks = (gem, header) =>
  `Gem::Ext::BuildError: ERROR: Failed to build gem native extension.\n    current directory: /home/me/gems/${gem}/ext\na.c:1:1: fatal error: ${header}: No such file or directory\nmake failed\nResults logged to gem_make.out\n`;
const fix = (folder, log, ...args) => cli(folder, ["fix", "--offline", "--log", "-", ...args], {}, log);

test("adds what each failed gem lacks, once", async () => {
  const log = lacks("alpha-1.0", "yaml.h") + lacks("beta-2.0", "zlib.h");
  const folder = scratch({ ...PLAIN, "build.log": log });
  const run = await cli(folder, ["fix", "--offline", "--log", "build.log"]);
  expect(run.status, run.output).toBe(0);
  expect(run.output).not.toContain("Nothing to fix");
  expect(read(folder, "shell.nix")).toMatch(/libyaml.*zlib/s);

  const before = snapshot(folder);
  const again = await fix(folder, log);
  expect(again).toMatchObject({ status: 1, stderr: expect.stringContaining("the log may be old,") });
  expect(snapshot(folder)).toEqual(before);
});

test("two gems that lack the same library need one fix", async () => {
  const folder = scratch(PLAIN);
  expect((await fix(folder, lacks("alpha-1.0", "yaml.h") + lacks("beta-2.0", "yaml.h"))).status).toBe(0);
  expect(read(folder, "shell.nix").match(/libyaml/g)).toHaveLength(1);
});

test("gives a gem that Nix builds its library through gemConfig", async () => {
  const folder = scratch(project(GEMS));
  expect((await fix(folder, lacks("alpha-1.0", "yaml.h"))).status).toBe(0);
  expect(read(folder, "shell.nix")).toMatch(/alpha = .*libyaml/s);
});

test.each([
  ["--diff", /^\+.*libyaml/m],
  ["--dry-run", /Would fix .*libyaml/],
])("%s shows the fix and writes nothing", async (flag, output) => {
  const folder = scratch(PLAIN);
  const before = snapshot(folder);
  expect((await fix(folder, lacks("alpha-1.0", "yaml.h"), flag)).stdout).toMatch(output);
  expect(snapshot(folder)).toEqual(before);
});

test("--diff has the fixes for the log and for the files in one patch", async () => {
  const folder = scratch(project([...GEMS, "sass 3.7.4", "sass-embedded 1.64.2"], { checksums: digest }));
  const { stdout } = await fix(folder, lacks("alpha-1.0", "yaml.h"), "--diff", "--choose", "ignore-collisions");
  expect(stdout.match(/^\+\+\+ .*shell\.nix/gm)).toHaveLength(1);
  for (const text of ["libyaml", "ignoreCollisions"]) expect(stdout).toContain(text);
});

test("takes a changed hash only when told to", async () => {
  const [old, got] = ["alpha-1.0", "other"].map((it) => printHash(digest(it), SRI));
  const log = `error: hash mismatch in fixed-output derivation '${STORE}-alpha-1.0.gem.drv':\n  specified: ${old}\n  got: ${got}\n`;
  const folder = scratch(project(GEMS));
  expect(await fix(folder, log)).toMatchObject({ status: 1, stderr: expect.stringContaining("--choose accept-hash") });
  expect(read(folder, "gemset.nix")).toContain(base32(digest("alpha-1.0")));
  expect((await fix(folder, log, "--choose", "accept-hash")).status).toBe(0);
  expect(read(folder, "gemset.nix")).toContain(base32(digest("other")));
});

test("--rule leaves the log's other findings alone", async () => {
  const folder = scratch(PLAIN);
  expect((await fix(folder, lacks("alpha-1.0", "yaml.h"), "--rule", "stale-gemset")).status).toBe(0);
  expect(read(folder, "shell.nix")).toBe(PLAIN["shell.nix"]);
});

test("an unknown failure is quoted, and is not a success", async () => {
  const run = await fix(scratch(PLAIN), "error: cannot reach https://me:hunter2secret@example.org/\n");
  expect(run).toMatchObject({ status: 1, stderr: expect.stringMatching(/not recognised.*cannot reach/s) });
  expect(run.output).not.toMatch(/Nothing to fix|hunter2secret/);
});

test("a log that cannot be read is a usage error", async () => {
  expect((await cli(scratch(PLAIN), ["fix", "--offline", "--log", "absent.log"])).status).toBe(2);
});
