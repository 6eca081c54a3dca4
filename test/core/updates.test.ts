import { expect, test } from "vitest";
import { gemsOf } from "../../server/src/core/features/gem-list";
import { hoverOn } from "../../server/src/core/features/hover";
import { mentionAt } from "../../server/src/core/features/mentions";
import { titleOf, updateOffersFor } from "../../server/src/core/features/update-offers";
import { describeUpdates } from "../../server/src/core/features/update-words";
import { specOf } from "../../server/src/core/project/gems/locked-gems";
import { updatesOf } from "../../server/src/core/project/gems/updates";
import { parseGemfile } from "../../server/src/core/syntax/gemfile";
import { open } from "../support/findings";
import { base32, digest, project } from "../support/project";
import { factsOf, filesOf, SIDEKIQ, worldOf } from "../support/random-registry";

async function projectOf(world, { change = (files) => files, facts = factsOf(world) } = {}) {
  return (await open(change(filesOf(world, { versions: world.versions })), { facts })).projects[0];
}

async function summaryOf(world, options = {}) {
  const opened = await projectOf(world, options);
  return describeUpdates(updatesOf(opened, specOf(opened, "a")));
}

const ANY = ">= 0";
const withGemfile = (from, to) => ({ change: (files) => ({ ...files, Gemfile: files.Gemfile.replace(from, to) }) });

// prettier-ignore
test.each([
  ["a dependency that the Gemfile limits", { a: ANY, b: "< 2" }, ["a 1.0: b", "a 1.5: b", "a 2.0: b >= 2", "b 1.0", "b 2.0"],
    "Update brings 1.5. 2.0 needs b >= 2, but the Gemfile requires b < 2."],
  ["a dependency that another gem limits", { a: ANY, c: ANY }, ["a 1.0: b", "a 2.0: b >= 2", "b 1.0", "b 2.0", "c 1.0: b < 2", "c 2.0"],
    "2.0 needs b >= 2, but c requires b < 2."],
  ["a limit further down", { a: ANY, c: "< 2" }, ["a 1.0: b", "a 2.0: b = 2.0", "b 1.0: c", "b 2.0: c >= 2", "c 1.0", "c 2.0"],
    "2.0 needs b = 2.0, which needs c >= 2, but the Gemfile requires c < 2."],
  ["a new dependency's Ruby", { a: ANY }, ["a 1.0", "a 2.0: b", "b 1.0: Ruby >= 3.4"],
    "2.0 needs b, which needs Ruby >= 3.4, but the project has Ruby 3.3."],
  ["a dependency with an older release that runs", { a: ANY }, ["a 1.0", "a 2.0: b", "b 1.0", "b 2.0: Ruby >= 3.4"],
    "Update brings 2.0."],
  ["a dependency that would have to go back", { a: ANY }, ["a 1.0: b", "a 2.0: b < 2", "b 2.0", "b 1.0"],
    "2.0 needs b < 2, but 2.0 is locked and no newer release fits."],
  ["a dependency that was never released", { a: ANY }, ["a 1.0", "a 2.0: b >= 2", "b 1.0"],
    "2.0 needs b >= 2, but the registry has no such release."],
  ["a limit of a gem that the update drops", { a: ANY }, ["a 1.0: b; c", "a 2.0: b >= 2", "b 1.0", "b 2.0", "c 1.0: b < 2"],
    "Update brings 2.0."],
  ["a limit of a dependency that can move too", { a: ANY }, ["a 1.0: b; c", "a 2.0: b >= 2; c", "b 1.0", "b 2.0", "c 1.0: b < 2", "c 2.0: b"],
    "Update brings 2.0."],
  ["a dependency that has only a prerelease", { a: ANY }, ["a 1.0: b", "a 2.0: b > 1.0", "b 1.0", "b 2.0.rc1"],
    "2.0 needs b > 1.0, but 1.0 is locked and no newer release fits."],
  ["gems that need each other", { a: ANY }, ["a 1.0: b", "a 2.0: b = 2.0", "b 1.0: a = 1.0", "b 2.0: a = 2.0"],
    "Update brings 2.0."],
  ["the Gemfile's own requirement", { a: "< 2" }, ["a 1.0", "a 2.0"],
    "2.0 is available, but the Gemfile requires a < 2."],
  ["a patch level of Ruby that is not known", { a: ANY }, ["a 1.0", "a 1.5", "a 2.0: Ruby >= 3.3.5"],
    "2.0 is available. What Update brings is not known, because it depends on whether the project has Ruby >= 3.3.5."],
  ["a dependency whose index is not loaded", { a: ANY }, ["a 1.0", "a 1.5", "a 2.0: b"],
    "2.0 is available. What Update brings is not known, because the releases of b are not loaded."],
  ["an old Bundler", { a: ANY }, ["a 1.0", "a 2.0: bundler < 2"],
    "2.0 is available. What Update brings is not known, because only Bundler can work it out."],
])("%s", async (_, wanted, lines, summary) => {
  expect(await summaryOf(worldOf(wanted, ...lines))).toBe(summary);
});

