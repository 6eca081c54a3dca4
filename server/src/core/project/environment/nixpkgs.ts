import { basename } from "node:path";
import type { NixFile } from "../../nix/expression";
import { lexical, namesOf, type Scope, type Value } from "../../nix/value";
import {
  attributeOfSeries,
  eitherOf,
  factsOfRelease,
  type NixpkgsFacts,
  NOTHING_KNOWN,
  RUBY_SERIES,
} from "../../ruby/nixpkgs-releases";
import { isVersion, seriesOf } from "../../ruby/version";
import { entriesAt, parseJson, stringAt } from "../../syntax/json";
import type { NixpkgsSummary } from "../../syntax/nixpkgs-tree";
import { memoize, type SourceFile } from "../../text/source";
import type { Files } from "../discovery/files";
import { codeOf, flakeAbove, importersAmong, nearestFlake, withImports } from "../discovery/reach";
import { lockPathOf } from "./locked-pins";
import { isOverlay, overlaidBy } from "./overlays";
import { CURRENT_PIN, type Pin } from "./pin";
import { nixToolOf } from "./providers/tools";
import type { Upgrade } from "./upgrade";
import { pinsIn } from "./written-pins";

/** Where a version was found, in order of precedence. */
export type Origin = "shell" | "nix" | "files" | "disk" | "table" | "assumed";

/** How certain a fact is. It limits a finding based on that fact to an error, a warning or information. */
export type Assurance = "sure" | "may move" | "assumed";

/** The nixpkgs behind an environment. */
export interface Nixpkgs extends NixpkgsFacts {
  readonly pins: readonly Pin[];
  /** For messages, as in "nixpkgs 24.05". */
  readonly name: string;
  /** A release such as "24.05", or "unstable". */
  readonly branch?: string;
  /** Undefined where nothing is known. */
  readonly from?: Origin;
  readonly assurance: Assurance;
  /** An overlay of the project chooses the default Ruby. */
  readonly isDefaultChosen?: boolean;
}

/** The parts of a project that determine which nixpkgs it uses. */
interface NixProject {
  readonly files: Files;
  readonly upgrade?: Upgrade;
  readonly layout: { readonly root: string; readonly scans: readonly { readonly files: readonly NixFile[] }[] };
}

export const UNKNOWN_NIXPKGS: Nixpkgs = { ...NOTHING_KNOWN, pins: [], name: "nixpkgs", assurance: "sure" };

/** The key under which Nix's answer about a pin is stored. Each project may see a different channel. */
export function answerKey(source: NonNullable<Pin["source"]>, root: string): string {
  return source.kind === "channel" ? `channel ${root}` : source.value;
}

export function factsOfSummary({ release, rubies, bundler, configuredGems }: NixpkgsSummary): NixpkgsFacts {
  const exactRubies = new Map(Object.entries(rubies));
  const has = (series: string) => exactRubies.has(attributeOfSeries(series));
  return {
    rubies: RUBY_SERIES.filter(has),
    absentRubies: RUBY_SERIES.filter((it) => !has(it)),
    defaultRubies: [seriesOf(rubies.ruby ?? "")],
    isOpenEnded: false,
    exactRubies,
    ...(bundler && { leastBundler: bundler, newestBundlerSeries: seriesOf(bundler), exactBundler: bundler }),
    // On the unstable branch, the number is that of the release to come.
    ...(release && { newestRelease: release }),
    ...(configuredGems && { configuredGems }),
  };
}

/** Reads `{ "rubies": { ATTRIBUTE: VERSION }, "bundler": VERSION }`. */
export const parseAnswer = memoize(({ text }: SourceFile): NixpkgsFacts | undefined => {
  const json = parseJson(text);
  const versions = entriesAt(json, "rubies").flatMap(([name, it]) =>
    typeof it === "string" && isVersion(it) ? [[name, it] as const] : [],
  );
  const rubies = Object.fromEntries(versions);
  const bundler = stringAt(json, "bundler");
  return rubies.ruby && bundler && isVersion(bundler) ? factsOfSummary({ rubies, bundler }) : undefined;
});

