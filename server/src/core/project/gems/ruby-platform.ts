import { inRange } from "../../ruby/requirement";
import { SOURCE_ONLY_DEPENDENCIES } from "../../ruby/source-only-dependencies";
import { RUBY } from "../../ruby/platform";
import type { Spec } from "../../syntax/lockfile";
import { memoize } from "../../text/source";
import type { Project } from "../project";
import { remoteGemOf } from "./locked-gems";
import { binaryOnlyGems } from "./variants";

function sourceDependenciesOf({ facts, gemset }: Project, specs: readonly [Spec, ...Spec[]]): readonly string[] {
  const locked = specs.find(({ platform }) => platform === RUBY);
  if (locked) return locked.dependencies.map(({ name }) => name);
  const released = facts.variantsOf(remoteGemOf(specs[0]))?.find(({ platform }) => platform === RUBY);
  if (released) return released.dependencies;
  // An entry that was written while the source gem was locked still has its dependencies.
  const { name, version } = specs[0];
  const entry = gemset?.entries.get(name);
  const written = entry?.version?.value === version ? entry.dependencies?.value?.map(({ value }) => value) : undefined;
  return [...(written ?? []), ...(SOURCE_ONLY_DEPENDENCIES.get(name) ?? [])];
}

/**
 * Whether Bundler would remove the ruby platform again. From 2.6, when the Gemfile gains a gem, it resolves without that
 * platform (`Definition#remove_invalid_platforms!`). It puts it back only if each gem has a source gem,
 * whose dependencies are in that result (`SpecSet#complete_platform`). nokogiri's source gem needs mini_portile2, which is not.
 */
export const losesRubyPlatform = memoize((project: Project): boolean => {
  const { lockfile } = project;
  if (!lockfile || inRange(lockfile.bundledWith?.value ?? "2.6", "< 2.6")) return false;
  if (binaryOnlyGems(project).length > 0) return true;
  const isNeeded = new Set(["bundler", ...lockfile.dependencies.keys()]);
  const precompiled = [...lockfile.gems.values()].filter((specs) => specs.some(({ platform }) => platform !== RUBY));
  const names = new Set(precompiled.map(([{ name }]) => name));
  for (const { name, platform, dependencies } of lockfile.specs)
    if (platform !== RUBY || !names.has(name)) for (const it of dependencies) isNeeded.add(it.name);
  return precompiled.some((specs) => sourceDependenciesOf(project, specs).some((gem) => !isNeeded.has(gem)));
});
