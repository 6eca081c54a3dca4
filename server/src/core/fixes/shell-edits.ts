import type { Application, DeclaredShell, ShellProvider } from "../project/environment/declared-shell";
import { PACKAGE_LISTS } from "../project/environment/providers/nix-shell";
import type { Edit } from "../text/edit";
import { addArgument, argumentNamed, extendArgument } from "./call-arguments";
import { devboxEditor } from "./providers/devbox-editor";
import { devenvEditor } from "./providers/devenv-editor";
import { floxEditor } from "./providers/flox-editor";
import { extendInNix } from "./providers/nix-library-path";
import type { ShellEditor } from "./providers/shell-editor";

/**
 *   Before: mkShell { packages = [ gems ]; }
 *   After:  mkShell { packages = [ gems nodejs ]; NAME = "${tool}/bin"; }
 */
const nixShellEditor: ShellEditor = {
  addPackages({ call }, names) {
    if (!call) return undefined;
    // Unlike `packages`, `buildInputs` also works with stdenv.mkDerivation.
    const list = PACKAGE_LISTS.find((it) => argumentNamed(call, it)) ?? "buildInputs";
    return extendArgument(call, list, (qualify) => names.map(qualify));
  },
  setVariable: ({ call }, { name, nix }) => addArgument(call, name, nix),
  extendLibraryPath: ({ call }, name, packages) => call && extendInNix(call, "shellHook", name, packages),
};

const EDITORS: Record<ShellProvider, ShellEditor> = {
  shell: nixShellEditor,
  script: nixShellEditor,
  devenv: devenvEditor,
  devbox: devboxEditor,
  flox: floxEditor,
};

export function editorOf({ provider }: DeclaredShell): ShellEditor {
  return EDITORS[provider];
}

/** Adds attributes of nixpkgs to a shell, in its provider's own format. */
export function addPackages(shell: DeclaredShell, attributes: readonly string[]): Edit[] | undefined {
  // A manifest can name packages, but not a hook of a package set.
  const isNix = shell.call !== undefined;
  const names = attributes.filter((it) => isNix || !it.includes("."));
  return editorOf(shell).addPackages(shell, names);
}

/**
 * Puts packages on the PATH of a bundlerApp's executables.
 *
 *   Before: bundlerApp { … }
 *   After:  bundlerApp { … nativeBuildInputs = [ makeWrapper ]; postBuild = ''… wrapProgram …''; }
 */
export function wrapExecutables(call: Application, attributes: readonly string[]): Edit[] | undefined {
  const script = addArgument(call, "postBuild", (qualify) => {
    const path = `\${${qualify("lib.makeBinPath")} [ ${attributes.map(qualify).join(" ")} ]}`;
    return `''\n  for exe in $out/bin/*; do wrapProgram $exe --prefix PATH : ${path}; done\n''`;
  });
  const hook = extendArgument(call, "nativeBuildInputs", (qualify) => [qualify("makeWrapper")]);
  return script && hook && [...hook, ...script];
}
