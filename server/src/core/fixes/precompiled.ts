import { selectsVariantOf } from "../project/discovery/gem-config";
import { shellsWith } from "../project/discovery/nix-sources";
import { environmentOf } from "../project/environment/environment";
import { usesMusl } from "../project/environment/systems";
import { isBundlerSince } from "../project/environment/versions";
import type { Bundle } from "../project/gems/bundle";
import { nativeVariantOf } from "../project/gems/hollow-gems";
import { declarationsOf, remoteGemOf } from "../project/gems/locked-gems";
import { losesRubyPlatform } from "../project/gems/ruby-platform";
import {
  binaryOnlyGems,
  forcingSetting,
  hasSourceSpec,
  isKeptPrecompiled,
  precompiledOnlyGems,
} from "../project/gems/variants";
import type { Project } from "../project/project";
import { fullName } from "../ruby/gem";
import { platformOfSystem, RUBY, variantFor } from "../ruby/platform";
import { inRange } from "../ruby/requirement";
import { FORCE_RUBY } from "../syntax/bundler-config";
import type { Spec } from "../syntax/lockfile";
import { groupBy, unique } from "../text/collections";
import { type Edit, insert, remove } from "../text/edit";
import { listOf } from "../text/words";
import { asOptional, optionalFix, type Fix, safeFix } from "./fix";
import { addOverrides, defaultsFor } from "./overrides";
import { editorOf } from "./shell-edits";
import { selectAllVariants, selectVariant } from "./variant-selection";

function keptGems(project: Project, bundle: Bundle): string[] {
  return [...(project.lockfile?.gems.keys() ?? [])].filter((gem) => isKeptPrecompiled(project, bundle, gem));
}

function isBundlerOld(project: Project, bundle: Bundle): boolean {
  return isBundlerSince(environmentOf(project, bundle).bundler, "2.6") === false;
}

/** The variable makes Bundler refuse every precompiled gem, so it cannot be set if any gem is kept precompiled. */
function exportEdits(project: Project, bundle: Bundle): Edit[] | undefined {
  const shells = bundle.call ? shellsWith(project, bundle.call) : [];
  const variable = { name: FORCE_RUBY, text: "true", nix: () => '"true"' };
  const byPlace = groupBy(shells, ({ at }) => JSON.stringify(at));
  const all = [...byPlace.values()].map(([shell]) => editorOf(shell).setVariable(shell, variable));
  const isPossible = all.length > 0 && keptGems(project, bundle).length === 0;
  return isPossible && all.every((it) => it !== undefined) ? all.flat() : undefined;
}

/**
 * Bundler before 2.6 takes the source gem that Nix has built only if it is told to.
 *
 *   Before: mkShell { … }
 *   After:  mkShell { … BUNDLE_FORCE_RUBY_PLATFORM = "true"; }
 */
function exportVariable(project: Project, bundle: Bundle): Fix | undefined {
  const isNew = isBundlerSince(environmentOf(project, bundle).bundler, "2.6");
  if (isNew || project.shellForcesRuby) return undefined;
  return safeFix(`set-variable:${FORCE_RUBY}`, `Export ${FORCE_RUBY} in the shell`, exportEdits(project, bundle));
}

/**
 * Locks the source gems beside the precompiled ones, so colleagues install what they did before.
 *
 *   Before: nokogiri (1.18.9-x86_64-linux-gnu)
 *   After:  nokogiri (1.18.9)
 *           nokogiri (1.18.9-x86_64-linux-gnu)
 */
export function addRubyPlatform(project: Project, bundle: Bundle | undefined): Fix | undefined {
  const { gemfile, lockfile, systems, shellForcesRuby } = project;
  const isThere = lockfile?.platforms.some(({ value }) => value === RUBY);
  if (!gemfile || !lockfile || isThere || binaryOnlyGems(project).length > 0) return undefined;
  const action = { name: "add-ruby-platform" } as const;
  const title = "Add the ruby platform, relock and regenerate";
  const hasVariants = systems.some((system) => variantFor(lockfile.specs, system));
  if (!bundle || !hasVariants || shellForcesRuby || !isBundlerOld(project, bundle))
    return safeFix("add-ruby-platform", title, [], action);
  const edits = exportEdits(project, bundle);
  return safeFix("add-ruby-platform", `${title}, and export ${FORCE_RUBY} in the shell`, edits, action);
}

