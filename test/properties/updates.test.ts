import fc from "fast-check";
import { expect, test } from "vitest";
import { specOf } from "../../server/src/core/project/gems/locked-gems";
import { updatesOf } from "../../server/src/core/project/gems/updates";
import { inRange } from "../../server/src/core/ruby/requirement";
import { open } from "../support/findings";
import { factsOf, filesOf, reachable, releaseIn, worlds } from "../support/random-registry";
import "./arbitraries";

/** Whether Bundler would accept these versions, with every gem that is not named at 1.0 if it is locked. */
function isValid(world, versions) {
  const used = reachable(world, Object.keys(world.wanted), (name) => versions[name]);
  const releases = used.map((name) => releaseIn(world, name, versions[name]));
  const requirements = [world.wanted, ...releases.map(({ needs }) => needs)].flatMap(Object.entries);
  return (
    requirements.every(([name, range]) => inRange(versions[name], range)) &&
    releases.every(({ ruby }) => inRange("3.3.0", ruby))
  );
}

/** Every choice of versions in which no locked gem goes back, and only `free` ones and new ones differ from 1.0. */
function choices(world, free) {
  const optionsOf = (name) => {
    if (!world.locked.includes(name)) return ["0.5", "1.0", "2.0", "3.0"];
    return free.includes(name) ? ["1.0", "2.0", "3.0"] : ["1.0"];
  };
  return [...new Set(world.releases.map(({ name }) => name))].reduce(
    (all, name) => all.flatMap((chosen) => optionsOf(name).map((version) => ({ ...chosen, [name]: version }))),
    [{}],
  );
}

test("the newest allowed release can be locked, and trying every choice for its dependencies finds no newer one", () =>
  fc.assert(
    fc.asyncProperty(worlds, async (world) => {
      const { target } = world;
      const [project] = (await open(filesOf(world), { facts: factsOf(world) })).projects;
      const { allowed = "1.0", moves = new Map(), doubt, blocked } = updatesOf(project, specOf(project, target));
      expect(doubt).toBeUndefined();
      const planned = choices(world, [...moves.keys()]).filter((it) => [...moves].every(([gem, to]) => it[gem] === to));
      expect(planned.some((it) => isValid(world, it))).toBe(true);
      const dependencies = reachable(world, [target], () => "1.0");
      expect(choices(world, dependencies).find((it) => it[target] > allowed && isValid(world, it))).toBeUndefined();
      expect(blocked.some(({ version }) => version === "3.0")).toBe(allowed !== "3.0");
    }),
  ));
