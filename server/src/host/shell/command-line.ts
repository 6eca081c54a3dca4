import { join } from "node:path";
import { printKey } from "../../core/nix/print";
import { readSource } from "../system/disk";
import { Failure } from "../system/failure";
import { FLAKE_FEATURES, requireNix } from "../system/find-nix";
import { type Command, findPrograms, type Variables } from "../system/process";
import type { Shell, ShellSettings } from "./kinds";
import { execLine } from "./quoting";
import { TOOL_COMMANDS } from "./tool-commands";

/** What `nix --offline` sets, for the programs that have no such flag. */
const OFFLINE = { substitute: "false", "tarball-ttl": "4294967295" };

export function searchPathFlags({ include = [] }: ShellSettings): string[] {
  return include.flatMap((entry) => ["-I", entry]);
}

function logFlags({ isLogged }: ShellSettings): string[] {
  return isLogged ? ["--log-format", "internal-json"] : [];
}

/** direnv starts Nix itself, so our flags reach it through the environment. */
export function direnvEnvironment(folder: string, { env, offline }: ShellSettings): Variables {
  const lines = ["extra-experimental-features = nix-command flakes"];
  if (offline) lines.push(...Object.entries(OFFLINE).map((pair) => pair.join(" = ")));
  // direnv 2.32 lets Bash expand the path of the .envrc, so a `$name` in that path must expand to "$name" again.
  const words = [...folder.matchAll(/\$([A-Za-z_]\w*)/g)].map(([word, name = ""]) => [name, word] as const);
  return { ...Object.fromEntries(words), ...env, NIX_CONFIG: [env.NIX_CONFIG ?? [], lines].flat().join("\n") };
}

/** A subcommand of `nix`. It gets no `--arg`, since a flake is not a function. */
export function nixCommand(name: string, args: readonly string[], cwd: string, settings: ShellSettings): Command {
  const flags = [
    ...FLAKE_FEATURES,
    ...(settings.offline ? ["--offline"] : []),
    ...searchPathFlags(settings),
    ...logFlags(settings),
  ];
  return { program: requireNix("nix", settings.nixPath), args: [name, ...flags, ...args], cwd, env: settings.env };
}

/** nix-shell or nix-build. */
export function classicCommand(name: string, args: readonly string[], cwd: string, settings: ShellSettings): Command {
  const pairs = (flag: string, values: Readonly<Record<string, string>> = {}) =>
    Object.entries(values).flatMap((pair) => [flag, ...pair]);
  const flags = [
    ...pairs("--arg", settings.arg),
    ...pairs("--argstr", settings.argstr),
    ...pairs("--option", settings.offline ? OFFLINE : {}),
    ...searchPathFlags(settings),
    ...logFlags(settings),
  ];
  return { program: requireNix(name, settings.nixPath), args: [...flags, ...args], cwd, env: settings.env };
}

function adHocArguments({ gems, nixpkgs }: Shell & { kind: "ad hoc" }): string[] {
  const list = gems.map((gem) => `gems.${printKey(gem)}`).join(" ");
  const ruby = gems.length > 0 ? `ruby.withPackages (gems: [ ${list} ])` : "ruby";
  if (nixpkgs === "path") return ["-p", ruby];
  const packages = '(builtins.getFlake "nixpkgs").legacyPackages.${builtins.currentSystem}';
  return [...FLAKE_FEATURES, "--expr", `with ${packages}; mkShell { packages = [ (${ruby}) ]; }`];
}

function requireProgram(name: string, site: string, { env }: ShellSettings): string {
  const [program] = findPrograms(name, env);
  if (!program) throw new Failure(`${name} is not installed, or not on PATH. Get it from ${site}.`);
  return program;
}

/** The command that runs a program inside the shell. */
export function commandIn(shell: Shell, settings: ShellSettings, inner: readonly string[]): Command {
  const { folder: cwd } = shell;
  const purity = (flag: string) =>
    settings.pure ? [flag, ...(settings.keep ?? []).flatMap((name) => ["--keep", name])] : [];
  switch (shell.kind) {
    case "flake": {
      const target = shell.attribute ? `.#${encodeURIComponent(printKey(shell.attribute))}` : ".";
      const flake = readSource(join(cwd, "flake.nix"))?.text ?? "";
      const isImpure = Object.values(TOOL_COMMANDS).some(({ impureFlake }) => impureFlake?.test(flake));
      const args = [
        target,
        ...(settings.isLogged ? [] : ["--print-build-logs"]),
        ...(settings.isReadOnly ? ["--no-write-lock-file"] : []),
        ...(isImpure ? ["--impure"] : []),
        ...purity("--ignore-environment"),
        "--command",
        ...inner,
      ];
      return nixCommand("develop", args, cwd, settings);
    }
    case "file":
    case "ad hoc": {
      const target =
        shell.kind === "file"
          ? [shell.file, ...(shell.attribute ? ["-A", shell.attribute] : [])]
          : adHocArguments(shell);
      // nix-shell takes one line of Bash, while the other programs take a list of arguments.
      const args = [...purity("--pure"), "--run", execLine(inner), ...target];
      return classicCommand("nix-shell", args, cwd, settings);
    }
    case "direnv": {
      const program = requireProgram("direnv", "https://direnv.net/", settings);
      return { program, args: ["exec", cwd, ...inner], cwd, env: direnvEnvironment(cwd, settings) };
    }
    default: {
      const { site, command } = TOOL_COMMANDS[shell.kind];
      return { cwd, env: settings.env, ...command(requireProgram(shell.kind, site, settings), cwd, settings, inner) };
    }
  }
}

/** Whether Nix itself starts the Bash in which the shellHook runs. */
export function isEnteredByNix({ kind }: Shell): boolean {
  return kind === "flake" || kind === "file" || kind === "ad hoc";
}
