import { relockFix } from "../fixes/bundle-actions";
import { addRubyPlatform } from "../fixes/precompiled";
import { binaryOnlyGems } from "../project/gems/variants";
import { platformOfSystem, RUBY, runsOn } from "../ruby/platform";
import { listOf } from "../text/words";
import type { Rule } from "./rule";

export const unsupportedPlatform: Rule = {
  id: "unsupported-platform",
  summary: "The lockfile's PLATFORMS has neither ruby nor the system's platform.",
  dependsOnSystem: true,
  *check(project) {
    const { lockfile, bundles, systems } = project;
    const platforms = lockfile?.platforms.map(({ value }) => value) ?? [];
    const first = lockfile?.platforms[0];
    if (!first || platforms.includes(RUBY) || !bundles.some(({ ruby }) => ruby.engine === "ruby")) return;
    const fitting = (system: string) => platforms.filter((platform) => runsOn(platform, system));
    const absent = systems.filter((system) => fitting(system).length === 0);
    // The Darwin version in the platform of nixpkgs' Ruby depends on the machine that built it.
    const numbered = systems.filter((system) => fitting(system).every((it) => /darwin-\d/.test(it)));
    const unsupported = absent.length > 0 ? absent : numbered;
    if (unsupported.length === 0) return;
    yield {
      severity: absent.length > 0 ? "error" : "warning",
      code: absent.length > 0 ? "platform-missing" : "one-macos-release",
      gems: [],
      at: first.at,
      message:
        absent.length > 0
          ? `The bundle is locked for ${listOf(platforms)} only, so Bundler will refuse to start on ${listOf(absent)}.`
          : `The bundle is locked for ${listOf(numbered.flatMap(fitting))}, which matches only one version of macOS. Bundler will refuse to start if Ruby was built on a different version.`,
      fixes: [
        binaryOnlyGems(project).length > 0
          ? relockFix(project, `Add ${listOf(unsupported)} to the platforms, relock and regenerate`, {
              addPlatforms: unsupported.map(platformOfSystem),
            })
          : addRubyPlatform(project, bundles[0]),
      ],
    };
  },
};
