import { dirname, resolve } from "node:path";
import { asPath, namesOf, Thunk, UNKNOWN } from "../../nix/value";
import { seriesOf } from "../../ruby/version";
import { unique } from "../../text/collections";
import { type Located, type Location, memoize } from "../../text/source";
import type { Builder } from "../discovery/call";
import { ancestorsOf, isWithin, repositoryOf } from "../discovery/files";
import { plainShells, setsVariable, usesName } from "../discovery/nix-sources";
import type { Bundle } from "../gems/bundle";
import type { Project } from "../project";
import { type DeclaredShell, type Package, rubyOfShell, type ShellProvider } from "./declared-shell";
import { type Interpreter, UNKNOWN_RUBY } from "./interpreter";
import { isFromNixpkgs, type Nixpkgs, nixpkgsOf, nixpkgsOfPin, UNKNOWN_NIXPKGS } from "./nixpkgs";
import { CURRENT_PIN } from "./pin";
import { manifestAt } from "./providers/tools";
import { upgradedRuby } from "./upgrade";
import {
  bundlerOfNixpkgs,
  bundlerOfRuby,
  type BundlerVersions,
  exactBundler,
  type RubyVersions,
  rubyVersionsOf,
} from "./versions";

export type Provider = Builder | ShellProvider;

