import { digestOf } from "../../nix/hash";
import {
  factsOfDate,
  factsOfRelease,
  type NixpkgsFacts,
  NOTHING_KNOWN,
  SUPPORTED_FACTS,
} from "../../ruby/nixpkgs-releases";

/** Where a project takes nixpkgs from. */
export interface Pin {
  /** A release such as "24.05", or "unstable". Undefined if the branch is unknown. */
  readonly branch?: string;
  /** How Nix fetches it. For a tree, `value` is the JSON for `builtins.fetchTree`. Unset if not locked yet. */
  readonly source?: { readonly kind: "tree" | "tarball" | "channel"; readonly value: string };
  /** Identifies its copy on this machine: "channel", or the name and digest of its store path. */
  readonly tree?: string;
  /** The file that has its address. Undefined for a channel. */
  readonly file?: string;
  /** For the input of a flake or a tool, the path of its lock. That may not exist. */
  readonly lock?: string;
  /** The project's name for it. */
  readonly input?: string;
  /** It follows a branch or a channel, so facts that were read earlier may be out of date. */
  readonly isFloating: boolean;
  /** What the table of releases says of it. */
  readonly facts: NixpkgsFacts;
  /** Its release is unknown, but it is kept up to date, so we assume one of the supported releases. */
  readonly isAssumed?: boolean;
}

export const OFFICIAL_NIXPKGS =
  /github(\.com\/|:)nixos\/nixpkgs(-channels)?\b|(channels\.|releases\.)?nixos\.org\/|flakehub\.com\/f\/(pinned\/)?nixos\/nixpkgs/i;

export const UNKNOWN_PIN: Pin = { isFloating: false, facts: NOTHING_KNOWN };
export const CURRENT_PIN: Pin = { isFloating: true, facts: SUPPORTED_FACTS, isAssumed: true };

/** `text` is a branch, a channel, a tag, or a URL that holds one. FlakeHub writes 24.05 as 0.2405, and unstable as 0.1. */
export function branchIn(text: string): string | undefined {
  const release = /(?:^|[/=]|(?:nixos|nixpkgs|release)-)(\d\d\.(?:03|05|09|11))(?!\d|pre)/.exec(text)?.[1];
  const onFlakeHub = /flakehub\.com\/.*\/0\.(\d\d)(05|11)\b/.exec(text)?.slice(1).join(".");
  const isUnstable =
    /(^|[/=])(master|(nixos|nixpkgs)-unstable(-small)?)($|[./&])|flakehub\.com\/.*\/0\.1\b|\d\.\d\dpre\d/.test(text);
  return release ?? onFlakeHub ?? (isUnstable ? "unstable" : undefined);
}

export function treeOf(hash: string | undefined, name = "source"): string | undefined {
  const digest = hash && digestOf(hash);
  return digest && `${name} ${digest}`;
}

/** `date` is that of its commit, in milliseconds. */
export function datedPin(date: number, branch?: string): Pin {
  const isRelease = branch !== undefined && branch !== "unstable";
  const facts = isRelease ? factsOfRelease(branch) : factsOfDate(date, branch ? "unstable" : "any");
  return { branch, isFloating: false, facts };
}
