import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { EXAMPLE } from "../support/example";
import { read, scratch, snapshot } from "../support/files";
import { check, cli } from "../support/programs";
import { digest, gemset, project } from "../support/project";
import { registry } from "../support/registry";

const LINUX = ["--offline", "--system", "x86_64-linux"];
const behind = { ...project(["rack 3.1.16"], { checksums: digest }), "gemset.nix": gemset(["rack 3.1.8"]) };

describe("check", () => {
  test("text shows the rule, the source line, the reason and the fixes, in colour only on request or a terminal", async () => {
    const { stdout, status } = await cli(EXAMPLE, ["check", ...LINUX]);
    expect(status).toBe(1);
    expect(stdout).toContain(
      'Gemfile:4:6: error bin-collision\n  4 | gem "sass"\n    |      ^^^^\n  sass and sass-embedded (needed by jekyll) both install bin/sass',
    );
    expect(stdout).toContain("  fix: Remove sass from the Gemfile\n  fix: Give sass a lower priority\n");
    expect(stdout).toMatch(/error platform-gem[^]*fix: .*force_ruby_platform[^]*\n2 errors in 1 project.\n$/);
    expect(stdout).not.toContain("\x1b");
    expect((await cli(EXAMPLE, ["check", ...LINUX], { FORCE_COLOR: "1" })).stdout).toContain(
      "\x1b[31merror bin-collision",
    );
  });

  test("JSON has paths from the current folder, and counts from 1", async () => {
    const { projects, findings } = await check(join(EXAMPLE, ".."), ["--offline", "jekyll-site"]);
    expect(projects).toEqual([
      { gemfile: "jekyll-site/Gemfile", lockfile: "jekyll-site/Gemfile.lock", gemset: "jekyll-site/gemset.nix" },
    ]);
    expect(findings[0]).toMatchObject({
      rule: "bin-collision",
      gems: ["sass", "sass-embedded"],
      file: "jekyll-site/Gemfile",
      line: 4,
      column: 6,
      endLine: 4,
      endColumn: 10,
    });
  });

  test("github prints annotations", async () => {
    expect((await cli(scratch(behind), ["check", ...LINUX, "--format", "github"])).stdout).toMatch(
      /^::error file=gemset.nix,line=10,endLine=10,col=15,endColumn=22,title=stale-gemset::The gemset has rack 3.1.8.*\n$/,
    );
  });

  test("sarif names each result's rule and region", async () => {
    const { version, runs } = JSON.parse((await cli(scratch(behind), ["check", ...LINUX, "--format", "sarif"])).stdout);
    const [result] = runs[0].results;
    expect([version, runs[0].tool.driver.rules[result.ruleIndex].id]).toEqual(["2.1.0", "stale-gemset"]);
    expect(result).toMatchObject({
      level: "error",
      locations: [
        { physicalLocation: { artifactLocation: { uri: "gemset.nix" }, region: { startLine: 10, startColumn: 15 } } },
      ],
    });
  });

  test("flags name one project outright", async () => {
    const root = scratch({ a: behind.Gemfile, "b.lock": behind["Gemfile.lock"], "c.nix": behind["gemset.nix"] });
    expect(
      (await check(root, ["--offline", "--gemfile", "a", "--lockfile", "b.lock", "--gemset", "c.nix"])).findings,
    ).toMatchObject([{ rule: "stale-gemset", file: "c.nix" }]);
  });
});

describe("fix", () => {
  test("--dry-run and another --rule write nothing, and then it mends the project", async () => {
    const root = scratch(behind);
    expect((await cli(root, ["fix", ...LINUX, "--dry-run"])).stdout).toContain(
      "Would fix gemset.nix:10: stale-gemset: Regenerate gemset",
    );
    expect(await cli(root, ["fix", ...LINUX, "--rule", "wrong-hash"])).toMatchObject({
      status: 0,
      stdout: "Nothing to fix.\n",
    });
    expect(snapshot(root)).toEqual(behind);
    expect((await cli(root, ["fix", ...LINUX])).status).toBe(0);
    expect(read(root, "gemset.nix")).toBe(gemset(["rack 3.1.16"]));
  });

  test("a hash that only a download can tell is filled in, even in a gemset that computes things", async () => {
    const server = await registry(["rack 3.1.16"], { index: false });
    const files = project(["rack 3.1.16"], server.options);
    const right = `let unused = 1; in ${files["gemset.nix"]}`;
    const root = scratch({ ...files, "gemset.nix": right.replace(/ *sha256.*\n/, "") });
    expect((await cli(root, ["fix"])).status).toBe(0);
    expect(read(root, "gemset.nix")).toBe(right);
  });
});

test.each([
  [[], "Usage"],
  [["chek"], "Did you mean check?"],
  [["check", "--ofline"], "Did you mean --offline?"],
  [["check", "--format", "xml"], "--format takes"],
  [["check", "--system", "linux"], "--system takes"],
  [["check", "absent"], "absent is not a folder"],
  [["check", "--gemset", "absent.nix"], "absent.nix does not exist"],
  [["gemset", "--check", "--lock"], "writes nothing"],
  [["gemset", "--ruby", "a; b"], "--ruby takes"],
  [["fix", "--rule", "nope"], "--rule takes"],
  [["init", "--template", "nope"], "--template takes"],
  [["lsp"], "--stdio"],
])("%j is wrong usage", async (args, message) => {
  expect(await cli(scratch(), args)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});
