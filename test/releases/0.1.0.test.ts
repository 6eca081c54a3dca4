// What release 0.1.0 offered and what it stored, both recorded by running it. Neither record may be edited.
import { describe, expect, test } from "vitest";
import manifest from "../../package.json";
import { RULES } from "../../server/src/core/rules";
import { COMMANDS } from "../../server/src/lsp/protocol";
import { changed } from "../core/rules/projects";
import { read, scratch, snapshot } from "../support/files";
import { check, cli } from "../support/programs";
import offered from "./0.1.0-offered.json";
import stored from "./0.1.0-stored.json";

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

describe("what 0.1.0 offered", () => {
  test.each(Object.entries(offered.flags))("%s takes %s", async (command, flags) => {
    // A flag that is unknown is named before the next one is looked at.
    for (const flag of flags.split(" ")) {
      const { status, stderr } = await cli(scratch(), [command, flag, "a", "b", "--no-such-flag"]);
      expect([status, stderr], flag).toEqual([2, expect.stringContaining("--no-such-flag")]);
    }
  });

  test("rule ids, and the commands of the editor and of the server", () => {
    expect(RULES.map(({ id }) => id)).toEqual(expect.arrayContaining(offered.rules));
    expect(manifest.contributes.commands.map((it) => it.command)).toEqual(
      expect.arrayContaining(offered.editorCommands),
    );
    expect(Object.values(COMMANDS)).toEqual(expect.arrayContaining(offered.serverCommands));
  });

  test.each(Object.entries(offered.settings))("the setting %s", (key, { enum: values, ...rest }) => {
    const setting = Object.assign({}, ...[manifest.contributes.configuration].flat().map((it) => it.properties))[key];
    expect({ type: setting.type, default: setting.default }).toEqual(rest);
    expect(setting.enum).toEqual(values && expect.arrayContaining(values));
  });

  test("the reports", async () => {
    const report = async (format) =>
      (await cli(scratch(COLLIDING), ["check", ...SYSTEM, "--format", format], withCache())).stdout;
    expect(JSON.parse(await report("json"))).toEqual(like(offered.reports.json));
    expect(JSON.parse(await report("sarif"))).toEqual(like(offered.reports.sarif));
    expect(await report("github")).toContain(/^::.*?::/.exec(offered.reports.github)[0]);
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
});

describe("what 0.1.0 stored", () => {
  const verdicts = async (files) =>
    (await check(scratch(files), ["--offline"], withCache())).findings.map((it) =>
      `${it.severity} ${it.rule} ${it.gems}`.trim(),
    );

  test("its project has no finding, and nothing in it is changed", async () => {
    expect(await verdicts(stored.project)).toEqual([]);
    const root = scratch(stored.project);
    for (const command of ["gemset", "fix"])
      expect((await cli(root, [command, ...SYSTEM], withCache())).status).toBe(0);
    expect(snapshot(root)).toEqual(stored.project);
  });

  test.each([
    ["Gemfile", " # ruby-on-nix: ignore native-gem", "", "hint native-gem skylight"],
    ["shell.nix", "ignore invalid-call,", "ignore", "warning invalid-call"],
    [".ruby-on-nix.json", '"libv8-node": "off"', '"libv8-node": "error"', "error native-gem libv8-node"],
    [".ruby-on-nix.json", '"unwatched-gemset": "off"', '"unwatched-gemset": "warning"', "warning unwatched-gemset"],
  ])("it is %s with %s that keeps a rule silent", async (name, from, to, finding) => {
    expect(await verdicts(changed(stored.project, name, from, to))).toEqual([finding]);
  });

  test("its cache gives every hash offline: from an index, of a download, and of a git gem", async () => {
    const root = scratch({
      ...stored.project,
      "gemset.nix": stored.project["gemset.nix"].replace(/sha256 = "\w+"/g, 'sha256 = ""'),
    });
    expect(await cli(root, ["gemset", ...SYSTEM], withCache())).toMatchObject({ status: 0, stderr: "" });
    expect(read(root, "gemset.nix")).toBe(stored.project["gemset.nix"]);
  });
});
