import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT, scratch } from "../support/files";
import { CLI, exec } from "../support/programs";
import { project } from "../support/project";

const FILES = project(["rake 13.3.0"]);
/** Only the grammar can tell what is wrong with this Gemfile. */
const BROKEN = { ...FILES, Gemfile: `${FILES.Gemfile}if true\n` };

test("a run writes nothing into the installation", async () => {
  const dist = scratch();
  cpSync(join(ROOT, "dist"), dist, { recursive: true });
  const before = readdirSync(dist);
  const run = await exec(process.execPath, [join(dist, "cli.js"), "check", "--offline", scratch(FILES)]);
  expect([run.output, readdirSync(dist)]).toEqual(["No findings in 1 project.\n", before]);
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