function nameOfPin({ source, isAssumed }: Pin, branch: string | undefined): string {
  if (source?.kind === "channel") return branch ? `<nixpkgs> (${branch})` : "<nixpkgs>";
  if (branch && branch !== "unstable") return `nixpkgs ${branch}`;
  return isAssumed ? "nixpkgs" : "the pinned nixpkgs";
}

/** What is known about a pin. Nix's answer comes first, then the files of that nixpkgs, then our table. */
export function nixpkgsOfPin({ files, layout, upgrade }: NixProject, pin: Pin): Nixpkgs {
  if (upgrade?.nixpkgs) {
    const branch = upgrade.nixpkgs;
    return {
      ...factsOfRelease(branch),
      pins: [pin],
      name: `nixpkgs ${branch}`,
      branch,
      from: "table",
      assurance: "sure",
    };
  }
  const stored = pin.source && files.nixAnswer?.(answerKey(pin.source, layout.root));
  const answer = stored && parseAnswer(stored);
  const tree = pin.tree ? files.nixpkgsTree?.(pin.tree) : undefined;
  const onDisk = tree === NOTHING_KNOWN ? undefined : tree;
  const branch = onDisk?.newestRelease ?? pin.branch;
  const named = { pins: [pin], name: nameOfPin(pin, branch), branch };
  if (answer || onDisk) {
    const facts = { ...(pin.isAssumed ? NOTHING_KNOWN : pin.facts), ...onDisk, ...answer };
    return { ...facts, ...named, from: answer ? "nix" : "disk", assurance: pin.isFloating ? "may move" : "sure" };
  }
  if (pin.isAssumed) return { ...pin.facts, ...named, from: "assumed", assurance: "assumed" };
  return { ...pin.facts, ...named, from: pin.facts === NOTHING_KNOWN ? undefined : "table", assurance: "sure" };
}

function eitherNixpkgs(all: readonly Nixpkgs[]): Nixpkgs {
  const [first, second] = all;
  if (!second) return first ?? UNKNOWN_NIXPKGS;
  const pins = all.flatMap((it) => it.pins);
  if (all.some(({ from }) => !from)) return { ...UNKNOWN_NIXPKGS, pins };
  const assurance = (["assumed", "may move"] as const).find((it) => all.some((one) => one.assurance === it)) ?? "sure";
  const from = assurance === "assumed" ? "assumed" : "table";
  return { ...eitherOf(all), pins, name: "the project's nixpkgs", from, assurance };
}

/** The Nix files that affect which nixpkgs a file gets. */
function sourcesFor(project: NixProject, path: string): SourceFile[] {
  const candidates = project.layout.scans.flatMap(({ files }) => files);
  const sources = importersAmong(project.files, candidates, path);
  const isRooted = sources.some(
    (it) => lockPathOf(it) && (basename(it.path) === "flake.nix" || project.files.kind(lockPathOf(it) ?? "")),
  );
  const flake = isRooted || !path.endsWith(".nix") ? undefined : flakeAbove(project.files, path);
  return flake ? [...sources, flake] : sources;
}

/** The names of the external values that a value is made from, as "stable" in `(import stable { }).ruby`. */
function originsOf(value: Value | undefined, depth = 0): string[] {
  if (depth > 10) return [];
  if (value?.kind === "external") return [value.name, ...originsOf(value.parent, depth + 1)];
  if (value?.kind !== "applied") return [];
  const isImport = value.callee.kind === "external" && value.callee.name === "import";
  return originsOf(isImport ? value.argument.force() : value.callee, depth + 1);
}

