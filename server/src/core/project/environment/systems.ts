import { lacksSystem } from "../../ruby/nixpkgs-packages";
import { COMMON_SYSTEMS } from "../../ruby/platform";
import { unique } from "../../text/collections";
import { flakeOf, usesName } from "../discovery/nix-sources";
import { codeOf } from "../discovery/reach";
import type { Project } from "../project";
import { environmentsOf } from "./environment";

/** The systems for which the flake around the file has outputs. */
export function systemsOfFlake(project: Project, file: string): string[] {
  const flake = flakeOf(project, file);
  const code = flake ? codeOf(flake) : "";
  const hasUsualFour = /\b(eachDefaultSystem\w*|defaultSystems|flakeExposed)\b|nix-systems\/default(?![\w-])/.test(
    code,
  );
  // Ignore a system that is only compared with, as in `system == "x86_64-darwin"`: that may be to exclude it.
  const lists =
    code.match(/\[(?:\s*"[\w-]+")+\s*\]|\b(?:devShells?|packages)\."?[\w-]+|\bsystem\s*=\s*"[\w-]+"/g)?.join(" ") ?? "";
  return COMMON_SYSTEMS.filter((it) => hasUsualFour || lists.includes(it));
}

/** The systems for which the project's flake has outputs, as far as nixpkgs builds Ruby for them. */
export function declaredSystems(project: Project): string[] {
  const systems = environmentsOf(project).flatMap(({ at, nixpkgs }) =>
    systemsOfFlake(project, at.file).filter((it) => !lacksSystem(nixpkgs, it)),
  );
  return unique(systems);
}

/** Every Nix system has glibc, unless the project takes nixpkgs' packages for musl. */
export function usesMusl(project: Project): boolean {
  return usesName(project, /\bpkgs(Musl|Static)\b|linux-musl\b|\bmusl64\b/);
}
