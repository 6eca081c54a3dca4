import { describe, expect, test } from "vitest";
import { changed } from "../core/rules/projects";
import { read, scratch, snapshot } from "../support/files";
import { gem } from "../support/gems";
import { check, cli, has, must } from "../support/programs";
import { gemset, project } from "../support/project";
import { registry } from "../support/registry";

const pinned = (text, requirements) => gem(text, { requirements });
const versionsIn = (folder) => read(folder, "Gemfile.lock").match(/(?<=^ {4})\S+ \(.*\)/gm);

async function served() {
  const server = await registry([
    ...["core 1.0", "core 2.0", "rack 3.0", "rack 3.1", "rack 4.0", "rake 13.0", "rake 13.3"],
    pinned("frame 1.0 core", { core: "= 1.0" }),
    pinned("frame 2.0 core", { core: "= 2.0" }),
  ]);
  const files = project(["core 1.0", "frame 1.0 core", "rack 3.0", "rake 13.0"], server.options);
  const folder = scratch({
    ...files,
    Gemfile: files.Gemfile.replace('"rack"', '"rack", "~> 3.0"'),
    "Gemfile.lock": files["Gemfile.lock"]
      .replace("      core\n", "      core (= 1.0)\n")
      .replace("\n  rack\n", "\n  rack (~> 3.0)\n"),
  });
  return { server, folder };
}

describe.skipIf(!has("bundle", "git"))("update", () => {
  test("moves the named gem within its requirement, and no other", async () => {
    const { folder } = await served();
    expect(await cli(folder, ["update", "rack"])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("Updated rack from 3.0 to 3.1."),
    });
    expect(versionsIn(folder)).toEqual(["core (1.0)", "frame (1.0)", "rack (3.1)", "rake (13.0)"]);
    expect((await check(folder, [])).findings).toEqual([]);
    expect((await cli(folder, ["update", "rack"])).stdout).toContain(
      "rack stays at 3.1. 4.0 is available, but the Gemfile requires rack ~> 3.0.",
    );
  });

  test("takes along the dependencies that a new release pins, and names what holds a gem back", async () => {
    const { folder } = await served();
    // Bundler 2.6 would else move frame too.
    const held = changed(
      changed(snapshot(folder), "Gemfile", '"frame"', '"frame", "1.0"'),
      "Gemfile.lock",
      "\n  frame\n",
      "\n  frame (= 1.0)\n",
    );
    expect((await cli(scratch(held), ["update", "core"])).stdout).toContain(
      "core stays at 1.0. 2.0 is available, but frame requires core = 1.0.",
    );
    expect((await cli(folder, ["update", "frame"])).stdout).toContain("Updated frame from 1.0 to 2.0.");
    expect(versionsIn(folder)).toEqual(["core (2.0)", "frame (2.0)", "rack (3.0)", "rake (13.0)"]);
  });

  test("without a name it moves all, and --diff prints that as a patch", async () => {
    const { folder, server } = await served();
    const before = snapshot(folder);
    const { stdout, stderr } = await cli(folder, ["update", "--diff"]);
    expect(stderr).toContain("Updated 4 gems.");
    expect(snapshot(folder)).toEqual(before);
    await must("git", ["apply"], { cwd: folder, input: stdout });
    expect(read(folder, "gemset.nix")).toBe(
      gemset(["core 2.0", "frame 2.0 core", "rack 3.1", "rake 13.3"], server.options),
    );
    expect((await cli(folder, ["update"])).stdout).toContain("Every gem is as new as its requirements allow.");
  });

  test("a mistyped name, a folder, and a run offline change nothing", async () => {
    const { folder } = await served();
    const before = snapshot(folder);
    expect(await cli(folder, ["update", "rack", "fraem"])).toMatchObject({
      status: 1,
      stderr: "fraem is not in the lockfile. Did you mean frame?\n",
    });
    expect((await cli(folder, ["update", "./site"])).status).toBe(2);
    expect((await cli(folder, ["update", "--offline"])).output).toMatch(/offline|on this machine/);
    expect(snapshot(folder)).toEqual(before);
  });
});
