// The edits that make a project's files name another Ruby.

import { movedRequirement } from "../fixes/raise-requirement";
import { editorOf } from "../fixes/shell-edits";
import { isOfAnotherSet, useSeries } from "../fixes/switch-ruby";
import { descendantsOf } from "../nix/expression";
import { lexical, locationIn } from "../nix/value";
import { shellsOf } from "../project/discovery/nix-sources";
import { type Environment, environmentsOf, versionFilesOf } from "../project/environment/environment";
import { rubyVersionIn, versionFilesIn } from "../project/environment/version-files";
import type { Project } from "../project/project";
import { attributeOfSeries, newestPatchOf } from "../ruby/nixpkgs-releases";
import { printRequirement, satisfies } from "../ruby/requirement";
import { latestOf, seriesOf } from "../ruby/version";
import { tokensOf } from "../syntax/self-updating/file";
import { groupBy, unique } from "../text/collections";
import { type Edit, replace } from "../text/edit";
import { type Location, type SourceFile, textAt } from "../text/source";

/** `version` is the exact one that Nix will give, if that is known. */
export interface NewRuby {
  readonly series: string;
  readonly version?: string;
}

const isExact = (version: string) => version !== seriesOf(version);

function renameAttribute(file: SourceFile, from: string, to: string): Edit[] {
  const pattern = new RegExp(String.raw`(?<=(?<![\w'-])ruby(?:Packages)?)${from.slice("ruby".length)}(?![\w'-])`, "g");
  const tokens = pattern.test(file.text) ? tokensOf(file.text).filter(({ isComment }) => !isComment) : [];
  pattern.lastIndex = 0;
  return tokens.flatMap(({ text, start }) =>
    [...text.matchAll(pattern)].map(({ 0: old, index }) =>
      replace(file, { start: start + index, end: start + index + old.length }, to.slice("ruby".length)),
    ),
  );
}

/** Every use of the old attribute, unless the files name the new one too: they then test several Rubies. */
function renameEverywhere(project: Project, { named, at }: Environment, series: string): Edit[] | undefined {
  const from = named.attribute ?? "ruby";
  const to = attributeOfSeries(series);
  const scanned = project.layout.scans.flatMap(({ files }) => files.map(({ source }) => source.path));
  const paths = unique([at.file, ...scanned, ...shellsOf(project).map(({ source }) => source.path)]);
  const files = paths.flatMap((path) => (path.endsWith(".nix") && project.files.read(path)) || []);
  if (from === "ruby" || files.some((file) => renameAttribute(file, to, to).length > 0)) return undefined;
  const edits = files.flatMap((file) => renameAttribute(file, from, to));
  return edits.length > 0 ? edits : undefined;
}

/** For a Ruby that is named by its version, as in devbox or with nixpkgs-ruby. */
function setVersion({ files }: Project, { shell, named, at }: Environment, ruby: NewRuby): Edit[] | undefined {
  const exact = ruby.version ?? newestPatchOf(ruby.series);
  const file = files.read(at.file);
  const written = file && /(?<![\w.])\d+\.\d+(\.\d+)?(?![\w.])/.exec(textAt(file.text, at));
  const own = shell && editorOf(shell).setRubyVersion?.(shell, written?.[1] || ruby.version ? exact : ruby.series);
  if (own || !written || seriesOf(written[0]) !== named.version) return own;
  const start = at.start + written.index;
  return [replace(file, { start, end: start + written[0].length }, written[1] ? exact : ruby.series)];
}

/** A shell may list nixpkgs' default Ruby beside the gems, and that has to change with them. */
function defaultRubiesBeside(project: Project, environment: Environment): Environment[] {
  const shells = environment.bundle ? shellsOf(project).filter(({ isSide }) => !isSide) : [];
  return shells.flatMap((shell) =>
    shell.packages.flatMap(({ ruby: named, thunk, at }) =>
      named?.attribute === "ruby" && thunk && !isOfAnotherSet(thunk)
        ? { ...environment, bundle: undefined, shell, named, thunk, at }
        : [],
    ),
  );
}

