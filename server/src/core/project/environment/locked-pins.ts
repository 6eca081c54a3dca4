// The pins in flake.lock, and in the locks of other tools that have the same format.

import { basename, dirname, join } from "node:path";
import { entriesAt, jsonOf, stringAt, valueAt } from "../../syntax/json";
import type { SourceFile } from "../../text/source";
import type { Files } from "../discovery/files";
import { codeOf } from "../discovery/reach";
import { branchIn, CURRENT_PIN, datedPin, OFFICIAL_NIXPKGS, type Pin, treeOf, UNKNOWN_PIN } from "./pin";
import { nixToolOf, SHELL_TOOLS } from "./providers/tools";

const FORKS = Object.values(SHELL_TOOLS).flatMap(({ nixpkgsFork }) => nixpkgsFork ?? []);
/** Forks that publish the unstable branch, some time later. */
const UNSTABLE_FORKS = new RegExp([...FORKS, "DeterminateSystems/nixpkgs-weekly"].join("|"), "i");
const MAX_FOLLOWS = 4;

export function lockPathOf({ path }: SourceFile): string | undefined {
  const name = basename(path) === "flake.nix" ? "flake.lock" : nixToolOf(path)?.lock;
  return name && join(dirname(path), name);
}

/** An input is a node's id, or the path of inputs that it follows from the root. */
function nodeOf(lock: unknown, input: unknown, depth = 0): unknown {
  if (typeof input === "string") return valueAt(lock, "nodes", input);
  if (!Array.isArray(input) || depth > MAX_FOLLOWS || input.length > MAX_FOLLOWS) return undefined;
  const root = nodeOf(lock, stringAt(lock, "root") ?? "root");
  return input.reduce<unknown>((node, name) => nodeOf(lock, valueAt(node, "inputs", String(name)), depth + 1), root);
}

/** As in "github:NixOS/nixpkgs", or the URL. */
function addressIn(reference: unknown): string {
  const text = (key: string) => stringAt(reference, key) ?? "";
  return text("url") || `${text("type")}:${text("id") || [text("owner"), text("repo")].join("/")}`;
}

function branchOf(original: unknown, locked: unknown): string | undefined {
  const ref = stringAt(original, "ref");
  // A commit may be on any branch, and the flake registry may point anywhere.
  if (stringAt(original, "rev")) return undefined;
  if (stringAt(original, "type") === "indirect") return ref && branchIn(ref);
  if (!OFFICIAL_NIXPKGS.test(addressIn(original))) return undefined;
  return branchIn(ref ?? stringAt(locked, "url") ?? "master") ?? branchIn(addressIn(original));
}

function pinOfNode(lock: unknown, outer: unknown): Pin {
  // A fork may be a few patches over the real nixpkgs, which newer locks hold as a node of its own.
  const node = nodeOf(lock, valueAt(outer, "inputs", "nixpkgs-src")) ?? outer;
  const locked = valueAt(node, "locked");
  const original = valueAt(node, "original");
  if (!locked || !original) return UNKNOWN_PIN;
  const address = [addressIn(original), addressIn(locked)].join(" ");
  const date = Number(valueAt(locked, "lastModified")) * 1000;
  const isNixpkgs = OFFICIAL_NIXPKGS.test(address) || UNSTABLE_FORKS.test(address) || address.startsWith("indirect:");
  return {
    ...(isNixpkgs ? datedPin(date, branchOf(original, locked)) : UNKNOWN_PIN),
    source: { kind: "tree", value: JSON.stringify(locked) },
    tree: treeOf(stringAt(locked, "narHash")),
  };
}

/** What Nix will lock if the lock is missing or out of date: the latest commits of the branches named now. */
function unlockedPins(code: string): Pin[] {
  const urls = code.match(/(?:github:|https:\/\/)[^\s"';]+/g)?.filter((url) => OFFICIAL_NIXPKGS.test(url)) ?? [];
  if (urls.length === 0) return [CURRENT_PIN];
  return urls.map((url) => {
    const branch = branchIn(url);
    if (/[0-9a-f]{12}/.test(url)) return UNKNOWN_PIN;
    return branch && branch !== "unstable" ? { ...datedPin(0, branch), isFloating: true } : { ...CURRENT_PIN, branch };
  });
}

function inputPins(code: string, lockFile: SourceFile | undefined): Pin[] {
  const lock = lockFile && jsonOf(lockFile);
  if (lock === undefined) return lockFile ? [UNKNOWN_PIN] : unlockedPins(code);
  const inputs = entriesAt(nodeOf(lock, []), "inputs").flatMap(([input, id]) => {
    const node = nodeOf(lock, id);
    const original = valueAt(node, "original");
    const isNixpkgs = [input, addressIn(original)].some((it) =>
      /(^|[/:])nixpkgs(-channels)?($|[/?])|nixos\.org\//i.test(it),
    );
    return isNixpkgs && stringAt(original, "dir") !== "lib" ? { input, node, original } : [];
  });
  const recorded = JSON.stringify(inputs.map(({ original }) => original));
  const written = code.match(/(?<=nixpkgs(?:\/|\?ref=))(?:nixos|nixpkgs|release)-(?:\d\d\.\d\d|unstable)/gi) ?? [];
  // Nix locks an input again when its branch is changed.
  if (written.some((branch) => !recorded.includes(branch))) return unlockedPins(code);
  const pins = inputs.map(({ input, node }) => ({ ...pinOfNode(lock, node), input }));
  return pins.length > 0 ? pins : [UNKNOWN_PIN];
}

/** The nixpkgs inputs of a flake.nix, or of a tool's Nix file. */
export function lockedPins(files: Files, file: SourceFile): Pin[] {
  const lock = lockPathOf(file);
  if (!lock) return [];
  const inputsFile = nixToolOf(file.path)?.inputsFile;
  const settings = inputsFile ? files.read(join(dirname(lock), inputsFile)) : file;
  const pins = inputPins(settings ? codeOf(settings) : "", files.read(lock));
  return pins.map((pin) => ({ ...pin, file: settings?.path, lock }));
}
