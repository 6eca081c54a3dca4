import { SHELL_TOOLS, type ToolName } from "../../core/project/environment/providers/tools";
import type { Variables } from "../system/process";

/** One way into a project's environment. It is plain data, so that a choice can be stored. */
export type Shell = Readonly<
  { folder: string } & (
    | { kind: "flake"; attribute?: string }
    | { kind: "file"; file: "shell.nix" | "default.nix"; attribute?: string }
    | { kind: ToolName }
    /** lorri has no shell of its own to enter: it passes its environment to direnv. */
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
  /** Nix's log is not shown on a terminal, so Nix is asked for the structured log that `runLogged` reads. */
  readonly isLogged?: boolean;
  /** Nix must not write a flake.lock. */
  readonly isReadOnly?: boolean;
}

/** A name that is unique among the shells of one folder. Pickers show it, and `--shell` takes it. */
export function nameOf(shell: Shell): string {
  switch (shell.kind) {
    case "flake":
    case "file":
      return (shell.kind === "file" ? shell.file : "flake.nix") + (shell.attribute ? `#${shell.attribute}` : "");
    case "direnv":
      return shell.lorri ? "lorri" : "direnv";
    case "ad hoc":
      return shell.gems.length > 0 ? `ruby with ${shell.gems.join(", ")}` : "ruby";
    default:
      return shell.kind;
  }
}

/** The file that the shell starts from, relative to its folder. */
export function entryFileOf(shell: Shell): string | undefined {
  if (shell.kind === "file") return shell.file;
  if (shell.kind === "flake") return "flake.nix";
  if (shell.kind === "direnv") return ".envrc";
  return shell.kind === "ad hoc" ? undefined : SHELL_TOOLS[shell.kind].file;
}
