// The tools that make a shell from files of their own. Adding one here makes the compiler ask for its other parts.

import { basename, resolve, sep } from "node:path";
import { lockedByDevbox, parseDevbox } from "../../../syntax/devbox";
import { lockedByFlox, parseFlox } from "../../../syntax/flox";
import type { LockedPackage, Manifest, ManifestPackage } from "../../../syntax/manifest";
import type { SourceFile } from "../../../text/source";

/** Its paths are relative to the project's folder. */
export interface ShellTool {
  readonly file: string;
  readonly lock: string;
  /** Where it names its nixpkgs. */
  readonly inputsFile?: string;
  /** A further Nix file, for one user's own settings. */
  readonly localFile?: string;
  /** Where it keeps what it generates. That is not searched for projects. */
  readonly stateFolder?: string;
  /** Its fork of nixpkgs on GitHub, which publishes the unstable branch some time later. */
  readonly nixpkgsFork?: string;
}

/** A tool whose file is not Nix. It takes packages by name and version from an index of its own. */
interface ManifestTool extends ShellTool {
  parse(source: SourceFile): Manifest;
  locked(lock: unknown, item: ManifestPackage): LockedPackage | undefined;
  /** Its programs find the libraries that it has installed, without LD_LIBRARY_PATH. */
  readonly findsLibraries?: boolean;
}

/** Tools whose file is a Nix module, which may also be inside a flake. Their locks have flake.lock's format. */
export const NIX_TOOLS = {
  devenv: {
    file: "devenv.nix",
    lock: "devenv.lock",
    inputsFile: "devenv.yaml",
    localFile: "devenv.local.nix",
    stateFolder: ".devenv",
    nixpkgsFork: "cachix/devenv-nixpkgs",
  },
} satisfies Record<string, ShellTool>;

const MANIFEST_TOOLS = {
  devbox: {
    file: "devbox.json",
    lock: "devbox.lock",
    stateFolder: ".devbox",
    parse: parseDevbox,
    locked: lockedByDevbox,
  },
  flox: {
    file: ".flox/env/manifest.toml",
    lock: ".flox/env/manifest.lock",
    nixpkgsFork: "flox/nixpkgs",
    findsLibraries: true,
    parse: parseFlox,
    locked: lockedByFlox,
  },
} satisfies Record<string, ManifestTool>;

export type ToolName = keyof typeof NIX_TOOLS | keyof typeof MANIFEST_TOOLS;

export const SHELL_TOOLS: Record<ToolName, ShellTool> = { ...NIX_TOOLS, ...MANIFEST_TOOLS };
export const TOOL_NAMES = Object.keys(SHELL_TOOLS) as ToolName[];
export const MANIFEST_FILES = Object.values(MANIFEST_TOOLS).map(({ file }) => file);

/** If the path is a manifest: its tool, and the folder of its project. */
export function manifestAt(path: string): { name: ToolName; tool: ManifestTool; folder: string } | undefined {
  const found = Object.entries(MANIFEST_TOOLS).find(([, { file }]) => path.endsWith(sep + file.replaceAll("/", sep)));
  if (!found) return undefined;
  const [name, tool] = found;
  return { name: name as ToolName, tool, folder: resolve(path.slice(0, -tool.file.length)) };
}

/** If the path is a tool's Nix file: that tool. */
export function nixToolOf(path: string): ShellTool | undefined {
  return Object.values(NIX_TOOLS).find(({ file }) => file === basename(path));
}
