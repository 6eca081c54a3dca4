// Finds what a gem needs by reading its source. The code is parsed, and never run.

import { posix } from "node:path";
import { isAlwaysThere } from "../../ruby/libraries";
import { groupBy } from "../../text/collections";
import { buildNeedsOf } from "./build-needs";
import { ffiNeedsOf } from "./ffi-needs";
import type { GemSource, Need } from "./model";
import { citationAt } from "./script/file";

/** Whether a file's text may show a need. Under lib/, only the files that contain `ffi_lib` do. */
export function isTelling(path: string): boolean {
  return (
    !/^(test|spec|doc|examples?)\//.test(path) &&
    /(\.(rb|c|cc|cpp|cxx|h|hpp)|(^|\/)(Rakefile|rakefile|Cargo\.lock))$/.test(path)
  );
}

/** Crates that link a library of the system, unless they are told to build their own. */
const SYSTEM_CRATES = { "openssl-sys": "openssl", "pq-sys": "pq" };

function rustNeedsOf({ extensions, names, texts }: GemSource): Need[] {
  const callOf = (path: string) => texts.get(path)?.search(/^[^#\n]*(rb_sys|\bcargo\b)/m) ?? -1;
  const hasCrate = names.some((name) => name.endsWith("Cargo.toml"));
  const path = extensions.find((it) => it.endsWith("Cargo.toml") || (hasCrate && callOf(it) >= 0));
  if (!path) return [];
  const own = callOf(path) >= 0 ? citationAt({ path, text: texts.get(path) ?? "" }, callOf(path)) : { file: path };
  // Cargo uses the workspace's Cargo.lock, which is the one nearest to the gem's root.
  const locks = names.filter((name) => posix.basename(name) === "Cargo.lock").sort((a, b) => a.length - b.length);
  const [lockfile] = locks;
  const text = texts.get(lockfile ?? "") ?? "";
  const gitCrate = /^name = "([\w-]+)"\r?\n.*\r?\nsource = "git\+/m.exec(text)?.[1];
  const libraries = Object.entries(SYSTEM_CRATES).flatMap(([crate, name]) => {
    const at = text.includes(`name = "${name}-src"`) ? -1 : text.indexOf(`name = "${crate}"`);
    return at < 0 ? [] : { kind: "library" as const, name, ...citationAt({ path: lockfile ?? "", text }, at) };
  });
  return [{ kind: "rust", lockfile, gitCrate, ...own }, ...libraries];
}

function elfNeedsOf({ elves }: GemSource): Need[] {
  const own = new Set([...elves].flatMap(([file, { soname }]) => [posix.basename(file), soname]));
  const all = [...elves].flatMap(([file, { isProgram, needed }]) => {
    const libraries = needed.filter((name) => !own.has(name) && (!isAlwaysThere(name) || name.includes("++")));
    return [...(isProgram ? [undefined] : []), ...libraries].map((name) => ({ kind: "elf" as const, name, file }));
  });
  return [...groupBy(all, ({ name }) => name).values()].map(([first]) => first);
}

export function needsOf(gem: GemSource): Need[] {
  const rust = rustNeedsOf(gem);
  const isCargo = (need: Need) => rust.length > 0 && need.kind === "tool" && /^(cargo|rustc)$/.test(need.name);
  return [...rust, ...buildNeedsOf(gem).filter((need) => !isCargo(need)), ...ffiNeedsOf(gem), ...elfNeedsOf(gem)];
}
