import { basename, join } from "node:path";
import { localGemspecsOf } from "../project/gems/path-gems";
import type { Project } from "../project/project";
import { lacksSystem } from "../ruby/nixpkgs-packages";
import {
  attributeOfSeries,
  factsOfRelease,
  RELEASE_NAMES,
  RUBY_SERIES,
  seriesOfAttribute,
  SUPPORTED_FACTS,
  SUPPORTED_RELEASES,
} from "../ruby/nixpkgs-releases";
import { admitsSeries, printRequirement, type Requirement } from "../ruby/requirement";
import { compareVersions, seriesOf } from "../ruby/version";
import { parseVersionFile } from "../syntax/version-file";
import { unique } from "../text/collections";
import { listOf } from "../text/words";

/** The series that `init` knows a nixpkgs for, in the order in which we prefer them. */
const PREFERRED = ["3.4", "3.3", "4.0", "3.2", "3.1", "3.0", "2.7"];

export interface RubyChoice {
  readonly attribute: string;
  /** The newest release of nixpkgs in which that Ruby evaluates, and which has the project's systems. */
  readonly release: string;
  /** A shell.nix has to pin that release, since the user's channel will not have the Ruby. */
  readonly needsPin: boolean;
  /** Why the user's nixpkgs may not have it. */
  readonly caveat?: string;
  /** Set if no Ruby will do. The attribute is then only a stand-in. */
  readonly problem?: string;
}

/** A requirement that Bundler insists on, and the file that makes it. */
interface RubyRequirement {
  readonly file: string;
  readonly requirement: Requirement;
}

function requirementsOf(project: Project): RubyRequirement[] {
  const { gemfile, layout } = project;
  const all = [
    { path: layout.gemfile ?? "Gemfile", requirement: gemfile?.ruby?.requirement },
    ...localGemspecsOf(project).map(({ source, ruby }) => ({ path: source.path, requirement: ruby })),
  ];
  return all.flatMap(({ path, requirement }) => (requirement?.length ? { file: basename(path), requirement } : []));
}

/** The series in the version files and the lockfile, which Bundler does not insist on. */
function namedSeriesOf({ files, layout, lockfile }: Project): string[] {
  const texts = [".ruby-version", ".tool-versions"].map((name) => files.read(join(layout.root, name))?.text);
  const versions = [...texts, lockfile?.rubyVersion?.value.replace(/p\d+.*/, "")];
  return versions.flatMap((text) => parseVersionFile(text ?? "") ?? []).map(seriesOf);
}

/** The series itself, or else the next newer one, or else the newest. */
function nearest(series: string, among: readonly string[]): string | undefined {
  const sorted = among.toSorted(compareVersions);
  return sorted.find((it) => compareVersions(it, series) >= 0) ?? sorted.at(-1);
}

/**
 * The Ruby that the project asks for: by its Gemfile and gemspecs first, since Bundler insists on those, then by its
 * version files. A flake cannot use a Ruby that only the user's channel has.
 */
export function chooseRuby(project: Project, attribute?: string, isFlake = false): RubyChoice {
  const { files, systems } = project;
  const channel = files.nixpkgsTree?.("channel") ?? SUPPORTED_FACTS;
  const releases = RELEASE_NAMES.filter((name) => !systems.some((system) => lacksSystem(factsOfRelease(name), system)));
  const newest = releases.at(-1) ?? "";
  const available = unique([...PREFERRED, ...(isFlake ? [] : channel.rubies)]);
  const known = `Known releases of nixpkgs have Ruby ${listOf(available.toSorted(compareVersions), Infinity)}.`;
  const asIs = { attribute: attribute ?? "ruby", release: newest, needsPin: false };
  const choiceOf = (series: string, remark?: string): RubyChoice => {
    const release = releases.findLast((name) => factsOfRelease(name).rubies.includes(series));
    const needsPin = release !== undefined && channel.absentRubies.includes(series);
    const isSupported = release ? SUPPORTED_RELEASES.some((name) => name === release) : !RUBY_SERIES.includes(series);
    const lastRelease = release ? `. The last release in which it can be used is nixos-${release}` : "";
    const age = isSupported ? undefined : `Ruby ${series} is not in any supported release of nixpkgs${lastRelease}.`;
    const caveat = [remark, age].filter(Boolean).join(" ") || undefined;
    return { attribute: attributeOfSeries(series), release: release ?? newest, needsPin, caveat };
  };

  if (attribute) {
    const series = seriesOfAttribute(attribute);
    if (!series) return asIs;
    if ([...available, ...RUBY_SERIES].includes(series)) return choiceOf(series);
    return { ...asIs, attribute: "ruby", problem: `There is no ${attribute}. ${known}` };
  }
  const required = requirementsOf(project);
  const requirement = required.flatMap((it) => it.requirement);
  const fitting = available.filter((it) => admitsSeries(requirement, it));
  const [first] = fitting;
  if (!first) {
    const asked = required.map((it) => `${it.file} requires Ruby ${printRequirement(it.requirement)}`);
    return { ...asIs, problem: `No Ruby version meets the requirements: ${listOf(asked)}. ${known}` };
  }
  const named = namedSeriesOf(project).find((it) => admitsSeries(requirement, it));
  // A default that moves with the channel would one day drop a library that the gems load.
  if (!named) return choiceOf(fitting.find((it) => !channel.absentRubies.includes(it)) ?? first);
  const series = nearest(named, fitting) ?? first;
  const remark = `The project asks for Ruby ${named}, which no known release of nixpkgs has. Ruby ${series} is used instead.`;
  return choiceOf(series, series === named ? undefined : remark);
}
