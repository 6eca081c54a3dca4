import { join } from "node:path";
import { optionalFix, type Fix } from "../fixes/fix";
import { useSeries } from "../fixes/switch-ruby";
import { environmentsOf } from "../project/environment/environment";
import { specOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { attributeOfSeries } from "../ruby/nixpkgs-releases";
import { compareVersions, seriesOf } from "../ruby/version";
import { type Location, textAt } from "../text/source";
import { gemNamed } from "./gem-lookup";
import { lineToEdit, type LogReader } from "./diagnosis";
import { nativeGemDiagnosis } from "./native-build";
import { matchLog, matchLogLines } from "./patterns";

/** The gems with extensions that come with Ruby 3.3, and that nixpkgs installs where RubyGems does not look. */
const WITH_RUBY_3_3 = ["debug", "racc", "rbs"];

function switchTo(project: Project, series: string | undefined): Fix | undefined {
  const [environment] = environmentsOf(project);
  if (!series || !environment) return undefined;
  if (environment.named.version === series || environment.nixpkgs.absentRubies.includes(series)) return undefined;
  return optionalFix("switch-ruby", `Use ${attributeOfSeries(series)}`, useSeries(project, environment, series));
}

/** The place where the flake makes one of its inputs follow the project's nixpkgs. */
function followsIn({ files, layout }: Project): Location | undefined {
  const flake = files.read(join(layout.shellFolder ?? layout.root, "flake.nix"));
  const match = flake && /[\w.-]*follows\s*=\s*"nixpkgs"/.exec(flake.text);
  return match ? { file: flake.path, start: match.index, end: match.index + match[0].length } : undefined;
}

export const refusedRuby: LogReader = function* ({ text }, project) {
  const environments = environmentsOf(project);
  const removed = matchLog("removedRuby", text)?.name;
  const attribute = removed ?? matchLog("unknownRuby", text)?.name;
  const naming = attribute && environments.find(({ named }) => named.attribute === attribute);
  if (naming) {
    const message = `This nixpkgs has no ${attribute}. Choose a Ruby that it has, or pin a nixpkgs that has this one.`;
    yield { rules: ["ruby-version"], gems: [], name: attribute, report: { at: naming.at, message } };
  } else if (attribute) {
    const message = `This nixpkgs has no ${attribute}. Your project does not ask for it, but a flake input that follows your nixpkgs may need it. Update that input, or let it use its own nixpkgs.`;
    yield { rules: ["ruby-version"], gems: [], report: { at: followsIn(project), message }, replacesFindings: true };
  }
  const insecure = matchLog("insecure", text)?.name;
  // Ruby 3.1 and later use OpenSSL 3.
  const isAffected = (series: string) =>
    insecure?.startsWith("ruby-") ? insecure.startsWith(`ruby-${series}`) : compareVersions(series, "3.1") < 0;
  const old = environments.find(({ ruby }) => ruby.series.length > 0 && ruby.series.every(isAffected));
  if (!insecure || !old) return;
  const message = `Ruby ${old.ruby.series.join(" or ")} needs ${insecure}, which nixpkgs has marked as insecure. Use a newer Ruby, or list "${insecure}" in permittedInsecurePackages.`;
  yield { rules: ["ruby-version"], gems: [], code: "insecure-ruby", report: { at: old.at, message } };
};

export const wrongRuby: LogReader = function* ({ text }, project) {
  const { gemfile, files } = project;
  const required = matchLog("gemWantsRuby", text);
  const gem = gemNamed(project, required?.name);
  if (required && gem) {
    const message = `${gem} requires Ruby ${required.wanted}, but Bundler ran on ${required.actual}.`;
    yield { rules: ["ruby-version"], gems: [gem], report: { at: lineToEdit(project, gem), message } };
  }
  const { actual, wanted } = matchLog("wrongRuby", text) ?? {};
  if (!actual || !wanted || !gemfile?.ruby) return;
  // The Gemfile may have been fixed since the log was written.
  const directive = textAt(files.read(gemfile.ruby.at.file)?.text ?? "", gemfile.ruby.at);
  if (/\d\.\d/.test(directive) && !directive.includes(/\d[\d.]*\d/.exec(wanted)?.[0] ?? "")) return;
  const series = /^(?:~> |= )?(\d\.\d)\b/.exec(wanted)?.[1];
  const isPatchLevel = series === seriesOf(actual);
  const advice = isPatchLevel
    ? ` nixpkgs has only one patch level of each Ruby version, so ask for "~> ${series}.0".`
    : "";
  const message = `The Gemfile asks for Ruby ${wanted}, but Bundler ran on ${actual}.${advice}`;
  const fixes = [isPatchLevel ? undefined : switchTo(project, series)];
  yield { rules: ["ruby-version"], gems: [], report: { at: gemfile.ruby.at, message, fixes } };
};

/** RubyGems ignores a gem whose extension is not built for the running Ruby. */
export const ignoredExtensions: LogReader = function* ({ text }, project) {
  const ignored = matchLogLines("unbuiltExtension", text);
  const [environment] = environmentsOf(project);
  if (
    environment?.ruby.series.includes("3.3") &&
    ignored.length > 0 &&
    ignored.every(({ gem = "" }) => WITH_RUBY_3_3.includes(gem))
  ) {
    const message =
      "nixpkgs' Ruby 3.3 does not find the extensions of the gems that it comes with. These warnings are harmless, and Ruby 3.4 does not print them.";
    const report = { at: environment.at, message, fixes: [switchTo(project, "3.4")] };
    yield { rules: ["ruby-version"], gems: [], report, replacesFindings: true, isWarning: true };
    return;
  }
  for (const { gem = "", version } of project.bundles.length > 0 ? [] : ignored) {
    const message = `${gem} was installed for a different Ruby, so this Ruby ignores it. Run "bundle pristine ${gem}" in the shell.`;
    if (specOf(project, gem)?.version === version)
      yield { ...nativeGemDiagnosis(project, gem, "other-ruby", message), replacesFindings: true, isWarning: true };
  }
};
