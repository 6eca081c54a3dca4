import { join } from "node:path";
import { BINARY_ONLY_GEMS } from "../../ruby/binary-only-gems";
import { RUBY, runsOn, variantFor } from "../../ruby/platform";
import { FORCE_RUBY, isTrue, parseBundlerConfig } from "../../syntax/bundler-config";
import type { Entry } from "../../syntax/gemset";
import type { Spec } from "../../syntax/lockfile";
import { unique } from "../../text/collections";
import { type Located, memoize } from "../../text/source";
import type { Project } from "../project";
import type { Bundle } from "./bundle";
import { isHollow } from "./hollow-gems";
import { declarationsOf, remoteGemOf, variantOfEntry } from "./locked-gems";

/** The platform of the gem that Nix installs for an entry on a system. Undefined where that is computed. */
export function installedPlatform(bundle: Bundle, entry: Entry | undefined, system: string): string | undefined {
  if (!entry) return RUBY;
  if (bundle.builder === "ruby-nix" && entry.targets) {
    const targets = entry.targets.value?.map(({ target }) => target?.value);
    if (!targets || targets.includes(undefined)) return undefined;
    const fitting = targets.find((target) => target && runsOn(target, system));
    if (fitting) return fitting;
  }
  const { call, gemConfig } = bundle;
  const maySelect = !call || gemConfig.open || gemConfig.overrides.get(entry.name)?.selectsVariant;
  const selected = maySelect ? entry.variants?.get(system) : undefined;
  if (selected) return selected.target?.value;
  return entry.version ? variantOfEntry(entry)?.platform : RUBY;
}

export function hasSourceSpec(specs: readonly Spec[]): boolean {
  return specs.some(({ platform }) => platform === RUBY);
}

/** Whether the entry is for a source gem that the lockfile does not have. Changing the hash cannot fix that. */
export function isUnlockedSource({ lockfile }: Project, gem: string, platform: string | undefined): boolean {
  const specs = lockfile?.gems.get(gem);
  return platform === RUBY && specs?.[0].source.type === "gem" && !hasSourceSpec(specs);
}

/** The locked gems of which no source gem was ever released, as far as is known. */
export const binaryOnlyGems = memoize(({ lockfile, facts }: Project): string[] =>
  [...(lockfile?.gems.values() ?? [])]
    .filter((specs) => {
      if (hasSourceSpec(specs) || specs.every(({ platform }) => /java|mingw|mswin/.test(platform))) return false;
      const released = facts.variantsOf(remoteGemOf(specs[0]));
      return released?.length
        ? !released.some(({ platform }) => platform === RUBY)
        : BINARY_ONLY_GEMS.has(specs[0].name);
    })
    .map(([{ name }]) => name),
);

/** Whether the project is already set up so that Nix installs the precompiled gem. */
export function isKeptPrecompiled({ systems }: Project, bundle: Bundle, gem: string): boolean {
  const entry = bundle.entries.get(gem);
  const isSelected = bundle.gemConfig.overrides.get(gem)?.selectsVariant === true;
  return isSelected || systems.some((system) => (installedPlatform(bundle, entry, system) ?? RUBY) !== RUBY);
}

/** The locked gems whose source gem is absent, or lacks the program or library that their variants hold. */
export const precompiledOnlyGems = memoize((project: Project): string[] => {
  const lackingBinary = [...(project.lockfile?.gems.values() ?? [])].filter(
    (specs) => project.systems.some((system) => variantFor(specs, system)) && isHollow(project, specs[0]),
  );
  return unique([...binaryOnlyGems(project), ...lackingBinary.map(([{ name }]) => name)]);
});

/** The line of the project's .bundle/config that sets force_ruby_platform, if it does. */
export function forcingSetting({ files, layout }: Project): Located<string> | undefined {
  const file = files.read(join(layout.root, ".bundle", "config"));
  const setting = file && parseBundlerConfig(file).get(FORCE_RUBY);
  return isTrue(setting?.value) ? setting : undefined;
}

/** Whether plain Bundler is configured to ignore the gem's precompiled variants. */
export function isForcedToSource(project: Project, gem: string): boolean {
  const hasOption = declarationsOf(project.gemfile, gem).some(({ options }) => options.has("force_ruby_platform"));
  return project.shellForcesRuby || hasOption || forcingSetting(project) !== undefined;
}

/** Whether plain Bundler takes the source gem on some system. It prefers a published variant, locked or not. */
export function isCompiledByBundler(project: Project, spec: Spec): boolean {
  const released = spec.source.type === "gem" ? project.facts.variantsOf(remoteGemOf(spec)) : undefined;
  const variants = [...(project.lockfile?.gems.get(spec.name) ?? []), ...(released ?? [])];
  return isForcedToSource(project, spec.name) || !project.systems.every((system) => variantFor(variants, system));
}
