import { inRange } from "./requirement";
import { compareVersions } from "./version";

/** The first Ruby on which a bundle must list the library. From Ruby's lib/bundled_gems.rb and release notes. */
const DROPPED_IN = {
  rexml: "3.0",
  webrick: "3.0",
  rss: "3.0",
  matrix: "3.1",
  "net-ftp": "3.1",
  "net-imap": "3.1",
  "net-pop": "3.1",
  "net-smtp": "3.1",
  prime: "3.1",
  racc: "3.3",
  abbrev: "3.4",
  base64: "3.4",
  bigdecimal: "3.4",
  csv: "3.4",
  drb: "3.4",
  getoptlong: "3.4",
  mutex_m: "3.4",
  nkf: "3.4",
  observer: "3.4",
  "resolv-replace": "3.4",
  rinda: "3.4",
  syslog: "3.4",
  benchmark: "4.0",
  fiddle: "4.0",
  irb: "4.0",
  logger: "4.0",
  ostruct: "4.0",
  pstore: "4.0",
  rdoc: "4.0",
  reline: "4.0",
} as const;

type Library = keyof typeof DROPPED_IN;

/** The libraries that own a whole folder. Other gems add files to the folders of the rest, such as benchmark/ips. */
const FOLDERS = "bigdecimal csv drb fiddle irb racc rdoc reline rexml rinda rss syslog webrick".split(" ");

/** Files that are not named like their library. yaml/store stays in Ruby, but loads pstore. */
const FILES = new Map<string, Library>([
  ["kconv", "nkf"],
  ["net/ftp", "net-ftp"],
  ["net/imap", "net-imap"],
  ["net/pop", "net-pop"],
  ["net/smtp", "net-smtp"],
  ["yaml/store", "pstore"],
]);

interface Load {
  readonly gem: string;
  /** The version may be in any of these ranges. A gem that was fixed on several branches has one for each. */
  readonly ranges: readonly string[];
  readonly libraries: readonly Library[];
}

/**
 * For gems that are not on this machine, and for libraries that a gem loads only on first use.
 *
 * Releases that load a library in ordinary use without depending on it, based on the `require` lines and the gemspec at
 * each gem's tags. Each range ends where the gem added the dependency. A row names the gem that has the `require`, so
 * fastlane's need of abbrev, mutex_m, nkf and benchmark is listed under highline, httpclient, CFPropertyList and
 * mini_magick.
 */
const LOADS: readonly Load[] = [
  { gem: "jekyll", ranges: ["< 3.10", ">= 4, < 4.3"], libraries: ["webrick"] },
  { gem: "jekyll", ranges: [">= 2.4, < 3.10", ">= 4, < 4.4"], libraries: ["csv"] },
  // The dependency was added after 4.4.1.
  { gem: "jekyll", ranges: [">= 2.1, < 4.5"], libraries: ["logger"] },
  { gem: "safe_yaml", ranges: [">= 0.7.1"], libraries: ["base64"] },
  { gem: "liquid", ranges: [">= 5.1"], libraries: ["base64"] },
  { gem: "liquid", ranges: [">= 2.6, < 5.6"], libraries: ["bigdecimal"] },
  { gem: "kramdown", ranges: ["< 2.2"], libraries: ["rexml"] },
  // The last two come with Mail.eager_autoload!, which Action Mailer calls when an application is loaded eagerly.
  { gem: "mail", ranges: ["< 2.8"], libraries: ["net-smtp", "net-imap", "net-pop"] },
  { gem: "prawn", ranges: [">= 2.1, < 2.5"], libraries: ["matrix"] },
  { gem: "httparty", ranges: [">= 0.13, < 0.22"], libraries: ["csv"] },
  { gem: "activesupport", ranges: [">= 4, < 7.0.9"], libraries: ["base64", "bigdecimal", "mutex_m"] },
  // ActiveSupport::TestCase loads it.
  { gem: "activesupport", ranges: [">= 6, < 7.0.9"], libraries: ["drb"] },
  { gem: "activesupport", ranges: ["< 7.0.9", ">= 7.1, < 7.1.5"], libraries: ["logger"] },
  { gem: "activesupport", ranges: ["< 7.0.9", ">= 7.1, < 7.1.5", ">= 7.2, < 7.2.2"], libraries: ["benchmark"] },
  // The register_devices action and pilot's lists of testers load it.
  { gem: "fastlane", ranges: [">= 2, < 2.229"], libraries: ["csv"] },
  { gem: "fastlane", ranges: [">= 2, < 2.229.1"], libraries: ["base64"] },
  { gem: "fastlane", ranges: [">= 2, < 2.230"], libraries: ["logger"] },
  { gem: "fastlane", ranges: [">= 2, < 2.231.1"], libraries: ["ostruct"] },
  { gem: "highline", ranges: ["< 3"], libraries: ["abbrev"] },
  { gem: "httpclient", ranges: [">= 2.4, < 2.9"], libraries: ["mutex_m"] },
  // kconv is part of nkf. 3.0.7 and 3.0.8 list both only where the gem was packed on Ruby 3.3 or later.
  { gem: "CFPropertyList", ranges: ["< 4"], libraries: ["base64", "nkf"] },
  { gem: "mini_magick", ranges: [">= 4.5, < 5.1.1"], libraries: ["logger"] },
  { gem: "mini_magick", ranges: [">= 4, < 5.1.2"], libraries: ["benchmark"] },
];

export const GEMS_THAT_LOAD_DROPPED = [...new Set(LOADS.map(({ gem }) => gem))];

/** The libraries that the release loads, and that a bundle must list on this series of Ruby. */
export function droppedLibraries(gem: string, version: string, series: string): string[] {
  return LOADS.filter((it) => it.gem === gem && it.ranges.some((range) => inRange(version, range)))
    .flatMap(({ libraries }) => libraries)
    .filter((library) => compareVersions(series, DROPPED_IN[library]) >= 0);
}

/** The libraries that a bundle must list on this series of Ruby. */
export function librariesDroppedIn(series: string): string[] {
  return Object.entries(DROPPED_IN).flatMap(([name, since]) => (compareVersions(series, since) >= 0 ? name : []));
}

const SERIES = new Map<string, string>(Object.entries(DROPPED_IN));

/** The dropped library that a required file, such as "net/smtp" or "bigdecimal/util", belongs to. */
export function droppedLibraryOf(file: string): { library: string; series: string } | undefined {
  const feature = file.replace(/\.(rb|so)$/, "");
  const [folder = ""] = feature.split("/", 1);
  const library = FILES.get(feature) ?? (FOLDERS.includes(folder) ? folder : feature);
  const series = SERIES.get(library);
  return series ? { library, series } : undefined;
}
