import { basename } from "node:path";
import { asOptional, optionalFix, type Fix, safeFix } from "../fixes/fix";
import { editorOf } from "../fixes/shell-edits";
import { useSeries } from "../fixes/switch-ruby";
import { setsVariable, usesName } from "../project/discovery/nix-sources";
import { type DeclaredShell, rubyOfShell } from "../project/environment/declared-shell";
import { type Environment, environmentsOf } from "../project/environment/environment";
import { isFromNixpkgs } from "../project/environment/nixpkgs";
import { versionFilesIn } from "../project/environment/version-files";
import { describeRuby, excludesAll } from "../project/environment/versions";
import {
  type GemRequirement,
  gemRequirementsOf,
  needsOlderRuby,
  type TooOldGem,
  tooOldGemsOf,
} from "../project/gems/ruby-support";
import type { Project } from "../project/project";
import { attributeOfSeries, factsOfRelease, RUBY_SERIES, SUPPORTED_RELEASES } from "../ruby/nixpkgs-releases";
import { admitsSeries, printRequirement, type Requirement, satisfies } from "../ruby/requirement";
import { compareVersions, latestOf, seriesOf } from "../ruby/version";
import { unique } from "../text/collections";
import { replace } from "../text/edit";
import { type Location, textAt } from "../text/source";
import { listOf } from "../text/words";
import { asAdvice, limitedBy } from "./assurance";
import { isMoreSevere, note, type Report, type Rule } from "./rule";
import { tooOldGemReport, removedCallReports } from "./ruby-version/old-code";

/** The id of a fix that `init` applies too. */
export const ALLOW_ANY_PATCH_LEVEL = "allow-any-patch-level";

/** A requirement on the Ruby version. `gem` is undefined if it comes from the Gemfile. */
interface RubyRequirement {
  readonly requirement: Requirement;
  readonly at: Location;
  readonly gem?: string;
}

interface Context {
  readonly project: Project;
  readonly environment: Environment;
  readonly requirements: readonly RubyRequirement[];
  /** These gems have findings of their own. */
  readonly tooOld: readonly TooOldGem[];
}

function requirementsOn({ gemfile }: Project, ofGems: readonly GemRequirement[]): RubyRequirement[] {
  const own = gemfile?.ruby;
  const applies = own?.certain && (own.engine ?? "ruby") === "ruby";
  const ofGemfile = applies && own.requirement ? [{ requirement: own.requirement, at: own.at }] : [];
  return [...ofGemfile, ...ofGems.map(({ spec, requirement }) => ({ requirement, at: spec.nameAt, gem: spec.name }))];
}

/** The other way to settle a disagreement: the rest of the project follows the Ruby that Nix has. */
function upgradeTo(series: string | undefined, name = `Ruby ${series}`): Fix | undefined {
  const action = { name: "upgrade", ruby: series } as const;
  return series ? optionalFix(`upgrade-ruby:${series}`, `Change the whole project to ${name}`, [], action) : undefined;
}

function onlySeriesOf({ ruby }: Environment): string | undefined {
  return ruby.series.length === 1 && !ruby.mayBeLater ? ruby.series[0] : undefined;
}

/** If Nix cannot be given a Ruby that the project allows, upgrading is the only way on. */
function bothDirections(change: Fix | undefined, upgrade: Fix | undefined): (Fix | undefined)[] {
  return [change, change ? upgrade : upgrade && { ...upgrade, kind: "safe" }];
}

/** Switches to the best Ruby that meets all requirements. The fix is safe only if nixpkgs is likely to have it. */
function switchRuby({ project, environment, requirements }: Context, only?: string): Fix | undefined {
  const { named, shell, nixpkgs } = environment;
  const isKnown = nixpkgs.from !== undefined && nixpkgs.assurance !== "assumed";
  const usable = (it: string) => !isKnown || ![...nixpkgs.absentRubies, ...(nixpkgs.insecureRubies ?? [])].includes(it);
  const supported = SUPPORTED_RELEASES.toReversed().flatMap((name) => factsOfRelease(name).rubies);
  const likely = isKnown && nixpkgs.rubies.length > 0 ? nixpkgs.rubies : supported;
  const preferred = seriesOf(versionFilesIn(project)[0]?.value ?? "");
  const order = [...likely.filter((it) => it === preferred), ...likely, preferred, ...RUBY_SERIES.toReversed()];
  const fitting = (only ? [only] : order).filter(
    (it) => RUBY_SERIES.includes(it) && requirements.every(({ requirement }) => admitsSeries(requirement, it)),
  );
  if (named.file ?? named.isOneOfSeveral) return undefined;
  const byVersion = shell && !named.attribute && useVersion(shell, fitting[0], requirements);
  if (byVersion) return only ? { ...byVersion, kind: "optional" } : byVersion;
  const series = fitting.find(usable);
  if (!series || series === named.version) return undefined;
  const makeFix = !only && likely.includes(series) ? safeFix : optionalFix;
  return makeFix("switch-ruby", `Use ${attributeOfSeries(series)}`, useSeries(project, environment, series));
}

