import { inRange } from "./requirement";

interface Row {
  readonly gem: string;
  readonly executable: string;
  readonly versions?: string;
}

/**
 * Executables that collided in public bug reports. Used until the gem's own list is loaded. Most were shipped by
 * mistake and soon removed, so each range follows the gemspec and the files under bin/ in the gem's history.
 */
const ROWS: readonly Row[] = [
  { gem: "sass", executable: "sass" },
  { gem: "sass-embedded", executable: "sass", versions: ">= 1.63.1" },
  { gem: "rspec-core", executable: "rspec" },
  { gem: "knapsack_pro", executable: "rspec", versions: "= 5.4.0" },
  { gem: "charwidth", executable: "rspec", versions: "= 0.2.0" },
  { gem: "rubocop", executable: "rubocop" },
  { gem: "charwidth", executable: "rubocop", versions: "= 0.2.0" },
  { gem: "minitar", executable: "minitar", versions: "< 0.6" },
  { gem: "archive-tar-minitar", executable: "minitar", versions: "< 0.6" },
  { gem: "tablesmith", executable: "console", versions: ">= 0.5, < 0.6.1" },
  { gem: "front_matter_parser", executable: "console", versions: ">= 0.1, < 0.2.1" },
  { gem: "omniauth-oauth2-generic", executable: "console", versions: ">= 0.2.2, < 0.2.5" },
  { gem: "apollo_upload_server", executable: "console", versions: "< 2.0.3" },
  { gem: "wisper", executable: "console", versions: "= 2.0.1" },
  { gem: "request-log-analyzer", executable: "console", versions: ">= 1.13.3" },
  { gem: "envied", executable: "console", versions: ">= 0.9.2.rc1, <= 0.9.3" },
  { gem: "countries", executable: "console", versions: ">= 2, < 3.0.1" },
];

export function knownExecutables(gem: string, version: string): Row[] {
  return ROWS.filter((row) => row.gem === gem && inRange(version, row.versions));
}
