// We often know only a range of possible versions. A rule reports a problem only if it occurs with all of them.

import { DEFAULT_BUNDLER } from "../../ruby/default-bundler";
import { admitsSeries, type Requirement, satisfies } from "../../ruby/requirement";
import { compareVersions, releaseOf, seriesOf } from "../../ruby/version";
import { DEFAULT_RUBY, type Interpreter } from "./interpreter";
import { type Assurance, type Nixpkgs, type Origin, withDefaultRuby } from "./nixpkgs";

export interface RubyVersions {
  /** The known series that are possible, oldest first. Empty where nothing is known. */
  readonly series: readonly string[];
  /** It may also be a later series than any that we know. */
  readonly mayBeLater?: boolean;
  readonly version?: string;
  readonly from?: Origin;
  /** How certain `series` is. */
  readonly assurance: Assurance;
  /** How certain `version` is. */
  readonly patchAssurance?: Assurance;
}

export interface BundlerVersions {
  readonly least?: string;
  readonly newestSeries?: string;
  readonly version?: string;
  readonly from?: Origin;
  readonly assurance: Assurance;
  /** For messages: where it comes from, as in "nixpkgs 24.05" or "Ruby 3.3". */
  readonly owner?: string;
}

/** The possible versions of the Ruby that a file names, given its nixpkgs. */
export function rubyVersionsOf(named: Interpreter, nixpkgs: Nixpkgs): RubyVersions {
  const { from, assurance, defaultRubies, isOpenEnded } = nixpkgs;
  const { attribute, version: series, exactVersion, preferred } = named;
  if (preferred && nixpkgs.rubies.includes(preferred))
    return rubyVersionsOf(DEFAULT_RUBY, withDefaultRuby(nixpkgs, preferred));
  const ofNixpkgs = attribute ? nixpkgs.exactRubies?.get(attribute) : undefined;
  const patch = ofNixpkgs && { version: ofNixpkgs, from, patchAssurance: assurance };
  if (series) return { series: [series], version: exactVersion, from: "files", assurance: "sure", ...patch };
  if (!attribute || defaultRubies.length === 0) return { series: [], assurance: "sure" };
  if (nixpkgs.isDefaultChosen) return { series: defaultRubies, from: "files", assurance: "sure", ...patch };
  return { series: defaultRubies, mayBeLater: isOpenEnded, from, assurance, ...patch };
}

export function exactBundler(version: string | undefined, from: Origin): BundlerVersions {
  return version
    ? { least: version, newestSeries: seriesOf(version), version, from, assurance: "sure" }
    : { assurance: "sure" };
}

export function bundlerOfNixpkgs(nixpkgs: Nixpkgs): BundlerVersions {
  const { leastBundler: least, newestBundlerSeries: newestSeries, exactBundler: version, assurance, name } = nixpkgs;
  return {
    least,
    newestSeries,
    version,
    from: (least ?? newestSeries) ? nixpkgs.from : undefined,
    assurance,
    owner: name,
  };
}

/** The Bundler that comes with a Ruby, and runs where no package offers another. */
export function bundlerOfRuby({ series, mayBeLater, from, assurance }: RubyVersions): BundlerVersions {
  const least = DEFAULT_BUNDLER.get(series[0] ?? "");
  const newest = mayBeLater ? undefined : DEFAULT_BUNDLER.get(series.at(-1) ?? "");
  if (!least) return { assurance: "sure" };
  const owner = `Ruby ${series.join(" or ")}`;
  return {
    least,
    newestSeries: newest && seriesOf(newest),
    from: from === "assumed" ? from : "table",
    assurance,
    owner,
  };
}

/** Whether none of the possible Rubies satisfies the requirement. */
export function excludesAll({ series, mayBeLater, version }: RubyVersions, requirement: Requirement): boolean {
  if (version) return !satisfies(version, requirement);
  const named = requirement.map((it) => seriesOf(it.version));
  const later = mayBeLater ? [...named, "99.0"].filter((it) => compareVersions(it, series.at(-1) ?? "0") > 0) : [];
  return series.length > 0 && ![...series, ...later].some((it) => admitsSeries(requirement, it));
}

/** As in "3.3.8", "3.1 or 3.3" and "3.4 or later". */
export function describeRuby({ series, mayBeLater, version }: RubyVersions): string {
  return version ?? (mayBeLater ? `${series[0]} or later` : series.join(" or "));
}

/** Whether Bundler is this release or a later one. Undefined where it may be either. */
export function isBundlerSince(
  { least, newestSeries, version }: BundlerVersions,
  release: string,
): boolean | undefined {
  // A beta has the features of its release.
  if (least && compareVersions(releaseOf(least), release) >= 0) return true;
  const isOlder = version ?? (newestSeries && compareVersions(newestSeries, seriesOf(release)) < 0);
  return isOlder ? false : undefined;
}
