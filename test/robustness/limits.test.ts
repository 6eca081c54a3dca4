import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { analyse } from "../../server/src/core/rules/analyse";
import { staleGemset } from "../../server/src/core/rules/stale-gemset";
import { readContents } from "../../server/src/host/registry/gem-archive";
import { scratch } from "../support/files";
import { open } from "../support/findings";
import { tar } from "../support/gems";
import { CLI, exec, must } from "../support/programs";
import { digest, gemset, project } from "../support/project";

const files = project(["rack 3.1.16"]);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join("");

/** Under a cap on memory and on processor time, which other work on the machine does not use up. */
async function capped(root) {
  const run = await exec(
    "sh",
    [
      "-c",
      'ulimit -t 20; exec "$@"',
      "sh",
      process.execPath,
      "--max-old-space-size=400",
      CLI,
      "check",
      "--offline",
      "--format",
      "json",
    ],
    { cwd: root },
  );
  expect(run.stderr).toBe("");
  return JSON.parse(run.stdout).findings.map(({ severity, message }) => `${severity}: ${message}`);
}

test.each([
  ["a large file", { "gemset.nix": `{ }${" ".repeat(9 * 2 ** 20)}` }, /larger than 8 MB/],
  ["a dense Gemfile", { Gemfile: "a;".repeat(3 * 2 ** 20) }, /steps to parse/],
  ["a long plain Gemfile", { Gemfile: 'gem "a"\n'.repeat(2 ** 20 - 1) }, /steps to parse/],
  ["a Nix file of many lines", { "shell.nix": `bundlerEnv [\n${"a\n".repeat(3 * 2 ** 20)}]` }, /steps to parse/],
  [
    "a Nix file of many open sets",
    { "shell.nix": `bundlerEnv {\n${"a = {\n".repeat(2 ** 20)}` },
    /steps to parse|nested more/,
  ],
  ["a dense Nix file", { "shell.nix": `bundlerEnv [ ${"1 ".repeat(3 * 2 ** 20)}]` }, /steps to parse/],
  [
    "a long chain of imports",
    Object.fromEntries(
      Array.from({ length: 500 }, (_, i) =>
        i ? [`${i}.nix`, `import ./${i + 1}.nix`] : ["shell.nix", "{ bundlerEnv }: bundlerEnv (import ./1.nix)"],
      ),
    ),
    /more than 400 deep/,
  ],
  ["deep Nix", { "gemset.nix": `${"[".repeat(100_000)}${"]".repeat(100_000)}` }, /nested more than/],
  ["deep Ruby", { Gemfile: `${"(".repeat(50_000)}1${")".repeat(50_000)}` }, /nested more than/],
  [
    "a doubling Nix value",
    {
      "shell.nix": `{ bundlerEnv }: let ${times(60, (i) => `f${i + 1} = x: f${i} x // f${i} x; `)} f0 = x: x // { }; in bundlerEnv (f60 { name = "a"; gemdir = ./.; })`,
    },
    /steps/,
  ],
  [
    "a long chain of Gemfiles",
    Object.fromEntries(
      Array.from({ length: 40 }, (_, i) => [i ? `g${i}` : "Gemfile", `eval_gemfile "g${i + 1}"\n`.repeat(2)]),
    ),
    /more than 20 deep/,
  ],
])("%s is refused with a reason, and is no error", async (_, changed, reason) => {
  const findings = await capped(scratch({ ...files, ...changed }));
  expect(findings).toContainEqual(expect.stringMatching(reason));
  expect(findings.filter((it) => it.startsWith("error") && !/store|extraConfigPaths/.test(it))).toEqual([]);
});

test.each([
  ["imports", { "shell.nix": "bundlerEnv (import ./a.nix)", "a.nix": "import ./b.nix", "b.nix": "import ./a.nix" }],
  [
    "bindings",
    {
      "shell.nix":
        'let a = b; b = a; f = x: f x; in bundlerEnv { name = "a"; gemdir = a; ruby = f 1; gemConfig = (x: x x) (x: x x); }',
    },
  ],
  ["eval_gemfile", { Gemfile: `${files.Gemfile}eval_gemfile "Gemfile"\n` }],
  ["dependencies", project(["a 1 b", "b 1 a"], { direct: [] })],
  ["nothing but a doubling string", { Gemfile: `${files.Gemfile}a = "x"\n${"a = a + a\n".repeat(60)}` }],
  [
    "nothing but a doubling array",
    { Gemfile: `${files.Gemfile}a = [:x]\n${"a = [a, a]\n".repeat(60)}group a do\nend\n` },
  ],
  ["nothing but one long line", { Gemfile: `${files.Gemfile}# ${"http://a".repeat(50_000)}${"“".repeat(50_000)}\n` }],
])("a cycle in %s ends", async (_, changed) => {
  expect((await capped(scratch({ ...files, ...changed }))).filter((it) => it.includes("Internal"))).toEqual([]);
});

test("links that loop, and a pipe in a file's place, are passed over", async () => {
  const root = scratch(files);
  symlinkSync(".", join(root, "loop"));
  symlinkSync("self.nix", join(root, "self.nix"));
  symlinkSync("/dev/zero", join(root, "default.nix"));
  await must("mkfifo", [join(root, "flake.nix")]);
  expect(await capped(root)).toEqual([]);
});

test("gem metadata that unpacks to too much counts as unknown", async () => {
  const contents = (size) =>
    readContents(
      Readable.from([
        tar({ "metadata.gz": gzipSync(`name: a\nversion: 1\nexecutables:\n- b\nc: ${"d".repeat(size)}`) }),
      ]),
      { name: "a", version: "1", platform: "ruby" },
    );
  expect([await contents(1000), await contents(17 * 2 ** 20)]).toMatchObject([
    { executables: ["b"] },
    { isTooLarge: true },
  ]);
});

test("a rule that throws does not stop the others", async () => {
  const { projects } = await open({
    ...project(["rack 3.1.16"], { checksums: digest }),
    "gemset.nix": gemset(["rack 3.1.8"]),
  });
  const { findings, crashes } = analyse(projects[0], [{ id: "broken", check: () => JSON.parse("") }, staleGemset]);
  expect([findings, crashes]).toMatchObject([[{ rule: "stale-gemset" }], [{ rule: "broken" }]]);
});
