// Chooses the project's own files that count as loaded.

import type { RequireSearch } from "../../../core/project/gems/facts";
import { hasRubyName, isLoadedByFramework, isTestFile, roleOf } from "../../../core/project/own-ruby-files";
import { reachable } from "../../../core/text/collections";
import type { FolderCode } from "./code";
import type { LoadPath, Owner, RubyFile } from "./load-path";
import type { Pace } from "./pace";

const STARTS_BUNDLER = /^bundler(\/setup)?$|(^|\/)config\/(boot|application|environment)$/;

export interface Start {
  readonly file: RubyFile;
  /** False if the file may never be loaded under Bundler. */
  readonly isCertain: boolean;
}

/** A nix-shell script brings its own Ruby, and a script with `bundler/inline` its own gems. */
function usesProjectsGems(code: FolderCode, path: string): boolean {
  if (code.requiresOf(path)?.some(({ feature }) => feature === "bundler/inline")) return false;
  const isPlain = hasRubyName(path) && roleOf(path) === "program";
  const shebang = isPlain ? undefined : /^#!.*/.exec(code.textOf(path) ?? "")?.[0];
  return shebang === undefined ? hasRubyName(path) : /\bruby|\bbundle exec\b|\brails\b/.test(shebang);
}

/** Every file counts, except one that other files load only under a condition or a `rescue`. */
export async function ownStarts(
  owner: Owner & { readonly code: FolderCode },
  listed: readonly string[],
  { hasTests, runsScripts }: NonNullable<RequireSearch["ownCode"]>,
  loadPath: LoadPath,
  pace: Pace,
): Promise<Start[]> {
  const { code } = owner;
  const targets = new Map<string, { path: string; isNeed?: boolean }[]>();
  for (const path of listed) {
    if (pace.isDue) await pace.pause();
    const requires = hasTests || !isTestFile(path) ? code.requiresOf(path) : undefined;
    if (!requires?.length || !usesProjectsGems(code, path)) continue;
    const own = requires.flatMap((it) => {
      const target = loadPath.resolve({ owner, path }, it);
      return target?.owner.isOwn ? { path: target.path, isNeed: it.isNeed } : [];
    });
    targets.set(path, own);
  }
  const all = [...targets.values()].flat();
  const required = new Set(all.map(({ path }) => path));
  const optional = reachable(
    all.flatMap(({ path, isNeed }) => (isNeed ? [] : path)),
    (path) => targets.get(path)?.map((it) => it.path) ?? [],
  );
  const isCertain = (path: string) =>
    roleOf(path) === "program" ||
    (roleOf(path) === "script" && runsScripts) ||
    code.requiresOf(path)?.some(({ feature }) => STARTS_BUNDLER.test(feature)) === true;
  return [...targets.keys()]
    .filter((path) => isLoadedByFramework(path) || !required.has(path) || !optional.has(path))
    .map((path) => ({ file: { owner, path }, isCertain: isCertain(path) }));
}

/** Whether a file changes the load path, and the project has a file that it may then find under this name. */
export function mayFindOwnFile(code: FolderCode, listed: readonly string[], path: string, feature: string): boolean {
  const hasFile = listed.some((it) => it !== path && `/${it}`.endsWith(`/${feature}.rb`));
  return hasFile && /\$LOAD_PATH|\$:/.test(code.textOf(path) ?? "");
}
