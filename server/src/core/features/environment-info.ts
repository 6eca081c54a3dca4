import { type Environment, environmentsOf, type Provider } from "../project/environment/environment";
import type { Nixpkgs, Origin } from "../project/environment/nixpkgs";
import { type BundlerVersions, describeRuby } from "../project/environment/versions";
import type { Project } from "../project/project";
import { compareVersions, seriesOf } from "../ruby/version";
import { unique } from "../text/collections";

/** What is known of a project's environment, as `info --format json` prints it. Unknown values are null. */
export interface EnvironmentInfo {
  readonly provider: Provider | null;
  readonly ruby: { readonly series: readonly string[]; readonly version: string | null; readonly from: Origin | null };
  readonly bundler: { readonly least: string | null; readonly version: string | null; readonly from: Origin | null };
  readonly nixpkgs: { readonly name: string | null; readonly from: Origin | null };
}

/** One line for people, such as "Ruby", "3.4.9", "read from nixpkgs on this machine". */
export interface EnvironmentLine {
  readonly subject: "Ruby" | "Bundler" | "nixpkgs";
  readonly value: string;
  /** How we know the value. Empty if it is unknown. */
  readonly origin: string;
}

const ORIGINS: Record<Origin, string> = {
  shell: "seen in the loaded shell",
  nix: "reported by Nix",
  files: "named by the project",
  disk: "read from nixpkgs on this machine",
  table: "known for this nixpkgs release",
  assumed: "assumed: nixpkgs is not pinned",
};

/** The first environment, with the Ruby versions of all of them. A flake's non-default shells are ignored. */
function summaryOf(project: Project): Environment | undefined {
  const all = environmentsOf(project).filter(({ shell }) => !shell?.isSide);
  const known = all.filter(({ ruby }) => ruby.series.length > 0);
  const first = known[0] ?? all[0];
  if (!first || known.every(({ ruby }) => describeRuby(ruby) === describeRuby(first.ruby))) return first;
  const series = unique(known.flatMap(({ ruby }) => ruby.series)).sort(compareVersions);
  const mayBeLater = known.some(({ ruby }) => ruby.mayBeLater);
  const isOneBundler = known.every(({ bundler }) => bundler.least === first.bundler.least);
  const ruby = { ...first.ruby, series, mayBeLater, version: undefined };
  return { ...first, ruby, bundler: isOneBundler ? first.bundler : { assurance: "sure" } };
}

export function environmentInfoOf(project: Project): EnvironmentInfo {
  const { provider = null, ruby, bundler, nixpkgs } = summaryOf(project) ?? {};
  return {
    provider,
    ruby: { series: ruby?.series ?? [], version: ruby?.version ?? null, from: ruby?.from ?? null },
    bundler: { least: bundler?.least ?? null, version: bundler?.version ?? null, from: bundler?.from ?? null },
    nixpkgs: { name: nixpkgs?.branch ?? null, from: nixpkgs?.from ?? null },
  };
}

function describeBundler({ version, least, newestSeries }: BundlerVersions): string | undefined {
  if (version) return version;
  if (!least) return newestSeries && `${newestSeries} or earlier`;
  return newestSeries === seriesOf(least) ? `${newestSeries}, at least ${least}` : `${least} or later`;
}

function describeNixpkgs({ branch, oldestRelease, newestRelease }: Nixpkgs): string | undefined {
  if (branch && branch !== "unstable") return branch;
  const span = newestRelease ? `between ${oldestRelease} and ${newestRelease}` : `${oldestRelease} or later`;
  return [branch, oldestRelease && span].filter(Boolean).join(", ") || undefined;
}

/** Empty where the project has no environment. */
export function environmentLinesOf(project: Project): EnvironmentLine[] {
  const environment = summaryOf(project);
  if (!environment) return [];
  const { ruby, bundler, nixpkgs } = environment;
  const line = (subject: EnvironmentLine["subject"], value: string | undefined, from: Origin | undefined) => ({
    subject,
    value: value || "unknown",
    origin: value && from ? ORIGINS[from] : "",
  });
  return [
    line("Ruby", describeRuby(ruby), ruby.from),
    line("Bundler", describeBundler(bundler), bundler.from),
    line("nixpkgs", describeNixpkgs(nixpkgs), nixpkgs.from),
  ];
}
