// What each release offered, recorded by running it: see scripts/record-release.mjs. No record may be edited.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import manifest from "../../package.json";
import { changed } from "../core/rules/projects";
import { read, scratch, writeFiles } from "../support/files";
import { connect } from "../support/lsp";
import { cli, git } from "../support/programs";
import stored from "./0.1.0-stored.json";

const RELEASES = readdirSync(import.meta.dirname).flatMap((name) => /^.*(?=-offered\.json$)/.exec(name) ?? []);
const SYSTEM = ["--offline", "--system", "x86_64-linux"];
const withCache = () => ({ XDG_CACHE_HOME: scratch(stored.cache) });
const COLLIDING = changed(stored.project, "shell.nix", "      tool-a = attrs: { meta.priority = 10; };\n", "");

/** A report with any words for people, and any further fields. */
function like(value, key = "") {
  if (Array.isArray(value)) return expect.arrayContaining(value.map((it) => like(it, key)));
  if (value && typeof value === "object")
    return expect.objectContaining(
      Object.fromEntries(Object.entries(value).map(([name, it]) => [name, like(it, name)])),
    );
  if (key === "ruleIndex") return expect.any(Number);
  return ["message", "text", "fixes", "version"].includes(key) ? expect.any(String) : value;
}

/** A report with these fields, whatever their values are. What is assumed of a project changes with nixpkgs. */
function withFieldsOf(value) {
  if (Array.isArray(value)) return expect.arrayContaining(value.map(withFieldsOf));
  if (value === null) return expect.toBeOneOf([null, expect.anything()]);
  if (typeof value !== "object") return expect.any(value.constructor);
  return expect.objectContaining(Object.fromEntries(Object.entries(value).map(([key, it]) => [key, withFieldsOf(it)])));
}

async function report(format) {
  return (await cli(scratch(COLLIDING), ["check", ...SYSTEM, "--format", format], withCache())).stdout;
}

async function runOn({ files, tracked, cache }, args) {
  // A title may hold the name of the folder.
  const folder = writeFiles(join(scratch(), "app"), files);
  if (tracked) {
    await git(folder, "init", "--quiet");
    await git(folder, "add", "--force", ...tracked);
  }
  return cli(folder, args, { XDG_CACHE_HOME: scratch(cache) });
}

function choose(sample, titles) {
  return runOn(sample, ["fix", "--dry-run", ...SYSTEM, ...titles.map((title) => `--choose=${title}`)]);
}

const ACCEPTED = { stdout: expect.stringContaining("Would fix"), stderr: "" };

test("one title that no fix has is enough for --choose to refuse", async () => {
  const sample = { files: COLLIDING, cache: stored.cache };
  expect(await choose(sample, ["Set ignoreCollisions"])).toMatchObject(ACCEPTED);
  expect(await choose(sample, ["Set ignoreCollisions", "No such fix"])).not.toMatchObject(ACCEPTED);
});

describe.each(RELEASES)("what %s offered", (release) => {
  const offered = JSON.parse(read(import.meta.dirname, `${release}-offered.json`));

  test.each(Object.entries(offered.flags))("%s takes %s", async (command, flags) => {
    // A flag that is unknown is named before the next one is looked at.
    for (const flag of flags.split(" ")) {
      const { status, stderr } = await cli(scratch(), [command, flag, "a", "b", "--no-such-flag"]);
      expect([status, stderr], flag).toEqual([2, expect.stringContaining("--no-such-flag")]);
    }
  });

  test("rule ids, and the commands of the editor and of the server", async () => {
    const { rules } = JSON.parse(await report("sarif")).runs[0].tool.driver;
    expect(rules.map(({ id }) => id)).toEqual(expect.arrayContaining(offered.rules));
    expect(manifest.contributes.commands.map((it) => it.command)).toEqual(
      expect.arrayContaining(offered.editorCommands),
    );
    const { capabilities } = await connect(scratch());
    expect(capabilities.executeCommandProvider.commands).toEqual(expect.arrayContaining(offered.serverCommands));
  });

  test.each(Object.entries(offered.settings))("the setting %s", (key, { enum: values, ...rest }) => {
    const setting = Object.assign({}, ...[manifest.contributes.configuration].flat().map((it) => it.properties))[key];
    expect({ type: setting.type, default: setting.default }).toEqual(rest);
    expect(setting.enum).toEqual(values && expect.arrayContaining(values));
  });

  test("the reports", async () => {
    expect(JSON.parse(await report("json"))).toEqual(like(offered.reports.json));
    expect(JSON.parse(await report("sarif"))).toEqual(like(offered.reports.sarif));
    expect(await report("github")).toContain(/^::.*?::/.exec(offered.reports.github)[0]);
  });

  if (offered.reports.info)
    test("the report of info", async () => {
      const { stdout } = await cli(scratch(COLLIDING), ["info", "--format", "json"]);
      expect(JSON.parse(stdout)).toEqual(withFieldsOf(offered.reports.info));
    });

  test.concurrent.for(offered.fixes ?? [])("the fixes beside $titles.0", async (sample, { expect }) => {
    if ("build.log" in sample.files) {
      const { stdout } = await runOn(sample, ["explain", "build.log", "--format", "json"]);
      expect(JSON.parse(stdout).findings.flatMap(({ fixes }) => fixes)).toEqual(expect.arrayContaining(sample.titles));
    } else {
      expect(await choose(sample, sample.titles)).toMatchObject(ACCEPTED);
    }
  });
});

test("exit statuses", async () => {
  const stale = changed(stored.project, "gemset.nix", "3.1.16", "3.0.0");
  const statusOf = async (files, ...args) => (await cli(scratch(files), [...args, ...SYSTEM], withCache())).status;
  expect(await statusOf(COLLIDING, "check")).toBe(0);
  expect(await statusOf(stale, "check")).toBe(1);
  expect(await statusOf(stale, "gemset", "--check")).toBe(1);
  expect(await statusOf(stale, "fix")).toBe(0);
  expect(await statusOf(stale, "check", "--format", "other")).toBe(2);
});
