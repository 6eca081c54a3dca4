import { declarationsOf } from "../../project/gems/locked-gems";
import { remotesOf } from "../../project/gems/specs";
import { versionsOf } from "../../project/gems/updates";
import type { Project } from "../../project/project";
import { GEMFILE_PLATFORMS } from "../../ruby/engines";
import { isGemName } from "../../ruby/gem";
import { isPrerelease, seriesOf } from "../../ruby/version";
import { lineAt } from "../../text/lines";
import type { SourceFile } from "../../text/source";
import { fromTable, suggest, type Suggestion, type Suggestions } from "./suggestion";

const METHODS = fromTable("method", {
  gem: ['gem "$1"', "Depend on a gem."],
  source: ['source "${1:https://rubygems.org}"', "The registry that gems come from."],
  group: ["group :$1 do\n\t$0\nend", "Put gems in a group, which a bundle can leave out."],
  platforms: ["platforms :$1 do\n\t$0\nend", "Use gems on some Ruby engines only."],
  ruby: ['ruby "${1:~> 3.4.0}"', "The Ruby that Bundler insists on."],
  gemspec: ["gemspec", "Take the dependencies of the .gemspec in this folder."],
  git: ['git "$1" do\n\t$0\nend', "Take several gems from one repository."],
  github: ['github "$1" do\n\t$0\nend', "Take several gems from one GitHub repository."],
  path: ['path "$1" do\n\t$0\nend', "Take several gems from one folder."],
  git_source: ['git_source(:$1) { |name| "$2" }', "Define a short option for a git host."],
  install_if: ["install_if -> { $1 } do\n\t$0\nend", "Lock these gems, but install them only if a condition is true."],
  eval_gemfile: ['eval_gemfile "$1"', "Read another Gemfile here."],
});

const OPTIONS = fromTable("property", {
  require: ["require: ${1:false}", "The file that Bundler.require loads, or false."],
  group: ["group: :$1", "The gem's group."],
  groups: ["groups: %i[$1]", "The gem's groups."],
  platforms: ["platforms: %i[$1]", "The Ruby engines that need it."],
  force_ruby_platform: ["force_ruby_platform: true", "Take the source gem, never a precompiled one."],
  source: ['source: "$1"', "The registry for this gem."],
  git: ['git: "$1"', "A repository's URL."],
  github: ['github: "$1"', "A GitHub repository, as owner/name."],
  branch: ['branch: "$1"', "The branch to follow."],
  tag: ['tag: "$1"', "The tag to take."],
  ref: ['ref: "$1"', "The commit to take."],
  submodules: ["submodules: true", "Fetch the repository's submodules too."],
  glob: ['glob: "$1"', "Where the gemspec is in the repository."],
  path: ['path: "$1"', "A local folder."],
  install_if: ["install_if: -> { $1 }", "Install it only if a condition is true."],
});

const VERSION_STRING = /^\s*gem[\s(]+["']([\w.-]+)["']\s*,\s*(?:["'][^"']*["']\s*,\s*)*["']([^"']*)$/;
/** A line that ends among the names of groups or platforms, as arguments or as an option's value. */
const SYMBOL_LIST =
  /(?:^\s*|[\s,(]:?)(group|platform)s?(?::|\s*=>|[\s(])\s*(?:%[iw][[(][\w ]*|\[?\s*(?::\w+\s*,\s*)*:\w*)$/;

function lineBefore({ text }: SourceFile, offset: number): string {
  return text.slice(Math.max(lineAt(text, offset).start, offset - 500), offset);
}

/** The literal URLs of the Gemfile's `source` lines. Works even if the file does not parse. */
export function sourcesIn({ text }: SourceFile): string[] {
  return [...text.matchAll(/^\s*source[\s(]+["']([^"'#]+)["']/gm)].map((match) => match[1] ?? "");
}

/** The start of a gem's name, where one is being typed. */
export function typedGemName(file: SourceFile, offset: number): string | undefined {
  return /^\s*gem[\s(]+["']([\w.-]*)$/.exec(lineBefore(file, offset))?.[1];
}

/** The gem whose version is being typed, and the remotes that may be asked about it. */
export function versionRequest(
  { lockfile, gemfile }: Project,
  file: SourceFile,
  offset: number,
): { name: string; remotes: readonly string[] } | undefined {
  const name = VERSION_STRING.exec(lineBefore(file, offset))?.[1];
  if (!name || !isGemName(name)) return undefined;
  const locked = lockfile?.gems.get(name)?.[0].source;
  const declared = declarationsOf(gemfile, name)[0]?.source;
  if (locked) return { name, remotes: remotesOf(locked) };
  // A private gem's name must not go to the public registry, so any doubt about its source means no request.
  if (declared?.type === "gem") return { name, remotes: declared.remote ? [declared.remote] : [] };
  const sources = sourcesIn(file);
  const isPlain = declared
    ? declared.type === "default"
    : !/\bsource(:| =>)/.test(file.text.slice(offset, lineAt(file.text, offset).end));
  if (!isPlain) return { name, remotes: [] };
  if (sources.length === 1) return { name, remotes: sources };
  const globalRemotes = gemfile?.remotes.flatMap((it) => it.value ?? []) ?? [];
  return { name, remotes: declared ? globalRemotes : [] };
}

function versions(
  project: Project,
  request: { name: string; remotes: readonly string[] },
  typed: string,
): Suggestion[] {
  const releases = project.facts.releasesOf(request.name, request.remotes);
  const locked = project.lockfile?.gems.get(request.name)?.map(({ version }) => version) ?? [];
  const all = [...versionsOf(releases ?? []).map(([version]) => version), ...locked];
  const ordered = [...all.filter((it) => !isPrerelease(it)), ...all.filter(isPrerelease)].slice(0, 300);
  return suggest("value", [...(typed === "" && ordered[0] ? [`~> ${seriesOf(ordered[0])}`] : []), ...ordered]);
}

function symbols(project: Project, line: string): Suggestion[] | undefined {
  const key = SYMBOL_LIST.exec(line)?.[1];
  const used = project.gemfile?.declarations.flatMap(({ groups }) => groups ?? []) ?? [];
  const typed = /\w*$/.exec(line)?.[0];
  if (key === "platform") return suggest("value", GEMFILE_PLATFORMS);
  return key
    ? suggest("value", ["development", "test", "production", ...used.filter((it) => it !== "default" && it !== typed)])
    : undefined;
}

/** Looks only at the text of the line, since the file rarely parses while it is being typed. */
export function completeGemfile(project: Project, file: SourceFile, offset: number): Suggestions | undefined {
  const line = lineBefore(file, offset);
  const from = (pattern: RegExp, items: readonly Suggestion[]) => ({
    start: offset - (pattern.exec(line)?.[0].length ?? 0),
    items,
  });
  const bare = line.replace(/"[^"]*"|'[^']*'/g, '""');
  const request = versionRequest(project, file, offset);
  if (request) return from(/[\w.]*$/, versions(project, request, VERSION_STRING.exec(line)?.[2] ?? ""));
  if (/[#"']/.test(bare.replaceAll('""', ""))) return undefined;
  const values = symbols(project, line);
  if (values) return from(/\w*$/, values);
  if (/^\s*gem[\s(]+"".*,\s*\w*$/.test(bare))
    return from(
      /\w*$/,
      OPTIONS.filter(({ label }) => !bare.includes(`${label}:`)),
    );
  return /^\s*\w*$/.test(line) ? from(/\w*$/, METHODS) : undefined;
}
