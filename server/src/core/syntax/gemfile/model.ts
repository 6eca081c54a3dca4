import type { Requirement } from "../../ruby/requirement";
import type { Located, Location, SourceFile } from "../../text/source";
import type { ParseError, TextFix } from "../parse-error";

/** Where a gem comes from. A part that the Gemfile computes is undefined. */
export type DeclaredSource = Readonly<
  | { type: "default" }
  | { type: "unknown" }
  | { type: "gem"; remote?: string }
  | { type: "path"; path?: string }
  | { type: "git"; url?: string; options?: GitOptions }
>;

/** The URL of a git repository or a registry, if the Gemfile states one. */
export function urlOfSource(source: DeclaredSource): string | undefined {
  if (source.type === "git") return source.url;
  return source.type === "gem" ? source.remote : undefined;
}

export interface GitOptions {
  readonly branch?: string;
  readonly tag?: string;
  readonly ref?: string;
}

/** One `gem` call. A part that the Gemfile computes is undefined. */
export interface Declaration {
  readonly name: string;
  /** Without the quotes. */
  readonly nameAt: Location;
  /** The whole call. */
  readonly at: Location;
  /** The offset at which another option would be added. */
  readonly argumentsEnd: number;
  readonly requirement: Requirement | undefined;
  readonly requirementAt?: Location;
  readonly groups: readonly string[] | undefined;
  readonly platforms: readonly string[] | undefined;
  readonly source: DeclaredSource;
  /** The options that are written on the call, by name. */
  readonly options: ReadonlyMap<string, Location>;
  /** False under a condition, or in a method that may never be called. */
  readonly certain: boolean;
  /** Under `install_if` or `env`: it is locked, but Bundler may not load it. */
  readonly optional: boolean;
  /** The call is a whole statement that declares only this gem, so it can be edited or removed. */
  readonly editable: boolean;
}

export interface RubyDirective {
  readonly at: Location;
  readonly requirement: Requirement | undefined;
  readonly engine?: string;
  /** The directive also has an engine or a patch level. */
  readonly isQualified: boolean;
  readonly certain: boolean;
}

/** Something that only some releases of Bundler understand. */
export interface Feature {
  readonly at: Location;
  /** The word in the Gemfile, such as "lockfile". */
  readonly word: string;
  /** As in "the method lockfile". */
  readonly name: string;
  readonly since?: string;
  readonly removedIn?: string;
}

export interface GemspecDirective {
  readonly developmentGroup: string;
  /** Undefined where it is computed, or where the directive may not run. */
  readonly folder?: string;
}

/** A file or folder that Bundler needs in order to evaluate the Gemfile. */
export interface Reference {
  readonly kind: "file" | "gemspec" | "path gem";
  readonly path: string;
  readonly at: Location;
  readonly certain: boolean;
}

/** Ruby that parses, but that Bundler rejects. */
export interface Rejection {
  readonly at: Location;
  readonly gem?: string;
  readonly code: string;
  /** The unknown option or platform. */
  readonly word?: string;
  readonly message: string;
  readonly fix?: TextFix;
}

/** The `cooldown:` option of a `source`. A part that the Gemfile computes is undefined. */
export interface Cooldown {
  readonly remote: string | undefined;
  readonly days: number | undefined;
}

export interface Gemfile {
  /** The Gemfile, then those that it evaluates. */
  readonly files: readonly [SourceFile, ...SourceFile[]];
  readonly declarations: readonly Declaration[];
  /** The global sources. */
  readonly remotes: readonly Located<string | undefined>[];
  readonly cooldowns: readonly Cooldown[];
  readonly optionalGroups: readonly string[];
  readonly ruby?: RubyDirective;
  readonly gemspecs: readonly GemspecDirective[];
  readonly references: readonly Reference[];
  readonly rejections: readonly Rejection[];
  readonly features: readonly Feature[];
  /** The gems whose requirements `override` replaces. "*" stands for a gem whose name is computed. */
  readonly overridden: readonly string[];
  /** The path that the `lockfile` directive names. */
  readonly lockfile?: string;
  /** Whether all declared gems and sources were found, apart from those of a gemspec. */
  readonly complete: boolean;
  readonly parseErrors: readonly ParseError[];
}
