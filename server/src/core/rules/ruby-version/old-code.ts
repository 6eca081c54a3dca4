// Gems and files that need an older Ruby than the project has.

import { type Fix, safeFix } from "../../fixes/fix";
import { relativePath } from "../../project/discovery/files";
import type { Environment } from "../../project/environment/environment";
import { describeRuby } from "../../project/environment/versions";
import type { DroppedRequire } from "../../project/gems/facts";
import { specOf } from "../../project/gems/locked-gems";
import { citationOf } from "../../project/gems/need-words";
import { requireSearchesOf } from "../../project/gems/require-search";
import { type TooOldGem, tooOldGemsOf } from "../../project/gems/ruby-support";
import type { Project } from "../../project/project";
import { RUBY } from "../../ruby/platform";
import { REMOVED_FEATURES } from "../../ruby/removed-features";
import { printRequirement } from "../../ruby/requirement";
import { groupBy } from "../../text/collections";
import { lineAt, offsetAt } from "../../text/lines";
import { listOf } from "../../text/words";
import { limitedBy } from "../assurance";
import { describeGem, placeOfGem } from "../gem-places";
import { note, type Report } from "../rule";

const MAX_OWN_LINES = 50;

function describeProblem(project: Project, { ruby }: Environment, gem: TooOldGem): string {
  const subject = describeGem(project, gem.spec);
  if ("features" in gem) {
    const names = listOf(gem.features.map(({ name }) => name));
    return `${subject} uses ${names}, which Ruby ${gem.features[0]?.removedIn} removed. It will fail on Ruby ${describeRuby(ruby)}.`;
  }
  const required = `requires Ruby ${printRequirement(gem.requirement)}`;
  return gem.spec.platform === RUBY
    ? `${subject} ${required}, so it may fail to build or to load on Ruby ${describeRuby(ruby)}.`
    : `The precompiled ${subject} ${required}, so it will not load on Ruby ${describeRuby(ruby)}.`;
}

/** `olderRuby` is the fix that goes the other way. */
export function tooOldGemReport(
  project: Project,
  environment: Environment,
  gem: TooOldGem,
  olderRuby: Fix | undefined,
): Report {
  const title = "Update the gems that do not run on this Ruby";
  return limitedBy<Report>(environment.ruby.assurance, {
    severity: "warning",
    code: "gem-too-old",
    gems: [gem.spec.name],
    at: placeOfGem(project, gem.spec),
    message: describeProblem(project, environment, gem),
    related: [note(environment.at, "The Ruby version is chosen here")],
    fixes: [project.gemfile && safeFix("update-for-ruby", title, [], { name: "update-for-ruby" }), olderRuby],
  });
}

function reportOfCall(project: Project, { library: name, gem, file, line }: DroppedRequire): Report | [] {
  const removedIn = REMOVED_FEATURES.find((it) => it.name === name)?.removedIn;
  const ending = `which Ruby ${removedIn} removed. That line will fail if it is run.`;
  const common = { severity: "information", code: "removed-feature", names: [name] } as const;
  if (gem) {
    const spec = specOf(project, gem.name);
    if (spec?.version !== gem.version) return [];
    const message = `${describeGem(project, spec)} uses ${name} (${citationOf({ file, line })}), ${ending}`;
    return { ...common, gems: [gem.name], at: placeOfGem(project, spec), message };
  }
  const source = project.files.read(file);
  if (!source) return [];
  const at = { file, ...lineAt(source.text, offsetAt(source, { line: line - 1, character: 0 })) };
  const message = `${citationOf({ file: relativePath(project.layout.root, file) })} uses ${name}, ${ending}`;
  return { ...common, gems: [], at, message };
}

/** Only in the preview of an upgrade. Reading cannot tell whether such a line is ever run. */
export function* removedCallReports(project: Project): Iterable<Report> {
  for (const { environment, search } of project.upgrade ? requireSearchesOf(project) : []) {
    const known = tooOldGemsOf(project, environment).map(({ spec }) => spec.name);
    const calls = project.facts.requiresOf(search)?.filter(({ library }) => search.removed.includes(library)) ?? [];
    const inGems = calls.filter(({ gem }) => gem && !known.includes(gem.name));
    const firstInGems = [...groupBy(inGems, ({ gem, library }) => `${gem?.name} ${library}`).values()].map(
      ([it]) => it,
    );
    const own = calls.filter(({ gem }) => !gem).slice(0, MAX_OWN_LINES);
    yield* [...own, ...firstInGems].flatMap((it) => reportOfCall(project, it));
  }
}
