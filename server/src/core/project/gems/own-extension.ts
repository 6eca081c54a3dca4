// The native extensions in the project's own working tree, and what compiling them needs.

import { join, posix } from "node:path";
import { RUST_SHELL } from "../../ruby/recipes";
import type { GemSource, Need } from "../../syntax/gem-source/model";
import { isTelling, needsOf } from "../../syntax/gem-source/needs";
import { unique } from "../../text/collections";
import { memoize, type SourceFile, textAt } from "../../text/source";
import { type Files, isWithin } from "../discovery/files";
import type { Project } from "../project";
import { packagesFor } from "./derived-recipes";
import { type PathGem, pathGemsOf } from "./path-gems";

/** A path gem that has native extensions. Paths are relative to the gem's folder. */
export interface OwnExtension extends PathGem {
  /** Its build scripts, such as "ext/widget/extconf.rb". */
  readonly scripts: readonly string[];
  readonly needs: readonly Need[];
}

const MAX_NAMES = 3000;
const MAX_TEXTS = 300;

/** Build products, installed gems and tests say nothing about what the extension needs. */
const SKIPPED =
  /(^|\/)(\.[^/]*|node_modules|target)$|^(tmp|pkg|test|spec|docs?|coverage|vendor\/(bundle|cache))$|\.(o|so|bundle|log)$/;

/** The files below the folder, those of ext/ first. */
function namesIn(files: Files, folder: string): string[] {
  const names: string[] = [];
  const queue = [...files.list(folder)].sort((a, b) => Number(a === "ext") - Number(b === "ext"));
  for (let count = 0, name = queue.pop(); name !== undefined && count < MAX_NAMES; count++, name = queue.pop()) {
    const kind = SKIPPED.test(name) ? undefined : files.kind(join(folder, name));
    if (kind === "file") names.push(name);
    if (kind === "folder") queue.push(...files.list(join(folder, name)).map((it) => `${name}/${it}`));
  }
  return names.sort();
}

/** The scripts that the gemspec names. If it computes them, those in the usual place. */
function scriptsAmong(names: readonly string[], { gemspec }: PathGem): string[] {
  const written = gemspec?.extensionsAt ? textAt(gemspec.source.text, gemspec.extensionsAt) : "";
  const words = written.split(/[\s"'[\](){},]+/).map((it) => posix.normalize(it));
  const named = names.filter((it) => words.includes(it));
  return named.length > 0 ? named : names.filter((it) => /^ext\/(.*\/)?extconf\.rb$/.test(it));
}

/** The last result for a build script. An edit of another file, such as the Gemfile, does not repeat the work. */
const lastRead = new WeakMap<SourceFile, { inputs: readonly unknown[]; needs: readonly Need[] }>();

function readNeeds(files: Files, folder: string, scripts: readonly string[], names: readonly string[]) {
  const tops = scripts.map((it) => (it.includes("/") ? `${it.split("/")[0]}/` : ""));
  const wanted = names.filter((it) => isTelling(it) && (it === "Cargo.lock" || tops.some((top) => it.startsWith(top))));
  const nearestFirst = wanted.sort((a, b) => a.split("/").length - b.split("/").length);
  const sources = unique([...scripts, ...nearestFirst.slice(0, MAX_TEXTS)]).flatMap((name) => {
    const source = files.read(join(folder, name));
    return source ? { name, source } : [];
  });
  const key = sources[0]?.source;
  if (!key) return [];
  const inputs = [scripts.join(), names.join(), ...sources.map(({ source }) => source)];
  const last = lastRead.get(key);
  if (last?.inputs.length === inputs.length && last.inputs.every((it, index) => it === inputs[index]))
    return last.needs;
  const texts = new Map(sources.map(({ name, source }) => [name, source.text]));
  const gem: GemSource = { extensions: scripts, names, texts, elves: new Map() };
  const needs = needsOf(gem).filter(({ kind }) => ["library", "tool", "rust", "download"].includes(kind));
  lastRead.set(key, { inputs, needs });
  return needs;
}

export const ownExtensionsOf = memoize((project: Project): OwnExtension[] => {
  const { files, layout } = project;
  return pathGemsOf(project).flatMap((gem) => {
    const { folder, gemspec } = gem;
    const mayHaveOne = gemspec ? gemspec.extensionsAt : files.kind(join(folder, "ext"));
    if (!mayHaveOne || !isWithin(layout.root, folder)) return [];
    // Bundler also finds a gemspec in a subfolder.
    const home = gemspec ? join(gemspec.source.path, "..") : folder;
    const names = namesIn(files, home);
    const scripts = scriptsAmong(names, gem);
    return scripts.length > 0 ? { ...gem, folder: home, scripts, needs: readNeeds(files, home, scripts, names) } : [];
  });
});

/** Attributes of nixpkgs. A library that the script can do without is left out, as is one that we have no package for. */
export interface ExtensionInputs {
  readonly buildInputs: readonly string[];
  readonly nativeBuildInputs: readonly string[];
}

/** What compiling the extensions of the gem beside the Gemfile needs. Undefined if it has no extension. */
export function ownExtensionNeeds(project: Project): (OwnExtension & ExtensionInputs) | undefined {
  const own = ownExtensionsOf(project).find(({ folder }) => folder === project.layout.root);
  if (!own) return undefined;
  const buildInputs = packagesFor(own.needs.filter((it) => it.kind === "library" && !it.isOptional));
  const nativeBuildInputs = unique([
    ...(own.needs.some(({ kind }) => kind === "rust") ? RUST_SHELL.packages : []),
    ...packagesFor(own.needs.filter(({ kind }) => kind === "tool")),
    // Many scripts ask pkg-config first, and some find their headers in no other way.
    ...(buildInputs.length > 0 ? ["pkg-config"] : []),
  ]);
  return { ...own, buildInputs, nativeBuildInputs };
}
