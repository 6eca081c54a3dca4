// Which of the project's gems a store path, a gem's folder or a backtrace is about.

import { basename } from "node:path";
import { relativePath } from "../project/discovery/files";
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

/** The gems whose files the text mentions, in order of appearance. */
export function gemsIn(project: Project, text: string): string[] {
  const names = text.split("\n").flatMap((line) => {
    const folders = [...line.matchAll(/\/gems\/([\w.-]+-[\da-f][\w.-]*)(?=[/\s]|$)/g)].map(([, name]) => name);
    return [...folders.map((name) => gemNamed(project, name)), pathGemAt(project, line)];
  });
  return unique(names.filter((name) => name !== undefined));
}

/** The gem in whose code an exception was raised. */
export function gemThatRaised(project: Project, text: string): string | undefined {
  return gemsIn(project, text).find((gem) => !LOADERS.includes(gem));
}
