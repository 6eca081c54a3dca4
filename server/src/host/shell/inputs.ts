import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { inflateSync } from "node:zlib";
import { descendantsOf, type Expression } from "../../core/nix/expression";
import { ENTRY_FILES } from "../../core/project/discovery/nix-file-scan";
import { NIX_TOOLS, SHELL_TOOLS } from "../../core/project/environment/providers/tools";
import { sha256 } from "../system/cache";
import { kindOf, listFolder, realPath } from "../system/disk";
import { homeFolder } from "../system/machine";
import { digestOfInput } from "../system/shell-records";
import type { ShellVariables } from "./capture";
import { entryFileOf, type Shell, type ShellSettings } from "./kinds";
import { readNix } from "./nix-outputs";
import { outerShellOf } from "./tool-commands";

/** Each input file's digest, which is empty where the file is absent. */
export type Digests = Readonly<Record<string, string>>;

/** What a call reads from a folder that it is given. */
const BUNDLE_FILES = ["Gemfile", "Gemfile.lock", "gems.rb", "gems.locked", "gemset.nix", ".ruby-version"];
const MAX_INPUTS = 2000;

/** The files that are read together with the one that a shell starts from. */
function companionsOf({ kind }: Shell): string[] {
  if (kind === "file" || kind === "ad hoc") return [];
  if (kind === "flake") return ["flake.lock"];
  if (kind === "direnv") return [...ENTRY_FILES, "flake.lock", ...Object.values(NIX_TOOLS).map(({ lock }) => lock)];
  const { lock, inputsFile, localFile } = SHELL_TOOLS[kind];
  return [lock, inputsFile, localFile].flatMap((it) => it ?? []);
}

/** Path literals, and the strings that are added to one, as in `root + "/x"` and `"${self}/x"`. */
function pathsIn(root: Expression, folder: string): string[] {
  return descendantsOf(root).flatMap((node) => {
    if (node.type !== "path" && node.type !== "string") return [];
    const text = node.parts.at(-1);
    if (typeof text !== "string" || node.parts.length > 2 || text.startsWith("<")) return [];
    if (node.type === "path" && node.parts.length === 1) return resolve(folder, text.replace(/^~/, homeFolder));
    return /^\/[^\n]+$/.test(text) && kindOf(join(folder, text)) === "file" ? join(folder, text) : [];
  });
}

/** The files that the shell depends on, as far as its Nix files name them. Some may not exist yet. */
export async function inputsOf(shell: Shell): Promise<string[]> {
  const entry = entryFileOf(shell);
  if (!entry) return [];
  return filesNamedBy([entry, ...companionsOf(shell), ...BUNDLE_FILES].map((name) => join(shell.folder, name)));
}

/** These files, the files that the Nix files among them name, and so on. */
export async function filesNamedBy(start: readonly string[]): Promise<string[]> {
  const paths = new Set(start);
  for (const path of paths) {
    if (paths.size > MAX_INPUTS) break;
    if (kindOf(path) === "folder") {
      const gemspecs = listFolder(path).filter((name) => name.endsWith(".gemspec"));
      for (const name of ["default.nix", ...BUNDLE_FILES, ...gemspecs]) paths.add(join(path, name));
    } else if (path.endsWith(".nix") && !path.endsWith("gemset.nix")) {
      const root = await readNix(path);
      for (const named of root ? pathsIn(root, dirname(path)) : []) paths.add(named);
    }
  }
  return [...paths].filter((path) => kindOf(path) !== "folder");
}

/** The files that `watch_file` and direnv itself have listed: JSON, compressed, in base 64. */
export function watchedByDirenv({ DIRENV_WATCHES: watches }: ShellVariables): string[] {
  try {
    const json = inflateSync(Buffer.from(watches ?? "", "base64url")).toString();
    return (JSON.parse(json) as { Path?: string; path?: string }[]).flatMap((it) => it.Path ?? it.path ?? []);
  } catch {
    return [];
  }
}

export function digestsOf(paths: readonly string[]): Digests {
  return Object.fromEntries(paths.map((path) => [path, digestOfInput(path)]));
}

export function changedAmong(digests: Digests): string[] {
  return Object.keys(digests).filter((path) => digestOfInput(path) !== digests[path]);
}

/** A digest of what a shell depends on besides its files. A channel is a symlink, and an update changes its target. */
export function conditionsOf({ folder, kind }: Shell, settings: ShellSettings): string {
  const { env, pure = false, keep = [], arg = {}, argstr = {}, include = [] } = settings;
  const relevant = /^(NIX_(PATH|STORE_DIR|CONFIG)|NIXPKGS_\w+)$/;
  const own = Object.entries(env).filter(([name]) => relevant.test(name) || (pure && keep.includes(name)));
  const variables = [...own, ...outerShellOf(env)];
  const channels = [
    ...[...include, ...(env.NIX_PATH?.split(":") ?? [])].map((entry) => entry.replace(/^[^=/]*=/, "")),
    ...["channels", "channels_root"].map((name) => join(homeFolder(), ".nix-defexpr", name)),
  ];
  // nix-env creates these symlinks on its first run, before their targets exist.
  const targetOf = (path: string) => (existsSync(path) ? realPath(path) : path);
  const targets = kind === "flake" ? [] : channels.map((path) => targetOf(resolve(folder, path)));
  return sha256(JSON.stringify([pure, keep, arg, argstr, include, variables.sort(), targets]));
}
