import { regenerateFix } from "../fixes/bundle-actions";
import { repair } from "../fixes/fix";
import { type Bundle, passesPlatforms } from "../project/gems/bundle";
import { remoteGemOf } from "../project/gems/locked-gems";
import { installedPlatform } from "../project/gems/variants";
import type { Project } from "../project/project";
import { engineKey } from "../ruby/engines";
import { isGemName } from "../ruby/gem";
import { RUBY } from "../ruby/platform";
import { inRange } from "../ruby/requirement";
import type { Lockfile, Spec } from "../syntax/lockfile";
import { groupBy, unique } from "../text/collections";
import { insert } from "../text/edit";
import { listOf } from "../text/words";
import { note, type Report, type Rule } from "./rule";

/** What a source gem cannot be built without, and its precompiled variants do without. From their extconf.rb. */
const BUILD_DEPENDENCIES = new Map([["nokogiri", { range: ">= 1.12", needs: ["mini_portile2"] }]]);

/**
 * A source gem that is locked with a precompiled variant's dependencies. Once they are named, Bundler locks them.
 *
 *   Before: nokogiri (1.18.9)
 *   After:  nokogiri (1.18.9)
 *             mini_portile2 (~> 2.8.2)
 */
function unlockedNeeds(project: Project, lockfile: Lockfile, spec: Spec): Report | [] {
  const isBuilt = (bundle: Bundle) =>
    bundle.fateOf(spec.name) === "built" &&
    !bundle.gemConfig.open &&
    !bundle.gemConfig.overrides.has(spec.name) &&
    project.systems.some((system) => installedPlatform(bundle, bundle.entries.get(spec.name), system) === RUBY);
  if (spec.platform !== RUBY || spec.source.type !== "gem") return [];
  const known = BUILD_DEPENDENCIES.get(spec.name);
  const fatal = known && inRange(spec.version, known.range) ? known.needs : [];
  const release = project.facts.variantsOf(remoteGemOf(spec))?.find(({ platform }) => platform === RUBY);
  const isRecorded = (name: string) =>
    lockfile.gems.has(name) || spec.dependencies.some((it) => it.name === name) || !!project.gemset?.entries.has(name);
  const lacking = (release?.dependencies ?? fatal).filter((it) => it !== "bundler" && isGemName(it) && !isRecorded(it));
  if (lacking.length === 0 || !project.bundles.some(isBuilt)) return [];
  const isFatal = lacking.some((name) => fatal.includes(name));
  const edit = insert(lockfile.source, spec.versionAt.end + 1, lacking.map((name) => `\n      ${name}`).join(""));
  const outcome = isFatal ? "so Nix cannot compile it" : "so it may fail to build or to load";
  return {
    severity: isFatal ? "error" : "warning",
    gems: [...lacking, spec.name],
    at: spec.nameAt,
    message: `The source gem of ${spec.name} ${spec.version} needs ${listOf(lacking)}, which the lockfile lacks, ${outcome}.`,
    fixes: [project.gemfile && repair(`Lock ${listOf(lacking)} and regenerate`, [edit], { name: "relock" })],
  };
}

export const missingDependency: Rule = {
  id: "missing-dependency",
  summary: "A built entry needs one that is absent or filtered out.",
  together: (gems) => `Nix will not find ${gems} that others need`,
  *check(project) {
    const { lockfile } = project;
    if (lockfile) yield* lockfile.specs.flatMap((spec) => unlockedNeeds(project, lockfile, spec));
    for (const bundle of project.bundles) {
      const needs = [...bundle.entries.values()]
        .filter(({ name }) => bundle.fateOf(name) !== "skipped")
        .flatMap(({ name, dependencies }) => dependencies?.value?.map((it) => ({ ...it, parent: name })) ?? []);
      for (const [gem, uses] of groupBy(needs, ({ value }) => value)) {
        const entry = bundle.entries.get(gem);
        if (entry ? passesPlatforms(entry, bundle) !== false : !bundle.lacks(gem)) continue;
        const parents = uses.map(({ parent }) => parent);
        const engines = unique(entry?.platforms?.value?.map(engineKey) ?? []);
        const limit = engines.length > 0 ? `is limited to ${listOf(engines)}` : "is a path gem, which ruby-nix drops";
        const fault = entry ? limit : "has no entry";
        const need = parents.length > 1 ? "need" : "needs";
        yield {
          severity: parents.some((parent) => bundle.fateOf(parent) === "built") ? "error" : "warning",
          gems: [gem, ...parents],
          at: entry?.nameAt ?? uses[0].at,
          message: `${gem} ${fault}, but ${listOf(parents)} ${need} it. Nix will stop with "attribute '${gem}' missing".`,
          related: uses.slice(entry ? 0 : 1, 5).map(({ at, parent }) => note(at, `${parent} needs it here`)),
          fixes: [regenerateFix(project)],
        };
      }
    }
  },
};