const VERSION_FILE_READ = /^[^#\n]*?\b(?:readFile|fileContents)\s+\(?(\.{1,2}\/[\w./-]*\.ruby-version)\b/m;

/** What a project's gems will run in, whoever provides it. There is one for each call, or else for each shell. */
export interface Environment {
  readonly provider: Provider;
  /** Where its Ruby is chosen, or would be. */
  readonly at: Location;
  /** The Ruby as the file names it. */
  readonly named: Interpreter;
  /** The Nix expression that names it, if one does. */
  readonly thunk?: Thunk;
  readonly ruby: RubyVersions;
  readonly bundler: BundlerVersions;
  readonly nixpkgs: Nixpkgs;
  /** Exactly one of `bundle` and `shell` is set. It describes the packages and variables. */
  readonly bundle?: Bundle;
  readonly shell?: DeclaredShell;
  /** Whether Bundler certainly reads the project's Gemfile in this environment. */
  readonly runsBundler: boolean;
}

/** Whether the package is the result of a builder that we do not know, and which was given the Gemfile or lockfile. */
export function isBuiltFromLockfile({ layout }: Project, { value }: Package): boolean {
  const result = value.kind === "external" ? value.parent : value;
  const args = result?.kind === "applied" ? result.argument.force() : UNKNOWN;
  if (args.kind !== "set" || /^(mkDerivation|mkShell)/.test(namesOf(result).at(-1) ?? "")) return false;
  const paths = [...args.attributes.values()].flatMap((it) => asPath(it.value.force()) ?? []);
  return args.attributes.has("gemdir") || paths.some((path) => path === layout.gemfile || path === layout.lockfile);
}

/** Whether the shell leaves the gems to Bundler, and does not take them from nixpkgs' own set. */
function runsPlainBundler(project: Project, { kind, packages }: DeclaredShell): boolean {
  if (kind !== "shell" || !project.gemfile || packages.some((it) => isBuiltFromLockfile(project, it))) return false;
  const hasOwnGems =
    packages.some(({ ruby, value }) => ruby && value.kind === "applied") || !packages.some((it) => it.ruby);
  return (
    !hasOwnGems || !usesName(project, /withPackages|rubyPackages/) || setsVariable(project, /^(GEM_HOME|BUNDLE_PATH)$/)
  );
}

/** Facts about nixpkgs' Rubies apply only to a Ruby that comes from nixpkgs. */
function rubyIn(nixpkgs: Nixpkgs, named: Interpreter, thunk: Thunk | undefined): RubyVersions {
  return rubyVersionsOf(named, !thunk || isFromNixpkgs(thunk.force(), thunk.scope) ? nixpkgs : UNKNOWN_NIXPKGS);
}

function bundlerOfBundle({ gemset }: Project, bundle: Bundle, nixpkgs: Nixpkgs, ruby: RubyVersions): BundlerVersions {
  // An entry for Bundler replaces the one that would run.
  if (gemset && !bundle.lacks("bundler")) return exactBundler(bundle.entries.get("bundler")?.version?.value, "files");
  return bundle.builder === "ruby-nix" ? bundlerOfRuby(ruby) : bundlerOfNixpkgs(nixpkgs);
}

function ofBundle(project: Project, bundle: Bundle): Environment {
  const { call, builder, ruby: named } = bundle;
  const thunk = call?.rubyArgument;
  const isOwnExample = named.attribute !== undefined && thunk !== undefined;
  const example = isOwnExample ? thunk.force() : call?.callee;
  const nixpkgs = call ? nixpkgsOf(project, call.at.file, example) : nixpkgsOfPin(project, CURRENT_PIN);
  const ruby = rubyIn(nixpkgs, named, thunk);
  const at = thunk?.at ?? call?.at ?? { file: project.layout.gemset ?? "", start: 0, end: 0 };
  const bundler = bundlerOfBundle(project, bundle, nixpkgs, ruby);
  return { provider: builder, at, named, thunk, ruby, bundler, nixpkgs, bundle, runsBundler: true };
}

/** The package that puts a `bundle` on PATH before the Ruby's own. */
export function bundlerPackageOf({ packages }: DeclaredShell): Package | undefined {
  const first = packages.find((it) => it.ruby ?? namesOf(it.value).includes("bundler"));
  return first?.ruby ? undefined : first;
}

function ofShell(project: Project, shell: DeclaredShell): Environment {
  const { provider } = shell;
  const { ruby: written = UNKNOWN_RUBY, thunk, at = shell.at } = rubyOfShell(shell) ?? {};
  const named = shell.isSide ? written : upgradedRuby(written, project.upgrade);
  // The packages of a manifest come from several commits of nixpkgs.
  const nixpkgs = manifestAt(shell.source.path) ? UNKNOWN_NIXPKGS : nixpkgsOf(project, shell.at.file, thunk?.force());
  const ruby = rubyIn(nixpkgs, named, thunk);
  const bundler = bundlerPackageOf(shell) ? bundlerOfNixpkgs(nixpkgs) : bundlerOfRuby(ruby);
  return { provider, at, named, thunk, ruby, bundler, nixpkgs, shell, runsBundler: runsPlainBundler(project, shell) };
}

/** Versions seen in a loaded shell take precedence, if that shell certainly belongs to this environment. */
function withVersionsFromShell({ files, layout }: Project, environment: Environment): Environment {
  const { at, bundle, ruby, nixpkgs } = environment;
  const top = repositoryOf(files, layout.root) ?? layout.shellFolder ?? layout.root;
  const above = ancestorsOf(layout.root).filter((it) => isWithin(top, it));
  const records = unique([...above, dirname(at.file)]).map((folder) => files.seenInShell?.(folder));
  const seen = records.find((it) => it && at.file in it.inputs);
  if (!seen) return environment;
  const series = seriesOf(seen.ruby);
  // A shell may have a bare Ruby beside a bundle that runs on another.
  if (bundle && !seen.isWrapped && !ruby.series.includes(series)) return environment;
  // A channel may have moved since, though no file has changed.
  const patchAssurance = nixpkgs.pins.some(({ isFloating }) => isFloating) ? "may move" : "sure";
  const assurance = ruby.from === "files" ? "sure" : patchAssurance;
  return {
    ...environment,
    ruby: { series: [series], version: seen.ruby, from: "shell", assurance, patchAssurance },
    bundler: seen.bundler ? { ...exactBundler(seen.bundler, "shell"), owner: "the shell" } : environment.bundler,
  };
}

export const environmentsOf = memoize((project: Project): Environment[] => {
  const all = [
    ...project.bundles.map((it) => ofBundle(project, it)),
    ...plainShells(project).map((it) => ofShell(project, it)),
  ];
  // If a file names several Rubies, a shell's record does not show which one it describes.
  const isAlone = ({ at, named }: Environment) =>
    all.every((it) => it.at.file !== at.file || JSON.stringify(it.named) === JSON.stringify(named));
  return all.map((it) => (isAlone(it) && !project.upgrade ? withVersionsFromShell(project, it) : it));
});

export function environmentOf(project: Project, bundle: Bundle): Environment {
  return environmentsOf(project).find((it) => it.bundle === bundle) ?? ofBundle(project, bundle);
}

/** The version files that Nix reads in order to choose the Ruby. They may not exist. */
export function versionFilesOf({ files }: Project, { named, at }: Environment): Located<string>[] {
  if (named.file) return [{ value: named.file, at }];
  const source = files.read(at.file);
  if (!source?.path.endsWith(".nix") || !source.text.includes(".ruby-version")) return [];
  const match = VERSION_FILE_READ.exec(source.text);
  if (!match) return [];
  const [whole, path = ""] = match;
  const end = match.index + whole.length;
  return [{ value: resolve(dirname(at.file), path), at: { file: at.file, start: end - path.length, end } }];
}
