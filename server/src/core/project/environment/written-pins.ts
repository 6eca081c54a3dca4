// The pins that a Nix file writes out, or takes from niv or npins.

import { basename, dirname, join } from "node:path";
import { entriesAt, parseJson, stringAt } from "../../syntax/json";
import type { SourceFile } from "../../text/source";
import type { Files } from "../discovery/files";
import { codeOf } from "../discovery/reach";
import { lockedPins, lockPathOf } from "./locked-pins";
import { branchIn, CURRENT_PIN, datedPin, OFFICIAL_NIXPKGS, type Pin, treeOf, UNKNOWN_PIN } from "./pin";

const CHANNEL: Pin = { ...CURRENT_PIN, source: { kind: "channel", value: "" }, tree: "channel" };

/** An unstable channel's URL names the upcoming release, so we assume a date about three months before that. */
function dateOfUrl(url: string): number {
  const [, year, month] = /-(\d\d)\.(\d\d)pre\d/.exec(url) ?? [];
  return Date.UTC(2000 + Number(year), Number(month) - 4, 15);
}

function tarballPin(url: string, named: string, tree: string | undefined): Pin {
  const source = { kind: "tarball", value: url } as const;
  const branch = OFFICIAL_NIXPKGS.test(url) ? branchIn(named) : undefined;
  const isFloating = !tree && !/[0-9a-f]{12}/.test(url);
  if (isFloating && branch === "unstable") return { ...CURRENT_PIN, branch, source };
  return { ...(branch ? datedPin(dateOfUrl(url), branch) : UNKNOWN_PIN), source, tree, isFloating };
}

/** niv's nix/sources.json and npins' sources.json, where the file refers to them. */
function toolFiles(file: SourceFile): string[] {
  if (!/sources\.nix|npins/.test(file.text)) return [];
  const paths = codeOf(file).matchAll(/(?<![\w/])\.{1,2}\/(?:[\w./-]*\/)?(?:sources\.nix|npins)\b/g);
  return [...paths].map(([path]) => join(dirname(file.path), path.replace(/sources\.nix$/, ""), "sources.json"));
}

/** The JSON files from which Nix takes the pins of a Nix file. They may not exist. */
export function pinFilesOf(file: SourceFile): string[] {
  const lock = lockPathOf(file);
  return [...(lock ? [lock] : []), ...toolFiles(file)];
}

function toolPins(files: Files, file: SourceFile): Pin[] {
  return toolFiles(file).flatMap((path) => {
    const json = parseJson(files.read(path)?.text);
    const pins = [...entriesAt(json), ...entriesAt(json, "pins")].flatMap(([name, pin]) => {
      const url = stringAt(pin, "url") ?? "";
      if (name !== "nixpkgs" && !OFFICIAL_NIXPKGS.test(url)) return [];
      // niv names the store path after the pin, and npins leaves it "source".
      const tree = treeOf(stringAt(pin, "sha256"), `${name}-src`) ?? treeOf(stringAt(pin, "hash"));
      return url ? { ...tarballPin(url, stringAt(pin, "branch") ?? url, tree), input: name, file: path } : UNKNOWN_PIN;
    });
    return pins.length > 0 ? pins : [UNKNOWN_PIN];
  });
}

/** The store path of `fetchTarball { url = …; sha256 = …; }`, from the set around the URL. */
function treeOfTarball(code: string, offset: number): string | undefined {
  const start = code.lastIndexOf("{", offset);
  const set = code.slice(start, code.indexOf("}", start));
  const isInside =
    start + set.length > offset && /fetchTarball\s*\(?\s*$/.test(code.slice(Math.max(0, start - 40), start));
  return isInside
    ? treeOf(/\bsha256\s*=\s*"([^"]+)"/.exec(set)?.[1], /\bname\s*=\s*"([\w+.?=-]+)"/.exec(set)?.[1])
    : undefined;
}

function writtenPins(file: SourceFile): Pin[] {
  const code = codeOf(file);
  const namesInputs = basename(file.path) === "flake.nix" && !/\bfetch/.test(code);
  const urls = namesInputs ? [] : [...code.matchAll(/https?:\/\/[^\s";)]*?nix[^\s";)]*/gi)];
  const tarballs = urls
    .filter(([url]) => /\/nixpkgs(-channels)?(\/(archive|tarball)\/|\.git$|$)|nixexprs\.tar/i.test(url))
    .map(({ 0: url, index }) => {
      const isKnown = /\.tar|\/tarball\//.test(url) && !url.includes("${");
      return isKnown ? { ...tarballPin(url, url, treeOfTarball(code, index)), file: file.path } : UNKNOWN_PIN;
    });
  const others = /repo\s*=\s*"nixpkgs|<(?!nixpkgs>)[\w-]*(nix|stable)[\w-]*>|nixpkgs=(?!http)/.test(code);
  return [...tarballs, ...(code.includes("<nixpkgs>") ? [CHANNEL] : []), ...(others ? [UNKNOWN_PIN] : [])];
}

/** Each nixpkgs that these files name, once. */
export function pinsIn(files: Files, sources: readonly SourceFile[]): Pin[] {
  const pins = sources.flatMap((file) => [...lockedPins(files, file), ...toolPins(files, file), ...writtenPins(file)]);
  return [...new Map(pins.map((pin) => [pin.source ? `${pin.input} ${pin.source.value}` : pin, pin])).values()];
}
