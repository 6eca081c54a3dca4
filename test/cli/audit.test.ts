import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { advisory, database, servedFrom } from "../support/advisories";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { check, cli, commitAll, has } from "../support/programs";
import { project } from "../support/project";
import { filesOf, gemsOf, worldOf } from "../support/random-registry";
import { registry } from "../support/registry";

const FLAW = advisory("rack", 1, [">= 3.1"]);
const FILES = project(["rack 3.0", "rake 13.0"]);

describe("audit", () => {
  const env = { BUNDLER_AUDIT_DB: database(FLAW, advisory("rack", 2, [">= 3.2"]), advisory("rake", 3, [">= 12"])) };

  test("reports each advisory as an error, where check gives one note and passes", async () => {
    const folder = scratch(FILES);
    const { status, stdout } = await cli(folder, ["audit", "--format", "json"], env);
    const finding = { rule: "vulnerable-gem", severity: "error", gems: ["rack"], file: "Gemfile.lock", line: 4 };
    expect([status, JSON.parse(stdout).findings]).toMatchObject([1, [finding, finding]]);
    expect((await cli(folder, ["audit", "--format", "github"], env)).stdout).toMatch(
      /^::error .*CVE-2099-1.*\n::error /,
    );
    expect(JSON.parse((await cli(folder, ["audit", "--format", "sarif"], env)).stdout).runs[0].results).toHaveLength(2);
    expect(await check(folder, ["--offline"], env)).toMatchObject({
      status: 0,
      findings: [{ severity: "information" }],
    });
  });

  test("needs no Nix, asks no registry, and is silenced only by .bundler-audit.yml", async () => {
    const server = await registry(["rack 3.0"]);
    const { Gemfile, "Gemfile.lock": lockfile } = project(["rack 3.0"], server.options);
    const folder = scratch({
      Gemfile,
      "Gemfile.lock": lockfile,
      ".ruby-on-nix.json": '{ "rules": { "vulnerable-gem": "off" } }',
    });
    expect((await cli(folder, ["audit"], env)).stdout).toContain("2 errors");
    writeFiles(folder, { ".bundler-audit.yml": "---\nignore:\n- CVE-2099-1\n- CVE-2099-2\n" });
    expect(await cli(folder, ["audit"], env)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("No findings"),
    });
    expect(server.urls()).toEqual([]);
  });

  test.each([
    ["no database", {}, join(scratch(), "absent"), "There is no advisory database on this machine"],
    ["an empty database", {}, scratch(), "There is no advisory database on this machine"],
    ["another folder", {}, scratch({ notes: "" }), "is not a copy of ruby-advisory-db"],
    ["a broken advisory", {}, database({ "gems/rack/X.yml": "title: [\n" }), "X.yml cannot be used"],
    ["a broken ignore file", { ".bundler-audit.yml": "ignore: X\n" }, database(advisory("x", 1, [])), "not a list"],
    ["a merge conflict", { "Gemfile.lock": "<<<<<<< a\n=======\n>>>>>>> b\n" }, database(FLAW), "was not audited"],
  ])("fails with %s, and prints no clean report", async (_, files, folder, words) => {
    const run = await cli(scratch({ ...FILES, ...files }), ["audit", "--offline"], { BUNDLER_AUDIT_DB: folder });
    expect(run).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining(words) });
  });
});

describe.skipIf(!has("git"))("the database", () => {
  test("is downloaded to bundler-audit's folder and refreshed, but only by an audit that is online", async () => {
    const origin = database(advisory("other", 9, []));
    await commitAll(origin);
    const env = { HOME: scratch(), ...servedFrom(origin) };
    const folder = scratch(FILES);
    await check(folder, [], { ...env, BUNDLE_MIRROR__ALL: (await registry([])).url });
    expect(readdirSync(env.HOME)).toEqual([]);
    expect((await cli(folder, ["audit"], env)).status).toBe(0);
    expect(readdirSync(join(env.HOME, ".local/share"))).toEqual(["ruby-advisory-db"]);

    await commitAll(writeFiles(origin, FLAW));
    expect((await cli(folder, ["audit", "--offline"], env)).status).toBe(0);
    expect((await cli(folder, ["audit"], env)).stdout).toContain("CVE-2099-1");

    rmSync(join(origin, ".git"), { recursive: true });
    const { stdout, stderr } = await cli(folder, ["audit"], env);
    expect(stderr).toMatch(/last changed on \d{4}-.*\n.*could not be refreshed/);
    expect(stdout).toContain("CVE-2099-1");
  });

  test("that cannot be downloaded fails the audit, and leaves nothing behind", async () => {
    const parent = scratch();
    const run = await cli(scratch(FILES), ["audit"], {
      BUNDLER_AUDIT_DB: join(parent, "db"),
      ...servedFrom(scratch()),
    });
    expect(run).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("could not be downloaded") });
    expect(readdirSync(parent)).toEqual([]);
  });
});

describe.skipIf(!has("bundle", "git"))("the fix", () => {
  const versions = ["1.0", "1.1", "1.2", "2.0"];
  const lines = [...versions.flatMap((it) => [`a ${it}`, `frame ${it}: a = ${it}`]), "c 1.0", "c 2.0"];

  async function fixed(wanted, ...advisories) {
    const world = worldOf({ ...wanted, c: ">= 0" }, ...lines);
    const folder = scratch(filesOf(world, (await registry(gemsOf(world))).options));
    const env = { BUNDLER_AUDIT_DB: database(...advisories) };
    const before = snapshot(folder);
    await cli(folder, ["fix"], env);
    expect(snapshot(folder)).toEqual(before);
    const run = await cli(folder, ["fix", "--rule", "vulnerable-gem", "--choose", "update-vulnerable-gem"], env);
    return { ...run, folder, locked: read(folder, "Gemfile.lock").match(/(?<=^ {4})\S+ \(.*\)/gm) };
  }

  test("locks the oldest patched release, with the gem that pins it, and moves nothing else", async () => {
    const { locked, folder } = await fixed({ frame: ">= 0" }, advisory("a", 1, [">= 1.1"]));
    expect(locked).toEqual(["a (1.1)", "c (1.0)", "frame (1.1)"]);
    expect((await check(folder, [])).findings).toEqual([]);
  });

  test("says what the requirement leaves unfixed", async () => {
    const partly = await fixed({ a: "< 2" }, advisory("a", 1, [">= 1.1"]), advisory("a", 2, [">= 2"]));
    expect(partly.locked).toEqual(["a (1.1)", "c (1.0)"]);
    expect(partly.output).toContain(
      "a 1.1 still has a known vulnerability. 2.0 is available, but the Gemfile requires a < 2.",
    );
    expect(await fixed({ a: "< 2" }, advisory("a", 2, [">= 2"]))).toMatchObject({
      status: 1,
      locked: ["a (1.0)", "c (1.0)"],
    });
  });
});
