import { removeGem } from "../fixes/bundle-actions";
import { setArgument } from "../fixes/call-arguments";
import { optionalFix, type Fix, safeFix } from "../fixes/fix";
import { configureGem } from "../fixes/overrides";
import { asString, attributeOf, lookup } from "../nix/value";
import { configured } from "../project/discovery/gem-config";
import type { Bundle } from "../project/gems/bundle";
import { type Executable, executablesOf } from "../project/gems/executables";
import { rootOf } from "../project/gems/graph";
import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { defaultPriority } from "../ruby/default-gem-config";
import { compareText, groupBy } from "../text/collections";
import { listOf } from "../text/words";
import { overwrittenProgram } from "./collisions/app";
import { pathGemCollision } from "./collisions/path-gems";
import { note, type Report, type Rule, type Severity } from "./rule";

const USUAL_PRIORITY = 5;

interface Owner extends Executable {
  readonly gem: string;
  /** Undefined where it is computed. */
  readonly priority: number | undefined;
}

function priorityOf({ gemConfig }: Bundle, gem: string): number | undefined {
  const meta = configured(gemConfig, gem, "meta");
  if (meta === "unknown") return undefined;
  if (meta === "absent" || lookup(meta.force(), "priority") === "absent") {
    return (gemConfig.hasDefaults ? defaultPriority(gem) : undefined) ?? USUAL_PRIORITY;
  }
  const priority = attributeOf(meta.force(), "priority");
  return priority.kind === "literal" && typeof priority.value === "number" ? priority.value : undefined;
}

function ownersIn(project: Project, bundle: Bundle): Owner[] {
  const owners: Owner[] = [];
  for (const entry of bundle.entries.values()) {
    if (bundle.buildStatusOf(entry.name) === "skipped") continue;
    for (const it of executablesOf(project, bundle, entry))
      owners.push({ ...it, gem: entry.name, priority: priorityOf(bundle, entry.name) });
  }
  if (!bundle.lacks("bundler")) return owners;
  return [
    ...owners,
    ...["bundle", "bundler"].map((name) => ({
      name,
      certainty: "certain" as const,
      gem: "bundler",
      priority: USUAL_PRIORITY,
    })),
  ];
}

/** Those that tie for an executable. buildEnv takes gems by name, and compares each with the best so far. */
function rivalsAmong(owners: readonly Owner[]): Owner[] {
  let best: Owner[] = [];
  for (const owner of owners.toSorted((a, b) => compareText(a.gem, b.gem))) {
    const theirs = best[0]?.priority ?? USUAL_PRIORITY;
    const ours = owner.priority ?? USUAL_PRIORITY;
    if (best.length === 0 || ours === theirs) best.push(owner);
    else if (ours < theirs && best.length === 1) best = [owner];
  }
  return best.length > 1 ? best : [];
}

function severityOf(bundle: Bundle, rivals: readonly Owner[]): Severity {
  // In the order of the alphabet, "certain" comes first. The two surest rivals are enough for a collision.
  const surest = rivals.map(({ certainty }) => certainty).sort();
  if (surest.slice(0, 2).includes("reported")) return "information";
  const isSure = ({ gem, priority, certainty }: Owner) =>
    certainty === "certain" && priority !== undefined && (gem === "bundler" || bundle.buildStatusOf(gem) === "built");
  return bundle.call?.toleratesCollisions === false && rivals.filter(isSure).length > 1 ? "error" : "warning";
}

/**
 * Besides removing a gem: of two that tie, buildEnv takes the one with the lower number.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … gemConfig = defaultGemConfig // { sass = attrs: { meta.priority = 10; }; }; }
 */
function fixesFor(project: Project, { call }: Bundle, gems: readonly string[], priority: number): (Fix | undefined)[] {
  const pname = call && asString(attributeOf(call.args.force(), "pname"));
  const losers = gems.filter((gem) => gem !== "bundler" && gem !== pname).slice(0, gems.length - 1);
  // Each loser needs a number of its own, or two of them would tie again.
  const lower = (gem: string, index: number) =>
    call && configureGem(call, gem, () => [`meta.priority = ${priority + 5 + index};`]);
  return [
    ...gems.map((gem) => removeGem(project, gem)),
    ...losers.map((gem, index) =>
      safeFix(`lower-priority:${gem}`, `Give ${gem} a lower priority`, lower(gem, losers.length - 1 - index)),
    ),
    call && call.builder !== "bundlerApp"
      ? optionalFix(
          "ignore-collisions",
          "Set ignoreCollisions",
          setArgument(call, "ignoreCollisions", () => "true"),
        )
      : undefined,
  ];
}

function report(
  project: Project,
  bundle: Bundle,
  rivals: readonly Owner[],
  executables: readonly string[],
): Report | undefined {
  const isDirect = (gem: string) => Number(declarationsOf(project.gemfile, gem).length > 0);
  const gems = rivals.map(({ gem }) => gem).sort((a, b) => isDirect(b) - isDirect(a));
  const rootFor = (gem: string) => rootOf(project.lockfile, gem) ?? gem;
  const places = gems.flatMap((gem) => {
    const at = declarationsOf(project.gemfile, rootFor(gem))[0]?.nameAt ?? bundle.entries.get(gem)?.nameAt;
    return note(at, rootFor(gem) === gem ? `${gem} is listed here` : `${rootFor(gem)} brings in ${gem}`) ?? [];
  });
  const severity = severityOf(bundle, rivals);
  const names = listOf(gems.map((gem) => (rootFor(gem) === gem ? gem : `${gem} (needed by ${rootFor(gem)})`)));
  const both = gems.length > 2 ? "all" : "both";
  const clash = `${both} install ${listOf(executables.map((name) => `bin/${name}`))}`;
  const unless = severity === "error" ? "" : " unless the call settles the collision";
  const message = rivals.some(({ certainty }) => certainty !== "certain")
    ? `In some releases, ${names} ${clash}. If these do, Nix cannot build this bundle.`
    : `${names} ${clash}, so Nix cannot build this bundle${unless}.`;
  const fixes = fixesFor(project, bundle, gems, rivals[0]?.priority ?? USUAL_PRIORITY);
  return (
    places[0] && { severity, code: "same-executable", gems, at: places[0].at, message, related: places.slice(1), fixes }
  );
}

export const binCollision: Rule = {
  id: "bin-collision",
  summary: "Two gems install an executable, or a file, of the same name.",
  *check(project) {
    for (const bundle of project.bundles) {
      yield* [overwrittenProgram(project, bundle), pathGemCollision(project, bundle)].filter((it) => it !== undefined);
      if (bundle.call ? bundle.call.toleratesCollisions : bundle.builder === "ruby-nix") continue;
      const clashes = [...groupBy(ownersIn(project, bundle), ({ name }) => name)]
        .map(([executable, owners]) => ({ executable, rivals: rivalsAmong(owners) }))
        .filter(({ rivals }) => rivals.length > 0);
      for (const same of groupBy(clashes, ({ rivals }) => rivals.map(({ gem }) => gem).join()).values()) {
        const finding = report(
          project,
          bundle,
          same[0].rivals,
          same.map(({ executable }) => executable),
        );
        if (finding) yield finding;
      }
    }
  },
};
