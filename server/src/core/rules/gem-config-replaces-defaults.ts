import { argumentNamed } from "../fixes/call-arguments";
import { safeFix } from "../fixes/fix";
import { mergeDefaultOf, mergeDefaults } from "../fixes/overrides";
import type { Call } from "../project/discovery/call";
import { environmentOf } from "../project/environment/environment";
import type { Nixpkgs } from "../project/environment/nixpkgs";
import type { Bundle } from "../project/gems/bundle";
import { installedPlatform } from "../project/gems/variants";
import { needsDefaultConfig } from "../ruby/default-gem-config";
import { RUBY } from "../ruby/platform";
import { listOf } from "../text/words";
import type { Report, Rule } from "./rule";

/** Public projects show that these gems build and run without nixpkgs' defaults. */
const WORK_WITHOUT_DEFAULTS = ["bundler", "jekyll", "rainbow"];

function isNeeded(gem: string, { configuredGems }: Nixpkgs): boolean {
  return needsDefaultConfig(gem, configuredGems) && !WORK_WITHOUT_DEFAULTS.includes(gem);
}

/** An override that sets only these attributes is not meant to replace the default. */
const MINOR_ATTRIBUTES = ["meta", "passthru", "dontStrip"];

function* shadowedDefaults(bundle: Bundle, call: Call, nixpkgs: Nixpkgs): Iterable<Report> {
  for (const [gem, override] of bundle.gemConfig.overrides) {
    const { result, attribute } = override;
    const names = result.kind === "set" && result.others.length === 0 ? [...result.attributes.keys()] : [];
    // An empty override is the way to turn a default off.
    if (names.length === 0 || !names.every((name) => MINOR_ATTRIBUTES.includes(name))) continue;
    if (!isNeeded(gem, nixpkgs) || bundle.buildStatusOf(gem) !== "built") continue;
    yield {
      severity: "warning",
      code: "one-default-replaced",
      gems: [gem],
      at: attribute.key,
      message: `This gemConfig entry replaces nixpkgs' default entry, so ${gem} loses the libraries and patches that nixpkgs provides.`,
      fixes: [
        safeFix(
          `merge-default-gem-config:${gem}`,
          `Merge with defaultGemConfig.${gem}`,
          mergeDefaultOf(call, gem, override),
        ),
      ],
    };
  }
}

export const gemConfigReplacesDefaults: Rule = {
  id: "gem-config-replaces-defaults",
  summary: "gemConfig replaces default settings from nixpkgs that a gem needs.",
  *check(project) {
    const { bundles, systems } = project;
    for (const bundle of bundles) {
      const { nixpkgs } = environmentOf(project, bundle);
      const { call, gemConfig } = bundle;
      const argument = call && argumentNamed(call, "gemConfig");
      if (call) yield* shadowedDefaults(bundle, call, nixpkgs);
      if (!argument || gemConfig.hasDefaults || gemConfig.open) continue;
      const gems = [...bundle.entries.values()]
        .filter(({ name }) => isNeeded(name, nixpkgs) && !gemConfig.overrides.has(name))
        .filter((entry) => systems.some((system) => installedPlatform(bundle, entry, system) === RUBY))
        .map(({ name }) => name)
        .filter((name) => bundle.buildStatusOf(name) !== "skipped");
      if (gems.length === 0) continue;
      const lose = gems.length > 1 ? "lose" : "loses";
      yield {
        severity: "warning",
        code: "all-defaults-replaced",
        gems,
        at: argument.key,
        message: `This gemConfig replaces nixpkgs' defaultGemConfig, so ${listOf(gems, 6)} ${lose} the libraries and patches that nixpkgs provides.`,
        fixes: [safeFix("merge-default-gem-config", "Merge with defaultGemConfig", mergeDefaults(call))],
      };
    }
  },
};
