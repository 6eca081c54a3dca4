import { indented } from "../fixes/overrides";
import { printKey, printPath, printString } from "../nix/print";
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
  /** Set if the Gemfile's folder is itself a gem. */
  readonly developed?: DevelopedGem;
}

export interface DevelopedGem {
  readonly name: string;
  readonly executables: readonly string[];
  /** All the path gems, itself included. */
  readonly pathGems: readonly string[];
  /** The Gemfile's name. */
  readonly gemfile: string;
}

function call(builder: string, bindings: readonly string[], margin: string): string {
  return [`pkgs.${builder} {`, ...bindings.map((it) => `  ${it}`), "}"].join(`\n${margin}`);
}

function shellOf(gems: string, packages: readonly string[], bindings: readonly string[] = []): string {
  const body = [`packages = [\n  ${packages.map(indented).join("\n  ")}\n];`, ...bindings];
  return `let\n  gems = ${gems};\nin\npkgs.mkShell {\n  ${indented(body.join("\n"))}\n}`;
}

function gemsCall({ name, ruby, files }: TemplateValues, more: readonly string[] = []): string {
  const bindings = [`name = ${printString(`${name}-gems`)};`, `ruby = pkgs.${ruby};`, ...files, ...more];
  return call("bundlerEnv", bindings, "  ");
}

/**
 * nixpkgs gives a path gem no executable, and makes Bundler load its copy in the store. So this shell takes only the
 * other gems from the store, and lets Bundler use the project's own Gemfile.
 */
function gemShell(values: TemplateValues, { name, executables, pathGems, gemfile }: DevelopedGem, isFlake: boolean) {
  const overrides = pathGems.map(
    (gem) => `  ${printKey(gem)} = attrs: { source = attrs.source // { path = pkgs.emptyDirectory; }; };`,
  );
  const gems = gemsCall(values, [
    "# The working tree is loaded where it lies, so none of it goes into the store.",
    "gemConfig = pkgs.defaultGemConfig // {",
    ...overrides,
    "};",
  ]);
  const programs = executables.map(
    (exe) =>
      `(pkgs.writeShellScriptBin "${exe}" ''\n  exec ruby -rbundler/setup -e 'load($0 = Gem.bin_path("${name}", "${exe}"))' -- "$@"\n'')`,
  );
  // To Nix, a flake's own folder is its copy in the store.
  const path = isFlake
    ? `"$(env -u BUNDLE_GEMFILE ruby -rbundler -e 'print Bundler.default_gemfile')"`
    : `\${pkgs.lib.escapeShellArg (toString ${printPath(gemfile)})}`;
  const variables = [
    'GEM_HOME="${gems}/${gems.ruby.gemPath}"',
    'PATH="$GEM_HOME/bin:$PATH"',
    `BUNDLE_GEMFILE=${path}`,
    "BUNDLE_FROZEN=true",
  ];
  const hook = `shellHook = ''\n${variables.map((it) => `  export ${it}\n`).join("")}'';`;
  return shellOf(gems, ["gems.ruby", ...programs, ...values.packages.map((it) => `pkgs.${it}`)], [hook]);
}

function shell(values: TemplateValues, margin: string): string {
  const { developed, packages } = values;
  const text = developed
    ? gemShell(values, developed, margin !== "")
    : shellOf(gemsCall(values), ["gems", "gems.wrappedRuby", ...packages.map((it) => `pkgs.${it}`)]);
  return text.replaceAll("\n", `\n${margin}`);
}

function parameters({ release, needsPin }: TemplateValues): string {
  const nixpkgs = needsPin
    ? `(fetchTarball "https://github.com/NixOS/nixpkgs/archive/nixos-${release}.tar.gz")`
    : "<nixpkgs>";
  return `{ pkgs ? import ${nixpkgs} { } }:`;
}

export function shellNix(values: TemplateValues): string {
  return `${parameters(values)}\n${shell(values, "")}\n`;
}

export function flakeNix(values: TemplateValues): string {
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
      devShells = forAllSystems (pkgs: {
        default =
          ${shell(values, "          ")};
      });
    };
}
`;
}

export function appNix(values: TemplateValues, gem: string, executables: readonly string[]): string {
  const { ruby, files } = values;
  const bindings = [
    `pname = ${printString(gem)};`,
    `ruby = pkgs.${ruby};`,
    ...files,
    `exes = [ ${executables.map(printString).join(" ")} ];`,
  ];
  return `${parameters(values)}\n${call("bundlerApp", bindings, "")}\n`;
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
