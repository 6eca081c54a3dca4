// The flags that say which shell is meant and how it is built, for `shell`, `verify` and `fix --verify`.

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { VerifyResult } from "../core/explain/verify-result";
import type { VerifyOptions } from "../host/actions/verify";
import { adHocShell, findShells, obviousShell } from "../host/shell/find";
import { nameOf, type Shell, type ShellSettings } from "../host/shell/kinds";
import { quoted } from "../host/shell/quoting";
import { type Options, UsageError } from "./arguments";
import { complain } from "./output";

export const SHELL_OPTIONS = {
  shell: { type: "string", value: "NAME", help: "Use this shell, such as flake.nix#ci or default.nix#env" },
  pure: { type: "boolean", help: "Start without your own environment variables" },
  keep: { type: "string", multiple: true, value: "NAME", help: "A variable that --pure keeps" },
  arg: { type: "string", multiple: true, value: "NAME=EXPR", help: "An argument for the shell's function" },
  argstr: { type: "string", multiple: true, value: "NAME=TEXT", help: "Like --arg, but the value is a string" },
  include: { type: "string", multiple: true, short: "I", value: "ENTRY", help: "An entry for Nix's search path" },
  nix: { type: "string", value: "PROGRAM", help: "The nix program" },
  offline: { type: "boolean", help: "Do not use a binary cache or refresh downloads" },
} as const satisfies Options;

/** How far `verify` and `fix --verify` go. */
export const DEPTH_OPTIONS = {
  run: {
    type: "string",
    value: "COMMAND",
    help: 'Then run this line of Bash (default: "verify" in .ruby-on-nix.json)',
  },
  package: { type: "boolean", help: "Build the package instead of the shell. --shell then names the package" },
} as const satisfies Options;

/** For a command that can go on to verify. */
export const VERIFY_OPTIONS = {
  verify: {
    type: "boolean",
    help: "Then verify, and fix the problems that this finds. The options from --run to --nix apply to this step",
  },
  ...DEPTH_OPTIONS,
  ...SHELL_OPTIONS,
} as const satisfies Options;

export interface ShellFlags {
  readonly shell?: string;
  readonly pure?: boolean;
  readonly keep?: readonly string[];
  readonly arg?: readonly string[];
  readonly argstr?: readonly string[];
  readonly include?: readonly string[];
  readonly nix?: string;
  readonly offline?: boolean;
}

export interface VerifyFlags extends ShellFlags {
  readonly run?: string;
  readonly package?: boolean;
}

function pairsOf(flag: string, items: readonly string[] = []): Record<string, string> {
  const pairs = items.map((item) => {
    const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(item) ?? [];
    if (name === undefined) throw new UsageError(`${flag} takes NAME=VALUE.`);
    return [name, value] as const;
  });
  return Object.fromEntries(pairs);
}

export async function chooseShell(folder: string, name: string | undefined, settings: ShellSettings): Promise<Shell> {
  const found = await findShells(folder, settings);
  const all = [...found.shells, ...found.others];
  const hasDefaultNix = existsSync(join(folder, "default.nix"));
  if (name === undefined) {
    const shell = obviousShell(folder, found) ?? all[0];
    if (shell) return shell;
    complain(`${folder} has no shell of its own, so this is an ad hoc shell with Ruby. Use --gem to add gems to it.`);
    if (hasDefaultNix)
      complain("default.nix is a package. Use --shell default.nix to enter the environment that builds it.");
    return adHocShell(folder, [], settings);
  }
  const [, file, attribute] = /^([^#]*)(?:#(.+))?$/.exec(name) ?? [];
  const named = all.find((it) => nameOf(it).split("#")[0] === file);
  if (named?.kind === "flake" || named?.kind === "file") return { ...named, attribute };
  if (named && !attribute) return named;
  if (file === "default.nix" && hasDefaultNix) return { kind: "file", folder, file, attribute };
  throw new UsageError(`There is no shell '${name}'. ${folder} has: ${all.map(nameOf).join(", ") || "none"}.`);
}

export function shellSettingsOfFlags({ pure, keep, include, offline, nix, arg, argstr }: ShellFlags): ShellSettings {
  const nixPath = nix?.includes("/") ? resolve(nix) : nix;
  const pairs = { arg: pairsOf("--arg", arg), argstr: pairsOf("--argstr", argstr) };
  return { env: process.env, pure, keep, include, offline, nixPath, ...pairs };
}

export function verifyOptionsOf(flags: VerifyFlags): VerifyOptions {
  const settings = shellSettingsOfFlags(flags);
  const choose = flags.shell === undefined ? undefined : (folder: string) => chooseShell(folder, flags.shell, settings);
  const target = flags.package ? { package: { name: flags.shell } } : { choose };
  return { settings, ...target, run: flags.run, warn: complain };
}

/** The next step after a run without a command, if one fits the project. */
export function describeSuggestion({ suggestedCommand }: VerifyResult): string[] {
  return suggestedCommand ? [`To see whether the program runs, add: --run ${quoted(suggestedCommand)}`] : [];
}
