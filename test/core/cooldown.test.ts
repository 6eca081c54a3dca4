import { expect, test } from "vitest";
import { hoverOn } from "../../server/src/core/features/hover";
import { describeUpdates } from "../../server/src/core/features/update-words";
import { specOf } from "../../server/src/core/project/gems/locked-gems";
import { updatesOf } from "../../server/src/core/project/gems/updates";
import { parseCompactIndex } from "../../server/src/core/syntax/compact-index";
import { open } from "../support/findings";
import { project } from "../support/project";

const OLD = "|created_at:2030-01-01T00:00:00Z";
const YOUNG = "|created_at:2030-03-01T10:20:30Z";
const WAITS = "is in a cooldown of 7 days, and becomes available on 2030-03-08 at 10:21 UTC";

async function opened(source, lines, clock = { now: Date.parse("2030-03-03") }) {
  const indexes = { a: parseCompactIndex(lines.join("\n")), b: parseCompactIndex(`1.0 ${OLD}\n2.0 ${YOUNG}`) };
  const facts = { releasesOf: (name) => indexes[name], now: () => clock.now };
  return (await open({ ...project(["a 1.0"]), Gemfile: `${source}\ngem "a"\n` }, { facts })).projects[0];
}

const summaryOf = (it) => describeUpdates(updatesOf(it, specOf(it, "a")));
const SOURCE = 'source "https://rubygems.org"';
const RELEASES = [`1.0 ${OLD}`, `1.5 ${OLD}`, `2.0 ${YOUNG}`];

test.each([
  [`${SOURCE}, cooldown: 7`, `Update brings 1.5. 2.0 ${WAITS}.`],
  ['source("https://rubygems.org/", :cooldown => 7)', `Update brings 1.5. 2.0 ${WAITS}.`],
  [`DAYS = 7\n${SOURCE}, cooldown: DAYS`, `Update brings 1.5. 2.0 ${WAITS}.`],
  [`${SOURCE}, cooldown: 1`, "Update brings 2.0."],
  [`${SOURCE}, cooldown: nil`, "Update brings 2.0."],
  [`${SOURCE} # cooldown: 7`, "Update brings 2.0."],
  [`${SOURCE}\nsource "https://other.example", cooldown: 7 do\nend`, "Update brings 2.0."],
  [`${SOURCE}, cooldown: ENV["DAYS"].to_i`, expect.stringContaining("only Bundler can work it out")],
  [`${SOURCE}, cooldown: 7 if ENV["CI"]`, expect.stringContaining("only Bundler can work it out")],
])("%s", async (source, summary) => {
  expect(summaryOf(await opened(source, RELEASES))).toEqual(summary);
});

test("a young dependency or a young variant holds a release back, and a release without a date never waits", async () => {
  const summary = async (...lines) => summaryOf(await opened(`${SOURCE}, cooldown: 7`, ["1.0 |", ...lines]));
  expect(await summary(`2.0 b:>= 2${OLD}`)).toBe(`2.0 needs b >= 2, but 2.0 ${WAITS}.`);
  expect(await summary(`2.0 b:>= 1${OLD}`)).toBe("Update brings 2.0.");
  expect(await summary(`2.0 ${OLD}`, `2.0-java ${YOUNG}`)).toBe(`2.0 ${WAITS}.`);
  expect(await summary("2.0 |", "2.1 |created_at:soon")).toBe("Update brings 2.1.");
});

test("the hover says when the release becomes available, and offers it from then on", async () => {
  const clock = { now: Date.parse("2030-03-08T10:20:29Z") };
  const it = await opened(`${SOURCE}, cooldown: 7`, RELEASES, clock);
  expect(hoverOn(it, [], "a")).toContain(`- Newest: \`2.0\` ${WAITS}`);
  clock.now += 1000;
  expect(hoverOn(it, [], "a")).toContain("- Newest allowed: `2.0`");
});
