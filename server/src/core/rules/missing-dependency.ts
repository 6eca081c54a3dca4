import { regenerateFix } from "../fixes/bundle-actions";
import { safeFix } from "../fixes/fix";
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
import type { Located } from "../text/source";
import { listOf } from "../text/words";
import { note, type Report, type Rule } from "./rule";

/** Gems that a source gem needs to build, but its precompiled variants do not. Taken from each gem's extconf.rb. */
const BUILD_DEPENDENCIES = new Map([["nokogiri", { range: ">= 1.12", needs: ["mini_portile2"] }]]);

/**
 * A source gem is locked with a precompiled variant's dependencies. The fix adds the rest, for Bundler to lock.
 *
 *   Before: nokogiri (1.18.9)
 *   After:  nokogiri (1.18.9)
 *             mini_portile2 (~> 2.8.2)
 */
function unlockedNeeds(project: Project, lockfile: Lockfile, spec: Spec): Report | undefined {
  const isBuilt = (bundle: Bundle) =>
    bundle.buildStatusOf(spec.name) === "built" &&
    !bundle.gemConfig.open &&
    !bundle.gemConfig.overrides.has(spec.name) &&
    project.systems.some((system) => installedPlatform(bundle, bundle.entries.get(spec.name), system) === RUBY);
  if (spec.platform !== RUBY || spec.source.type !== "gem") return undefined;
  const known = BUILD_DEPENDENCIES.get(spec.name);
  const fatal = known && inRange(spec.version, known.range) ? known.needs : [];
  const release = project.facts.variantsOf(remoteGemOf(spec))?.find(({ platform }) => platform === RUBY);
  if (!release && fatal.length === 0) return undefined;
  const isRecorded = (name: string) =>
    lockfile.gems.has(name) || spec.dependencies.some((it) => it.name === name) || !!project.gemset?.entries.has(name);
  const lacking = (release?.dependencies ?? fatal).filter((it) => it !== "bundler" && isGemName(it) && !isRecorded(it));
  if (lacking.length === 0 || !project.bundles.some(isBuilt)) return undefined;
  const isFatal = lacking.some((name) => fatal.includes(name));
  const edit = insert(lockfile.source, spec.versionAt.end + 1, lacking.map((name) => `\n      ${name}`).join(""));
  const outcome = isFatal ? "so Nix cannot compile it" : "so it may fail to build or to load";
  return {
    severity: isFatal ? "error" : "warning",
    code: "not-locked",
    gems: [...lacking, spec.name],
    at: spec.nameAt,
    message: `The source gem of ${spec.name} ${spec.version} needs ${listOf(lacking)}, which the lockfile does not have, ${outcome}.`,
    fixes: [
      project.gemfile &&
        safeFix(`lock-dependencies:${lacking.join()}`, `Lock ${listOf(lacking)} and regenerate`, [edit], {
          name: "relock",
        }),
    ],
  };
}

/** The dependencies of built entries that Nix will not find. */
function* unmetNeeds(bundle: Bundle): Iterable<Located<string> & { parent: string }> {
  for (const { name, dependencies } of bundle.entries.values()) {
    for (const need of dependencies?.value ?? []) {
      const entry = bundle.entries.get(need.value);
      const isUnmet = entry ? passesPlatforms(entry, bundle) === false : bundle.lacks(need.value);
      if (isUnmet && bundle.buildStatusOf(name) !== "skipped") yield { ...need, parent: name };
    }
  }
}

export const missingDependency: Rule = {
  id: "missing-dependency",
  summary: "A gem depends on another gem that is missing from the gemset or left out of the build.",
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `Nix will not find ${gems} that other gems depend on`,
  *check(project) {
    const { lockfile } = project;
    for (const spec of lockfile?.specs ?? []) {
      const report = lockfile && unlockedNeeds(project, lockfile, spec);
      if (report) yield report;
    }
    for (const bundle of project.bundles) {
      for (const [gem, uses] of groupBy(unmetNeeds(bundle), ({ value }) => value)) {
        const entry = bundle.entries.get(gem);
        const parents = uses.map(({ parent }) => parent);
        const engines = unique(entry?.platforms?.value?.map(engineKey) ?? []);
        const limit =
          engines.length > 0
            ? `is limited to ${listOf(engines)} in the gemset`
            : "is a path gem, which ruby-nix leaves out";
        const problem = entry ? limit : "is not in the gemset";
        const need = parents.length > 1 ? "need" : "needs";
        yield {
          severity: parents.some((parent) => bundle.buildStatusOf(parent) === "built") ? "error" : "warning",
          code: "not-in-gemset",
          gems: [gem, ...parents],
          at: entry?.nameAt ?? uses[0].at,
          message: `${gem} ${problem}, but ${listOf(parents)} ${need} it. Nix will stop with "attribute '${gem}' missing".`,
          related: uses.slice(entry ? 0 : 1, 5).map(({ at, parent }) => note(at, `${parent} needs it here`)),
          fixes: [regenerateFix(project)],
        };
      }
    }
  },
};
