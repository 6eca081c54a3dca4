import { expect, test } from "vitest";
import { scratch, snapshot } from "../support/files";
import { privateNix } from "../support/nix";
import { must } from "../support/programs";
import { digest, project } from "../support/project";
import { medians, ms, ratio, report, run, timeOf } from "./measure";

const ROUNDS = 21;

/** A third of the gems are in the Gemfile, in three groups. Each needs the two gems after it, and one further on. */
function projectOf(size) {
  const nameOf = (index) => `gem-${String(index).padStart(4, "0")}`;
  const gems = Array.from({ length: size }, (_, index) => {
    const needs = index % 3 === 0 ? [index + 1, index + 2, index + 31, index + 62] : [index + 30];
    return [nameOf(index), "1.2.3", ...needs.filter((it) => it < size).map(nameOf)].join(" ");
  });
  const files = project(gems, { checksums: digest, bundler: "2.7.2" });
  let count = 0;
  const grouped = (line) => line + ["", ", group: :development", ", group: :test"][count++ % 3];
  return { ...files, Gemfile: files.Gemfile.replace(/^gem .*/gm, grouped) };
}

test("Nix on a self-updating gemset", async () => {
  const env = privateNix();
  const evaluation = (cwd) => () =>
    timeOf(() => must("nix-instantiate", ["--eval", "--strict", "--json", "gemset.nix"], { cwd, env }));
  const rows = [];
  for (const size of [300, 3000]) {
    const own = scratch(projectOf(size));
    await run(own, ["gemset", "--offline", "--self-updating"]);
    const listed = scratch(snapshot(own));
    expect(await run(listed, ["gemset", "--offline", "--static"])).toContain("lists its gems again");
    const times = await medians(ROUNDS, { listed: evaluation(listed), own: evaluation(own) });
    rows.push([size.toLocaleString("en"), ms(times.listed), ms(times.own), ratio(times.own, times.listed)]);
  }
  const version = await must("nix-instantiate", ["--version"]);
  report(`A self-updating gemset, with ${version}`, ["Gems", "Generated", "Self-updating", "Ratio"], rows);
});
