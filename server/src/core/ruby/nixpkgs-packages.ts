import { type NixpkgsFacts, seriesOfAttribute } from "./nixpkgs-releases";

/** Packages that our fixes name and that not every release has: the last release before each, or the first after. */
const ABSENCES: Readonly<Record<string, { readonly upTo?: string; readonly from?: string }>> = {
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

/** Every nixpkgs has these, though not all are defined where packages are. */
const MACHINERY =
  /^(lib|stdenv|fetchurl|runCommand|makeWrapper|autoPatchelfHook|rustPlatform|bundlerEnv|buildRubyGem|defaultGemConfig)$/;

/** Whether this nixpkgs surely lacks a top-level attribute. */
export function lacksPackage(facts: NixpkgsFacts, name: string): boolean {
  const series = seriesOfAttribute(name);
  if (series) return facts.absentRubies.includes(series);
  const isThere = MACHINERY.test(name) || facts.hasPackage?.(name);
  if (isThere !== undefined) return !isThere;
  const { upTo, from } = (Object.hasOwn(ABSENCES, name) ? ABSENCES[name] : undefined) ?? {};
  const isTooOld = upTo !== undefined && (facts.newestRelease ?? "99") <= upTo;
  return isTooOld || (from !== undefined && (facts.oldestRelease ?? "") >= from);
}

/** Packages that our tables name as older releases do, each with its new name and the first release that has it. */
const RENAMED = new Map([["unixODBC", { name: "unixodbc", from: "26.05" }]]);

/** The new name of a package only where this nixpkgs surely has it, since nixpkgs keeps old names as aliases. */
export function packageNameIn(nixpkgs: () => NixpkgsFacts, attribute: string): string {
  const renamed = RENAMED.get(attribute);
  if (!renamed) return attribute;
  const { hasPackage, oldestRelease = "", newestRelease = "99" } = nixpkgs();
  // On macOS a folder is found whatever its case, so the files of an older release can seem to have the new name.
  const hasIt = newestRelease >= renamed.from && (hasPackage?.(renamed.name) ?? oldestRelease >= renamed.from);
  return hasIt ? renamed.name : attribute;
}

/** nixpkgs dropped Intel Macs with 26.11. */
export function lacksSystem({ oldestRelease = "" }: NixpkgsFacts, system: string): boolean {
  return system === "x86_64-darwin" && oldestRelease >= "26.11";
}
