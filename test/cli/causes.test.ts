import { expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { check, cli } from "../support/programs";
import { digest, gemset, project } from "../support/project";
import { staleRails } from "../support/rails";

const offline = (folder, ...args) => cli(folder, [...args, "--offline", "--system", "x86_64-linux"]);

test("people get one finding for a stale gemset, and programs one for each gem", async () => {
  const folder = scratch((await staleRails()).files);
  const { stdout, status } = await offline(folder, "check");
  expect(status).toBe(1);
  expect(stdout.match(/^\S+: error \S+/gm)).toEqual([
    "gemset.nix:10:15: error stale-gemset",
    "shell.nix:6:26: error missing-file",
  ]);
  expect(stdout).toMatch(
    /The gemset is 36 gems behind the lockfile[^]*and 31 more: .* web-console\n {2}fix: Regenerate gemset/,
  );
  expect(stdout).toMatch(/\n2 errors in 1 project.\n$/);
  expect(stdout.split("\n").length).toBeLessThan(25);

  const annotations = (await offline(folder, "check", "--format", "github")).stdout.trim().split("\n");
  expect(annotations).toHaveLength(2);
  expect(annotations[0]).toMatch(
    /title=stale-gemset::The gemset is 36 gems behind.*%0AFix: Regenerate gemset%0Agemset.nix:10: /,
  );

  expect((await check(folder)).findings.filter(({ rule }) => rule === "stale-gemset")).toHaveLength(36);
  const [run] = JSON.parse((await offline(folder, "check", "--format", "sarif")).stdout).runs;
  expect(run.results.filter(({ ruleId }) => ruleId === "stale-gemset")).toHaveLength(36);
});

test("each project has its own finding", async () => {
  const behind = { ...project(["a 2.0", "b 2.0"]), "gemset.nix": gemset(["a 1.0", "b 1.0"]) };
  const files = ["one", "two"].flatMap((folder) =>
    Object.entries(behind).map(([name, text]) => [`${folder}/${name}`, text]),
  );
  const { stdout } = await offline(scratch(Object.fromEntries(files)), "check");
  expect(stdout.match(/2 gems behind/g)).toHaveLength(2);
});

test("hashes share the cure of regenerating, which fix --choose takes", async () => {
  const files = project(["a 1.0", "b 1.0", "c 1.0"], { checksums: digest });
  const folder = scratch({ ...files, "gemset.nix": files["gemset.nix"].replace(/sha256 = ".*"/g, 'sha256 = ""') });
  const { stdout } = await offline(folder, "check");
  expect(stdout).toMatch(/has no hash for 3 gems.*: a, b and c\.[^]*fix: Regenerate gemset\n\n1 error/);
  expect((await check(folder)).findings[0].fixes).not.toContain("Regenerate gemset");
  expect((await offline(folder, "fix", "--choose", "Regenerate gemset")).status).toBe(0);
  expect(read(folder, "gemset.nix")).toBe(files["gemset.nix"]);
});

test("any rule's findings go together where they have one fix, and stay apart where they have not", async () => {
  const precompiled = project(["ffi 1.17.0-x86_64-linux", "grpc 1.60.0-x86_64-linux"], { platforms: ["x86_64-linux"] });
  expect((await offline(scratch(precompiled), "check")).stdout).toMatch(
    / {2}ffi .* The same fix also covers grpc\.[^]*\n1 error/,
  );
  const absent = project(["a 1.0"], { call: "extraConfigPaths = [ ./ONE ./TWO ];" });
  expect((await offline(scratch(absent), "check")).stdout.match(/error missing-file/g)).toHaveLength(2);
});
