// What a gem's extensions need in order to be built.

import { posix } from "node:path";
import { isAlwaysThere, libraryNamed } from "../../ruby/libraries";
import { groupBy, reachable } from "../../text/collections";
import { isBundled } from "./bundled";
import type { GemSource, Need, NeedOf } from "./model";
import { citationAt } from "./script/file";
import { ScriptSimulator } from "./script/simulator";
import { keyOf, type Probe, Sandbox } from "./script/sandbox";

const MAX_PROBES = 40;

/** The order in which needs are removed. Downloads go first, so a gem that accepts either one gets the library. */
function removalOrder(key: string): number {
  return ["network", "? ", "tool "].findIndex((start) => key.startsWith(start)) >>> 0;
}

/** Provides everything that the script looks for, then keeps only the things without which it certainly fails. */
function probedNeeds(gem: GemSource, path: string): Probe[] {
  const seen = new Map<string, Probe>();
  const run = (provided: ReadonlySet<string>, needsMakefile: boolean) => {
    const sandbox = new Sandbox(gem, (key) => provided.has(key));
    const fails = new ScriptSimulator(gem, sandbox).fails(path, needsMakefile);
    for (const [key, probe] of sandbox.probes) if (!seen.has(key) && seen.size < MAX_PROBES) seen.set(key, probe);
    return { fails, hasMakefile: sandbox.hasMakefile };
  };
  let provided = new Set<string>();
  let last = run(provided, false);
  while (provided.size < seen.size) {
    provided = new Set(seen.keys());
    last = run(provided, false);
  }
  if (last.fails) return [];
  for (const key of [...provided].reverse().sort((a, b) => removalOrder(a) - removalOrder(b))) {
    provided.delete(key);
    if (run(provided, last.hasMakefile).fails) provided.add(key);
  }
  return [...seen].flatMap(([key, probe]) => (provided.has(key) ? probe : []));
}

/** The headers that a C file includes outside any `#if`. An include guard does not count as an `#if`. */
function includesOf(path: string, text: string): NeedOf<"library">[] {
  const code = text.replace(/\/\*[^]*?(\*\/|$)/g, (comment) => comment.replace(/[^\n]/g, " "));
  const isGuarded = /^\s*(\/\/.*\s+)*#\s*if(ndef| !defined)\W+(\w+)\W+define\s+\3\b/.test(code.slice(0, 5000));
  let depth = isGuarded ? -1 : 0;
  return [...code.matchAll(/^[ \t]*#[ \t]*(if|endif|include[ \t]*[<"]([\w./+-]+))/gm)].flatMap(
    ({ 1: word, 2: name, index }) => {
      depth += Number(word === "if") - Number(word === "endif");
      return name && depth <= 0 ? { kind: "library" as const, name, ...citationAt({ path, text }, index) } : [];
    },
  );
}

/** Whether the script writes a Makefile that compiles nothing when only this library is missing. */
function isSkippedWithout(gem: GemSource, path: string, need: Probe): boolean {
  const sandbox: Sandbox = new Sandbox(gem, (key) => {
    // Only a Makefile that is written after the check for the library can be a result of that check.
    if (key === keyOf(need)) sandbox.hasMakefile = false;
    return key !== keyOf(need);
  });
  const fails = new ScriptSimulator(gem, sandbox).fails(path, false);
  return !fails && sandbox.hasMakefile && !sandbox.mayCompile;
}

/** mkmf compiles the C files in the script's folder, so the headers that they include are needed. */
function includedNeeds(gem: GemSource, path: string): Need[] {
  const script = gem.texts.get(path) ?? "";
  const folder = posix.dirname(path);
  // Such a script builds its libraries itself, or chooses its files.
  if (/mini_portile|MiniPortile|\$(srcs|objs) *= *(\[|%w)/.test(script) || !/\bcreate_makefile\b/.test(script))
    return [];
  const includes = new Map<string, NeedOf<"library">[]>();
  const sources = [...gem.texts.keys()].filter((it) => posix.dirname(it) === folder && /\.(c|cc|cpp|cxx)$/.test(it));
  reachable(sources, (file) => {
    const headers = includesOf(file, gem.texts.get(file) ?? "");
    includes.set(file, headers);
    return headers.map(({ name }) => posix.join(folder, name)).filter((it) => gem.texts.has(it));
  });
  const external = [...includes.values()].flat().filter(({ name }) => libraryNamed(name) && !isBundled(gem, name));
  return [...groupBy(external, keyOf).values()].map(([need]) =>
    isSkippedWithout(gem, path, need) ? { ...need, isOptional: true } : need,
  );
}

const MENTION =
  /\b(?:(?:have|find)_(?:library|header)|pkg_config|dir_config|have_package|find_executable)\W{1,4}([\w./+-]+)["']|(?<![\w-])-l([\w.+-]+)/g;

/** The known libraries that any build script looks for, under any condition. */
function mentionedLibraries({ texts }: GemSource, path: string): Need[] {
  const folder = posix.dirname(path);
  const scripts = [...texts].filter(([it]) => it === path || (posix.dirname(it) === folder && it.endsWith(".rb")));
  return scripts.flatMap(([file, text]) =>
    [...text.replace(/^[ \t]*#.*/gm, (line) => " ".repeat(line.length)).matchAll(MENTION)].flatMap(
      ({ 1: probed, 2: linked, index }) => {
        const name = probed ?? linked ?? "";
        return libraryNamed(name) && !isAlwaysThere(name)
          ? { kind: "library" as const, name, isOptional: true, ...citationAt({ path: file, text }, index) }
          : [];
      },
    ),
  );
}

/** One need for each library, tool or download. The most certain needs come first. */
export function buildNeedsOf(gem: GemSource): Need[] {
  const all = [probedNeeds, includedNeeds, mentionedLibraries].flatMap((read) =>
    gem.extensions.flatMap((path) => read(gem, path)),
  );
  const isKnown = (need: Need) => need.kind !== "library" || libraryNamed(need.name) !== undefined;
  // A name that is not in our library table may be part of a known library, or something the script builds itself.
  const isExplained =
    all.some((it) => it.kind === "library" && !it.isOptional && isKnown(it)) ||
    gem.extensions.some((path) => /^[^#\n]*(download|portile|\b[cg]?make\b(?!file))/im.test(gem.texts.get(path) ?? ""));
  const needs = isExplained ? all.filter(isKnown) : all;
  return [...groupBy(needs, (need) => keyOf(need as Probe)).values()].map(([first]) => first);
}