/**
 * Sets force_ruby_platform in .bundle/config, and so changes the lockfile.
 *
 *   Before: nokogiri (1.18.9-x86_64-linux-gnu)
 *   After:  nokogiri (1.18.9)
 */
function useSourceGems(project: Project): Fix | undefined {
  if (!project.gemfile || binaryOnlyGems(project).length > 0) return undefined;
  return safeFix("use-source-gems", "Use source gems: set force_ruby_platform, relock and regenerate", [], {
    name: "force-ruby-platform",
  });
}

/**
 * Bundler has had the per-gem option since 2.3.18. It takes effect for a gem that the Gemfile lists itself.
 *
 *   Before: gem "nokogiri"
 *   After:  gem "nokogiri", force_ruby_platform: true
 */
function forceOneGem(project: Project, gem: string): Fix | undefined {
  const [declaration, second] = declarationsOf(project.gemfile, gem);
  const file = declaration && project.files.read(declaration.at.file);
  if (!file || second || !declaration.editable || declaration.options.has("force_ruby_platform")) return undefined;
  if (binaryOnlyGems(project).length > 0 || !inRange(project.lockfile?.bundledWith?.value ?? "0", ">= 2.3.18"))
    return undefined;
  const edit = insert(file, declaration.argumentsEnd, ", force_ruby_platform: true");
  return optionalFix(`use-source-gem:${gem}`, `Add force_ruby_platform: true to ${gem} in the Gemfile`, [edit], {
    name: "relock",
    addPlatforms: [RUBY],
  });
}

/** A variant that has only a content address has no file under the name that Nix asks for. */
function canBeKept({ lockfile, systems }: Project, gem: string): boolean {
  const hasFile = (spec: Spec) =>
    !lockfile?.contentAddressed.has(fullName(spec)) || lockfile.checksums.has(fullName(spec));
  return systems.some((system) => variantFor(lockfile?.gems.get(gem)?.filter(hasFile) ?? [], system));
}

/**
 * The other gems that must be kept precompiled in the same step. If one gem has no source release, Bundler locks no
 * source gems at all. And the gemset cannot be written while a precompiled gem has neither an entry nor a fix.
 */
function otherGemsToKeep(project: Project, bundle: Bundle): string[] {
  const isAllOrNothing = binaryOnlyGems(project).length > 0;
  const hasEntry = ({ name, version }: Spec) => bundle.entries.get(name)?.version?.value === version;
  const withoutSource = [...(project.lockfile?.gems.values() ?? [])].flatMap((specs) =>
    !hasSourceSpec(specs) && (isAllOrNothing || !hasEntry(specs[0])) ? specs[0].name : [],
  );
  return [...precompiledOnlyGems(project), ...withoutSource].filter((gem) => !isKeptPrecompiled(project, bundle, gem));
}

/**
 * Leaves the lockfile unchanged. Adds the override of `selectVariant` to the call, and the variants to the gemset.
 *
 *   Before: nokogiri = { source = …; };
 *   After:  nokogiri = { passthru.variants.x86_64-linux = { platform = …; sha256 = …; }; source = …; };
 */
export function keepPrecompiled(project: Project, bundle: Bundle, gem: string): Fix | undefined {
  return canBeKept(project, gem) ? selectPrecompiled(project, bundle, gem) : undefined;
}

function selectPrecompiled(project: Project, bundle: Bundle, gem: string): Fix | undefined {
  const { call, builder, gemConfig } = bundle;
  if (project.gemset?.computed) return undefined;
  const canBeAdded = (it: string) => canBeKept(project, it) && !gemConfig.overrides.has(it);
  const others = otherGemsToKeep(project, bundle).filter(canBeAdded);
  const gems = unique([gem, ...others]);
  const unselected = builder === "ruby-nix" ? [] : gems.filter((it) => !selectsVariantOf(gemConfig, it));
  const edits =
    unselected.length > 0
      ? call && addOverrides(call, unselected, (it, qualify) => selectVariant(defaultsFor(it, qualify), qualify))
      : [];
  const title = `Keep the precompiled ${listOf(gems)}, selected by system`;
  return safeFix(`keep-precompiled:${gems.join()}`, title, edits, { name: "regenerate", precompiled: gems });
}

/**
 * Where Bundler would remove the ruby platform again: keeps every gem that has no source gem locked, now or later.
 * `selectAllVariants` shows the edit.
 */
