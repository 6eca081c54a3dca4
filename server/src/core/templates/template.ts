import { ownGemfileExecutables, ownGemfileHook, printScript } from "../fixes/live-path-gems";
import { indented } from "../fixes/overrides";
import { printKey, printString } from "../nix/print";
import type { LocalGem } from "../project/gems/developed-gem";
import { declarationsOf } from "../project/gems/locked-gems";
import { lacksSystem } from "../ruby/nixpkgs-packages";
import { factsOfRelease } from "../ruby/nixpkgs-releases";
import { COMMON_SYSTEMS } from "../ruby/platform";
import type { Gemfile } from "../syntax/gemfile/model";

export const TEMPLATES = ["shell", "flake", "app", "rails", "jekyll"] as const;
export type Template = (typeof TEMPLATES)[number];

/** What a template is filled with. */
export interface TemplateValues {
  readonly name: string;
  /** An attribute of nixpkgs. */
  readonly ruby: string;
  /** The release of nixpkgs that has that Ruby. */
  readonly release: string;
  /** A file that is not a flake must also pin that release, instead of using the user's channel. */
  readonly needsPin: boolean;
  /** The call's bindings that say where the three files are. */
  readonly files: readonly string[];
  /** Attributes of nixpkgs for the shell's PATH. */
  readonly packages: readonly string[];
  /** If there are any, the shell loads them from the project. */
  readonly pathGems: readonly LocalGem[];
  /** The Gemfile's name. */
  readonly gemfile: string;
  /** .bundle/config names a folder for the gems. */
  readonly hasOwnGemFolder: boolean;
}

function inPkgs(attribute: string): string {
  return `pkgs.${attribute}`;
}

function call(builder: string, bindings: readonly string[]): string {
  return [`pkgs.${builder} {`, ...bindings.map((it) => `  ${it}`), "}"].join("\n");
}

function shellOf(gems: string, packages: readonly string[], bindings: readonly string[] = []): string {
  const body = [`packages = [\n  ${packages.map(indented).join("\n  ")}\n];`, ...bindings];
  return `let\n  gems = ${indented(gems)};\nin\npkgs.mkShell {\n  ${indented(body.join("\n"))}\n}`;
}

/** The bundlerEnv call. `more` are further bindings. */
export function gemsCall({ name, ruby, files, pathGems }: TemplateValues, more: readonly string[] = []): string {
  const overrides = pathGems.map(
    (it) => `  ${printKey(it.name)} = attrs: { source = attrs.source // { path = pkgs.emptyDirectory; }; };`,
  );
  const config = [
    "# Your code is loaded from the project folder, so it is not copied to the Nix store.",
    "gemConfig = pkgs.defaultGemConfig // {",
    ...overrides,
    "};",
  ];
  const bindings = [`name = ${printString(`${name}-gems`)};`, `ruby = pkgs.${ruby};`, ...files, ...more];
  return call("bundlerEnv", pathGems.length > 0 ? [...bindings, ...config] : bindings);
}

/** A shell in which edits to path gems are live, and their executables are on PATH. */
function liveShell(values: TemplateValues, isFlake: boolean): string {
  const { pathGems, packages } = values;
  const programs = pathGems.flatMap(({ name, executables }) =>
    executables.map(
      (exe) =>
        `(pkgs.writeShellScriptBin "${exe}" ''\n  exec ruby -rbundler/setup -e 'load($0 = Gem.bin_path("${name}", "${exe}"))' -- "$@"\n'')`,
    ),
  );
  const hook = printScript(ownGemfileHook({ ...values, gems: "gems", isFlake }, inPkgs));
  const all = [...programs, ownGemfileExecutables("gems", inPkgs), "gems.ruby", ...packages.map(inPkgs)];
  return shellOf(gemsCall(values), all, [`shellHook = ${hook};`]);
}

function shell(values: TemplateValues, isFlake: boolean): string {
  if (values.pathGems.length > 0) return liveShell(values, isFlake);
  return shellOf(gemsCall(values), ["gems", "gems.wrappedRuby", ...values.packages.map(inPkgs)]);
}

export function importNixpkgs({ release, needsPin }: TemplateValues): string {
  const nixpkgs = needsPin
    ? `(fetchTarball "https://github.com/NixOS/nixpkgs/archive/nixos-${release}.tar.gz")`
    : "<nixpkgs>";
  return `import ${nixpkgs} { }`;
}

function parameters(values: TemplateValues): string {
  return `{ pkgs ? ${importNixpkgs(values)} }:`;
}

export function shellNix(values: TemplateValues): string {
  return `${parameters(values)}\n${shell(values, false)}\n`;
}

function flakeWith(values: TemplateValues, output: "devShells" | "packages", value: string): string {
  const systems = COMMON_SYSTEMS.filter((it) => !lacksSystem(factsOfRelease(values.release), it));
  return `{
  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-${values.release}";

  outputs =
    { nixpkgs, ... }:
    let
      systems = [
        ${systems.map(printString).join("\n        ")}
      ];
      forAllSystems = f: nixpkgs.lib.genAttrs systems (system: f nixpkgs.legacyPackages.\${system});
    in
    {
      ${output} = forAllSystems (pkgs: {
        default =
          ${value.replaceAll("\n", "\n          ")};
      });
    };
}
`;
}

export function flakeNix(values: TemplateValues): string {
  return flakeWith(values, "devShells", shell(values, true));
}

export function appNix(values: TemplateValues, gem: string, executables: readonly string[], isFlake = false): string {
  const { ruby, files } = values;
  const bindings = [
    `pname = ${printString(gem)};`,
    `ruby = pkgs.${ruby};`,
    ...files,
    `exes = [ ${executables.map(printString).join(" ")} ];`,
  ];
  const app = call("bundlerApp", bindings);
  return isFlake ? flakeWith(values, "packages", app) : `${parameters(values)}\n${app}\n`;
}

/** The watches come first, since nix-direnv decides at `use` whether its cache still holds. */
export function envrc(files: readonly string[], isFlake: boolean): string {
  const loader = isFlake ? "flake" : "nix";
  return `watch_file ${files.join(" ")}\nuse ${loader}\n`;
}

export function starterGemfile(gem: "rails" | "jekyll"): string {
  return `source "https://rubygems.org"\n\ngem "${gem}"\n`;
}

/** The template that a Gemfile suggests. */
export function templateFor(gemfile: Gemfile | undefined): Template {
  return (["rails", "jekyll"] as const).find((gem) => declarationsOf(gemfile, gem).length > 0) ?? "shell";
}
