// The one meaning of "stale", for `check`, the lens, the hover and `gemset --check`.

import { type Bundle, bundleOf } from "../project/gems/bundle";
import { downloadsOf } from "../project/gems/locked-gems";
import { isWanted } from "../project/gems/placement";
import type { Project } from "../project/project";
import type { Entry, Gemset } from "../syntax/gemset";
import { unique } from "../text/collections";
import { ruleNamed } from ".";
import type { Finding } from "./rule";

/** The findings that say that the gemset differs from the Gemfile and the lockfile. */
export function differencesIn(findings: readonly Finding[]): Finding[] {
  const needsRelock = ({ fixes }: Finding) => fixes.some(({ action }) => action?.name === "relock");
  return findings.filter((it) => ruleNamed(it.rule)?.meansGemsetIsBehind && !needsRelock(it));
}

/** A difference makes the gemset stale only if a call builds the gem, or ought to. */
export function isStale(project: Project, { gems }: Finding): boolean {
  return project.bundles.some((bundle) =>
    gems.some((gem) => bundle.buildStatusOf(gem) !== "skipped" || isWanted(project, bundle, gem)),
  );
}

/** The stale gems. Unused entries count only if nothing else is wrong, so that this matches the list of problems. */
export function staleGems(project: Project, findings: readonly Finding[]): string[] {
  const all = differencesIn(findings).filter((it) => isStale(project, it));
  const problems = all.filter(({ rule }) => !ruleNamed(rule)?.marksUnusedText);
  return unique((problems.length > 0 ? problems : all).flatMap(({ gems }) => gems[0] ?? []));
}

function builtDigests(project: Project, bundle: Bundle): string {
  const built = [...bundle.entries.values()].filter(({ name }) => bundle.buildStatusOf(name) !== "skipped");
  const digests = built
    .flatMap((entry) => downloadsOf(project, entry))
    .map(({ source }) => source.sha256?.value)
    .flatMap((hash) => (hash?.kind === "digest" ? hash.digest : []));
  return digests.sort().join();
}

/**
 * Whether a call would download other files from the regenerated gemset. Generating can learn what no rule knows: the
 * hash of a git checkout, or the groups of a Gemfile that must be run.
 */
export function changesDownloads(project: Project, next: Gemset): boolean {
  const calls = project.bundles.length > 0 ? project.bundles.map(({ call }) => call) : [undefined];
  return calls.some(
    (call) => builtDigests(project, bundleOf(project.gemset, call)) !== builtDigests(project, bundleOf(next, call)),
  );
}

/**
 * Whether a self-updating gemset fails without its refreshed data: a call leaves out a gem, or a git hash is wrong. Data
 * that is merely missing costs only space or time.
 */
export function needsNewData(project: Project, next: Gemset): boolean {
  const hashOf = (entry: Entry | undefined) => {
    const hash = entry?.source?.value?.sha256?.value;
    return hash?.kind === "digest" ? hash.digest : undefined;
  };
  return project.bundles.some((bundle) => {
    const fresh = bundleOf(next, bundle.call);
    return [...fresh.entries].some(([gem, entry]) => {
      const old = hashOf(bundle.entries.get(gem));
      const right = hashOf(entry);
      const isWrong = old !== undefined && right !== undefined && old !== right;
      return fresh.buildStatusOf(gem) !== "skipped" && (isWrong || bundle.buildStatusOf(gem) === "skipped");
    });
  });
}
