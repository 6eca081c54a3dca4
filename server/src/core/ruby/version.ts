import { compareText } from "../text/collections";
import { memoizeText } from "../text/source";

export const VERSION_PATTERN = String.raw`[0-9]+(?:\.[0-9a-zA-Z]+)*(?:-[0-9A-Za-z-]+(?:\.[0-9A-Za-z-]+)*)?`;
const VERSION = new RegExp(`^${VERSION_PATTERN}$`);

/** Ranking a gem's releases compares the same few hundred versions many times. */
const MAX_PARSED = 2000;

type Segment = bigint | string;

export function isVersion(text: string): boolean {
  return VERSION.test(text);
}

export function isPrerelease(version: string): boolean {
  return /[a-z-]/i.test(version);
}

function segmentsOf(version: string): Segment[] {
  const parts = version.replaceAll("-", ".pre.").match(/\d+|[a-z]+/gi) ?? [];
  return parts.map((part) => (/\d/.test(part) ? BigInt(part) : part));
}

function splitAtLetters(version: string): [Segment[], Segment[]] {
  const segments = segmentsOf(version);
  const letters = segments.findIndex((segment) => typeof segment === "string");
  return letters < 0 ? [segments, []] : [segments.slice(0, letters), segments.slice(letters)];
}

/** RubyGems drops the zeros that end the release part and the prerelease part. */
const canonical = memoizeText(
  (version): readonly Segment[] =>
    splitAtLetters(version).flatMap((part) => part.slice(0, part.findLastIndex((it) => it !== 0n) + 1)),
  MAX_PARSED,
);

/** Orders as `Gem::Version#<=>` does. */
export function compareVersions(a: string, b: string): number {
  if (a === b) return 0;
  const left = canonical(a);
  const right = canonical(b);
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    const x = left[i] ?? 0n;
    const y = right[i] ?? 0n;
    if (x === y) continue;
    if (typeof x === "string") return typeof y === "string" ? compareText(x, y) : -1;
    return typeof y === "string" || x > y ? 1 : -1;
  }
  return 0;
}

/** The version without its prerelease part. */
export function releaseOf(version: string): string {
  return splitAtLetters(version)[0].join(".");
}

/** The first version that `~> version` excludes. */
export function bump(version: string): string {
  const [release] = splitAtLetters(version);
  if (release.length > 1) release.pop();
  return [...release.slice(0, -1), BigInt(release.at(-1) ?? 0) + 1n].join(".");
}

/** "3.3" of "3.3.5". */
export function seriesOf(version: string): string {
  return version.split(".").slice(0, 2).join(".");
}

/** Stands for the last patch level of a series, whichever that will be. */
export function latestOf(series: string): string {
  return `${series}.99`;
}
