// "Newest allowed" against real Bundler.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { specOf } from "../../server/src/core/project/gems/locked-gems";
import { updatesOf } from "../../server/src/core/project/gems/updates";
import { read, scratch } from "../support/files";
import { open } from "../support/findings";
import { cli, exec, has } from "../support/programs";
import { factsOf, filesOf, gemsOf, reachable, SIDEKIQ, worldOf, worlds } from "../support/random-registry";
import { registry } from "../support/registry";

const SEED = Number(process.env.TEST_SEED ?? 1);
const RUNS = Number(process.env.TEST_RUNS ?? 10);

const versionsIn = (folder) =>
  Object.fromEntries([...read(folder, "Gemfile.lock").matchAll(/^ {4}(\S+) \((.*)\)/gm)].map((it) => it.slice(1)));

async function served(world) {
  const server = await registry(gemsOf(world));
  const files = filesOf(world, { ...server.options, versions: world.versions });
  return { files, folder: scratch(files) };
}

async function promiseFor(world, files) {
  const [project] = (await open(files, { facts: factsOf(world) })).projects;
  return updatesOf(project, specOf(project, world.target));
}

describe.skipIf(!has("bundle"))("Update", () => {
  test("brings the newest allowed release in random registries, and Bundler alone finds no better one", async () => {
    const all = fc.sample(worlds, { seed: SEED, numRuns: 8 * RUNS });
    const promises = [];
    for (const world of all) promises.push(await promiseFor(world, filesOf(world)));
    // Most random updates are trivial. These are the ones that move another gem, or that something holds back.
    const moving = all.filter((_, index) => promises[index].moves?.size > 1).slice(0, RUNS / 2);
    const held = all.filter((it, index) => !moving.includes(it) && promises[index].blocked.length > 0);
    const chosen = [...moving, ...held].slice(0, RUNS);
    expect(chosen).toHaveLength(RUNS);

    for (const world of chosen) {
      const { target, locked } = world;
      const { allowed = "1.0", moves = new Map() } = promises[all.indexOf(world)];
      const { files, folder } = await served(world);
      const { status, output } = await cli(folder, ["update", target]);
      const context = `${JSON.stringify(world)}\n${output}`;
      const after = versionsIn(folder);
      expect([status, after[target]], context).toEqual([0, allowed]);
      const unplanned = locked.filter((name) => (after[name] ?? "1.0") !== "1.0" && !moves.has(name));
      expect(unplanned, context).toEqual([]);
      expect(read(folder, "Gemfile") + read(folder, "Gemfile.lock")).not.toContain("pins");
      if (allowed === "3.0") continue;

      // With every other gem held at 1.0 and no gem going back, Bundler must refuse anything newer.
      const free = reachable(world, [target], () => "1.0");
      const floors = free.map((name) => [name, name === target ? `> ${allowed}` : ">= 1.0"]);
      const limits = [...floors, ...locked.filter((it) => !free.includes(it)).map((name) => [name, "= 1.0"])];
      const lines = limits.map(([name, range]) => `gem "${name}", "${range}", "${world.wanted[name] ?? ">= 0"}"\n`);
      const oracle = scratch({ Gemfile: `${files.Gemfile.split("\n")[0]}\n${lines.join("")}` });
      expect((await exec("bundle", ["lock"], { cwd: oracle })).status, context).not.toBe(0);
    }
  });

  test("names the requirement or the Ruby that holds a newer release back", async () => {
    const { folder } = await served(SIDEKIQ);
    const obstacle = "6.6.0 needs redis >= 5, but the Gemfile requires redis < 5.";
    expect((await cli(folder, ["update", "sidekiq"])).stdout).toContain(
      `Updated sidekiq from 6.5.5 to 6.5.12.\nsidekiq ${obstacle}\n`,
    );
    expect((await cli(folder, ["update", "sidekiq"])).stdout).toContain(`sidekiq stays at 6.5.12. ${obstacle}\n`);
    expect((await cli(folder, ["update", "puma"])).stdout).toMatch(
      /Updated puma from 6\.4\.2 to 6\.6\.1\.\npuma 6\.7\.0 needs Ruby >= 3\.4, but the project has Ruby 3\.3/,
    );
  });

  test("moves no gem that the named one does not need, and does not depend on what a full update would choose", async () => {
    const world = worldOf(
      { ant: ">= 0", bee: ">= 0" },
      ...["ant 1.0: cat", "ant 2.0: cat = 2.0", "bee 1.0: cat < 3", "bee 2.0: cat = 3.0"],
      ...["cat 1.0", "cat 2.0", "cat 3.0"],
    );
    const expected = { ant: { ant: "2.0", bee: "1.0", cat: "2.0" }, cat: { ant: "1.0", bee: "1.0", cat: "2.0" } };
    for (const [gem, versions] of Object.entries({ ...expected, bee: { ant: "1.0", bee: "2.0", cat: "3.0" } })) {
      const { folder, files } = await served(world);
      const { output } = await cli(folder, ["update", gem]);
      expect(versionsIn(folder), output).toEqual(versions);
      expect(read(folder, "Gemfile.lock").replace(/^ {4,}.*\n/gm, "")).toBe(
        files["Gemfile.lock"].replace(/^ {4,}.*\n/gm, ""),
      );
    }
  });

  test("of several gems moves those together that hold each other back", async () => {
    const world = worldOf(
      { ant: ">= 0", bee: ">= 0", dog: ">= 0" },
      ...["ant 1.0: cat = 1.0", "ant 2.0: cat = 2.0", "bee 1.0: cat = 1.0", "bee 2.0: cat = 2.0"],
      ...["cat 1.0", "cat 2.0", "dog 1.0"],
    );
    const { folder } = await served(world);
    const { output } = await cli(folder, ["update", "ant", "bee", "dog"]);
    expect(versionsIn(folder), output).toEqual({ ant: "2.0", bee: "2.0", cat: "2.0", dog: "1.0" });
    expect(output).toContain("Updated 2 of 3 gems.");
    expect(output).toContain("dog stays at 1.0. That is its newest release.");
  });
});
