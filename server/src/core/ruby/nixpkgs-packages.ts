import { type NixpkgsFacts, seriesOfAttribute } from "./nixpkgs-releases";

/** Packages that some releases lack: `upTo` is the last release before one was added, `from` the first without it. */
const MISSING_IN_RELEASES: Readonly<Record<string, { readonly upTo?: string; readonly from?: string }>> = {
  // Added in February 2025. Whether 24.11 got it is not known.
  tailwindcss_4: { upTo: "24.05" },
  // nixpkgs has a Node from its release until about its end of life.
  nodejs_14: { from: "24.05" },
  nodejs_16: { from: "24.05" },
  nodejs_17: { from: "23.05" },
  nodejs_18: { from: "25.05" },
  nodejs_20: { upTo: "22.11", from: "26.11" },
  nodejs_21: { upTo: "23.05", from: "24.11" },
  nodejs_22: { upTo: "23.05" },
  nodejs_23: { upTo: "24.05", from: "25.11" },
  nodejs_24: { upTo: "24.05" },
  nodejs_25: { from: "26.11" },
  "nodejs-14_x": { from: "24.05" },
  "nodejs-16_x": { from: "24.05" },
  "nodejs-18_x": { from: "25.05" },
  "nodejs-slim_14": { from: "24.05" },
  "nodejs-slim_16": { from: "24.05" },
  "nodejs-slim_18": { from: "25.05" },
  "nodejs-slim_25": { from: "26.11" },
  corepack_18: { from: "25.05" },
  // From the release notes of 26.05.
  corepack_latest: { from: "26.05" },
  nodePackages: { from: "26.05" },
  node2nix: { from: "26.05" },
  yarn2nix: { from: "26.05" },
  "yarn2nix-moretea": { from: "26.05" },
  mkYarnPackage: { from: "26.05" },
  mkYarnModules: { from: "26.05" },
  fixup_yarn_lock: { from: "26.05" },
  // The rest are from the dates in aliases.nix and from the pull requests that removed them. If a removal was close to
  // the day on which a release branched off, `from` is the release after that one.
  postgresql_10: { from: "23.05" },
  postgresql_11: { from: "24.05" },
  postgresql_12: { from: "25.05" },
  postgresql_13: { from: "26.05" },
  mysql: { from: "24.11" },
  "mysql-client": { from: "25.11" },
  mysql57: { from: "23.05" },
  mysql80: { from: "26.05" },
  mariadb_104: { from: "24.05" },
  mariadb_105: { from: "25.11" },
  python: { from: "25.11" },
  pythonPackages: { from: "25.11" },
  python3Full: { from: "25.11" },
  python2: { from: "26.11" },
  python27: { from: "26.11" },
  python39: { from: "25.05" },
  python310: { from: "26.05" },
  gcc49: { from: "24.11" },
  gcc6: { from: "24.11" },
  gcc7: { from: "25.05" },
  gcc8: { from: "25.05" },
  gcc9: { from: "25.11" },
  gcc10: { from: "25.11" },
  gcc11: { from: "25.11" },
  gcc12: { from: "25.11" },
  clang_12: { from: "25.11" },
  clang_13: { from: "25.11" },
  clang_14: { from: "25.11" },
  clang_15: { from: "25.11" },
  clang_16: { from: "25.11" },
  clang_17: { from: "25.11" },
  llvmPackages_12: { from: "25.11" },
  llvmPackages_13: { from: "25.11" },
  llvmPackages_14: { from: "25.11" },
  llvmPackages_15: { from: "25.11" },
  llvmPackages_16: { from: "25.11" },
  llvmPackages_17: { from: "25.11" },
  ffmpeg_5: { from: "24.11" },
  pkgconfig: { from: "23.11" },
  poppler_utils: { from: "25.11" },
  postgis: { from: "25.11" },
};

export const SOMETIMES_MISSING = Object.keys(MISSING_IN_RELEASES);

/** Every nixpkgs has these, though not all are defined where packages are. */
const ALWAYS_PRESENT =
  /^(lib|stdenv|fetchurl|runCommand|makeWrapper|autoPatchelfHook|rustPlatform|bundlerEnv|buildRubyGem|defaultGemConfig)$/;

/** Whether this nixpkgs certainly lacks a top-level attribute. */
export function lacksPackage(facts: NixpkgsFacts, name: string): boolean {
  const series = seriesOfAttribute(name);
  if (series) return facts.absentRubies.includes(series);
  const isThere = ALWAYS_PRESENT.test(name) || facts.hasPackage?.(name);
  if (isThere !== undefined) return !isThere;
  const { upTo, from } = (Object.hasOwn(MISSING_IN_RELEASES, name) ? MISSING_IN_RELEASES[name] : undefined) ?? {};
  const isTooOld = upTo !== undefined && (facts.newestRelease ?? "99") <= upTo;
  return isTooOld || (from !== undefined && (facts.oldestRelease ?? "") >= from);
}

/** Renamed packages. Our tables use the old name, and `from` is the first release with the new one. */
const RENAMED = new Map([["unixODBC", { name: "unixodbc", from: "26.05" }]]);

/** Returns the new name only if this nixpkgs certainly has it, because nixpkgs keeps old names as aliases. */
export function packageNameIn(nixpkgs: () => NixpkgsFacts, attribute: string): string {
  const renamed = RENAMED.get(attribute);
  if (!renamed) return attribute;
  const { hasPackage, oldestRelease = "", newestRelease = "99" } = nixpkgs();
  // File names on macOS ignore case, so the files of an older release can seem to have the new name.
  const hasIt = newestRelease >= renamed.from && (hasPackage?.(renamed.name) ?? oldestRelease >= renamed.from);
  return hasIt ? renamed.name : attribute;
}

/** nixpkgs dropped Intel Macs with 26.11. */
export function lacksSystem({ oldestRelease = "" }: NixpkgsFacts, system: string): boolean {
  return system === "x86_64-darwin" && oldestRelease >= "26.11";
}
