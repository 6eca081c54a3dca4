import type { Evaluator } from "../../nix/evaluate";
import type { Expression } from "../../nix/expression";
import { namesOf, type Scope, type Thunk, type Value } from "../../nix/value";
import type { NixpkgsFacts } from "../../ruby/nixpkgs-releases";
import { type Located, type Location, type SourceFile, textAt } from "../../text/source";
import type { Call } from "../discovery/call";
import { codeOf } from "../discovery/reach";
import { type Interpreter, interpreterOf } from "./interpreter";
import type { ToolName } from "./providers/tools";

export type ShellProvider = "shell" | "script" | ToolName;

/** A set of arguments, and the expression that takes it: a call of a builder or of mkShell, or a module itself. */
export interface Application {
  readonly node: Expression;
  readonly scope: Scope;
  readonly args: Thunk;
  /** The nixpkgs that it takes its packages from. */
  readonly nixpkgs?: () => NixpkgsFacts;
}

/** One item of a list of packages. */
export interface Package {
  readonly at: Location;
  /** Without the `lowPrio` or `hiPrio` around it. */
  readonly value: Value;
  readonly hasPriority: boolean;
  readonly ruby?: Interpreter;
  /** Undefined where no Nix expression names it, as in a script or a manifest. */
  readonly thunk?: Thunk;
  /** It is installed without the output that has its headers. */
  readonly lacksHeaders?: boolean;
}

/** Packages that are installed together. */
export interface DeclaredShell {
  /** A profile is linked into one tree, as by buildEnv, so that its packages can collide. A script has a shebang. */
  readonly kind: "shell" | "profile" | "script";
  readonly provider: ShellProvider;
  /** The file that it is written in. */
  readonly source: SourceFile;
  /** The flake's default shell is another one, so this may be meant for another Ruby or other work. */
  readonly isSide?: boolean;
  /** Why its provider rejects its settings. */
  readonly settingError?: Located<string>;
  readonly at: Location;
  readonly packages: readonly Package[];
  /** It has further packages that are unknown. */
  readonly open: boolean;
  /** The function call or the module that creates it. */
  readonly call?: Application;
}

export function packagesIn(evaluator: Evaluator, lists: readonly Value[]): Pick<DeclaredShell, "packages" | "open"> {
  const packages = lists
    .flatMap((list) => (list.kind === "list" ? list.items : []))
    .map((thunk) => {
      const whole = thunk.force();
      const hasPriority = whole.kind === "applied" && /^(low|hi|set)Prio$/.test(namesOf(whole).at(-1) ?? "");
      const value = hasPriority ? whole.argument.force() : whole;
      return { at: thunk.at, value, hasPriority, thunk, ruby: interpreterOf(value, (path) => evaluator.read(path)) };
    });
  const isOpaque = ({ value }: Package) => value.kind !== "external" && value.kind !== "applied";
  return { packages, open: lists.some((it) => it.kind !== "list" || it.open) || packages.some(isOpaque) };
}

/** Returns "" if the package is the call's result, the name if it is an attribute of that result, else undefined. */
export function partOfBundle({ value }: Package, call: Call): string | undefined {
  const isResult = (it: Value | undefined) => it?.kind === "applied" && it.argument.node === call.node.argument;
  if (isResult(value)) return "";
  return value.kind === "external" && isResult(value.parent) ? value.name : undefined;
}

/** The shell's Ruby, if all that it has are of one series. If it names none, `rubyPackages_3_3.pry` implies one. */
export function rubyOfShell({ packages }: DeclaredShell): (Package & { readonly ruby: Interpreter }) | undefined {
  const own = packages.flatMap((it) => (it.ruby ? { ...it, ruby: it.ruby } : []));
  const implied = packages.flatMap((it) => {
    const set = namesOf(it.value).find((name) => /^rubyPackages(_\d_\d)?$/.test(name));
    const ruby = set && interpreterOf({ kind: "external", name: set.replace("Packages", "") }, () => undefined);
    return ruby ? { ...it, ruby } : [];
  });
  const all = own.length > 0 ? own : implied;
  const [first] = all;
  if (!first || all.every(({ ruby }) => JSON.stringify(ruby) === JSON.stringify(first.ruby))) return first;
  const { engine, version } = first.ruby;
  const isOneSeries = version && all.every(({ ruby }) => ruby.engine === engine && ruby.version === version);
  return isOneSeries ? { ...first, thunk: undefined, ruby: { engine, version, isOneOfSeveral: true } } : undefined;
}

/** Whether any of its packages is a Ruby, or has a name that suggests one. */
export function mayHaveRuby({ packages, source, open }: DeclaredShell): boolean {
  const looksLikeRuby = ({ thunk }: Package) =>
    !!thunk && /ruby|bundler/i.test(textAt(thunk.scope.file.source.text, thunk.node));
  return packages.some((it) => it.ruby ?? looksLikeRuby(it)) || (open && /\bruby/.test(codeOf(source)));
}
