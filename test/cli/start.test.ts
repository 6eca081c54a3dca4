import { chmodSync, cpSync, existsSync, readdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { read, ROOT, scratch } from "../support/files";
import { CLI, exec } from "../support/programs";
import { project } from "../support/project";

const FILES = project(["rake 13.3.0"]);
/** Only the grammar can tell what is wrong with this Gemfile. */
const BROKEN = { ...FILES, Gemfile: `${FILES.Gemfile}if true\n` };

describe("compiled code", () => {
  function installed() {
    const dist = scratch();
    cpSync(join(ROOT, "dist"), dist, { recursive: true, filter: (path) => basename(path) !== "compiled" });
    const check = async (files = FILES) =>
      (await exec(process.execPath, [join(dist, "cli.js"), "check", "--offline", scratch(files)])).output;
    const kept = () => readdirSync(join(dist, "compiled")).map((name) => join(dist, "compiled", name));
    return { dist, check, kept };
  }

  test("is kept by the first run, even one that loads a grammar, and taken by the next", async () => {
    const { check, kept } = installed();
    expect(await check(BROKEN)).toContain('has no "end"');
    const stamps = () => kept().map((path) => statSync(path).ino);
    const first = stamps();
    expect(await check()).toBe("No findings in 1 project.\n");
    expect([first.length, stamps()]).toEqual([1, first]);
  });

  test("that is cut short is made anew", async () => {
    const { check, kept } = installed();
    await check();
    truncateSync(kept()[0], 1000);
    expect(await check()).toBe("No findings in 1 project.\n");
    expect(statSync(kept()[0]).size).toBeGreaterThan(1000);
  });

  test("of another build of the same length is not taken", async () => {
    const { dist, check } = installed();
    await check();
    const other = read(dist, "check.js")
      .replace("No findings", "No FINDINGS")
      .replace(/\w{16}$/, "0".repeat(16));
    writeFileSync(join(dist, "check.js"), other);
    expect(await check()).toContain("No FINDINGS");
  });

  test("is not kept where V8's flags have changed for good, since the next run would refuse it", async () => {
    const { dist } = installed();
    const change = 'process.once("beforeExit", () => require("node:v8").setFlagsFromString("--stack-trace-limit=7"));';
    const preload = ["--require", join(scratch({ "change.js": change }), "change.js")];
    const run = await exec(process.execPath, [...preload, join(dist, "cli.js"), "check", "--offline", scratch(FILES)]);
    expect([run.output, existsSync(join(dist, "compiled"))]).toEqual(["No findings in 1 project.\n", false]);
  });

  test("is done without where it cannot be kept", async () => {
    const { dist, check } = installed();
    writeFileSync(join(dist, "compiled"), "");
    chmodSync(dist, 0o555);
    expect(await check()).toBe("No findings in 1 project.\n");
    chmodSync(dist, 0o755);
  });
});

describe.skipIf(process.platform !== "linux")("under a limit of 8 GB of addresses", () => {
  const limited = (args, files) =>
    exec("sh", ["-c", 'ulimit -v 8000000; exec "$@"', "sh", process.execPath, ...args, "check", "--offline"], {
      cwd: scratch(files),
    });

  test("the grammars work, and the exit status is the command's", async () => {
    expect(await limited([CLI], BROKEN)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(`has no "end"`),
      stderr: "",
    });
    expect(await limited([CLI], FILES)).toMatchObject({ status: 0, stderr: "" });
  });

  test("a Node that cannot do without them is told the cause", async () => {
    const older = 'Object.defineProperty(process, "allowedNodeEnvironmentFlags", { value: new Set() });';
    const run = await limited(["--require", join(scratch({ "older.js": older }), "older.js"), CLI], BROKEN);
    expect([run.status, run.stderr]).toEqual([1, expect.stringContaining('Raise "ulimit -v"')]);
  });
});
