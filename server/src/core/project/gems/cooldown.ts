// Bundler's cooldown: a release may not be locked until it is some days old, so that a hijacked one is noticed first.

import type { Release } from "../../syntax/compact-index";
import { unique } from "../../text/collections";
import { plainRemote } from "../../text/urls";
import type { Project } from "../project";
import type { RemoteGem } from "./facts";

const DAY_MS = 24 * 3_600_000;

type NamedGem = Pick<RemoteGem, "name" | "remotes">;

/** How long a release has to wait. `until` is in milliseconds since 1970. */
export interface Wait {
  readonly days: number;
  readonly until: number;
}

/** Whether the setting or the Gemfile asks for a cooldown on any source. */
export function hasCooldown({ gemfile, facts }: Project): boolean {
  const setting = facts.cooldownSetting();
  return setting === undefined ? !!gemfile?.cooldowns.some(({ days }) => days !== 0) : setting > 0;
}

/** The days that a gem's releases must wait. Undefined if only running the Gemfile could tell. */
export function cooldownDaysOf({ gemfile, facts }: Project, { name, remotes }: NamedGem): number | undefined {
  const setting = facts.cooldownSetting();
  if (setting !== undefined) return setting;
  if (!gemfile?.cooldowns.length) return 0;
  const own = plainRemote(remotes.find((it) => facts.releasesOf(name, [it])) ?? remotes[0] ?? "");
  const matching = gemfile.cooldowns.filter(({ remote }) => remote === undefined || plainRemote(remote) === own);
  if (matching.length === 0) return 0;
  const [days, ...others] = unique(matching.map((it) => (it.remote === undefined ? undefined : it.days)));
  return others.length > 0 ? undefined : days;
}

/** The time at which the last variant of a version was published. As in Bundler, a young one holds back all of them. */
export function publishedAt(variants: readonly Release[]): number | undefined {
  const times = variants.flatMap(({ createdAt }) => createdAt ?? []);
  return times.length > 0 ? Math.max(...times) : undefined;
}

/** Undefined if the version may be locked now. One that the registry gives no date for never waits. */
export function waitOf(variants: readonly Release[], days: number, now: number): Wait | undefined {
  const until = (publishedAt(variants) ?? -Infinity) + days * DAY_MS;
  return days > 0 && now < until ? { days, until } : undefined;
}

/** The wait of one version, as far as the cooldown and the gem's index are known. */
export function waitOfVersion(project: Project, gem: NamedGem, version: string): Wait | undefined {
  const variants = project.facts.releasesOf(gem.name, gem.remotes)?.filter((it) => it.version === version);
  return waitOf(variants ?? [], cooldownDaysOf(project, gem) ?? 0, project.facts.now());
}
