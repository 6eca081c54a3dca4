// Sentences about why a gem cannot be updated. The hover, the inlay and the report of Update all use them.

import type { Wait } from "../project/gems/cooldown";
import type { Demand } from "../project/gems/update-facts";
import type { Doubt, Obstacle } from "../project/gems/update-search";
import type { BlockedRelease, Updates } from "../project/gems/updates";
import { printRequirement } from "../ruby/requirement";
import { count } from "../text/words";

/** Formats the parts that come from a file or a registry. */
type Quote = (text: string) => string;

const asItIs: Quote = (text) => text;

function demandText({ gem, requirement }: Demand, quote: Quote): string {
  const isOpen = requirement.every(({ operator, version }) => operator === ">=" && version === "0");
  return quote(isOpen ? gem : `${gem} ${printRequirement(requirement)}`);
}

/** As in "needs a = 2.0, which needs b >= 5". The middle of a long chain is left out. */
function needsText(needs: readonly Demand[], quote: Quote): string {
  const last = needs.at(-1);
  if (last && needs.length > 2) return `needs ${demandText(last, quote)} (through ${quote(last.by ?? "")})`;
  return needs.map((it) => `needs ${demandText(it, quote)}`).join(", which ");
}

function requirerText({ against }: Obstacle & { kind: "conflict" }, quote: Quote): string {
  const requirer = against.by === undefined ? "the Gemfile" : quote(against.by);
  return `${requirer} requires ${demandText(against, quote)}`;
}

/** Whether something excludes the release itself, as opposed to something that the release needs. */
export function isExcluded(obstacle: Obstacle): obstacle is Obstacle & { kind: "conflict" } {
  return obstacle.kind === "conflict" && obstacle.needs.length === 0;
}

/** As in "is in a cooldown of 7 days, and becomes available on 2027-01-05 at 14:00 UTC". */
export function describeWait({ days, until }: Wait): string {
  const end = new Date(Math.ceil(until / 60_000) * 60_000);
  const [, day, time] = /(.*)T(\d+:\d+)/.exec(Number.isNaN(end.getTime()) ? "" : end.toISOString()) ?? [];
  const cooldown = `is in a cooldown of ${count(days, "day")}`;
  return day ? `${cooldown}, and becomes available on ${day} at ${time} UTC` : cooldown;
}

/** What follows the version in a sentence, as in "needs redis >= 5, but the Gemfile requires redis < 5". */
function obstacleText(obstacle: Obstacle, quote: Quote): string {
  const needs = needsText(obstacle.needs, quote);
  switch (obstacle.kind) {
    case "conflict":
      return `${needs || "is available"}, but ${requirerText(obstacle, quote)}`;
    case "ruby": {
      const { requirement, projectRuby } = obstacle;
      const ruby = `needs Ruby ${quote(printRequirement(requirement))}`;
      const ending = projectRuby ? `but the project has Ruby ${projectRuby}` : "but the project has another Ruby";
      return needs ? `${needs}, which ${ruby}, ${ending}` : `${ruby}, ${ending}`;
    }
    case "locked":
      return `${needs}, but ${quote(obstacle.version)} is locked and no newer release fits`;
    case "no release":
      return `${needs}, but the registry has no such release`;
    case "cooldown":
      return needs
        ? `${needs}, but ${quote(obstacle.version)} ${describeWait(obstacle.wait)}`
        : describeWait(obstacle.wait);
  }
}

/** As in "6.6.0 needs redis >= 5, but the Gemfile requires redis < 5." */
export function describeBlocked({ version, obstacle }: BlockedRelease): string {
  return `${version} ${obstacleText(obstacle, asItIs)}.`;
}

/** For a row that starts with the version. */
export function describeBlockedRow({ version, obstacle }: BlockedRelease, quote: Quote): string {
  if (isExcluded(obstacle)) return `${quote(version)}, but ${requirerText(obstacle, quote)}`;
  return `${quote(version)} ${obstacleText(obstacle, quote)}`;
}

/** What follows "because". */
export function describeDoubt(doubt: Doubt, quote: Quote = asItIs): string {
  switch (doubt.kind) {
    case "index":
      return `the releases of ${quote(doubt.gem)} are not loaded`;
    case "ruby":
      return `it depends on whether the project has Ruby ${quote(printRequirement(doubt.requirement))}`;
    case "bundler":
      return "only Bundler can work it out";
  }
}

/** What Update would do, and what prevents more. Undefined for a gem that is up to date. */
export function describeUpdates({ newest, allowed, doubt, blocked }: Updates): string | undefined {
  if (!newest) return undefined;
  const isNamed = newest === allowed || blocked.some(({ version }) => version === newest);
  return [
    allowed && `Update brings ${allowed}.`,
    ...blocked.map(describeBlocked),
    !isNamed && `${newest} is available.`,
    doubt && `What Update brings is not known, because ${describeDoubt(doubt)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