function pinsFor({ files }: NixProject, sources: readonly SourceFile[], example: Value | undefined): Pin[] {
  // Inside a flake, a tool's module gets the flake's nixpkgs, and its own lock does not count.
  const hasFlake = sources.some(({ path }) => basename(path) === "flake.nix");
  const own = sources.filter(({ path }) => !hasFlake || !nixToolOf(path));
  const direct = pinsIn(files, own);
  // The project may keep its pin in a file of its own.
  const pins = direct.length > 0 ? direct : pinsIn(files, withImports(files, own));
  const origins = originsOf(example);
  const named = pins.filter(({ input }) => input !== undefined && origins.includes(input));
  if (named.length > 0) return named;
  // `pkgs ? import <nixpkgs> { }` is only a fallback, where a flake passes its own.
  const locked = hasFlake ? pins.filter(({ source }) => source?.kind !== "channel") : pins;
  if (locked.length > 0) return locked;
  // Many tools load a flake's files without naming them.
  const flake = sources[0] && nearestFlake(files, sources[0].path);
  const [only, second] = flake ? pinsIn(files, [flake]) : [];
  return [only && !second ? only : CURRENT_PIN];
}

/** The same nixpkgs, with another of its series as `ruby`. */
export function withDefaultRuby(nixpkgs: Nixpkgs, series: string): Nixpkgs {
  const exactRubies = new Map(nixpkgs.exactRubies);
  const version = exactRubies.get(attributeOfSeries(series));
  if (version) exactRubies.set("ruby", version);
  else exactRubies.delete("ruby");
  return { ...nixpkgs, defaultRubies: [series], isOpenEnded: false, exactRubies };
}

/** `example` is a value that the file takes from nixpkgs. It shows which of several inputs is meant. */
export function nixpkgsOf(project: NixProject, path: string, example?: Value): Nixpkgs {
  const sources = sourcesFor(project, path);
  const known = eitherNixpkgs(pinsFor(project, sources, example).map((pin) => nixpkgsOfPin(project, pin)));
  const overlaid = overlaidBy(project.files, sources);
  // An overlay may put any Ruby under any name.
  const ruby = overlaid.ruby && { absentRubies: [], insecureRubies: [], defaultRubies: [], exactRubies: undefined };
  const bundler = overlaid.bundler && {
    leastBundler: undefined,
    newestBundlerSeries: undefined,
    exactBundler: undefined,
  };
  // nix-shell on such a file takes the channel, whatever a flake would pass.
  const mayTakeChannel =
    !project.upgrade?.nixpkgs &&
    basename(path) === "shell.nix" &&
    sources.some((it) => it.path === path && codeOf(it).includes("<nixpkgs>"));
  const assurance = mayTakeChannel && known.assurance === "sure" ? "may move" : known.assurance;
  if (overlaid.defaultRuby)
    return { ...withDefaultRuby(known, overlaid.defaultRuby), ...bundler, assurance, isDefaultChosen: true };
  return { ...known, ...ruby, ...bundler, assurance };
}

/** A parameter `ruby` is nixpkgs' own only where callPackage fills it. Any other caller may pass any Ruby. */
function isFilledByCallPackage(scope: Scope): boolean {
  const parameter = lexical(scope, "ruby");
  return parameter?.scope.explicit === false && parameter.scope.names?.get("ruby") === parameter;
}

/** Whether a Ruby is an attribute of nixpkgs itself, and not of some other set that has a `ruby`. */
export function isFromNixpkgs(value: Value, scope: Scope): boolean {
  if (value.kind === "applied") return isFromNixpkgs(value.callee, scope);
  if (value.kind !== "external") return true;
  if (!value.parent) return value.name !== "ruby" || isFilledByCallPackage(scope);
  if (!/^ruby(Packages)?(_\d_\d)?$/.test(value.name)) return isFromNixpkgs(value.parent, scope);
  const names = namesOf(value.parent);
  const parameter = names.length === 1 ? lexical(scope, names.join()) : undefined;
  if (parameter && isOverlay(parameter.node)) return true;
  return /pkgs|^import$|^_?(prev|super)$/i.test(names.at(-1) ?? "") || names.at(-2) === "legacyPackages";
}
