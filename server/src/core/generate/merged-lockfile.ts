// Merges the two sides of a lockfile's merge conflict. Bundler then completes the result.

import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { fullName, fullVersion } from "../ruby/gem";
import { printRequirement, type Requirement, sameRequirement } from "../ruby/requirement";
import { compareVersions } from "../ruby/version";
import { lockedRubyOf, type Lockfile, sectionOf, variantOnLine } from "../syntax/lockfile";
import { compareText, groupBy, unique } from "../text/collections";
import { lineEndOf } from "../text/lines";
import { textAt } from "../text/source";
import { type Candidate, rootsOf, type Sides, sourceKeyOf } from "./merge-choice";
import { mapSides, mergeItems, onlyChangedSide } from "./three-way";

const HEADINGS = { git: "GIT", path: "PATH", plugin: "PLUGIN SOURCE", gem: "GEM" };

function linesOf(lockfile: Lockfile, name: string): string[] {
  const section = sectionOf(lockfile, name);
  return section ? textAt(lockfile.source.text, section.at).split(/\r?\n/).slice(1) : [];
}

function withRequirement(name: string, requirement: Requirement): string {
  const constraints = requirement.map((it) => printRequirement([it])).filter((it) => it !== ">= 0");
  return constraints.length > 0 ? `${name} (${constraints.sort().reverse().join(", ")})` : name;
}

function variantsOf({ name, version, variants }: Candidate) {
  return [...variants].map(([platform, dependencies]) => ({ name, version, platform, dependencies }));
}

function sourceSections(gems: readonly Candidate[], { ours }: Sides): string[][] {
  const groups = [...groupBy(gems, ({ source }) => sourceKeyOf(source)).values()];
  const sources = groups.map((own) => ({ source: own[0].source, own }));
  // The GEM section is kept even if no gem comes from it.
  const isUnused = !sources.some(({ source }) => source.type === "gem");
  const unused = isUnused ? ours.sources.flatMap((source) => (source.type === "gem" ? { source, own: [] } : [])) : [];
  const order = Object.keys(HEADINGS);
  return [...sources, ...unused]
    .sort((a, b) => order.indexOf(a.source.type) - order.indexOf(b.source.type))
    .map(({ source, own }) => [
      HEADINGS[source.type],
      ...source.remotes.map(({ value }) => `  remote: ${value}`),
      ...[...source.options].map(([key, { value }]) => `  ${key}: ${value}`),
      "  specs:",
      ...own
        .flatMap(variantsOf)
        .sort((a, b) => compareText(fullName(a), fullName(b)))
        .flatMap((spec) => [
          `    ${spec.name} (${fullVersion(spec)})`,
          ...spec.dependencies.map((it) => `      ${withRequirement(it.name, it.requirement)}`).sort(),
        ]),
    ]);
}

/** The DEPENDENCIES section. If the sides differ on a gem, the line that matches the Gemfile wins. */
function dependencyLines(project: Project, sides: Sides): string[] {
  return rootsOf(project, sides)
    .sort()
    .flatMap((name) => {
      const records = [sides.ours, sides.theirs].flatMap(({ dependencies }) => dependencies.get(name) ?? []);
      const wanted = declarationsOf(project.gemfile, name)[0]?.requirement;
      const record = records.find((it) => wanted && sameRequirement(it.requirement, wanted)) ?? records[0];
      const pin = record?.pinned ? "!" : "";
      return record ? `  ${withRequirement(name, record.requirement)}${pin}` : [];
    });
}

/** For a section that holds one version: the side that changed it, or the newer side if both did. */
function sideFor(sides: Sides, versionOf: (side: Lockfile) => string | undefined): Lockfile {
  const { ours, theirs } = sides;
  const newer = compareVersions(versionOf(theirs) ?? "0", versionOf(ours) ?? "0") > 0 ? theirs : ours;
  return onlyChangedSide(sides, versionOf) ?? newer;
}

/** The lines of both sides. A variant gets only one line, and only if it is still locked. */
function recordLines(sides: Sides, section: string, locked: ReadonlySet<string>): string[] {
  const written = mapSides(sides, (side) => linesOf(side, section));
  const merged = mergeItems(written);
  const lines = unique([...written.ours, ...written.theirs]);
  return [...groupBy(lines, (line) => variantOnLine(line) ?? line)].flatMap(([key, own]) => {
    if (!variantOnLine(own[0])) return own.filter((line) => merged.includes(line));
    const [digest, other] = own.filter((line) => !line.endsWith(")"));
    // If one file has two different digests, both are dropped and the registry is asked.
    return locked.has(key) && !other ? (digest ?? own[0]) : [];
  });
}

export function mergedLockfile(project: Project, sides: Sides, gems: readonly Candidate[]): string {
  const bundled = sideFor(sides, ({ bundledWith }) => bundledWith?.value);
  const locked = new Set([...gems.flatMap(variantsOf).map(fullName), `bundler-${bundled.bundledWith?.value}`]);
  const linesFor = (name: string) => {
    if (name === "DEPENDENCIES") return dependencyLines(project, sides);
    if (name === "BUNDLED WITH") return linesOf(bundled, name);
    if (name === "RUBY VERSION") return linesOf(sideFor(sides, lockedRubyOf), name);
    return recordLines(sides, name, locked).sort();
  };
  const names = mergeItems(mapSides(sides, ({ sections }) => sections.map(({ name }) => name)));
  const rank = (name: string) => ["RUBY VERSION", "BUNDLED WITH"].indexOf(name);
  const others = names.filter((name) => !Object.values(HEADINGS).includes(name)).sort((a, b) => rank(a) - rank(b));
  const sections = [...sourceSections(gems, sides), ...others.map((name) => [name, ...linesFor(name)])];
  const text = sections.map((lines) => `${lines.join("\n")}\n`).join("\n");
  return text.replaceAll("\n", lineEndOf(sides.ours.source.text));
}
