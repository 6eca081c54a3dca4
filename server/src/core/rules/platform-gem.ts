import { regenerateFix } from "../fixes/bundle-actions";
import { keepPrecompiled, platformFixes } from "../fixes/precompiled";
import { configures } from "../project/discovery/gem-config";
import { environmentOf } from "../project/environment/environment";
import { usesMusl } from "../project/environment/systems";
import type { Bundle } from "../project/gems/bundle";
import { knownDigest, remoteGemOf } from "../project/gems/locked-gems";
import { isWanted } from "../project/gems/placement";
import { binaryOnlyGems, hasSourceSpec, installedPlatform, isKeptPrecompiled } from "../project/gems/variants";
import type { Project } from "../project/project";
import { patchesSourceGem } from "../ruby/default-gem-config";
import { isMusl, RUBY, runsOn, variantFor } from "../ruby/platform";
import { inRange } from "../ruby/requirement";
import type { Entry } from "../syntax/gemset";
import type { Spec } from "../syntax/lockfile";
import { listOf } from "../text/words";
import { atMost, isMoreSevere, note, type Report, type Rule, type Severity } from "./rule";

interface Problem {
  readonly severity: Severity;
  readonly code: string;
  readonly spec: Spec;
  readonly message: string;
}

function isOfOtherVersion(entry: Entry | undefined, { version }: Spec): boolean {
  return (entry?.version?.value ?? version) !== version;
}

function whyPrecompiledOnlyFails(project: Project, bundle: Bundle, spec: Spec): string {
  if (binaryOnlyGems(project).includes(spec.name))
    return "Nix needs the source gem. This gem was never released as a source gem";
  const entry = bundle.entries.get(spec.name);
  const source = entry?.source?.value;
  const hash = source?.sha256?.value;
  const right = knownDigest(project, { ...remoteGemOf(spec), platform: RUBY });
  if (source === null) return "the gemset has no precompiled gem for this system";
  return isOfOtherVersion(entry, spec) || (hash?.kind === "digest" && hash.digest === right?.digest)
    ? "Nix builds the source gem. Bundler will not accept that instead"
    : "Nix downloads the source gem. So the hash will not match";
}

function checkOnSystem(
  project: Project,
  bundle: Bundle,
  specs: readonly [Spec, ...Spec[]],
  system: string,
): Problem | undefined {
  const entry = bundle.entries.get(specs[0].name);
  // Regenerating gives ruby-nix the precompiled gem, so all that is wrong with an old entry is its age.
  if (bundle.builder === "ruby-nix" && isOfOtherVersion(entry, specs[0])) return undefined;
  const installed = installedPlatform(bundle, entry, system);
  if (installed === undefined || (installed !== RUBY && runsOn(installed, system))) return undefined;
  const variants = specs.filter(({ platform }) => platform !== RUBY);
  const native = variantFor(variants, system);
  const spec = native ?? variants[0] ?? specs[0];
  const gem = `${spec.name} ${spec.version}`;
  const platforms = listOf(variants.map(({ platform }) => platform));
  if (installed !== RUBY) {
    return {
      severity: "error",
      code: "wrong-variant",
      spec,
      message: `The gemset installs ${gem} precompiled for ${installed}, which Bundler will not use on ${system}.`,
    };
  }
  if (!hasSourceSpec(specs)) {
    const message = `${gem} is locked only as a precompiled gem (${platforms}), but ${whyPrecompiledOnlyFails(project, bundle, spec)}.`;
    return { severity: "error", code: "only-precompiled", spec, message };
  }
  if (!native) {
    return {
      severity: "hint",
      code: "also-precompiled",
      spec,
      message: `On ${platforms}, an older Bundler will not accept the source gem of ${gem} that Nix builds. It expects the precompiled gem, which is also in the lockfile.`,
    };
  }

  const { bundler } = environmentOf(project, bundle);
  const isNew = inRange(bundler.least ?? "0", ">= 2.6");
  const isOld = inRange(bundler.newestSeries ?? "99", "< 2.6");
  const severity = isOld ? "warning" : "information";
  const which = isOld
    ? `The Bundler of ${bundler.owner ?? "the gemset"}, which is older than 2.6,`
    : "Bundler before 2.6";
  return {
    severity: project.shellForcesRuby || isNew ? "hint" : severity,
    code: "also-precompiled",
    spec,
    message: `The lockfile also has ${gem} precompiled for ${spec.platform}, but Nix builds the source gem. ${which} will not find the gem, unless BUNDLE_FORCE_RUBY_PLATFORM is exported.`,
  };
}

