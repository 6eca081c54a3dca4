import { repair } from "../fixes/fix";
import { argumentNamed } from "../fixes/call";
import { mergeDefaults } from "../fixes/gem-config";
import { installedPlatform } from "../project/variants";
import { needsDefaultConfig } from "../ruby/default-gem-config";
import { RUBY } from "../ruby/platform";
import { listOf } from "../text/words";
import type { Rule } from "./rule";

/** Public bundles that drop the defaults build and run with these. */
const DISPENSABLE = ["bundler", "jekyll", "rainbow"];

export const gemConfigReplacesDefaults: Rule = {
  id: "gem-config-replaces-defaults",
  summary: "gemConfig drops a default of nixpkgs that a gem needs.",
  *check({ bundles, systems }) {
    for (const bundle of bundles) {
      const { call, gemConfig } = bundle;
      const argument = call && argumentNamed(call, "gemConfig");
      if (!argument || gemConfig.hasDefaults || gemConfig.open) continue;
      const gems = [...bundle.entries.values()]
        .filter(({ name }) => needsDefaultConfig(name) && !DISPENSABLE.includes(name) && !gemConfig.overrides.has(name))
        .filter((entry) => systems.some((system) => installedPlatform(bundle, entry, system) === RUBY))
        .map(({ name }) => name)
        .filter((name) => bundle.fateOf(name) !== "skipped");
      if (gems.length === 0) continue;
      yield {
        severity: "warning",
        gems,
        at: argument.key,
        message: `This gemConfig replaces nixpkgs' defaultGemConfig, so ${listOf(gems, 6)} ${gems.length > 1 ? "lose" : "loses"} the libraries and patches that nixpkgs provides.`,
        fixes: [repair("Merge with defaultGemConfig", mergeDefaults(call))],
      };
    }
  },
};
