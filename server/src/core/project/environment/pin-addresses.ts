// Where a file writes the address of nixpkgs, and that address for another release.

import { startsLine } from "../../text/lines";
import type { Location, SourceFile } from "../../text/source";
import type { Files } from "../discovery/files";
import { branchIn, type Pin } from "./pin";

/** In each, `ref` is the branch, tag or commit, and `before` is all that comes before it. */
const ADDRESSES = [
  /(?<before>github:nixos\/nixpkgs)(?:(?<mark>\/|\?ref=)(?<ref>[\w.-]+))?(?![\w/-])/gi,
  /(?<before>(?<=url[ \t]*[=:][ \t]*"?)(?:flake:)?nixpkgs(?=["/\s]))(?:(?<mark>\/)(?<ref>[\w.-]+))?/g,
  /(?<before>https:\/\/github\.com\/nixos\/nixpkgs(?:-channels)?\/(?:archive|tarball)\/(?:refs\/(?:heads|tags)\/)?)(?<ref>[\w.-]+?)(?=\.tar\.gz|\.zip|["\s;)])/gi,
  /(?<before>https:\/\/github\.com\/nixos\/nixpkgs(?:\.git)?\?(?:[\w=]+&)*ref=)(?<ref>[\w.-]+)/gi,
  /(?<before>https:\/\/(?:channels\.nixos\.org|nixos\.org\/channels)\/)(?<ref>[\w.-]+)/g,
  /(?<before>https:\/\/flakehub\.com\/f\/nixos\/nixpkgs\/)(?<ref>0\.\d+)/gi,
];

export interface PinAddress {
  readonly file: SourceFile;
  /** Up to the end of the branch. What follows, such as ".tar.gz", is the same for every release. */
  readonly at: Location;
  readonly before: string;
  /** The branch, tag or commit. Undefined for the default branch. */
  readonly ref?: string;
}

function isInComment(text: string, offset: number): boolean {
  const mark = text.lastIndexOf("#", offset);
  const isOnSameLine = mark >= 0 && !text.slice(mark, offset).includes("\n");
  return isOnSameLine && (startsLine(text, mark) || /\s/.test(text.charAt(mark - 1)));
}

function addressesIn(file: SourceFile): PinAddress[] {
  const matches = ADDRESSES.flatMap((pattern) => [...file.text.matchAll(pattern)]);
  return matches.flatMap(({ 0: whole, index, groups: { before = "", mark, ref } = {} }) => {
    const at = { file: file.path, start: index, end: index + whole.length };
    const separator = mark ?? (ref === undefined ? "/" : "");
    return isInComment(file.text, index) ? [] : { file, at, before: before + separator, ref };
  });
}

/** A file may name a second nixpkgs, as "stable" beside "unstable". That one is not among them. */
export function addressesOf(files: Files, { file: path, branch, source }: Pin): PinAddress[] {
  const file = path === undefined ? undefined : files.read(path);
  const all = file ? addressesIn(file) : [];
  const isOwn = ({ before, ref }: PinAddress) => {
    if (source?.kind === "tarball") return source.value.startsWith(before + (ref ?? ""));
    const isLocked = ref !== undefined && isCommit(ref) && !!source?.value.includes(ref);
    return isLocked || (branch !== undefined && branchIn(before + (ref ?? "master")) === branch);
  };
  const own = all.filter(isOwn);
  return own.length > 0 || all.length > 1 || source?.kind === "tarball" ? own : all;
}

export function isCommit(ref: string): boolean {
  return /^[0-9a-f]{7,40}$/.test(ref);
}

/** The same kind of branch or tag in another release: "nixos-25.05-small" becomes "nixos-26.11-small". */
export function refForRelease(ref: string | undefined, release: string): string {
  if (ref?.startsWith("0.")) return `0.${release.replace(".", "")}`;
  const isRelease = ref !== undefined && /^((nixos|nixpkgs|release)-)?\d\d\.\d\d(-small|-darwin)?$/.test(ref);
  return isRelease ? ref.replace(/\d\d\.\d\d/, release) : `nixos-${release}`;
}
