// Which of the project's gems a store path, a gem's folder or a backtrace is about.

import { basename } from "node:path";
import { relativePath } from "../project/discovery/files";
import { declarationsOf } from "../project/gems/locked-gems";
import { pathGemsOf } from "../project/gems/path-gems";
import type { Project } from "../project/project";
import { unique } from "../text/collections";
import { entryNamed, withoutRuby } from "./diagnosis";

/** These load other gems' files, so they appear in every backtrace. */
const LOADERS = ["bootsnap", "bundler", "ffi", "zeitwerk"];

/** The gem for a name like "ruby3.3-rack-3.1.16" or "mono-764f8876719e" (a git checkout). The version must match. */
export function gemNamed(project: Project, storeName: string | undefined): string | undefined {
  const { lockfile, gemset, gemfile } = project;
  const name = withoutRuby(storeName ?? "");
  const isNamed = (start: string) => name === start || name.startsWith(`${start}-`);
  const spec = lockfile?.specs.find(({ name: gem, version, source }) => {
    const revision = source.options.get("revision")?.value.slice(0, 12);
    return isNamed(`${gem}-${version}`) || (revision !== undefined && name.endsWith(`-${revision}`));
  });
  const declared = gemfile?.declarations.find((it) => it.name === name.replace(/-\d.*/, ""));
  return entryNamed(project, storeName)?.name ?? (lockfile || gemset ? spec : declared)?.name;
}

/** Nix names a path gem in the store after its folder. */
export function pathGemNamed(project: Project, storeName: string): string | undefined {
  const [only, second] = pathGemsOf(project).filter(({ folder }) => basename(folder) === storeName);
  return second ? undefined : only?.spec.name;
}

function pathGemAt(project: Project, line: string): string | undefined {
  const holder = pathGemsOf(project).find(({ folder }) => {
    const copy = ["-gemfile-and-lockfile", relativePath(project.layout.root, folder), "lib/"].filter(Boolean).join("/");
    return line.includes(copy) || line.includes(`${folder}/lib/`);
  });
  return holder?.spec.name;
}

/** An installed gem has its files under gems/, and a second copy of its extension under extensions/PLATFORM/ABI/. */
const GEM_FOLDER = /\/(?:gems|extensions\/[\w.-]+\/\d[\w.+-]*)\/([\w.-]+-[\da-f][\w.-]*)(?=[/\s]|$)/g;

function gemFoldersIn(text: string): string[] {
  return [...text.matchAll(GEM_FOLDER)].flatMap(([, name]) => name ?? []);
}

/** Whether the project has the gem, in any version. */
export function hasGem({ lockfile, gemset, gemfile }: Project, gem: string): boolean {
  return !!lockfile?.gems.has(gem) || !!gemset?.entries.has(gem) || declarationsOf(gemfile, gem).length > 0;
}

/** The gem for a name like "ruby3.3-psych-5.2.3", if the project has no version of it. */
export function otherGemNamed(project: Project, storeName: string | undefined): string | undefined {
  const gem = /^([a-zA-Z][\w.-]*?)-\d+\.\d/.exec(withoutRuby(storeName ?? ""))?.[1];
  return gem === undefined || /^(?:j?ruby|bundler)$/.test(gem) || hasGem(project, gem) ? undefined : gem;
}

/** The gem that holds a file. It need not be in the lockfile: tools such as Ruby LSP install gems of their own. */
export function ownerOf(project: Project, path: string): string | undefined {
  return gemsIn(project, path)[0] ?? otherGemNamed(project, gemFoldersIn(path).at(-1));
}

/** The gems whose files the text mentions, in order of appearance. */
export function gemsIn(project: Project, text: string): string[] {
  const names = text.split("\n").flatMap((line) => {
    return [...gemFoldersIn(line).map((name) => gemNamed(project, name)), pathGemAt(project, line)];
  });
  return unique(names.filter((name) => name !== undefined));
}

/** The file of a line of a backtrace, as Ruby, Rake, RSpec or Minitest prints it. */
const FRAME = /^\s*(?:from |# |\d+: from )?(?<file>[^\s<:][^:]*):\d+:in [`']/;

/** Ruby's own library, installed gems, `ruby -e`, and the scripts that only start a gem's executable. */
const NOT_OWN = /\/gems\/|\/(?:lib(?:64)?|share)\/(?:ruby|rubygems)\/|^-e$|^\(|(?:^|\/)bin\/[^/]*$/;

/** Before Rails 7, Active Support wraps every `require`. */
const WRAPS_REQUIRE = /\/active_support\/dependencies\.rb:/;

/** Whose code the innermost line of a backtrace is in, apart from the code that only loads files. */
function originOf(project: Project, text: string): { gem?: string } | undefined {
  for (const line of text.split("\n").filter((it) => !WRAPS_REQUIRE.test(it))) {
    const gem = gemsIn(project, line).find((it) => !LOADERS.includes(it));
    if (gem) return { gem };
    const file = FRAME.exec(line)?.groups?.file;
    // The project itself may lie in a folder that is named "gems".
    if (file && !NOT_OWN.test(file.replace(`${project.layout.root}/`, ""))) return {};
  }
  return undefined;
}

/** The gem in whose code an exception was raised. A gem that only called the project's own code is not to blame. */
export function gemThatRaised(project: Project, text: string): string | undefined {
  return originOf(project, text)?.gem;
}

export function isRaisedInOwnCode(project: Project, text: string): boolean {
  const origin = originOf(project, text);
  return origin !== undefined && origin.gem === undefined;
}
