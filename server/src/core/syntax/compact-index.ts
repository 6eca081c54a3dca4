import type { Digest } from "../nix/hash";
import { isGemName, splitVersion } from "../ruby/gem";
import { parseRequirement, type Requirement } from "../ruby/requirement";
import { isVersion } from "../ruby/version";

/** One line of a registry's `/info/NAME`. */
export interface Release {
  readonly version: string;
  readonly platform: string;
  readonly dependencies: readonly string[];
  /** The dependencies with their requirements, as in "rack:>= 3&< 4,tilt:~> 2.0". */
  readonly rawDependencies: string;
  readonly digest?: Digest;
  readonly ruby?: Requirement;
  /** When it was published, in milliseconds since 1970. Not every registry tells. */
  readonly createdAt?: number;
}

/** Whether a reply is a compact index at all. Some servers answer every path with a web page. */
export function isCompactIndex(body: string): boolean {
  return /^(?:[\w ]+: .*\r?\n)*---(\r?\n|$)/.test(body.slice(0, 500));
}

/** A time without a zone is in UTC. */
function timeOf(text: string | undefined): number | undefined {
  const time = text === undefined ? NaN : Date.parse(text.trim().replace(/T[\d:.]+$/, "$&Z"));
  return Number.isFinite(time) ? time : undefined;
}

function parseRelease(line: string): Release | undefined {
  const [, fullVersion = "", dependencies = "", metadata = ""] = /^(\S+) ?([^|]*)\|?(.*)/.exec(line) ?? [];
  const { version, platform } = splitVersion(fullVersion);
  // A build for one Ruby ABI has a content address in place of the platform. Nix cannot work out its file name.
  if (!isVersion(version) || /(?:^|,)platform:/.test(metadata)) return undefined;
  const ruby = /(?:^|,)ruby:([^,]+)/.exec(metadata)?.[1];
  return {
    version,
    platform,
    dependencies: dependencies.split(",").flatMap((it) => it.split(":")[0] || []),
    rawDependencies: dependencies,
    digest: /(?:^|,)checksum:([0-9a-f]{64})(?:,|$)/i.exec(metadata)?.[1]?.toLowerCase(),
    ruby: ruby === undefined ? undefined : parseRequirement(ruby.split("&")),
    createdAt: timeOf(/(?:^|,)created_at:([^,]+)/.exec(metadata)?.[1]),
  };
}

export function parseCompactIndex(body: string): Release[] {
  return body.split("\n").flatMap((line) => parseRelease(line) ?? []);
}

/** The variants of one version, without parsing the thousands of lines around them. */
export function variantsIn(body: string, version: string): Release[] {
  const releases: Release[] = [];
  for (let at = body.indexOf(`\n${version}`); at >= 0; at = body.indexOf(`\n${version}`, at + 1)) {
    const end = body.indexOf("\n", at + 1);
    const release = parseRelease(body.slice(at + 1, end < 0 ? undefined : end));
    if (release?.version === version) releases.push(release);
  }
  return releases;
}

/** What a release requires of each gem that it needs. */
export function requirementsOf({ rawDependencies }: Release): { name: string; requirement: Requirement }[] {
  return rawDependencies.split(",").flatMap((text) => {
    const [name = "", constraints = ""] = text.split(":");
    const requirement = parseRequirement(constraints.split("&"));
    return isGemName(name) ? { name, requirement: requirement ?? [] } : [];
  });
}

/** The gems in a registry's `/names`. */
export function namesIn(body: string): string[] {
  return body.split(/\r?\n/).filter(isGemName);
}

/** The gem names that start with the prefix, ignoring case. The list has megabytes, so it is not split into lines. */
export function namesStartingWith(body: string, prefix: string): string[] {
  const start = prefix.replace(/[^\w-]/g, "\\$&");
  return (body.match(new RegExp(`^${start}.*`, "gim")) ?? []).filter(isGemName);
}
