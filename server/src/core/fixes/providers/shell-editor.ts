import type { DeclaredShell } from "../../project/environment/declared-shell";
import type { Edit } from "../../text/edit";
import type { Qualify } from "../nixpkgs-names";

/** A variable that names a place inside a package, or holds plain text. */
export interface ShellVariable {
  readonly name: string;
  /** The attributes of nixpkgs that `text` is a path in. */
  readonly packages?: readonly string[];
  readonly text: string;
  /** The same value as a Nix expression. */
  readonly nix: (qualify: Qualify) => string;
}

/** Edits one provider's file. Each method returns undefined if the file has no obvious place for the change. */
export interface ShellEditor {
  /** If a package is already listed, adds its headers. */
  addPackages(shell: DeclaredShell, names: readonly string[]): Edit[] | undefined;
  setVariable(shell: DeclaredShell, variable: ShellVariable): Edit[] | undefined;
  /**
   * Adds the packages' libraries to a search path that the file sets already. Undefined if it does not set it, and empty
   * if they are on it.
   */
  extendLibraryPath(shell: DeclaredShell, name: string, packages: readonly string[]): Edit[] | undefined;
  /** For a provider that has an option for its Ruby, and has left that to the default. */
  readonly setRubyPackage?: (shell: DeclaredShell, attribute: string) => Edit[] | undefined;
  /** For a provider that takes Ruby by its version, such as "3.4" or "3.4.2". */
  setRubyVersion?(shell: DeclaredShell, version: string): Edit[] | undefined;
}
