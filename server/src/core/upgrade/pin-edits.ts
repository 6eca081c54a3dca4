// Moves a pin to another release of nixpkgs. What Nix has locked for that release is passed in.

import { dirname, join } from "node:path";
import { withJsonValue } from "../fixes/json-edits";
import { BASE32, type Digest, parseHash, printHash } from "../nix/hash";
import type { Files } from "../project/discovery/files";
import { addressesOf, isCommit, type PinAddress, refForRelease } from "../project/environment/pin-addresses";
import type { Pin } from "../project/environment/pin";
import { entriesAt, jsonOf, stringAt, valueAt } from "../syntax/json";
import { type Edit, replace } from "../text/edit";
import type { SourceFile, Span } from "../text/source";

/** What `nix flake metadata` says of a release. `original` and `locked` are as in flake.lock. */
export interface LockedRelease {
  readonly original: unknown;
  readonly locked: unknown;
  readonly rev?: string;
  readonly digest: Digest;
}

export interface PinMove {
  /** The flake reference that Nix has to lock for `edits`. */
  readonly reference?: string;
  /** The edits that are right without Nix's answer. The tool then locks the pin when it is next used. */
  readonly withoutLock?: readonly Edit[];
  edits(release: LockedRelease): readonly Edit[];
}

const githubReference = (ref: string) => `github:NixOS/nixpkgs/${ref}`;
const withRef = ({ file, at, before }: PinAddress, ref: string) => replace(file, at, before + ref);
const onlyText = (edits: readonly Edit[]): PinMove => ({ withoutLock: edits, edits: () => edits });

function withJsonValues(file: SourceFile, values: readonly (readonly [readonly string[], unknown])[]): Edit {
  const text = values.reduce((it, [path, value]) => withJsonValue({ ...file, text: it }, path, value), file.text);
  return replace(file, { start: 0, end: file.text.length }, text);
}

/** nixpkgs has no inputs of its own, so its node is all that Nix would change in the lock. */
function moveInput(files: Files, pin: Pin, addresses: readonly PinAddress[], release: string): PinMove | undefined {
  const [first] = addresses;
  if (!first) return undefined;
  const edits = addresses.map((it) => withRef(it, refForRelease(it.ref, release)));
  const lockFile = pin.lock === undefined ? undefined : files.read(pin.lock);
  if (!lockFile) return onlyText(edits);
  const lock = jsonOf(lockFile);
  const id = stringAt(lock, "nodes", stringAt(lock, "root") ?? "root", "inputs", pin.input ?? "nixpkgs");
  if (id === undefined) return undefined;
  const rest = /^[^\s"';]*/.exec(first.file.text.slice(first.at.end))?.[0] ?? "";
  return {
    reference: first.before + refForRelease(first.ref, release) + rest,
    withoutLock: edits,
    edits: ({ locked, original }) => [
      ...edits,
      withJsonValues(lockFile, [
        [["nodes", id, "locked"], locked],
        [["nodes", id, "original"], original],
      ]),
    ],
  };
}

/** The text of `sha256` in the set around a URL. */
function hashBeside({ file: { text }, at }: PinAddress): Span | undefined {
  const start = text.lastIndexOf("{", at.start);
  const end = text.indexOf("}", start);
  const match = end > at.start ? /\b(?:sha256|hash)\s*=\s*"([^"]+)"/d.exec(text.slice(start, end)) : null;
  const [from, to] = match?.indices?.[1] ?? [];
  return from === undefined || to === undefined ? undefined : { start: start + from, end: start + to };
}

function spelledLike(old: string, digest: Digest): string {
  const hash = parseHash(old);
  return printHash(digest, hash.kind === "digest" ? hash.spelling : BASE32);
}

function moveTarball(addresses: readonly PinAddress[], release: string): PinMove | undefined {
  const [first] = addresses;
  if (!first) return undefined;
  const ref = refForRelease(first.ref, release);
  if (!isCommit(first.ref ?? "") && !addresses.some(hashBeside))
    return onlyText(addresses.map((it) => withRef(it, ref)));
  if (!first.before.includes("github.com")) return undefined;
  // A branch moves, and its hash with it. Only a tag or a commit can have a hash that stays right.
  const fixed = (address: PinAddress, rev = ref) =>
    ref === release
      ? withRef(address, ref)
      : withRef({ ...address, before: address.before.replace(/refs\/\w+\/$/, "") }, rev);
  return {
    reference: githubReference(ref),
    edits: ({ rev, digest }) =>
      addresses.flatMap((it) => {
        const hash = hashBeside(it);
        const old = hash ? it.file.text.slice(hash.start, hash.end) : "";
        return [fixed(it, rev), ...(hash ? [replace(it.file, hash, spelledLike(old, digest))] : [])];
      }),
  };
}

/** A GitHub branch in the sources.json of niv or npins. They have different names for the same things. */
function moveSource(file: SourceFile, { input = "" }: Pin, release: string): PinMove | undefined {
  const path = valueAt(jsonOf(file), "pins", input) ? ["pins", input] : [input];
  const old = new Map(entriesAt(jsonOf(file), ...path));
  const branch = old.get("branch");
  if (typeof branch !== "string" || !/^https:\/\/github\.com\/nixos\/nixpkgs\//i.test(String(old.get("url"))))
    return undefined;
  const ref = refForRelease(branch, release);
  return {
    reference: githubReference(ref),
    edits({ rev, digest }) {
      const hash = spelledLike(String(old.get("sha256") ?? old.get("hash")), digest);
      const url = `https://github.com/NixOS/nixpkgs/archive/${rev}.tar.gz`;
      const values = Object.entries({ branch: ref, rev, revision: rev, url, sha256: hash, hash });
      return [
        withJsonValues(
          file,
          values.flatMap(([key, value]) => (old.has(key) ? [[[...path, key], value] as const] : [])),
        ),
      ];
    },
  };
}

/** Undefined if the pin is not written in a form that we can change. */
export function pinMoveOf(files: Files, pin: Pin, release: string): PinMove | undefined {
  const file = pin.file === undefined ? undefined : files.read(pin.file);
  if (!file) return undefined;
  if (file.path === join(dirname(file.path), "sources.json")) return moveSource(file, pin, release);
  const addresses = addressesOf(files, pin);
  return pin.lock ? moveInput(files, pin, addresses, release) : moveTarball(addresses, release);
}
