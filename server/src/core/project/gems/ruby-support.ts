// Which Rubies the locked gems run on.

import { RUBY } from "../../ruby/platform";
import { GEMS_THAT_USE_REMOVED, type RemovedFeature, removedFeaturesUsedBy } from "../../ruby/removed-features";
import { admitsSeries, type Requirement } from "../../ruby/requirement";
import { compareVersions, seriesOf } from "../../ruby/version";
import type { Spec } from "../../syntax/lockfile";
import { unique } from "../../text/collections";
import type { Environment } from "../environment/environment";
import { excludesAll } from "../environment/versions";
import type { Project } from "../project";
import { remoteGemOf } from "./locked-gems";
import { mainSpec } from "./specs";
import { installedPlatform } from "./variants";

/** The `required_ruby_version` of a variant that is installed. */
export interface GemRequirement {
  readonly spec: Spec;
  readonly requirement: Requirement;
}

/** A gem that needs an older Ruby: it says so, or it uses something that Ruby has removed. */
export type TooOldGem = GemRequirement | { readonly spec: Spec; readonly features: readonly RemovedFeature[] };

/** A precompiled variant has libraries for certain Rubies only, so its requirement differs from the source gem's. */
function installedSpecs(
  { systems }: Project,
  { bundle, runsBundler }: Environment,
  specs: readonly [Spec, ...Spec[]],
): Spec[] {
  const main = mainSpec(specs, systems);
  if (!runsBundler || main.source.type !== "gem" || (bundle && bundle.buildStatusOf(main.name) !== "built")) return [];
  const entry = bundle?.entries.get(main.name);
  if (!bundle || !entry || specs.length === 1) return [main];
  const platforms = systems.map((system) => installedPlatform(bundle, entry, system) ?? RUBY);
  return unique(platforms.map((platform) => specs.find((it) => it.platform === platform) ?? main));
}

export function gemRequirementsOf(project: Project, environment: Environment): GemRequirement[] {
  const { facts, lockfile } = project;
  const specs = [...(lockfile?.gems.values() ?? [])].flatMap((it) => installedSpecs(project, environment, it));
  return specs.flatMap((spec) => {
    const gem = remoteGemOf(spec);
    const release = facts.variantsOf(gem)?.find(({ platform }) => platform === gem.platform);
    const requirement = release?.ruby ?? facts.contentsOf(gem)?.ruby;
    return requirement?.length ? { spec, requirement } : [];
  });
}

/** Whether the requirement excludes the series because that is too new. */
export function needsOlderRuby(requirement: Requirement, series: string): boolean {
  return requirement.some((it) => !admitsSeries([it], series) && compareVersions(seriesOf(it.version), series) <= 0);
}

/** The features that this release needs and that the series lacks, unless a locked gem brings them back. */
export function missingFeaturesOf(
  { lockfile }: Project,
  gem: string,
  version: string,
  series: string,
): RemovedFeature[] {
  return removedFeaturesUsedBy(gem, version, series).filter(
    ({ broughtBackBy = "" }) => !lockfile?.gems.has(broughtBackBy),
  );
}

/** One for each gem that runs on none of the environment's possible Rubies, because they are too new. */
export function tooOldGemsOf(
  project: Project,
  environment: Environment,
  requirements = gemRequirementsOf(project, environment),
): TooOldGem[] {
  const { ruby, named } = environment;
  const [oldest] = ruby.series;
  if (!oldest || named.engine !== "ruby") return [];
  const excluding = requirements.filter(
    ({ requirement }) => excludesAll(ruby, requirement) && needsOlderRuby(requirement, oldest),
  );
  const using = GEMS_THAT_USE_REMOVED.flatMap((gem) => {
    const specs = project.lockfile?.gems.get(gem);
    const [spec] = specs ? installedSpecs(project, environment, specs) : [];
    const features = spec ? missingFeaturesOf(project, gem, spec.version, oldest) : [];
    return spec && features.length > 0 ? { spec, features } : [];
  });
  return [...new Map([...using, ...excluding].map((it) => [it.spec.name, it])).values()];
}