test("the Gemfile's exact Ruby decides a patch level", async () => {
  const world = worldOf({ a: ANY }, "a 1.0", "a 1.5", "a 2.0: Ruby >= 3.3.5");
  expect(await summaryOf(world, withGemfile(/$/, 'ruby "3.3.4"\n'))).toBe(
    "Update brings 1.5. 2.0 needs Ruby >= 3.3.5, but the project has Ruby 3.3.4.",
  );
});

test("the hover, the code actions and the Gems view agree, and offer no raise that cannot work", async () => {
  const opened = await projectOf(SIDEKIQ);
  expect(hoverOn(opened, [], "sidekiq", () => "x")).toContain(
    [
      "- Newest allowed: `6.5.12` · [Update](x)",
      "- Held back: `6.6.0` needs `redis >= 5`, but the Gemfile requires `redis < 5`",
      "- Newest: `7.3.9` needs `redis >= 5`, but the Gemfile requires `redis < 5`\n",
    ].join("\n"),
  );
  expect(updateOffersFor(opened, specOf(opened, "sidekiq")).map(titleOf)).toEqual(["Update sidekiq to 6.5.12"]);
  expect(gemsOf(opened, []).find(({ name }) => name === "sidekiq")).toMatchObject({
    newer: "7.3.9",
    allowed: "6.5.12",
  });
});

test("where the outcome is not known, no version is promised", async () => {
  const opened = await projectOf(worldOf({ a: ANY }, "a 1.0", "a 1.5", "a 2.0: b"));
  expect(hoverOn(opened, [], "a")).toContain("- Newest allowed: not known, because the releases of `b` are not loaded");
  expect(updateOffersFor(opened, specOf(opened, "a")).map(titleOf)).toEqual(["Update a"]);
});

test("a requirement in the lockfile stands for its gem", async () => {
  const opened = await projectOf(SIDEKIQ);
  const { path, text } = opened.lockfile.source;
  const gemAt = (words) => mentionAt(opened, path, text.indexOf(words) + 3)?.gem;
  expect([gemAt("~> 6.5"), gemAt("< 5"), gemAt(">= 4.5")]).toEqual(["sidekiq", "redis", "redis"]);
});

test("the hover lists a hash once, though the entry has it as its source and as a variant", async () => {
  const files = project(["a 1.0-x86_64-linux"], { platforms: ["x86_64-linux"] });
  const hash = base32(digest("a-1.0-x86_64-linux"));
  const source = `{ type = "gem"; target = "x86_64-linux"; sha256 = "${hash}"; }`;
  const extra = `platform = "x86_64-linux"; targets = [ ${source} ]; passthru.variants.x86_64-linux = ${source};`;
  const { projects } = await open({ ...files, "gemset.nix": files["gemset.nix"].replace("version", `${extra} $&`) });
  expect(hoverOn(projects[0], [], "a").split(hash.slice(0, 8))).toHaveLength(2);
});

test("a framework of 13 gems that pin each other, 150 releases behind, gets its answer", async () => {
  const parts = Array.from({ length: 12 }, (_, index) => `part${index}`);
  const lines = Array.from({ length: 150 }, (_, step) => {
    const pins = (names) => names.map((it) => `${it} = 1.${step}`).join("; ");
    return [
      `a 1.${step}: ${pins(parts)}`,
      ...parts.map((it, index) => `${it} 1.${step}: ${pins(parts.slice(0, index))}`),
    ];
  });
  const world = worldOf({ a: ANY, plugin: ANY }, ...lines.flat(), "plugin 1.0: part11 < 1.4");
  expect(await summaryOf(world)).toBe(
    "Update brings 1.3. 1.149 needs part11 = 1.149, but plugin requires part11 < 1.4.",
  );
});

/** Each release needs the same or a later release of three gems further down, and the Gemfile holds the last gems back. */
function largeWorld() {
  const names = Array.from({ length: 300 }, (_, index) => `g${index}`);
  const lines = names.flatMap((name, index) =>
    Array.from({ length: 20 }, (_, step) => {
      const below = [1, 7, 31].flatMap((distance) => names[index + distance] ?? []);
      return `${name} 1.${step}: ${below.map((it) => `${it} >= 1.${step}`).join("; ")}`;
    }),
  );
  const wanted = names.flatMap((name, index) => (index % 5 === 0 ? [[name, index > 280 ? "< 1.3" : ANY]] : []));
  return worldOf(Object.fromEntries(wanted), ...lines);
}

test("300 entangled gems take a bounded time, and an edit of another line searches nothing again", async () => {
  const first = await projectOf(largeWorld());
  const all = (opened) => first.lockfile.specs.map((spec) => updatesOf(opened, spec));
  const edited = (change) => {
    const [source] = first.gemfile.files;
    const gemfile = parseGemfile(
      { ...source, text: change(source.text) },
      () => undefined,
      () => [],
    );
    return { ...first, gemfile };
  };
  const raised = edited((text) => text.replaceAll("< 1.3", "< 1.5"));
  expect([raised, first].map((it) => updatesOf(it, specOf(it, "g280")).allowed)).toEqual(["1.4", "1.2"]);

  const started = performance.now();
  const before = all(first);
  expect(performance.now() - started).toBeLessThan(10_000);
  expect(all(edited((text) => `${text}gem "ra"\n`)).every((it, index) => it === before[index])).toBe(true);
});
