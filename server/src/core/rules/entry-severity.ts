import { configures } from "../project/discovery/gem-config";
import type { Bundle } from "../project/gems/bundle";
import { type Download, downloadsOf } from "../project/gems/locked-gems";
import { installedPlatform, isUnlockedSource } from "../project/gems/variants";
import type { Project } from "../project/project";
import { RUBY, runsOn } from "../ruby/platform";
import type { Entry } from "../syntax/gemset";
import { memoize } from "../text/source";
import type { Severity } from "./rule";

/**
 * How grave a fault in an entry is: an error only where Nix surely meets it. Undefined where `gemConfig` sets one
 * of the attributes that would make the fault moot.
 */
export function severityIn(bundle: Bundle, gem: string, ...moot: readonly string[]): Severity | undefined {
  const isConfigured = moot.length > 0 && configures(bundle.gemConfig, gem, ...moot);
  if (isConfigured) return undefined;
  const buildStatus = bundle.buildStatusOf(gem);
  if (buildStatus === "skipped") return "information";
  return buildStatus === "maybe" || isConfigured === undefined ? "warning" : "error";
}

interface Judged {
  readonly download: Download;
  readonly severity: Severity;
}

function isElsewhere({ systems }: Project, bundle: Bundle, { entry, gem }: Download): boolean {
  if (!entry.targets?.value?.length && !entry.variants) return false;
  const platform = gem?.platform;
  return !systems.some((system) =>
    platform === RUBY ? installedPlatform(bundle, entry, system) === RUBY : !platform || runsOn(platform, system),
  );
}

function judge(project: Project, bundle: Bundle, entry: Entry, into: Judged[]): void {
  const severity = entry.hasSrc ? undefined : severityIn(bundle, entry.name, "src", "source", "version", "platform");
  if (!severity) return;
  for (const download of downloadsOf(project, entry)) {
    if (isUnlockedSource(project, entry.name, download.gem?.platform)) continue;
    into.push({
      download,
      severity: severity === "error" && isElsewhere(project, bundle, download) ? "warning" : severity,
    });
  }
}

/** The downloads whose hash counts, with how grave a bad one is. */
export const judgedDownloads = memoize((project: Project): readonly Judged[] => {
  const judged: Judged[] = [];
  for (const bundle of project.bundles)
    for (const entry of bundle.entries.values()) judge(project, bundle, entry, judged);
  return judged;
});
