// Builds a recipe from the needs found in a gem's own files, for gems that our tables do not cover.

import { libraryNamed, spellingsOf, TOOLS } from "../../ruby/libraries";
import {
  CXX_LIBRARY,
  ffiBindings,
  inputBindings,
  PATCH_ELF,
  type Recipe,
  RUST_SHELL,
  rustBindings,
} from "../../ruby/recipes";
import { OBSTACLES } from "../../ruby/rust-gems";
import type { Need, NeedOf } from "../../syntax/gem-source/model";
import { unique } from "../../text/collections";
import { describeNeeds } from "./need-words";

/** Only paths that match this are safe to write into Nix or shell code. */
const PLAIN_PATH = /^\w[\w./+-]*$/;

/** The attribute of nixpkgs that meets a need, where our table has one. */
export function packageFor(need: Need): string | undefined {
  if (need.kind === "tool") return TOOLS.get(need.name);
  if (!("name" in need) || need.name === undefined) return undefined;
  if (need.kind === "elf" && need.name.startsWith("libstdc++")) return CXX_LIBRARY;
  // nixpkgs' libxcrypt has only the next version of this library.
  if (need.kind === "elf" && need.name === "libcrypt.so.1") return "libxcrypt-legacy";
  return libraryNamed(need.name)?.attribute;
}

function ofKind<K extends Need["kind"]>(needs: readonly Need[], kind: K): NeedOf<K>[] {
  return needs.filter((need): need is NeedOf<K> => need.kind === kind);
}

export function packagesFor(needs: readonly Need[]): string[] {
  return unique(needs.flatMap((need) => packageFor(need) ?? []));
}

function isRequired(need: Need): boolean {
  return !("isOptional" in need && need.isOptional);
}

function hasNoPackage(need: Need): boolean {
  return "name" in need && need.name !== undefined && packageFor(need) === undefined;
}

function obstacleOf({ lockfile, gitCrate }: NeedOf<"rust">): string | undefined {
  if (!lockfile || !PLAIN_PATH.test(lockfile)) return OBSTACLES.noLockfile;
  return gitCrate === undefined ? undefined : OBSTACLES.gitCrates;
}

/** Returns undefined unless every need can be met, because any override silences the finding. */
function overrideFor(needs: readonly Need[], libraries: string[], tools: string[]): string[] | undefined {
  const [rust] = ofKind(needs, "rust");
  const loaded = packagesFor(ofKind(needs, "ffi"));
  const isBlocked = needs.some((it) => it.kind === "download" || hasNoPackage(it)) || (rust && obstacleOf(rust));
  if (isBlocked) return undefined;
  const inputs = rust?.lockfile ? rustBindings(rust.lockfile, libraries, tools) : inputBindings(libraries, tools);
  return loaded.length > 0 ? [...inputs, ...ffiBindings(loaded)] : inputs;
}

/** For a source gem. Undefined where it needs nothing but a compiler. */
export function sourceRecipeOf(all: readonly Need[]): Recipe | undefined {
  const needs = all.filter((need) => isRequired(need) && need.kind !== "elf");
  if (needs.length === 0) return undefined;
  const [rust] = ofKind(needs, "rust");
  const libraries = packagesFor(ofKind(needs, "library"));
  const ownTools = packagesFor(ofKind(needs, "tool"));
  // Many scripts ask pkg-config first, and some find their headers in no other way.
  const tools = unique([...ownTools, ...(libraries.length > 0 ? ["pkg-config"] : [])]);
  const forBuild = needs.filter(({ kind }) => kind !== "download" && kind !== "ffi");
  const packages = [...(rust ? RUST_SHELL.packages : []), ...libraries, ...tools];
  const obstacle = rust && obstacleOf(rust);
  const crates = rust ? ". The build has no cargo, and no network access to download Rust crates" : "";
  const loaded = ofKind(needs, "ffi");
  return {
    needs: describeNeeds(needs) + crates + (obstacle ? `. ${obstacle}` : ""),
    override: overrideFor(needs, libraries, tools),
    // A name that our table lacks may be a part of the system, or something that the gem makes itself.
    isMinor: needs.every(hasNoPackage),
    shell:
      packages.length > 0
        ? {
            packages,
            pattern: spellingsOf(libraries.length > 0 ? libraries : packages),
            needs: describeNeeds(forBuild),
          }
        : undefined,
    loads: loaded.length > 0 ? packagesFor(loaded) : undefined,
  };
}

/** For a precompiled gem that nothing patches. */
export function variantRecipeOf(all: readonly Need[]): Recipe | undefined {
  const needs = ofKind(all, "elf");
  if (needs.length === 0) return undefined;
  const libraries = unique([CXX_LIBRARY, ...packagesFor(needs)]);
  return {
    needs: `${describeNeeds(needs)}, so on NixOS it works only if it is patched`,
    isPrecompiled: true,
    override: needs.some(hasNoPackage) ? undefined : [PATCH_ELF, ...inputBindings(libraries, [])],
  };
}
