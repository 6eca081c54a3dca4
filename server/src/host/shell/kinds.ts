import { MANIFESTS } from "../../core/syntax/manifest";
import type { Variables } from "../system/process";

/** One way into a project's environment. It is plain data, so that a choice can be stored. */
export type Shell = Readonly<
  { folder: string } & (
    | { kind: "flake"; attribute?: string }
    | { kind: "file"; file: "shell.nix" | "default.nix"; attribute?: string }
    | { kind: "devenv" | "devbox" | "flox" }
    /** lorri has no shell of its own to enter: it hands its environment to direnv. */
    | { kind: "direnv"; lorri: boolean }
    /** `nixpkgs` says where the packages come from: `<nixpkgs>`, or the flake registry where there is none. */
    | { kind: "ad hoc"; gems: readonly string[]; nixpkgs: "path" | "registry" }
  )
>;

/** The user's choices, and the environment that a shell starts from. */
export interface ShellSettings {
  readonly env: Variables;
  readonly nixPath?: string;
  readonly offline?: boolean;
  readonly pure?: boolean;
  readonly keep?: readonly string[];
  readonly arg?: Readonly<Record<string, string>>;
  readonly argstr?: Readonly<Record<string, string>>;
  readonly include?: readonly string[];
  /** No terminal shows Nix's log, so it can be the structured one, for `runLogged`. */
  readonly isLogged?: boolean;
  /** Nix is not to write a flake.lock. */
  readonly isReadOnly?: boolean;
}

/** Tells the shells of one folder apart. It is what pickers show and `--shell` takes. */
export function nameOf(shell: Shell): string {
  switch (shell.kind) {
    case "flake":
    case "file":
      return (shell.kind === "file" ? shell.file : "flake.nix") + (shell.attribute ? `#${shell.attribute}` : "");
    case "devenv":
    case "devbox":
    case "flox":
      return shell.kind;
    case "direnv":
      return shell.lorri ? "lorri" : "direnv";
    case "ad hoc":
      return shell.gems.length > 0 ? `ruby with ${shell.gems.join(", ")}` : "ruby";
  }
}

/** The file that the shell starts from, relative to its folder. */
export function entryFileOf(shell: Shell): string | undefined {
  if (shell.kind === "file") return shell.file;
  return { flake: "flake.nix", devenv: "devenv.nix", ...MANIFESTS, direnv: ".envrc", "ad hoc": undefined }[shell.kind];
}

/** Set inside a shell. They tell which one it is and, where the tool says so, from which state of its files. */
const SHELL_MARKERS =
  /^(IN_NIX_SHELL|DIRENV_DIR|DEVENV_PROFILE|DEVBOX_PATH_STACK|__DEVBOX_SHELLENV_HASH_\w+|FLOX_ENV_DIRS|_FLOX_HOOK_DIFF)$/;

/**
 * The variables that show that we were started inside a shell. What is loaded from there lacks all that this outer
 * shell has set already, so it is of no use anywhere else.
 */
export function outerShellOf({ env }: ShellSettings): [string, string | undefined][] {
  return Object.entries(env).filter(([name]) => SHELL_MARKERS.test(name));
}
