// The two requirements that make `bundle lock` fail. Bundler prints a tree before 2.4, and a chain of reasons since.

import { parseRequirement, printRequirement, type Requirement, satisfies } from "../ruby/requirement";
import { VERSION_PATTERN } from "../ruby/version";

/** `by` is "the Gemfile", "the lockfile", or a gem with its versions. */
interface Wanted {
  readonly by: string;
  readonly gem: string;
  readonly requirement: Requirement;
}

const GEMFILE = "the Gemfile";
const LOCKFILE = "the lockfile";
/** A long explanation would else make the search for a pair slow. */
const MAX_REQUIREMENTS = 200;

const CONSTRAINT = `(?:[=!<>~]{1,2} ${VERSION_PATTERN})`;
const RANGE = `${CONSTRAINT}(?:, ${CONSTRAINT})*`;
const REASON = new RegExp(`(?<by>[\\w.-]+(?: ${RANGE})?) depends on (?<gem>[\\w.-]+) (?<range>${RANGE})`, "g");
const ABSENT = new RegExp(`([\\w.-]+) ${RANGE} could not be found in|Could not find gem '([\\w.-]+)`);
const TREE_LINE =
  /^ {4,}(?<gem>[\w.-]+)(?: \((?<range>[^)]*)\))?(?: [\w-]+)??(?: was resolved to (?<version>[^\s,]+),.*)?$/;

function wanted(by: string, gem: string, range: string | undefined): Wanted[] {
  const requirement = range === undefined ? undefined : parseRequirement(range.split(","));
  return requirement ? [{ by, gem, requirement }] : [];
}

function wantedInReasons(text: string): Wanted[] {
  return [...text.matchAll(REASON)].flatMap(({ groups: { by = "", gem = "", range } = {} }) =>
    wanted(/^(Gemfile|gems\.rb)/.test(by) ? GEMFILE : by, gem, range),
  );
}

function wantedInTree(output: string): Wanted[] {
  let top = GEMFILE;
  let parent: string | undefined;
  return output.split(/\r?\n/).flatMap((line) => {
    if (/^ {2}In /.test(line)) top = line.includes("snapshot") ? LOCKFILE : GEMFILE;
    const { gem, range, version } = TREE_LINE.exec(line)?.groups ?? {};
    const by = parent ?? top;
    parent = version && `${gem} ${version}`;
    return gem && !version ? wanted(by, gem, range) : [];
  });
}

/** Two ranges that overlap share the lowest version of one of them, or a version just above that. */
function excludeEachOther(a: Wanted, b: Wanted): boolean {
  const both = [...a.requirement, ...b.requirement];
  const samples = ["0", ...both.flatMap(({ version }) => [version, `${version}.0.0.0.1`])];
  return !samples.some((version) => satisfies(version, both));
}

function describe({ by, gem, requirement }: Wanted): string {
  const range = printRequirement(requirement);
  const version = range.replace(/^= /, "");
  return by === LOCKFILE ? `${by} has ${gem} ${version}` : `${by} requires ${gem} ${range}`;
}

function describeRuby(all: readonly Wanted[], text: string): string | undefined {
  const current = /[Cc]urrent Ruby version(?: is |: Ruby \()= (\d+(?:\.\d+){0,2})/.exec(text)?.[1];
  const unmet = all.filter(({ gem, requirement }) => gem === "Ruby" && !(current && satisfies(current, requirement)));
  const first = unmet.find(({ by }) => by !== GEMFILE) ?? unmet[0];
  // Where Bundler resolves for the project's Ruby, 99 stands in for the patch level.
  const version = current?.replace(/\.99$/, "");
  const ruby = version ? `Ruby ${version}` : "another Ruby";
  return first && `A gem does not run on this Ruby. ${describe(first)}, but the project has ${ruby}.`;
}

/** The requirement that Bundler found no release for, where that is why it failed. */
export function unmetRequirementIn(output: string): Wanted | undefined {
  const lines = output.replaceAll("\0", "");
  const text = lines.replace(/\s+/g, " ");
  const absent = ABSENT.exec(text)?.slice(1).find(Boolean);
  const all = [...wantedInReasons(text), ...wantedInTree(lines)].filter(({ gem }) => gem === absent);
  return all.find(({ by }) => by !== GEMFILE && by !== LOCKFILE) ?? all.find(({ by }) => by === GEMFILE) ?? all[0];
}

/** Two short sentences. Undefined if the output shows no conflict between requirements. */
export function describeConflict(output: string): string | undefined {
  // Bundler ends the names of Ruby and RubyGems with a zero byte.
  const lines = output.replaceAll("\0", "");
  const text = lines.replace(/\s+/g, " ");
  if (!/(?:not find compatible versions|found conflicting requirements)/.test(text)) return undefined;
  const all = [...wantedInReasons(text), ...wantedInTree(lines)].slice(0, MAX_REQUIREMENTS);
  const isFromProject = ({ by }: Wanted) => Number(by === GEMFILE) + 2 * Number(by === LOCKFILE);
  const gems = all.filter(({ gem }) => gem !== "Ruby").sort((a, b) => isFromProject(a) - isFromProject(b));
  const nameOf = ({ by }: Wanted) => by.replace(/ [^a-zA-Z].*/, "");
  const pairs = gems
    .flatMap((a, index) => gems.slice(index + 1).map((b) => [a, b] as const))
    .filter(([a, b]) => a.gem === b.gem && nameOf(a) !== nameOf(b))
    // The lockfile only records an earlier choice, so another pair is nearer to the cause.
    .sort(([, a], [, b]) => Number(a.by === LOCKFILE) - Number(b.by === LOCKFILE));
  const [first, second] = pairs.find(([a, b]) => excludeEachOther(a, b)) ?? [];
  if (first && second) return `Two requirements on ${first.gem} conflict. ${describe(first)}, but ${describe(second)}.`;
  const ruby = describeRuby(all, text);
  if (ruby) return ruby;
  const unmet = unmetRequirementIn(output);
  if (unmet) return `${describe(unmet)}, but no such release was found.`;
  const [one, other] = pairs[0] ?? [];
  return one && other && `No release of ${one.gem} meets both requirements. ${describe(one)}, and ${describe(other)}.`;
}
