import { basename, join } from "node:path";
import { asOptional, optionalFix, type Fix, safeFix } from "../fixes/fix";
import { editorOf } from "../fixes/shell-edits";
import { useSeries } from "../fixes/switch-ruby";
import { setsVariable, usesName } from "../project/discovery/nix-sources";
import { type DeclaredShell, rubyOfShell } from "../project/environment/declared-shell";
import { type Environment, environmentsOf } from "../project/environment/environment";
import { isFromNixpkgs } from "../project/environment/nixpkgs";
import { describeRuby, excludesAll } from "../project/environment/versions";
import { remoteGemOf } from "../project/gems/locked-gems";
import { mainSpec } from "../project/gems/specs";
import type { Project } from "../project/project";
import { attributeOfSeries, factsOfRelease, RUBY_SERIES, SUPPORTED_RELEASES } from "../ruby/nixpkgs-releases";
import { admitsSeries, printRequirement, type Requirement, satisfies } from "../ruby/requirement";
import { latestOf, seriesOf } from "../ruby/version";
import { parseVersionFile } from "../syntax/version-file";
import { unique } from "../text/collections";
import { replace } from "../text/edit";
import { type Located, type Location, textAt } from "../text/source";
import { listOf } from "../text/words";
import { asAdvice, limitedBy } from "./assurance";
import { isMoreSevere, note, type Report, type Rule } from "./rule";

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
}

function requirementsOn(project: Project, { bundle, runsBundler }: Environment): RubyRequirement[] {
  const { gemfile, lockfile, facts, systems } = project;
  const own = gemfile?.ruby;
  const applies = own?.certain && (own.engine ?? "ruby") === "ruby";
  const ofGems: RubyRequirement[] = [];
  for (const specs of (runsBundler && lockfile?.gems.values()) || []) {
    const spec = mainSpec(specs, systems);
    if (spec.source.type !== "gem" || (bundle && bundle.buildStatusOf(spec.name) !== "built")) continue;
    const gem = remoteGemOf(spec);
    const release = facts.variantsOf(gem)?.find(({ platform }) => platform === gem.platform);
    const requirement = release?.ruby ?? facts.contentsOf(gem)?.ruby;
    if (requirement?.length) ofGems.push({ requirement, at: spec.nameAt, gem: spec.name });
  }
  const ofGemfile = applies && own.requirement ? [{ requirement: own.requirement, at: own.at }] : [];
  return [...ofGemfile, ...ofGems];
}

function versionFileOf({ files, layout }: Project): Located<string> | undefined {
  for (const name of [".ruby-version", ".tool-versions"]) {
    const file = files.read(join(layout.root, name));
    const value = file && (name === ".ruby-version" || /^ruby\s/m.test(file.text)) && parseVersionFile(file.text);
    const start = value ? file.text.indexOf(value) : 0;
    if (value) return { value, at: { file: file.path, start, end: start + value.length } };
  }
  return undefined;
}

/** Switches to the best Ruby that meets all requirements. The fix is safe only if nixpkgs is likely to have it. */
function switchRuby({ project, environment, requirements }: Context, only?: string): Fix | undefined {
  const { named, shell, nixpkgs } = environment;
  const isKnown = nixpkgs.from !== undefined && nixpkgs.assurance !== "assumed";
  const usable = (it: string) => !isKnown || ![...nixpkgs.absentRubies, ...(nixpkgs.insecureRubies ?? [])].includes(it);
  const supported = SUPPORTED_RELEASES.toReversed().flatMap((name) => factsOfRelease(name).rubies);
  const likely = isKnown && nixpkgs.rubies.length > 0 ? nixpkgs.rubies : supported;
  const preferred = seriesOf(versionFileOf(project)?.value ?? "");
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
  const fixes = [switchRuby(context)];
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

function unmetRequirement(context: Context): Problem | undefined {
  const { project, environment, requirements } = context;
  const { ruby, runsBundler } = environment;
  const unmet = requirements.filter(({ requirement }) => excludesAll(ruby, requirement));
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
    fixes: series ? patchFixes(project, environment, first, series) : [switchRuby(context)],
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
  const file = versionFileOf(project);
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
    fixes: [switchRuby(context, series)],
  });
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
      const context = { project, environment, requirements: requirementsOn(project, environment) };
      const problems = [unusable, unmetRequirement, unknownPatchLevel, ignoredVersionFile].flatMap(
        (check) => check(context) ?? [],
      );
      // Among equally severe problems, the first one is the cause.
      const mostSevere = problems.find((it) => !problems.some((other) => isMoreSevere(other.severity, it.severity)));
      if (mostSevere) yield { ...(shell?.isSide ? asAdvice(mostSevere) : mostSevere), at };
    }
  },
};
