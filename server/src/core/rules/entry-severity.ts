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
 * The severity of a problem in an entry: an error only if Nix is sure to run into it. Undefined if `gemConfig` sets one
 * of the `overriding` attributes, which makes the problem irrelevant.
 */
export function severityIn(bundle: Bundle, gem: string, ...overriding: readonly string[]): Severity | undefined {
  const isConfigured = overriding.length > 0 && configures(bundle.gemConfig, gem, ...overriding);
  if (isConfigured) return undefined;
  const buildStatus = bundle.buildStatusOf(gem);
  if (buildStatus === "skipped" || isConfigured === undefined) return "information";
  return buildStatus === "maybe" ? "warning" : "error";
}

interface DownloadToCheck {
  readonly download: Download;
  readonly severity: Severity;
}

function isForOtherSystem({ systems }: Project, bundle: Bundle, { entry, gem }: Download): boolean {
  if (!entry.targets?.value?.length && !entry.variants) return false;
  const platform = gem?.platform;
  return !systems.some((system) =>
    platform === RUBY ? installedPlatform(bundle, entry, system) === RUBY : !platform || runsOn(platform, system),
  );
}

function downloadsOfEntry(project: Project, bundle: Bundle, entry: Entry): DownloadToCheck[] {
  const severity = entry.hasSrc ? undefined : severityIn(bundle, entry.name, "src", "source", "version", "platform");
  if (!severity) return [];
  return downloadsOf(project, entry)
    .filter(({ gem }) => !isUnlockedSource(project, entry.name, gem?.platform))
    .map((download) => ({
      download,
      severity: severity === "error" && isForOtherSystem(project, bundle, download) ? "warning" : severity,
    }));
}

/** The downloads whose hash matters, each with the severity that a bad hash would have. */
export const downloadsToCheck = memoize((project: Project): readonly DownloadToCheck[] =>
  project.bundles.flatMap((bundle) =>
    [...bundle.entries.values()].flatMap((it) => downloadsOfEntry(project, bundle, it)),
  ),
);
