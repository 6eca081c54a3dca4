import { locate, type Located, type Location, type SourceFile, type Span } from "../../text/source";
import type { ParseError } from "../parse-error";
import type {
  Cooldown,
  Declaration,
  DeclaredSource,
  Feature,
  GemspecDirective,
  Reference,
  Rejection,
  RubyDirective,
} from "./model";
import type { RubyScope, RubyValue } from "./values";

/** A `git_source` block. Returns the URL for a repository's name, if it can be worked out. */
export type GitSource = (name: string) => string | undefined;

/** What has been read so far. */
export interface GemfileSoFar {
  readonly files: [SourceFile, ...SourceFile[]];
  readonly declarations: Declaration[];
  readonly remotes: Located<string | undefined>[];
  readonly cooldowns: Cooldown[];
  readonly optionalGroups: string[];
  readonly gemspecs: GemspecDirective[];
  readonly references: Reference[];
  readonly rejections: Rejection[];
  readonly features: Feature[];
  readonly overridden: string[];
  readonly parseErrors: ParseError[];
  readonly gitSources: Map<string, GitSource>;
  ruby?: RubyDirective;
  lockfile?: string;
  complete: boolean;
}

/** What the enclosing blocks and conditions say about a statement. */
export interface StatementContext extends RubyScope {
  readonly found: GemfileSoFar;
  readonly variables: Map<string, RubyValue | undefined>;
  readonly groups: readonly string[] | undefined;
  readonly platforms: readonly string[] | undefined;
  readonly source: DeclaredSource;
  readonly certain: boolean;
  readonly optional: boolean;
  /** Inside a loop, where one line declares several gems. */
  readonly repeated: boolean;
}

export function locationOf(context: StatementContext, span: Span): Location {
  return locate(context.file.path, span);
}

/** Records what Bundler rejects, unless the statement may never run. */
export function reject(context: StatementContext, span: Span, rejection: Omit<Rejection, "at">): void {
  if (context.certain) context.found.rejections.push({ ...rejection, at: locationOf(context, span) });
}

/** Records a feature that only some Bundler versions support, unless the statement may never run. */
export function useFeature(context: StatementContext, span: Span, feature: Omit<Feature, "at">): void {
  if (context.certain) context.found.features.push({ ...feature, at: locationOf(context, span) });
}

export function joinKnown<T>(a: readonly T[] | undefined, b: readonly T[] | undefined): T[] | undefined {
  return a && b && [...a, ...b];
}
