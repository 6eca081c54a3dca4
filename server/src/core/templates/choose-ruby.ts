import { join } from "node:path";
import type { Project } from "../project/project";
import { lacksSystem } from "../ruby/nixpkgs-packages";
import {
  attributeOfSeries,
  factsOfRelease,
  RELEASE_NAMES,
  seriesOfAttribute,
  SUPPORTED_FACTS,
  SUPPORTED_RELEASES,
} from "../ruby/nixpkgs-releases";
import { admitsSeries } from "../ruby/requirement";
import { seriesOf } from "../ruby/version";
import { parseVersionFile } from "../syntax/version-file";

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
}

/**
 * The Ruby that the project asks for: by its Gemfile first, since Bundler insists on that, then by its version
 * files.
 */
export function chooseRuby({ gemfile, lockfile, files, layout, systems }: Project, attribute?: string): RubyChoice {
  const requirement = gemfile?.ruby?.requirement ?? [];
  const texts = [".ruby-version", ".tool-versions"].map((name) => files.read(join(layout.root, name))?.text);
  const named = [...texts, lockfile?.rubyVersion?.value.replace(/p\d+.*/, "")].flatMap(
    (text) => parseVersionFile(text ?? "") ?? [],
  );
  const candidates = [
    ...named.map(seriesOf),
    ...(requirement.length > 0 ? [...PREFERRED, ...requirement.map((it) => seriesOf(it.version))] : []),
  ];
  const channel = files.nixpkgsTree?.("channel") ?? SUPPORTED_FACTS;
  // A default that moves with the channel would one day drop a library that the gems load.
  const fallback = PREFERRED.find((it) => !channel.absentRubies.includes(it));
  const series = attribute
    ? seriesOfAttribute(attribute)
    : [...candidates, fallback ?? ""].find((it) => /^\d\.\d$/.test(it) && admitsSeries(requirement, it));
  const releases = RELEASE_NAMES.filter((name) => !systems.some((system) => lacksSystem(factsOfRelease(name), system)));
  const newest = releases.at(-1) ?? "";
  if (!series) return { attribute: attribute ?? "ruby", release: newest, needsPin: false };
  const release = releases.findLast((name) => factsOfRelease(name).rubies.includes(series));
  const needsPin = release !== undefined && channel.absentRubies.includes(series);
  const isSupported = SUPPORTED_RELEASES.some((name) => name === release);
  const lastRelease = release ? `; nixos-${release} is the last in which it evaluates` : "";
  const caveat = isSupported ? undefined : `Ruby ${series} is in no supported release of nixpkgs${lastRelease}.`;
  return { attribute: attributeOfSeries(series), release: release ?? newest, needsPin, caveat };
}
