import { unique } from "../text/collections";
import { compareVersions, seriesOf } from "./version";

/** Facts that are true of every nixpkgs that a pin may stand for. Unknown facts are left out. */
export interface NixpkgsFacts {
  /** The series, such as "3.3", whose `ruby_X_Y` certainly exists. */
  readonly rubies: readonly string[];
  /** The series whose attribute certainly does not exist. */
  readonly absentRubies: readonly string[];
  /** The series that Nix refuses to evaluate unless insecure packages are permitted. */
  readonly insecureRubies?: readonly string[];
  /** The series that `ruby` may be, oldest first. */
  readonly defaultRubies: readonly string[];
  /** It may be newer than every release in the table, and its default Ruby may be newer too. */
  readonly isOpenEnded?: boolean;
  /** The exact version of each Ruby attribute. Known only if nixpkgs itself was read or evaluated. */
  readonly exactRubies?: ReadonlyMap<string, string>;
  /** Its Bundler is this version or a later one. */
  readonly leastBundler?: string;
  /** Its Bundler is of this series or an earlier one. */
  readonly newestBundlerSeries?: string;
  readonly exactBundler?: string;
  /** It is this release or newer. */
  readonly oldestRelease?: string;
  /** It is this release or older. */
  readonly newestRelease?: string;
  /** The gems in its `defaultGemConfig`. */
  readonly configuredGems?: readonly string[];
  /** Whether it has a top-level attribute. Undefined if that is unknown. */
  readonly hasPackage?: (name: string) => boolean | undefined;
}

/** Every series that nixpkgs has had an attribute for since Ruby 2.3. */
export const RUBY_SERIES = ["2.3", "2.4", "2.5", "2.6", "2.7", "3.0", "3.1", "3.2", "3.3", "3.4", "4.0"];

interface NixpkgsRelease {
  readonly name: string;
  readonly rubies: string;
  /** Previews and backports, which depend on the commit, and those that are marked insecure. */
  readonly perhaps?: string;
  readonly insecure?: string;
  /** The default Ruby. Lists several if it is not known which one it is. */
  readonly default: string;
  /** Bundler is at least this version, and of the same series unless `upTo` names a later one. */
  readonly bundler: string;
  readonly upTo?: string;
}

/**
 * From nixpkgs' ruby/default.nix on each branch, the dates of its Bundler updates, and its release notes. A late draft
 * of 26.11's notes announces no new default Ruby or Bundler. That does not rule them out, so its row allows for them.
 */
const RELEASES: readonly NixpkgsRelease[] = [
  { name: "22.11", rubies: "2.7 3.0 3.1", perhaps: "3.2", default: "2.7", bundler: "2.3.20" },
  { name: "23.05", rubies: "3.1 3.2", perhaps: "2.7 3.0 3.3", insecure: "2.7 3.0", default: "3.1", bundler: "2.4" },
  { name: "23.11", rubies: "3.1 3.2 3.3", perhaps: "2.7 3.0", insecure: "2.7", default: "3.1", bundler: "2.4" },
  { name: "24.05", rubies: "3.1 3.2 3.3", perhaps: "3.4", default: "3.1", bundler: "2.5.9" },
  { name: "24.11", rubies: "3.1 3.2 3.3", perhaps: "3.4", default: "3.3", bundler: "2.5.22" },
  { name: "25.05", rubies: "3.1 3.2 3.3 3.4", perhaps: "4.0", default: "3.3", bundler: "2.6.6" },
  { name: "25.11", rubies: "3.3 3.4", perhaps: "4.0", default: "3.3", bundler: "2.6.9", upTo: "2.7" },
  { name: "26.05", rubies: "3.3 3.4 4.0", default: "3.4", bundler: "2.7.2" },
  { name: "26.11", rubies: "3.4 4.0", default: "3.4 4.0", bundler: "2.7.2", upTo: "4.1" },
];

export const RELEASE_NAMES = RELEASES.map(({ name }) => name);

/** The releases that get updates, oldest first. */
export const SUPPORTED_RELEASES = ["26.05", "26.11"] as const;

/** A release gets updates for seven months, to the end of December or June. In milliseconds since 1970. */
export function endOfSupport(release: string): number {
  const [year = 0, month = 0] = release.split(".").map(Number);
  return Date.UTC(2000 + year, month + 7);
}

/** The newest release of each series that nixpkgs is known to have had. */
const NEWEST_PATCHES = ["3.3.10", "3.4.9", "4.0.6"];

/** A real release of the series, for a file that needs an exact version. */
export function newestPatchOf(series: string): string {
  return NEWEST_PATCHES.find((it) => seriesOf(it) === series) ?? `${series}.0`;
}

export const NOTHING_KNOWN: NixpkgsFacts = { rubies: [], absentRubies: [], defaultRubies: [] };

export function attributeOfSeries(series: string): string {
  return `ruby_${series.replace(".", "_")}`;
}

export function seriesOfAttribute(attribute: string): string | undefined {
  return /^ruby_(\d)_(\d)$/.exec(attribute)?.slice(1).join(".");
}

function factsOfRow(row: NixpkgsRelease): NixpkgsFacts {
  const words = (text = "") => text.split(" ").filter(Boolean);
  const possible = [...words(row.rubies), ...words(row.perhaps)];
  return {
    rubies: words(row.rubies),
    absentRubies: RUBY_SERIES.filter((it) => !possible.includes(it)),
    insecureRubies: words(row.insecure),
    defaultRubies: words(row.default),
    leastBundler: row.bundler,
    newestBundlerSeries: row.upTo ?? seriesOf(row.bundler),
    oldestRelease: row.name,
    newestRelease: row.name,
  };
}

