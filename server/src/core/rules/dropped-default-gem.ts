import { addGems } from "../fixes/gemfile-lines";
import { relativePath } from "../project/discovery/files";
import type { Environment } from "../project/environment/environment";
import { describeRuby } from "../project/environment/versions";
import type { DroppedRequire, RequireSearch } from "../project/gems/facts";
import { declarationsOf, specOf } from "../project/gems/locked-gems";
import { citationOf } from "../project/gems/need-words";
import { requireSearchesOf } from "../project/gems/require-search";
import type { Project } from "../project/project";
import { droppedLibraries, GEMS_THAT_LOAD_DROPPED } from "../ruby/dropped-libraries";
import { findRequires } from "../syntax/gem-source/requires";
import { groupBy, unique } from "../text/collections";
import { lineAt } from "../text/lines";
import { type Location, memoize, type SourceFile } from "../text/source";
import { listOf } from "../text/words";
import { asAdvice, limitedBy } from "./assurance";
import { describeGem, placeOfGem } from "./gem-places";
import { note, type Report, type Rule } from "./rule";

/** One fix settles them all, and each file that is shown has to be kept in memory. */
const MAX_FILES_PER_LIBRARY = 20;

/** A gem or a file of the project, and the missing libraries that it loads. */
interface Load extends Pick<Report, "gems" | "at"> {
  readonly subject: string;
  readonly libraries: readonly { readonly library: string; readonly citation?: string }[];
  /** What is not known, if the code may never run under Bundler. */
  readonly doubt?: string;
}

function* loadsOfGems(project: Project, series: string, search: RequireSearch, found: readonly DroppedRequire[]) {
  for (const name of unique([...GEMS_THAT_LOAD_DROPPED, ...found.flatMap(({ gem }) => gem?.name ?? [])])) {
    const spec = specOf(project, name);
    if (!spec || !search.gems.some(({ gem }) => gem.name === name)) continue;
    const read = found.filter(({ gem }) => gem?.name === name && gem.version === spec.version);
    const listed = droppedLibraries(name, spec.version, series).filter((it) => search.libraries.includes(it));
    const certain = unique([...listed, ...read.flatMap(({ library, isCertain }) => (isCertain ? library : []))]);
    const libraries = (certain.length > 0 ? certain : read.map(({ library }) => library)).map((library) => {
      const line = read.find((it) => it.library === library);
      return { library, citation: line && citationOf(line) };
    });
    if (libraries.length === 0) continue;
    const doubt = certain.length > 0 ? undefined : `if ${name} is loaded`;
    yield { subject: describeGem(project, spec), gems: [name], at: placeOfGem(project, spec), libraries, doubt };
  }
}

const requiresIn = memoize(({ text }: SourceFile) => findRequires(text));

/** The saved file was read, and the line may have moved or gone in the editor since. */
function placeOfRequire({ files }: Project, { file, feature, line }: DroppedRequire): Location | undefined {
  const source = files.read(file);
  if (!source) return undefined;
  const same = requiresIn(source).filter((it) => it.feature === feature && !it.isRelative && it.isNeed !== false);
  const [nearest] = same.sort((a, b) => Math.abs(a.line - line) - Math.abs(b.line - line));
  if (!nearest) return undefined;
  const name = source.text.indexOf(feature, nearest.offset);
  return name < 0
    ? { file, start: nearest.offset, end: lineAt(source.text, nearest.offset).end }
    : { file, start: name, end: name + feature.length };
}

function* loadsOfOwnFiles(project: Project, found: readonly DroppedRequire[]): Iterable<Load> {
  const own = found.filter(({ gem }) => !gem);
  for (const [library, lines] of groupBy(own, (it) => it.library))
    for (const line of lines.slice(0, MAX_FILES_PER_LIBRARY)) {
      const at = placeOfRequire(project, line);
      const subject = citationOf({ file: relativePath(project.layout.root, line.file) });
      const doubt = line.isCertain ? undefined : "if this file is run under Bundler";
      if (at) yield { subject, gems: [], at, libraries: [{ library }], doubt };
    }
}

function reportOf(project: Project, environment: Environment, { subject, gems, at, libraries, doubt }: Load): Report {
  const { ruby } = environment;
  const names = libraries.map(({ library }) => library);
  const loaded = listOf(libraries.map(({ library, citation }) => (citation ? `${library} (${citation})` : library)));
  const them = names.length > 1 ? "them" : "it";
  const locked = names.filter((it) => specOf(project, it));
  const groups = locked.length > 0 ? ` This bundle leaves out the groups that contain ${listOf(locked)}.` : "";
  const unlisted = names.filter((it) => declarationsOf(project.gemfile, it).length === 0);
  const condition = doubt ? ` ${doubt}` : "";
  const report: Report = {
    severity: "warning",
    names,
    gems,
    at,
    message: `${subject} loads ${loaded}, which Ruby ${describeRuby(ruby)} no longer includes by default. Under Bundler, the bundle must include ${them}.${groups} Ruby will stop with "cannot load such file"${condition}.`,
    related: [note(environment.at, "The Ruby version is chosen here")],
    fixes: [unlisted.length > 0 ? addGems(project, unlisted) : undefined],
  };
  return limitedBy(ruby.assurance, doubt ? asAdvice(report) : report);
}

export const droppedDefaultGem: Rule = {
  id: "dropped-default-gem",
  summary: "The project or a gem loads a library that this Ruby no longer includes by default.",
  *check(project) {
    for (const { environment, search } of requireSearchesOf(project)) {
      // The result may be that of an earlier search, from before a library was added.
      const found = project.facts.requiresOf(search)?.filter(({ library }) => search.libraries.includes(library)) ?? [];
      const [oldest = ""] = environment.ruby.series;
      for (const load of [...loadsOfGems(project, oldest, search, found), ...loadsOfOwnFiles(project, found)])
        yield reportOf(project, environment, load);
    }
  },
};
