import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { descendantsOf } from "../nix/expression";
import { writtenEntriesOf } from "../project/gems/self-updating";
import type { Project } from "../project/project";
import { urlOfSource } from "../syntax/gemfile/model";
import type { Location } from "../text/source";
import { addressOf, plainRemote } from "../text/urls";

export interface Link {
  readonly at: Location;
  /** Only ever http, https or file. */
  readonly target: string;
}

/** The web page of a remote. An SSH address is converted to https. */
function pageOf(remote: string | undefined): string | undefined {
  if (remote === undefined) return undefined;
  const isSsh = /^((ssh|git):\/\/|[\w.-]+@[\w.-]+:)/.test(remote);
  const withoutPort = addressOf(remote).replace(/^([^/]*):\d+\//, "$1/");
  const page = isSsh ? `https://${withoutPort}` : plainRemote(remote).replace(/\.git$/, "");
  return /^https?:\/\//.test(page) && URL.canParse(page) ? new URL(page).href : undefined;
}

function commitOf(remote: string | undefined, revision: string | undefined): string | undefined {
  const page = pageOf(remote);
  if (!page || !/^[0-9a-f]{7,64}$/.test(revision ?? "")) return undefined;
  const segment = page.includes("bitbucket.org/") ? "commits" : "commit";
  return `${page}/${segment}/${revision}`;
}

/** An editor cannot open a folder, so the link for a path gem leads to its gemspec. */
function fileOf({ files }: Project, path: string | undefined): string | undefined {
  if (path === undefined || !files.kind(path)) return undefined;
  const gemspec =
    files.kind(path) === "folder" ? files.list(path).find((name) => name.endsWith(".gemspec")) : undefined;
  return pathToFileURL(resolve(path, gemspec ?? "")).href;
}

export function linksIn(project: Project, file: string): Link[] {
  const { gemfile, lockfile, gemset, layout } = project;
  const links: Link[] = [];
  const add = (at: Location | undefined, target: () => string | undefined) => {
    const found = at?.file === file ? target() : undefined;
    if (at && found) links.push({ at, target: found });
  };
  for (const { value, at } of gemfile?.remotes ?? []) add(at, () => pageOf(value));
  for (const { path, at } of gemfile?.references ?? []) add(at, () => fileOf(project, path));
  for (const { source, options } of gemfile?.declarations ?? []) {
    const url = urlOfSource(source);
    for (const key of ["git", "github", "gitlab", "bitbucket", "gist", "source"])
      add(options.get(key), () => pageOf(url));
  }
  for (const { type, remotes, options } of lockfile?.sources ?? []) {
    for (const { value, at } of remotes)
      add(at, () => (type === "path" ? fileOf(project, resolve(layout.root, value)) : pageOf(value)));
    add(options.get("revision")?.at, () => commitOf(remotes[0]?.value, options.get("revision")?.value));
  }
  for (const { url, rev, path } of writtenEntriesOf(gemset).flatMap(({ source }) => source?.value ?? [])) {
    add(rev?.at, () => commitOf(url?.value, rev?.value));
    add(path?.at, () => fileOf(project, path?.value && resolve(layout.root, path.value)));
  }
  for (const node of gemset && file === layout.gemset ? descendantsOf(gemset.file.root) : []) {
    const [text, more] = node.type === "string" ? node.parts : [];
    if (typeof text === "string" && !more) add({ file, start: node.start + 1, end: node.end - 1 }, () => pageOf(text));
  }
  return links;
}
