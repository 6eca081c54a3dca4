// The file from which Nix starts to build the package: the project's flake, or else default.nix.

import { basename, dirname, join } from "node:path";
import { indented } from "../../../core/fixes/overrides";
import { printPath } from "../../../core/nix/print";
import { relativePath } from "../../../core/project/discovery/files";
import { flakeOf } from "../../../core/project/discovery/nix-sources";
import { codeOf } from "../../../core/project/discovery/reach";
import { environmentsOf } from "../../../core/project/environment/environment";
import { parseNix } from "../../../core/syntax/nix";
import {
  addOutput,
  addPackages,
  type Output,
  packagesOfFlake,
  packagesToAdd,
} from "../../../core/templates/package/flake-outputs";
import { nixpkgsExpressionOf, parametersWith } from "../../../core/templates/package/nixpkgs-source";
import type { SourceFile } from "../../../core/text/source";
import { Failure } from "../../system/failure";
import type { Task } from "../plans/task";

const CHANNEL = "import <nixpkgs> { }";

interface Wanted {
  readonly image: boolean;
  readonly module: boolean;
}

export interface Entry {
  readonly isFlake: boolean;
  /** The first lines of image.nix. */
  readonly parameters: string;
  /** Makes the entry file build the package. Returns how to build it, or which lines the user must add first. */
  wire(wanted: Wanted): string[];
}

function asBlock(text: string): string {
  return `\n\n    ${indented(indented(text))}\n`;
}

function flakeEntry(task: Task, name: string, flake: string): Entry {
  const pathOf = (file: string) => printPath(relativePath(dirname(flake), join(task.layout.root, file)));
  const read = () => {
    const file = parseNix(task.draft.read(flake) as SourceFile);
    if (file.parseError) throw new Failure(`flake.nix does not parse: ${file.parseError.message}`);
    return file;
  };

  function wirePackages(files: ReadonlyMap<string, readonly string[]>): string[] {
    const present = packagesOfFlake(read());
    const outputs = new Map<string, Output>();
    const commands = [...files].map(([file, names]) => {
      const wired = [...present].find(([, text]) => text.includes(pathOf(file)))?.[0];
      const attribute = wired ?? names.find((it) => !present.has(it)) ?? `${names.at(-1)}-from-source`;
      if (!wired) outputs.set(attribute, (pkgs) => `${pkgs}.callPackage ${pathOf(file)} { }`);
      const command = attribute === "default" ? "nix build" : `nix build .#${attribute}`;
      return `"${command}" builds the ${basename(file, ".nix")}.`;
    });
    const edit = outputs.size > 0 ? addPackages(read(), outputs) : undefined;
    if (edit) task.draft.edit([edit]);
    else if (outputs.size > 0)
      task.warn(`flake.nix does not build the package yet. Add this to its outputs:${asBlock(packagesToAdd(outputs))}`);
    return edit || outputs.size === 0 ? [commands.join(" ")] : [];
  }

  function wireModule(): void {
    if (codeOf(read().source).includes(pathOf("module.nix"))) return;
    const binding = `nixosModules.default = ${pathOf("module.nix")};`;
    const edit = addOutput(read(), "nixosModules", binding);
    if (edit) task.draft.edit([edit]);
    else
      task.warn(
        `flake.nix does not offer the module yet. Add this to its outputs, for no particular system:${asBlock(binding)}`,
      );
  }

  return {
    isFlake: true,
    parameters: "{ pkgs }:",
    wire({ image, module }) {
      const attribute = name.replace(/^\d/, "app-$&");
      const files = new Map([["package.nix", ["default", attribute]]]);
      if (image) files.set("image.nix", ["image", `${attribute}-image`]);
      const advice = wirePackages(files);
      if (module) wireModule();
      return advice;
    },
  };
}

/** The nixpkgs of the shell or of default.nix, as an expression for a file in the project's folder. */
function nixpkgsOf(task: Task): string | undefined {
  const { root, scans } = task.project().layout;
  const usual = ["shell.nix", "default.nix"].flatMap((it) => task.draft.read(join(root, it)) ?? []).map(parseNix);
  const candidates = [...usual, ...scans.flatMap(({ files }) => files)];
  return candidates
    .filter(({ source, parseError }) => dirname(source.path) === root && !parseError)
    .map(nixpkgsExpressionOf)
    .find(Boolean);
}

function classicEntry(task: Task, fallback = CHANNEL): Entry {
  const path = join(task.layout.root, "default.nix");
  const own = nixpkgsOf(task);
  const parameters = parametersWith(own ?? fallback);
  return {
    isFlake: false,
    parameters,
    wire({ image, module }) {
      const existing = task.draft.read(path);
      const call = "pkgs.callPackage ./package.nix { }";
      const isWired = !existing || codeOf(existing).includes("./package.nix");
      if (!existing) task.draft.write(path, `${parameters}\n${call}\n`);
      if (!existing && !own)
        task.warn(`default.nix takes its nixpkgs from "${fallback}". Make sure that the shell has the same.`);
      if (!isWired)
        task.warn(
          `default.nix exists already, and does not build the package. Make this its value, or one of its attributes:${asBlock(call)}`,
        );
      return [
        ...(isWired ? ['"nix-build" builds the package.'] : []),
        ...(image ? ['"nix-build image.nix" builds the image.'] : []),
        ...(module ? ["Add module.nix to the imports of a NixOS configuration."] : []),
      ];
    },
  };
}

/** `nixpkgs` is the expression for default.nix, if no file of the project has one. */
export function entryOf(task: Task, name: string, nixpkgs?: string): Entry {
  const project = task.project();
  const own = task.draft.read(join(project.layout.root, "flake.nix"));
  const flake = own ?? environmentsOf(project).flatMap(({ at }) => flakeOf(project, at.file) ?? [])[0];
  return flake ? flakeEntry(task, name, flake.path) : classicEntry(task, nixpkgs);
}