/**
 * If the provider accepts any Ruby version, this fix uses the one that the Gemfile names.
 *
 *   Before: "ruby@3.3"
 *   After:  "ruby@3.4.2"
 */
function useVersion(
  shell: DeclaredShell,
  series: string | undefined,
  requirements: readonly RubyRequirement[],
): Fix | undefined {
  const exact = requirements
    .flatMap(({ requirement }) => requirement)
    .find(({ operator }) => operator === "=")?.version;
  const version = exact && seriesOf(exact) === series ? exact : series;
  if (!version || version === rubyOfShell(shell)?.ruby.version) return undefined;
  return safeFix("switch-ruby", `Use Ruby ${version}`, editorOf(shell).setRubyVersion?.(shell, version));
}

/**
 * Lets the Gemfile take any patch level. The lockfile's RUBY VERSION may differ from the Ruby that runs.
 *
 *   Before: ruby "3.3.5"
 *   After:  ruby "~> 3.3.0"
 */
function allowAnyPatchLevel(
  { files, gemfile }: Project,
  { at, gem }: RubyRequirement,
  series: string,
): Fix | undefined {
  const file = files.read(at.file);
  const written = file ? textAt(file.text, at) : "";
  const quote = /["']/.exec(written)?.[0] ?? '"';
  if (!file || gem || gemfile?.ruby?.isQualified) return undefined;
  const requirement = `${quote}~> ${series}.0${quote}`;
  const text = written.startsWith("ruby(") ? `ruby(${requirement})` : `ruby ${requirement}`;
  return optionalFix(ALLOW_ANY_PATCH_LEVEL, `Allow any Ruby ${series} in the Gemfile`, [replace(file, at, text)]);
}

type Problem = Omit<Report, "at">;

function allowsInsecure(project: Project): boolean {
  return usesName(project, /permitted_?Insecure|allow_?Insecure/i) || setsVariable(project, "NIXPKGS_ALLOW_INSECURE");
}

/** An attribute that nixpkgs has removed, or refuses to evaluate. */
function unusable(context: Context): Problem | undefined {
  const { project, environment } = context;
  const { named, nixpkgs, thunk } = environment;
  const { attribute, version: series } = named;
  if (!attribute || !series || (thunk && !isFromNixpkgs(thunk.force(), thunk.scope))) return undefined;
  const change = switchRuby(context);
  const next = change ? undefined : nixpkgs.rubies.find((it) => compareVersions(it, series) > 0);
  const fixes = bothDirections(change, upgradeTo(next, attributeOfSeries(next ?? "")));
  if (nixpkgs.absentRubies.includes(series) && environment.ruby.from !== "shell") {
    const others = nixpkgs.rubies.length > 0 ? ` It has ${listOf(nixpkgs.rubies.map(attributeOfSeries))}.` : "";
    const message = `There is no ${attribute} in ${nixpkgs.name}, so Nix cannot evaluate this.${others}`;
    return limitedBy<Problem>(nixpkgs.assurance, {
      severity: "error",
      code: "absent-ruby",
      names: [attribute],
      gems: [],
      message,
      fixes,
    });
  }
  if (!nixpkgs.insecureRubies?.includes(series) || allowsInsecure(project)) return undefined;
  const message = `In ${nixpkgs.name}, ${attribute} or its OpenSSL is marked insecure, so Nix refuses to use it. You can allow it with permittedInsecurePackages.`;
  return { severity: "warning", code: "insecure-ruby", names: [attribute], gems: [], message, fixes };
}

function subjectOf({ named, ruby, nixpkgs }: Environment): string {
  const declared =
    named.attribute === "ruby" && !nixpkgs.isDefaultChosen ? `The default Ruby of ${nixpkgs.name}` : "This Ruby";
  const which = ruby.from === "shell" ? "The Ruby of the loaded shell" : declared;
  return `${which} is ${describeRuby(ruby)}`;
}

function describeRequirement({ gem = "the Gemfile", requirement }: RubyRequirement): string {
  return `${gem} requires ${printRequirement(requirement)}`;
}

/** Where the Gemfile asks for an older Ruby than nixpkgs has, the project has to follow Nix. */
function seriesFixes(context: Context, { gem, requirement }: RubyRequirement): (Fix | undefined)[] {
  const { environment } = context;
  const change = switchRuby(context);
  const series = gem ? undefined : onlySeriesOf(environment);
  const isForced = series && environment.named.attribute && needsOlderRuby(requirement, series);
  return isForced ? bothDirections(change, upgradeTo(series)) : [change, upgradeTo(series)];
}

function unmetRequirement(context: Context, among = context.requirements): Problem | undefined {
  const { project, environment, tooOld } = context;
  const { ruby, runsBundler } = environment;
  const unmet = among.filter(
    ({ requirement, gem }) => excludesAll(ruby, requirement) && !tooOld.some(({ spec }) => spec.name === gem),
  );
  const [first] = unmet;
  if (!first) return undefined;
  const series = ruby.series.find((it) => admitsSeries(first.requirement, it));
  // Bundler does not check an installed gem's required Ruby, and a shell with other uses may never run Bundler.
  const isSure = !first.gem && runsBundler && !project.layout.shellFolder;
  const consequence = first.gem ? "that gem may fail to build or to load" : "Bundler will refuse to start";
  return limitedBy<Problem>(series ? (ruby.patchAssurance ?? "sure") : ruby.assurance, {
    severity: isSure ? "error" : "warning",
    code: "requirement-unmet",
    gems: unique(unmet.flatMap(({ gem }) => gem ?? [])),
    message: `${subjectOf(environment)}, but ${describeRequirement(first)}, so ${consequence}.`,
    related: [note(first.at, "The required version is set here")],
    fixes: series ? patchFixes(project, environment, first, series) : seriesFixes(context, first),
  });
}

function patchFixes(
  project: Project,
  { shell, named }: Environment,
  required: RubyRequirement,
  series: string,
): (Fix | undefined)[] {
  const canName = shell && !named.attribute && !named.file && !named.isOneOfSeveral;
  return [canName ? useVersion(shell, series, [required]) : undefined, allowAnyPatchLevel(project, required, series)];
}

function unknownPatchLevel({ project, environment, requirements }: Context): Problem | undefined {
  const [series, second] = environment.ruby.series;
  if (!series || second || environment.ruby.version) return undefined;
  const required = requirements.find(
    (it) => admitsSeries(it.requirement, series) && !satisfies(latestOf(series), it.requirement),
  );
  if (!required) return undefined;
  const cause = environment.named.attribute
    ? "nixpkgs has only one patch level of each Ruby version"
    : "You get the newest patch level";
  return {
    severity: "information",
    code: "patch-level-unknown",
    gems: required.gem ? [required.gem] : [],
    message: `${subjectOf(environment)}, but its patch level may be wrong: ${describeRequirement(required)}. ${cause}. With the wrong patch level, Bundler will refuse to start.`,
    related: [note(required.at, "The required version is set here")],
    fixes: patchFixes(project, environment, required, series).map(asOptional),
  };
}

function ignoredVersionFile(context: Context): Problem | undefined {
  const { project, environment } = context;
  const { ruby, named } = environment;
  const [file] = versionFilesIn(project);
  const series = seriesOf(file?.value ?? "");
  if (
    !file ||
    named.file ||
    !excludesAll({ ...ruby, version: undefined }, [{ operator: "~>", version: `${series}.0` }])
  )
    return undefined;
  return limitedBy<Problem>(ruby.assurance, {
    severity: "information",
    code: "version-file-ignored",
    gems: [],
    message: `${subjectOf(environment)}, but ${basename(file.at.file)} says ${file.value}. Nix does not read that file.`,
    related: [note(file.at, "The version file")],
    fixes: [switchRuby(context, series), upgradeTo(onlySeriesOf(environment))],
  });
}

/** The cause alone. The preview of an upgrade has them all, since each has to be settled. */
function problemsOf(context: Context): Problem[] {
  const unmet = context.project.upgrade
    ? context.requirements.map((it) => unmetRequirement(context, [it]))
    : [unmetRequirement(context)];
  const all = [unusable(context), ...unmet, unknownPatchLevel(context), ignoredVersionFile(context)].flatMap(
    (it) => it ?? [],
  );
  if (context.project.upgrade) return all;
  // Among equally severe problems, the first one is the cause.
  return all.filter((it) => !all.some((other) => isMoreSevere(other.severity, it.severity))).slice(0, 1);
}

export const rubyVersion: Rule = {
  id: "ruby-version",
  summary: "The Ruby version does not match what the project requires, or nixpkgs does not have it.",
  *check(project) {
    for (const environment of environmentsOf(project)) {
      const { at, shell } = environment;
      if (shell?.settingError)
        yield {
          severity: "error",
          gems: [],
          at: shell.settingError.at,
          code: "provider-setting",
          message: shell.settingError.value,
        };
      const ofGems = gemRequirementsOf(project, environment);
      const tooOld = tooOldGemsOf(project, environment, ofGems);
      const context = { project, environment, requirements: requirementsOn(project, ofGems), tooOld };
      const olderRuby = (gem: TooOldGem) => ("requirement" in gem ? asOptional(switchRuby(context)) : undefined);
      const reports = [
        ...problemsOf(context).map((it) => ({ ...it, at })),
        ...tooOld.map((gem) => tooOldGemReport(project, environment, gem, olderRuby(gem))),
      ];
      yield* shell?.isSide ? reports.map(asAdvice) : reports;
    }
    yield* removedCallReports(project);
  },
};
