import { dirname, resolve } from "node:path";
import type { Span } from "../../text/source";
import { type GitSource, locationOf, type StatementContext } from "./context";
import type { DeclaredSource, GitOptions } from "./model";
import { type Arguments, asText, isTruthy, type RubyValue } from "./values";

/** A name without a slash is both owner and repository. A pull request's URL is not supported. */
function hosted(url: (owner: string, repository: string) => string): GitSource {
  return (name) => {
    const [owner = name, ...rest] = name.split("/");
    return name.includes("://") ? undefined : url(owner, rest.join("/") || owner);
  };
}

export const BUILT_IN_GIT_SOURCES: ReadonlyMap<string, GitSource> = new Map([
  ["github", hosted((owner, repository) => `https://github.com/${owner}/${repository}.git`)],
  ["gitlab", hosted((owner, repository) => `https://gitlab.com/${owner}/${repository}.git`)],
  ["bitbucket", hosted((owner, repository) => `https://${owner}@bitbucket.org/${owner}/${repository}.git`)],
  ["gist", (id) => `https://gist.github.com/${id}.git`],
]);

export function remoteOf(value: RubyValue | undefined): string | undefined {
  // `source :rubygems` is Bundler 1's shorthand.
  return value?.kind === "symbol" ? "http://rubygems.org" : asText(value);
}

function gitOptions({ options, open }: Arguments): GitOptions | undefined {
  const keys = ["branch", "tag", "ref", "glob", "submodules"];
  if (open || keys.some((key) => options.has(key) && !options.get(key)?.value)) return undefined;
  const text = (key: string) => asText(options.get(key)?.value);
  return { branch: text("branch"), tag: text("tag"), ref: text("ref") };
}

export function gitSource(url: string | undefined, args: Arguments): DeclaredSource {
  return { type: "git", url, options: url === undefined ? undefined : gitOptions(args) };
}

export function expandGitSource(
  context: StatementContext,
  key: string,
  name: RubyValue | undefined,
): string | undefined {
  const text = asText(name);
  return text === undefined ? undefined : context.found.gitSources.get(key)?.(text);
}

/** Resolves a path as Bundler does: relative to the folder of the file that contains it. */
export function pathFrom(context: StatementContext, text: string | undefined): string | undefined {
  return text === undefined || text.startsWith("~") ? undefined : resolve(dirname(context.file.path), text);
}

export function pathSource(context: StatementContext, value: RubyValue | undefined, span: Span): DeclaredSource {
  const path = pathFrom(context, asText(value));
  if (path)
    context.found.references.push({ kind: "path gem", path, at: locationOf(context, span), certain: context.certain });
  return { type: "path", path };
}

/** The source that a `gem` call's options name, else the enclosing block's. */
export function sourceOfGem(context: StatementContext, args: Arguments): DeclaredSource {
  for (const key of ["path", "git", ...context.found.gitSources.keys(), "source"]) {
    const option = args.options.get(key);
    if (!option || isTruthy(option.value) === false) continue;
    // A computed value may be nil, which is as if the option were absent.
    if (!option.value) return { type: "unknown" };
    if (key === "path") return pathSource(context, option.value, option.node);
    if (key === "source") return { type: "gem", remote: remoteOf(option.value) };
    return gitSource(key === "git" ? asText(option.value) : expandGitSource(context, key, option.value), args);
  }
  return args.open ? { type: "unknown" } : context.source;
}