const TABLE = RELEASES.map(factsOfRow);

/** What holds for a nixpkgs that is one of these, or any commit between them. */
export function eitherOf(all: readonly NixpkgsFacts[]): NixpkgsFacts {
  const [first, second] = all;
  if (!second) return first ?? NOTHING_KNOWN;
  const inAll = (key: "rubies" | "absentRubies" | "insecureRubies") =>
    RUBY_SERIES.filter((series) => all.every((it) => it[key]?.includes(series)));
  const ordered = (key: "leastBundler" | "newestBundlerSeries" | "oldestRelease" | "newestRelease") => {
    const values = all.flatMap((it) => it[key] ?? []);
    return values.length === all.length ? values.sort(compareVersions) : [];
  };
  const isDefaultKnown = all.every(({ defaultRubies }) => defaultRubies.length > 0);
  return {
    rubies: inAll("rubies"),
    absentRubies: inAll("absentRubies"),
    insecureRubies: inAll("insecureRubies"),
    defaultRubies: isDefaultKnown ? unique(all.flatMap((it) => it.defaultRubies)).sort(compareVersions) : [],
    isOpenEnded: all.some((it) => it.isOpenEnded),
    leastBundler: ordered("leastBundler")[0],
    newestBundlerSeries: ordered("newestBundlerSeries").at(-1),
    oldestRelease: ordered("oldestRelease")[0],
    newestRelease: ordered("newestRelease").at(-1),
  };
}

/** For a nixpkgs newer than the table, we know only that removed Rubies stay removed and no version goes down. */
function laterThanTable(): NixpkgsFacts {
  const { rubies, absentRubies, defaultRubies, leastBundler, oldestRelease } = TABLE.at(-1) ?? NOTHING_KNOWN;
  const removed = absentRubies.filter((it) => compareVersions(it, rubies[0] ?? "0") < 0);
  return { rubies: [], absentRubies: removed, defaultRubies, isOpenEnded: true, leastBundler, oldestRelease };
}

/** Ruby 2.7 came out after 19.09, and was the default by 21.11. Ruby 3.2 came out after 22.05. */
function earlierThanTable(oldestRelease: string, newestRelease: string): NixpkgsFacts {
  const oldest = oldestRelease >= "19.09" ? "2.6" : "2.3";
  const isWithin = (series: string) => series >= (oldestRelease >= "21.11" ? "2.7" : oldest) && series <= "2.7";
  return {
    rubies: [],
    absentRubies: RUBY_SERIES.filter((it) => it >= "3.2"),
    defaultRubies: RUBY_SERIES.filter(isWithin),
    newestBundlerSeries: "2.3",
    oldestRelease,
    newestRelease,
  };
}

/** For a nixpkgs that is one of two releases, such as "24.05", or lies between them. */
function factsBetween(oldest: string, newest: string): NixpkgsFacts {
  const isBefore = RELEASE_NAMES.every((name) => oldest < name);
  const isAfter = RELEASE_NAMES.every((name) => newest > name);
  return eitherOf([
    ...(isBefore ? [earlierThanTable(oldest, newest)] : []),
    ...TABLE.filter(({ oldestRelease: name = "" }) => oldest <= name && name <= newest),
    ...(isAfter ? [laterThanTable()] : []),
  ]);
}

export function factsOfRelease(name: string): NixpkgsFacts {
  return factsBetween(name, name);
}

/** For a nixpkgs that moves, such as a channel: any release that is supported, or the unstable branch. */
export const SUPPORTED_FACTS = factsBetween(SUPPORTED_RELEASES[0], "99.99");

const DAY_MS = 24 * 3_600_000;
/** A release branches off between the 10th and the 26th of its month. */
const LEEWAY_MS = 8 * DAY_MS;
/** A release is supported for seven months, and its branch gets a last few commits after that. */
const BRANCH_LIFETIME_MS = 270 * DAY_MS;

/** Releases branch off in May and November. Before 2021 it was March and September. */
function releasesAround(time: number): { name: string; branchedAt: number }[] {
  const year = new Date(time).getUTCFullYear();
  return [year - 1, year, year + 1].flatMap((it) =>
    (it < 2021 ? ["03", "09"] : ["05", "11"]).map((month) => ({
      name: `${it % 100}.${month}`,
      branchedAt: Date.UTC(it, Number(month) - 1, 18),
    })),
  );
}

/** The facts for a commit made at `time` (in milliseconds), on the unstable branch or on any branch active then. */
export function factsOfDate(time: number, branch: "unstable" | "any"): NixpkgsFacts {
  // A nixpkgs that is a plain path has a time of about zero.
  if (!(time > Date.UTC(2015, 0) && time < Date.UTC(2098, 0))) return NOTHING_KNOWN;
  const releases = releasesAround(time);
  const last = releases.findLast(({ branchedAt }) => branchedAt <= time - LEEWAY_MS)?.name ?? "";
  const oldestAlive = releases.find(({ branchedAt }) => branchedAt >= time - BRANCH_LIFETIME_MS)?.name ?? last;
  const next = releases.find(({ branchedAt }) => branchedAt >= time + LEEWAY_MS)?.name ?? "99.99";
  return factsBetween(branch === "any" && oldestAlive < last ? oldestAlive : last, next);
}
