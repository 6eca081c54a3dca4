import { removeGem } from "../fixes/bundle-actions";
import { asOptional, type Fix } from "../fixes/fix";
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
import { ignoreCollisions, lowerPriority } from "./collisions/fixes";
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
  const bundler = { certainty: "certain", gem: "bundler", priority: USUAL_PRIORITY } as const;
  return [...owners, { ...bundler, name: "bundle" }, { ...bundler, name: "bundler" }];
}

/** The gems that tie for an executable. buildEnv goes through gems by name, comparing each with the best so far. */
function collidingOwners(owners: readonly Owner[]): Owner[] {
  let best: Owner[] = [];
  for (const owner of owners.toSorted((a, b) => compareText(a.gem, b.gem))) {
    const theirs = best[0]?.priority ?? USUAL_PRIORITY;
    const ours = owner.priority ?? USUAL_PRIORITY;
    if (best.length === 0 || ours === theirs) best.push(owner);
    else if (ours < theirs && best.length === 1) best = [owner];
  }
  return best.length > 1 ? best : [];
}

function severityOf(bundle: Bundle, colliding: readonly Owner[]): Severity {
  // "certain" sorts first alphabetically. The two most certain gems are enough for a collision.
  const surest = colliding.map(({ certainty }) => certainty).sort();
  if (surest.slice(0, 2).includes("reported")) return "information";
  const isSure = ({ gem, priority, certainty }: Owner) =>
    certainty === "certain" && priority !== undefined && (gem === "bundler" || bundle.buildStatusOf(gem) === "built");
  return bundle.call?.toleratesCollisions === false && colliding.filter(isSure).length > 1 ? "error" : "warning";
}

/**
 * Removes a gem, or changes its priority. buildEnv uses the gem with the lower number.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … gemConfig = defaultGemConfig // { sass = attrs: { meta.priority = 10; }; }; }
 */
function fixesFor(project: Project, { call }: Bundle, gems: readonly string[], priority: number): (Fix | undefined)[] {
  const pname = call && asString(attributeOf(call.args.force(), "pname"));
  const losers = gems.filter((gem) => gem !== "bundler" && gem !== pname).slice(0, gems.length - 1);
  return [
    ...gems.map((gem) => removeGem(project, gem)),
    // Each loser needs a number of its own, or two of them would tie again.
    ...losers.map((gem, index) => lowerPriority(call, gem, priority + 4 + losers.length - index)),
    call?.builder === "bundlerApp" ? undefined : asOptional(ignoreCollisions(call)),
  ];
}

function report(
  project: Project,
  bundle: Bundle,
  colliding: readonly Owner[],
  executables: readonly string[],
): Report | undefined {
  const isDirect = (gem: string) => Number(declarationsOf(project.gemfile, gem).length > 0);
  const gems = colliding.map(({ gem }) => gem).sort((a, b) => isDirect(b) - isDirect(a));
  const rootFor = (gem: string) => rootOf(project.lockfile, gem) ?? gem;
  const places = gems.flatMap((gem) => {
    const at = declarationsOf(project.gemfile, rootFor(gem))[0]?.nameAt ?? bundle.entries.get(gem)?.nameAt;
    return note(at, rootFor(gem) === gem ? `${gem} is listed here` : `${rootFor(gem)} depends on ${gem}`) ?? [];
  });
  const severity = severityOf(bundle, colliding);
  const names = listOf(gems.map((gem) => (rootFor(gem) === gem ? gem : `${gem} (needed by ${rootFor(gem)})`)));
  const both = gems.length > 2 ? "all" : "both";
  const clash = `${both} install ${listOf(executables.map((name) => `bin/${name}`))}`;
  const unless = severity === "error" ? "" : " unless your Nix code handles the collision";
  const message = colliding.some(({ certainty }) => certainty !== "certain")
    ? `In some versions, ${names} ${clash}. If the locked versions do, Nix cannot build this bundle.`
    : `${names} ${clash}, so Nix cannot build this bundle${unless}.`;
  const fixes = fixesFor(project, bundle, gems, colliding[0]?.priority ?? USUAL_PRIORITY);
  return (
    places[0] && { severity, code: "same-executable", gems, at: places[0].at, message, related: places.slice(1), fixes }
  );
}

export const binCollision: Rule = {
  id: "bin-collision",
  summary: "Two gems install an executable or a file with the same name.",
  *check(project) {
    for (const bundle of project.bundles) {
      yield* [overwrittenProgram(project, bundle), pathGemCollision(project, bundle)].filter((it) => it !== undefined);
      if (bundle.call ? bundle.call.toleratesCollisions : bundle.builder === "ruby-nix") continue;
      const clashes = [...groupBy(ownersIn(project, bundle), ({ name }) => name)]
        .map(([executable, owners]) => ({ executable, colliding: collidingOwners(owners) }))
        .filter(({ colliding }) => colliding.length > 0);
      for (const same of groupBy(clashes, ({ colliding }) => colliding.map(({ gem }) => gem).join()).values()) {
        const executables = same.map(({ executable }) => executable);
        const finding = report(project, bundle, same[0].colliding, executables);
        if (finding) yield finding;
      }
    }
  },
};
