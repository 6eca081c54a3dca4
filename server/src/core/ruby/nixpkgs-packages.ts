import { type NixpkgsFacts, seriesOfAttribute } from "./nixpkgs-releases";

/** Packages that some releases lack: `upTo` is the last release before one was added, `from` the first without it. */
const MISSING_IN_RELEASES: Readonly<Record<string, { readonly upTo?: string; readonly from?: string }>> = {
  // Added in February 2025. Whether 24.11 got it is not known.
  tailwindcss_4: { upTo: "24.05" },
  // nixpkgs has a Node from its release until about its end of life.
  nodejs_16: { from: "24.05" },
  nodejs_17: { from: "23.05" },
  nodejs_18: { from: "25.05" },
  nodejs_20: { upTo: "22.11" },
  nodejs_21: { upTo: "23.05", from: "24.11" },
  nodejs_22: { upTo: "23.05" },
  nodejs_23: { upTo: "24.05", from: "25.11" },
  nodejs_24: { upTo: "24.05" },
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