/** The places that choose a Ruby for Nix, and do not give the new one yet. */
export function outdatedEnvironments(project: Project, { series, version }: NewRuby): Environment[] {
  const main = environmentsOf(project).filter(({ shell, named }) => !shell?.isSide && named.engine === "ruby");
  const isNew = ({ named, ruby }: Environment) =>
    named.attribute
      ? ruby.series.join() === series && !ruby.mayBeLater && ruby.assurance === "sure"
      : named.version === series && (version ?? named.exactVersion) === named.exactVersion;
  const hasNamedRuby = ({ named }: Environment) => named.version === series;
  const beside = main.filter(hasNamedRuby).flatMap((it) => defaultRubiesBeside(project, it));
  const hasNewDefault = ({ nixpkgs }: Environment) =>
    nixpkgs.defaultRubies.join() === series && nixpkgs.assurance === "sure";
  return [...main.filter((it) => !it.named.file && !isNew(it)), ...beside.filter((it) => !hasNewDefault(it))];
}

/** Undefined if the Nix code chooses its Ruby in a way that we cannot change. */
export function environmentEdits(project: Project, environment: Environment, ruby: NewRuby): Edit[] | undefined {
  const { named } = environment;
  if (named.attribute)
    return renameEverywhere(project, environment, ruby.series) ?? useSeries(project, environment, ruby.series);
  return named.isOneOfSeveral ? undefined : setVersion(project, environment, ruby);
}

/** Where a file still uses the default Ruby, such as its parameter `ruby`, though its gems have got another one. */
export function defaultRubiesLeft(project: Project): Location[] {
  return environmentsOf(project).flatMap(({ named, thunk }) => {
    if (!named.version || !thunk) return [];
    const bound = lexical(thunk.scope, "ruby")?.force();
    if (bound && (bound.kind !== "external" || bound.name !== "ruby")) return [];
    const use = descendantsOf(thunk.scope.file.root).find((it) => it.type === "variable" && it.name === "ruby");
    return use ? locationIn(thunk.scope, use) : [];
  });
}

/** A file that names only a series keeps doing so. */
export function versionFileEdits(project: Project, { series, version }: NewRuby): Edit[] {
  const { files, gemfile } = project;
  const read = [
    ...environmentsOf(project).flatMap((it) => versionFilesOf(project, it).map(({ value }) => value)),
    ...(gemfile?.references.flatMap(({ path }) => (path.endsWith(".ruby-version") ? path : [])) ?? []),
  ];
  const others = read.flatMap((path) => files.read(path) ?? []).flatMap((it) => rubyVersionIn(it) ?? []);
  const byFile = groupBy([...versionFilesIn(project), ...others], ({ at }) => at.file);
  return [...byFile].flatMap(([path, [{ value, at }]]) => {
    const file = files.read(path);
    const exact = version ?? (seriesOf(value) === series ? value : newestPatchOf(series));
    const text = isExact(value) ? exact : series;
    return file && text !== value ? replace(file, at, text) : [];
  });
}

/**
 * Makes the Gemfile's `ruby` line allow the new Ruby. It names one patch level only if Nix is known to give that one.
 *
 *   Before: ruby "~> 3.3.0"
 *   After:  ruby "~> 3.4.0"
 */
export function gemfileEdits({ gemfile, files }: Project, { series, version }: NewRuby): Edit[] {
  const { at, requirement, isQualified } = gemfile?.ruby ?? {};
  const file = at && files.read(at.file);
  if (!file || !requirement || isQualified || satisfies(version ?? latestOf(series), requirement)) return [];
  const old = textAt(file.text, at);
  const isPlain = /^ruby[ (]+["'][^#]*$/.test(old) && !/\bfile\b/i.test(old);
  const hasOneVersion = requirement.some(({ operator }) => operator === "=");
  const moved = movedRequirement(requirement, hasOneVersion && version ? version : `${series}.0`);
  const isGood = isPlain && moved.length > 0 && satisfies(version ?? latestOf(series), moved);
  const texts = isGood
    ? moved.map((it) => (it.operator === "=" ? it.version : printRequirement([it])))
    : [`~> ${series}.0`];
  const quote = /["']/.exec(old)?.[0] ?? '"';
  const list = texts.map((it) => quote + it + quote).join(", ");
  return [replace(file, at, old.startsWith("ruby(") ? `ruby(${list})` : `ruby ${list}`)];
}