/** The highest severity that a finding about this gem may have. Undefined if the call does not build the gem. */
function maxSeverityOf(project: Project, bundle: Bundle, gem: string): Severity | undefined {
  const entry = bundle.entries.get(gem);
  const isNotGeneratedYet = !entry && (bundle.lacks(gem) || (!project.gemset && project.layout.gemset !== undefined));
  const futureStatus = () => (isWanted(project, bundle, gem) ? "built" : "skipped");
  const buildStatus = isNotGeneratedYet ? futureStatus() : entry && bundle.buildStatusOf(gem);
  if (!buildStatus || buildStatus === "skipped") return undefined;
  const isConfigured = entry?.hasSrc || configures(bundle.gemConfig, gem, "src", "version", "platform");
  if (isConfigured) return "hint";
  if (isConfigured === undefined) return "information";
  return buildStatus === "maybe" ? "warning" : "error";
}

/** nixpkgs' default applies even to an entry with `platform`, and may patch a file that only the source gem has. */
function patchedVariant(project: Project, bundle: Bundle, entry: Entry): Report | [] {
  const { name } = entry;
  const { gemConfig, builder } = bundle;
  const isDefault =
    builder !== "ruby-nix" && gemConfig.hasDefaults && !gemConfig.open && !gemConfig.overrides.has(name);
  if (!patchesSourceGem(name) || !isDefault || !bundle.call || !isKeptPrecompiled(project, bundle, name)) return [];
  const { configuredGems, newestRelease = "99" } = environmentOf(project, bundle).nixpkgs;
  if (!(configuredGems?.includes(name) ?? newestRelease >= "23.11") || bundle.buildStatusOf(name) !== "built")
    return [];
  return {
    severity: "error",
    code: "precompiled-patched",
    gems: [name],
    at: entry.platform?.at ?? entry.nameAt,
    message: `The precompiled ${name} will fail to build. nixpkgs' default entry for it patches a file that only the source gem has.`,
    fixes: [keepPrecompiled(project, bundle, name)],
  };
}

/** ruby-nix builds every target of the host's processor, and patches each for glibc. */
function muslTarget(project: Project, bundle: Bundle, { name, targets }: Entry): Report | [] {
  const isBuilt = (platform = "") =>
    isMusl(platform) && project.systems.some((system) => runsOn(platform.replace(/-musl.*/, ""), system));
  const target = targets?.value?.find((it) => isBuilt(it.target?.value))?.target;
  if (!target || bundle.builder !== "ruby-nix" || bundle.buildStatusOf(name) !== "built" || usesMusl(project))
    return [];
  // A library uses the libc of the Ruby process. Only a standalone program, like sass-embedded's Dart, needs musl.
  const isFatal = name === "sass-embedded";
  const outcome = isFatal ? "so the build fails when auto-patchelf does not find musl" : "where it is not needed";
  return {
    severity: isFatal ? "error" : "hint",
    code: "musl-target",
    gems: [name],
    at: target.at,
    message: `ruby-nix also builds the musl target of ${name} on glibc systems, ${outcome}.`,
    fixes: [regenerateFix(project, "Regenerate gemset, without its musl targets")],
  };
}

export const platformGem: Rule = {
  id: "platform-gem",
  summary: "The lockfile has a precompiled gem that Nix does not install.",
  fixesAdviceOnlyOnRequest: true,
  dependsOnSystem: true,
  *check(project) {
    for (const bundle of project.bundles)
      for (const checkEntry of [patchedVariant, muslTarget])
        yield* [...bundle.entries.values()].flatMap((entry) => checkEntry(project, bundle, entry));
    for (const specs of project.lockfile?.gems.values() ?? []) {
      if (specs[0].source.type !== "gem" || specs.every(({ platform }) => platform === RUBY)) continue;
      const { name } = specs[0];
      for (const bundle of project.bundles.filter(({ ruby }) => ruby.engine === "ruby")) {
        const limit = maxSeverityOf(project, bundle, name);
        const problems = project.systems.flatMap((system) => checkOnSystem(project, bundle, specs, system) ?? []);
        const problem = problems.reduce((a, b) => (a && !isMoreSevere(b.severity, a.severity) ? a : b), problems[0]);
        if (!limit || !problem) continue;
        // ruby-nix takes the precompiled gem as soon as an entry that is behind has been regenerated.
        const version = bundle.entries.get(name)?.version?.value;
        const isBehind = version !== undefined && !specs.some((it) => version.startsWith(it.version));
        const isCuredByRegenerating = isBehind && project.systems.every((system) => variantFor(specs, system));
        if (bundle.builder === "ruby-nix" && (problem.severity === "hint" || isCuredByRegenerating)) continue;
        yield {
          severity: atMost(limit, problem.severity),
          code: problem.code,
          gems: [name],
          at: { ...problem.spec.nameAt, end: problem.spec.versionAt.end + 1 },
          message: problem.message,
          related: project.gemset?.dataSection ? [] : [note(bundle.entries.get(name)?.nameAt, "The gem in the gemset")],
          fixes: platformFixes(project, bundle, specs),
        };
      }
    }
  },
};
