import { existsSync } from "node:fs";
import { join } from "node:path";
import { ancestorsOf, isWithin } from "../../core/project/discovery/files";
import { NIX_FOLDERS } from "../../core/project/discovery/layout";
import { ENTRY_FILES } from "../../core/project/discovery/nix-file-scan";
import { MANIFEST_FILES, NIX_TOOLS, SHELL_TOOLS, TOOL_NAMES } from "../../core/project/environment/providers/tools";
import { isGemName } from "../../core/ruby/gem";
import { Cache } from "../system/cache";
import { readSource } from "../system/disk";
import { Failure } from "../system/failure";
import { FLAKE_FEATURES, lastErrorOf, requireNix } from "../system/find-nix";
import { hostSystem } from "../system/machine";
import { findPrograms, run } from "../system/process";
import { nixCommand, searchPathFlags } from "./command-line";
import { nameOf, type Shell, type ShellSettings } from "./kinds";
import { outputNames, readNix, shellAttributes } from "./nix-outputs";
import { readDefaultNix } from "./package-files";

export const SHELL_FILES = [...ENTRY_FILES, ...MANIFEST_FILES, ".envrc"];

const ANY_TOOL = TOOL_NAMES.join("|");
/** A line of an .envrc that adds nothing to the shell that it loads. */
const ADDS_NOTHING = new RegExp(
  String.raw`^\s*(#.*|use[ _](nix|flake( \.)?|${ANY_TOOL})|watch_file .*|eval "\$\((${ANY_TOOL}) generate direnv.*)?\s*$`,
);

export interface FoundShells {
  /** The shells that the project declares, best first. */
  readonly shells: readonly Shell[];
  /** Shells that only repeat a declared one, or may be a package's build environment. They never cause a picker. */
  readonly others: readonly Shell[];
}

export function hasShellFile(folder: string): boolean {
  return SHELL_FILES.some((name) => existsSync(join(folder, name)));
}

/** The nearest folder that has a shell file, searching from `root` up to `top`. Falls back to `root`. */
export function shellFolderOf(root: string, top: string): string {
  const above = ancestorsOf(root).filter((it) => it === root || isWithin(top, it));
  return [...above, ...NIX_FOLDERS.map((name) => join(root, name))].find(hasShellFile) ?? root;
}

/** Asks direnv, since its own configuration can allow a file too. This runs none of the project's code. */
export async function isAllowedByDirenv(folder: string, { env }: ShellSettings): Promise<boolean> {
  const [program] = findPrograms("direnv", env);
  if (!program || !existsSync(join(folder, ".envrc"))) return false;
  const { stdout } = await run({ program, args: ["status"], cwd: folder, env });
  // 2.33 changed the boolean to a number, in which 0 is allowed.
  return /^Found RC allowed (true|0)$/m.test(stdout);
}

async function flakeShells(folder: string): Promise<FoundShells> {
  const flake = await readNix(join(folder, "flake.nix"));
  if (!flake) return { shells: [], others: [] };
  const plain: Shell = { kind: "flake", folder };
  const names = outputNames(flake, "devShells");
  const isSingular = ["devShell", ...Object.keys(NIX_TOOLS)].some((output) => outputNames(flake, output));
  const hasDefault = isSingular || names?.length === 0 || names?.includes("default");
  const named = (names ?? []).filter((it) => it !== "default").map((attribute) => ({ ...plain, attribute }));
  return hasDefault ? { shells: [plain, ...named], others: [] } : { shells: named, others: [plain] };
}

export async function findShells(folder: string, settings: ShellSettings): Promise<FoundShells> {
  const textOf = (name: string) => readSource(join(folder, name))?.text;
  const flake = await flakeShells(folder);
  const shells = [...flake.shells];
  const others = [...flake.others];
  const shellNix = textOf("shell.nix");
  const envrc = textOf(".envrc");
  if (shellNix !== undefined) {
    const repeatsFlake = shells.length > 0 && /flake-compat|getFlake/.test(shellNix);
    (repeatsFlake ? others : shells).push({ kind: "file", folder, file: "shell.nix" });
  }
  const defaultNix = await readNix(join(folder, "default.nix"));
  if (defaultNix) {
    const plain: Shell = { kind: "file", folder, file: "default.nix" };
    const attributes = shellAttributes(defaultNix).map((attribute) => ({ ...plain, attribute }));
    (shells.length > 0 ? others : shells).push(...attributes);
    if ((await readDefaultNix(folder)).purpose !== "package") others.push(plain);
  }
  // Beside a flake, a tool's Nix file is usually a module of the flake's shell.
  for (const kind of TOOL_NAMES.filter((it) => textOf(SHELL_TOOLS[it].file) !== undefined))
    (kind in NIX_TOOLS && flake.shells.length > 0 ? others : shells).push({ kind, folder });
  if (envrc !== undefined && (await isAllowedByDirenv(folder, settings))) {
    const repeats = shells.length > 0 && envrc.split("\n").every((line) => ADDS_NOTHING.test(line));
    (repeats ? others : shells).push({ kind: "direnv", folder, lorri: /^[^#\n]*\blorri direnv\b/m.test(envrc) });
  }
  return shells.length > 0 ? { shells, others } : { shells: others.slice(0, 1), others: others.slice(1) };
}

/** Asks Nix for the flake's shells, which also finds computed names. This evaluates the flake. */
export async function askFlake(folder: string, settings: ShellSettings, signal?: AbortSignal): Promise<Shell[]> {
  const args = ["--json", `.#devShells.${hostSystem()}`, "--apply", "builtins.attrNames", "--no-write-lock-file"];
  const { ok, stdout, output } = await run(nixCommand("eval", args, folder, settings), { signal });
  if (!ok)
    throw new Failure(`Nix says: ${lastErrorOf(output)}`, {
      detail: `Nix could not list the flake's shells:\n${output.trim()}`,
    });
  const names = JSON.parse(stdout) as string[];
  return names.map((name) => ({ kind: "flake", folder, attribute: name === "default" ? undefined : name }));
}

export async function adHocShell(folder: string, gems: readonly string[], settings: ShellSettings): Promise<Shell> {
  const bad = gems.find((gem) => !isGemName(gem));
  if (bad !== undefined) throw new Failure(`'${bad}' is not the name of a gem.`);
  const program = requireNix("nix-instantiate", settings.nixPath);
  const args = [...FLAKE_FEATURES, ...searchPathFlags(settings), "--find-file", "nixpkgs"];
  const { ok } = await run({ program, args, cwd: folder, env: settings.env });
  return { kind: "ad hoc", folder, gems, nixpkgs: ok ? "path" : "registry" };
}

const choices = new Cache<Shell>("shell-choices");

/** The editor and the command line share the choice. */
export function rememberShell(shell: Shell): void {
  choices.write(shell.folder, shell);
}

/** The remembered shell if it still exists, else the only one. Returns undefined if the user has to choose. */
export function obviousShell(folder: string, { shells, others }: FoundShells): Shell | undefined {
  const chosen = choices.read(folder);
  const isThere = (shell: Shell) => {
    const all = [...shells, ...others];
    if (shell.kind === "ad hoc") return shells.length === 0;
    // A flake may compute the name, so only Nix can know whether it still exists.
    if (shell.kind === "flake") return all.some(({ kind }) => kind === "flake");
    return all.some((it) => nameOf(it) === nameOf(shell));
  };
  if (chosen && isThere(chosen)) return chosen;
  return shells.length === 1 ? shells[0] : undefined;
}