export function keepAllPrecompiled(project: Project, bundle: Bundle): Fix | undefined {
  const { lockfile, gemset, systems, shellForcesRuby } = project;
  const isForced = shellForcesRuby || forcingSetting(project) !== undefined;
  if (gemset?.computed || isForced || !losesRubyPlatform(project) || usesMusl(project)) return undefined;
  const withoutSource = [...(lockfile?.gems.values() ?? [])].filter(
    (specs) => !hasSourceSpec(specs) && systems.some((system) => variantFor(specs, system)),
  );
  const gems = unique([...withoutSource.map(([{ name }]) => name), ...precompiledOnlyGems(project)]);
  // An override that was written for the source gem would replace the selection.
  const isFree = (gem: string) => bundle.gemConfig.overrides.get(gem)?.selectsVariant !== false;
  if (gems.length === 0 || !gems.every((gem) => canBeKept(project, gem) && isFree(gem))) return undefined;
  return safeFix(
    "keep-all-precompiled",
    "Keep all precompiled gems, selected by system",
    selectAllVariants(project, bundle),
    {
      name: "regenerate",
      precompiled: gems,
    },
  );
}

/**
 * Like `keepPrecompiled`, for a gem that is now built from source. If its variant is not locked, the action locks it
 * first. `isPublished` says that the gem is known to have variants, though its index has not been read.
 *
 *   Before: thruster (0.1.16)
 *   After:  thruster (0.1.16)
 *           thruster (0.1.16-x86_64-linux)
 */
export function takePrecompiled(project: Project, bundle: Bundle, spec: Spec, isPublished = false): Fix | undefined {
  const { lockfile, gemfile, systems, facts, files } = project;
  const setting = forcingSetting(project);
  const hasOption = declarationsOf(gemfile, spec.name).some(({ options }) => options.has("force_ruby_platform"));
  // With force_ruby_platform in the shell or the Gemfile, Bundler would refuse the gem that Nix has installed.
  if (project.shellForcesRuby || hasOption || spec.source.type !== "gem") return undefined;
  if (canBeKept(project, spec.name)) return selectPrecompiled(project, bundle, spec.name);
  const exists = facts.variantsOf(remoteGemOf(spec)) ? nativeVariantOf(project, spec) !== undefined : isPublished;
  const isListed = (system: string) => lockfile?.platforms.some(({ value }) => value === platformOfSystem(system));
  const fix = gemfile && exists && !systems.every(isListed) ? selectPrecompiled(project, bundle, spec.name) : undefined;
  const config = setting && files.read(setting.at.file);
  if (fix && config) {
    const edits = [...fix.edits, remove(config, setting.at)];
    return optionalFix(fix.id, `${fix.title}, and unset force_ruby_platform`, edits, fix.action);
  }
  // The new platform brings the other gems' variants too, which an old Bundler would then ask for.
  return isBundlerOld(project, bundle) ? asOptional(fix) : fix;
}

/** The fixes for a precompiled gem. The first one works in this environment and affects other people least. */
export function platformFixes(
  project: Project,
  bundle: Bundle,
  specs: readonly [Spec, ...Spec[]],
): (Fix | undefined)[] {
  const { name } = specs[0];
  const { bundler } = environmentOf(project, bundle);
  const keep = keepPrecompiled(project, bundle, name);
  const leastChange = hasSourceSpec(specs) ? exportVariable(project, bundle) : addRubyPlatform(project, bundle);
  const isKnownNew = isBundlerSince(bundler, "2.6") && bundler.assurance !== "assumed";
  const prefersLeastChange = hasSourceSpec(specs) || isKnownNew || (project.lockfile?.platforms.length ?? 0) > 1;
  const force = useSourceGems(project);
  const kept = [...precompiledOnlyGems(project), ...keptGems(project, bundle)];
  const single = forceOneGem(project, name);
  const lasting = hasSourceSpec(specs) || !keep ? undefined : keepAllPrecompiled(project, bundle);
  // ruby-nix is made for precompiled gems. Forcing source gems would undo the kept ones, so that fix is optional.
  if (kept.includes(name) || bundle.builder === "ruby-nix")
    return [lasting, keep, leastChange, asOptional(force), single];
  if (kept.length > 0) return [lasting, leastChange, keep, asOptional(force), single];
  return prefersLeastChange ? [lasting, leastChange, force, keep, single] : [force, lasting, leastChange, keep, single];
}
