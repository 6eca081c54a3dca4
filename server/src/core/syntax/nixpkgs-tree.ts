// Reads a few facts from the files of nixpkgs itself, as text. all-packages.nix is too large to parse on a keystroke.

/** The facts about one version of nixpkgs. This is plain JSON, so that it can be cached. */
export interface NixpkgsSummary {
  readonly release?: string;
  /** Exact versions by attribute, `ruby` among them. */
  readonly rubies: Readonly<Record<string, string>>;
  readonly bundler?: string;
  readonly configuredGems?: readonly string[];
}

/** Returns a file's text, given its path from the root of nixpkgs. */
type ReadFile = (name: string) => string | undefined;

export const RUBIES_FILE = "pkgs/development/interpreters/ruby/default.nix";
const ALL_PACKAGES = "pkgs/top-level/all-packages.nix";
const BUNDLER_FILES = ["pkgs/by-name/bu/bundler/package.nix", "pkgs/development/ruby-modules/bundler/default.nix"];
const GEM_CONFIG_FILES = ["pkgs/development/ruby-modules/gem-config/default.nix"];

function withoutComments(text: string | undefined): string {
  return text?.replace(/^\s*#.*/gm, "") ?? "";
}

/** Undefined unless every `ruby_X_Y = generic { … }` has a version, because a skipped Ruby would count as missing. */
function rubiesIn(text: string): Record<string, string> | undefined {
  const rubies: Record<string, string> = {};
  const definitions = text
    .split(/^(?=\s*ruby_\d_\d+\s*=)/m)
    .slice(1)
    .filter((it) => it.trim() !== "");
  for (const definition of definitions) {
    const attribute = /ruby_\d_\d+/.exec(definition)?.[0] ?? "";
    const parts = /\bversion\s*=\s*rubyVersion\s+"(\d+)"\s+"(\d+)"\s+"(\d+)"\s+"([\w.]*)"/.exec(definition);
    if (!parts) return undefined;
    rubies[attribute] = parts.slice(1).filter(Boolean).join(".");
  }
  return definitions.length > 0 ? rubies : undefined;
}

/** The keys of the one set at the file's top level. */
function configuredGemsIn(text: string): string[] | undefined {
  const set = text.slice(text.lastIndexOf("\n{") + 1);
  const gems = [...set.matchAll(/^ {2}"?([\w.-]+)"?\s*=/gm)].map(([, gem = ""]) => gem);
  return gems.length > 0 ? gems : undefined;
}

/** Undefined where the layout is not one that we understand. */
export function summariseNixpkgs(read: ReadFile): NixpkgsSummary | undefined {
  const firstOf = (names: readonly string[]) => withoutComments(names.map(read).find(Boolean));
  const rubies = rubiesIn(firstOf([RUBIES_FILE]));
  const defaultName = rubies && /^\s*ruby\s*=\s*(ruby_\d_\d+)\s*;/m.exec(read(ALL_PACKAGES) ?? "")?.[1];
  const ruby = defaultName && rubies[defaultName];
  if (!ruby) return undefined;
  return {
    release: /^\d\d\.\d\d\b/.exec(firstOf(["lib/.version", ".version"]))?.[0],
    rubies: { ...rubies, ruby },
    bundler: /^\s*version\s*=\s*"(\d+(?:\.\w+)+)"/m.exec(firstOf(BUNDLER_FILES))?.[1],
    configuredGems: configuredGemsIn(firstOf(GEM_CONFIG_FILES)),
  };
}

/** Whether nixpkgs has a top-level attribute. One that all-packages.nix only mentions may or may not exist. */
export function hasPackageIn(read: ReadFile, name: string): boolean | undefined {
  if (!/^[\w-]+$/.test(name)) return undefined;
  if (read(`pkgs/by-name/${name.slice(0, 2).toLowerCase()}/${name}/package.nix`) !== undefined) return true;
  const definition = new RegExp(String.raw`^ {2}${name}\s*=\s*(throw\b)?`, "m");
  const all = read(ALL_PACKAGES) ?? "";
  const defined = definition.exec(all) ?? definition.exec(read("pkgs/top-level/aliases.nix") ?? "");
  if (defined) return defined[1] === undefined;
  return new RegExp(String.raw`(?<![\w-])${name}(?![\w-])`).test(withoutComments(all)) ? undefined : false;
}
