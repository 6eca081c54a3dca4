// Finds a nixpkgs on this machine, without starting a process or making a request.

import { isAbsolute, join } from "node:path";
import { toBase32 } from "../../core/nix/hash";
import { isWithin } from "../../core/project/discovery/files";
import { factsOfSummary } from "../../core/project/environment/nixpkgs";
import { type NixpkgsFacts, NOTHING_KNOWN } from "../../core/ruby/nixpkgs-releases";
import { parseJson, stringAt, valueAt } from "../../core/syntax/json";
import { hasPackageIn, type NixpkgsSummary, RUBIES_FILE, summariseNixpkgs } from "../../core/syntax/nixpkgs-tree";
import { Cache, sha256 } from "../system/cache";
import { kindOf, readSource, realPath } from "../system/disk";
import { homeFolder, storeFolder } from "../system/machine";
import { LiveFiles } from "./live-files";

const summaries = new Cache<NixpkgsSummary>("nixpkgs-trees");

/** Nix shortens a store path's hash to 160 bits with XOR, and writes that in its own base 32. */
function storeHash(fingerprint: string): string {
  const folded = Buffer.alloc(20);
  for (const [index, byte] of Buffer.from(sha256(fingerprint), "hex").entries())
    folded.writeUInt8(folded.readUInt8(index % 20) ^ byte, index % 20);
  return toBase32(folded.toString("hex"));
}

/** Where Nix puts a folder with this name and this digest of its archive. */
export function storePathOf(name: string, digest: string): string {
  const store = storeFolder();
  return join(store, `${storeHash(`source:sha256:${digest}:${store}:${name}`)}-${name}`);
}

/** NixOS sets `nixpkgs=flake:nixpkgs`, and pins that name to a store path in the system's flake registry. */
function registeredFolder(id: string): string | undefined {
  const personal = join(process.env.XDG_CONFIG_HOME || join(homeFolder(), ".config"), "nix");
  const entries = [personal, process.env.NIX_CONF_DIR ?? "/etc/nix"].flatMap((folder): unknown[] => {
    const flakes = valueAt(parseJson(readSource(join(folder, "registry.json"))?.text), "flakes");
    return Array.isArray(flakes) ? flakes : [];
  });
  const entry = entries.find((it) => stringAt(it, "from", "id") === id);
  return stringAt(entry, "to", "path");
}

/** The folder that `<nixpkgs>` refers to. Undefined if it is a URL, which Nix would download. */
function channelFolder(): string | undefined {
  // A colon inside an entry, as in a URL, does not end the entry.
  const entries = process.env.NIX_PATH?.match(/(?:[^:=]*=)?(?:(?:flake|channel):|\w+:\/\/)?[^:]+/g) ?? [];
  const state = process.env.XDG_STATE_HOME || join(homeFolder(), ".local/state");
  const channels = [
    join(homeFolder(), ".nix-defexpr/channels"),
    join(state, "nix/defexpr/channels"),
    join(process.env.NIX_STATE_DIR ?? "/nix/var/nix", "profiles/per-user/root/channels"),
  ];
  for (const entry of [...entries, ...channels]) {
    const named = /^nixpkgs=(.*)/.exec(entry)?.[1];
    if (named?.startsWith("flake:")) return registeredFolder(named.slice("flake:".length));
    if (named && !isAbsolute(named)) return undefined;
    const folder = named ?? join(entry, "nixpkgs");
    if (isAbsolute(folder) && kindOf(folder)) return realPath(folder);
  }
  return undefined;
}

function readTree(folder: string): NixpkgsFacts {
  const read = (name: string) => readSource(join(folder, name))?.text;
  // A store path never changes, unlike a checkout on the search path.
  const isInStore = isWithin(storeFolder(), folder);
  const cached = isInStore ? summaries.read(folder) : undefined;
  const summary = cached ?? summariseNixpkgs(read);
  if (!summary) return NOTHING_KNOWN;
  if (isInStore && !cached) summaries.write(folder, summary);
  const packages = new Map<string, boolean | undefined>();
  const hasPackage = (name: string) => {
    if (!packages.has(name)) packages.set(name, hasPackageIn(read, name));
    return packages.get(name);
  };
  return { ...factsOfSummary(summary), hasPackage };
}

/** Returns the same object for a tree until the tree is added or removed, or its list of Rubies is edited. */
export class NixpkgsTrees {
  private readonly trees = new LiveFiles((path) => readTree(path.slice(0, -RUBIES_FILE.length - 1)));

  /** `key` is a pin's `tree`. */
  get(key: string): NixpkgsFacts | undefined {
    const [name = "", digest] = key.split(" ");
    const folder = digest ? storePathOf(name, digest) : channelFolder();
    return folder && kindOf(folder) ? this.trees.get(join(folder, RUBIES_FILE)) : undefined;
  }
}
