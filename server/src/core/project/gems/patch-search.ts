// The smallest update that fixes a gem's known vulnerabilities, or as many of them as the project allows.

import type { Advisory } from "../../ruby/advisory";
import { isPrerelease } from "../../ruby/version";
import type { Release } from "../../syntax/compact-index";
import type { Lockfile, Spec } from "../../syntax/lockfile";
import { memoize } from "../../text/source";
import type { Project } from "../project";
import { chainsTo } from "./graph";
import { lockingRubiesOf, type Rubies } from "./locking-rubies";
import { demandsOf, type IndexName, UpdateFacts } from "./update-facts";
import { type Doubt, type Obstacle, type Outcome, UpdateSearch } from "./update-search";
import { type BlockedRelease, rubiesThatRunGem } from "./updates";
import { advisoriesOf, type Patch, rankPatches, vulnerabilitiesOf } from "./vulnerabilities";

export interface PatchUpdates {
  /** The best patched release that the registry has. */
  readonly best?: Patch;
  /** Why that one cannot be locked. */
  readonly blocked?: BlockedRelease;
  /** It can be locked after raising the Gemfile's requirement on the gem. */
  readonly needsRaise?: boolean;
  /** The best one that the Gemfile allows, with the new version of each gem that changes. */
  readonly allowed?: Patch & { readonly moves: ReadonlyMap<string, string>; readonly doubt?: Doubt };
  /** The indexes that the answer depends on. Loading those that are missing may add more. */
  readonly indexes: readonly IndexName[];
}

/** The release, as if it also required exactly that version of the gem. */
function requiring(release: Release, gem: string, version: string): Release {
  const rawDependencies = [`${gem}:= ${version}`, release.rawDependencies].filter(Boolean).join(",");
  return { ...release, dependencies: [gem, ...release.dependencies], rawDependencies };
}

class PatchSearch {
  private readonly searches = new Map<string, UpdateSearch>();

  constructor(
    private readonly facts: UpdateFacts,
    private readonly gem: string,
    private readonly rubies: Rubies,
  ) {}

  outcomeOf(release: Release, target = this.gem): Outcome {
    const search = this.searches.get(target) ?? new UpdateSearch(this.facts, target, this.rubies);
    this.searches.set(target, search);
    return search.outcomeOf(release);
  }

  isWithinGemfile({ version }: Release, gem = this.gem): boolean {
    return this.facts.allows(this.facts.gemfileDemandOn(gem)?.requirement ?? [], version);
  }

  /** The releases of `root`, oldest first, that do not themselves exclude that version of the gem. */
  private releasesTaking(root: string, version: string): Release[] {
    const { facts, gem } = this;
    const isCandidate = (release: Release) =>
      (!isPrerelease(release.version) || isPrerelease(facts.lockedVersionOf(root) ?? "")) &&
      demandsOf(root, release).every((it) => it.gem !== gem || facts.allows(it.requirement, version));
    return facts.newerReleasesOf(root)?.filter(isCandidate).reverse() ?? [];
  }

  /** A gem that another one pins, as rails pins actionpack, moves with the oldest release of that one that takes it. */
  private outcomeThrough(root: string, version: string): Outcome | undefined {
    for (const release of this.releasesTaking(root, version).filter((it) => this.isWithinGemfile(it, root))) {
      const outcome = this.outcomeOf(requiring(release, this.gem, version), root);
      if (outcome.kind !== "blocked") return outcome.kind === "possible" ? outcome : undefined;
    }
    return undefined;
  }

  /** The gems of the Gemfile that bring in the gem whose requirement is the obstacle. */
  private rootsBehind(obstacle: Obstacle): string[] {
    const holder = obstacle.kind === "conflict" && obstacle.against.by;
    const roots = holder ? chainsTo(this.facts.lockfile, holder).flatMap((chain) => chain.slice(0, 1)) : [];
    return roots.filter((root) => root !== this.gem);
  }

  /** Tries the gem alone, and then together with each gem that holds it back. */
  bestOutcomeOf(release: Release): Outcome {
    const alone = this.outcomeOf(release);
    for (const root of alone.kind === "blocked" ? this.rootsBehind(alone.obstacle) : []) {
      const outcome = this.outcomeThrough(root, release.version);
      if (outcome) return outcome;
    }
    return alone;
  }

  /** If a newer release of the pinning gem would work, the thing to change is the Gemfile's requirement on that one. */
  causeOf(obstacle: Obstacle, version: string): Obstacle {
    for (const root of this.rootsBehind(obstacle)) {
      const against = this.facts.gemfileDemandOn(root);
      const release = this.releasesTaking(root, version).find((it) => !this.isWithinGemfile(it, root));
      if (!against || !release || this.outcomeOf(requiring(release, this.gem, version), root).kind !== "possible")
        continue;
      const requirement = [{ operator: ">=", version: release.version }] as const;
      return { kind: "conflict", needs: [{ gem: root, requirement, by: this.gem }], against };
    }
    return obstacle;
  }
}

function findPatches(project: Project, facts: UpdateFacts, spec: Spec, rubies: Rubies): Omit<PatchUpdates, "indexes"> {
  const { name, version: locked } = spec;
  const newer = facts.newerReleasesOf(name)?.filter(({ version }) => isPrerelease(locked) || !isPrerelease(version));
  const releases = new Map(newer?.map((it) => [it.version, it]));
  const patches = rankPatches(advisoriesOf(project, name), locked, [...releases.keys()]);
  const search = new PatchSearch(facts, name, rubies);
  let obstacle: Pick<PatchUpdates, "blocked" | "needsRaise"> | undefined;
  for (const patch of patches) {
    const { version } = patch;
    const release = releases.get(version);
    if (!release || (obstacle && !search.isWithinGemfile(release))) continue;
    const outcome = search.bestOutcomeOf(release);
    const against = search.isWithinGemfile(release) ? undefined : facts.gemfileDemandOn(name);
    if (outcome.kind === "blocked")
      obstacle ??= { blocked: { version, obstacle: search.causeOf(outcome.obstacle, version) } };
    else if (against) {
      const blocked: BlockedRelease = { version, obstacle: { kind: "conflict", needs: [], against } };
      obstacle = { blocked, needsRaise: outcome.kind === "possible" };
    } else {
      const plan =
        outcome.kind === "possible"
          ? { moves: outcome.moves }
          : { moves: new Map([[name, version]]), doubt: outcome.doubt };
      return { best: patches[0], ...obstacle, allowed: { ...patch, ...plan } };
    }
  }
  return { best: patches[0], ...obstacle };
}

interface KnownPatches {
  readonly updates: PatchUpdates;
  readonly advisories: readonly Advisory[];
  readonly setting: string;
  readonly isCurrent: (project: Project) => boolean;
}

/** The inlays ask again after each keystroke, which rarely changes what an answer depends on. */
const knownFor = memoize<Lockfile, Map<string, KnownPatches>>(() => new Map());

/** Undefined unless the gem is vulnerable and comes from a registry. `rubies` is as for `updatesOf`. */
export function patchUpdatesOf(
  project: Project,
  spec: Spec,
  rubies = lockingRubiesOf(project),
): PatchUpdates | undefined {
  const { lockfile } = project;
  if (!lockfile || spec.source.type !== "gem" || vulnerabilitiesOf(project, spec).length === 0) return undefined;
  const advisories = advisoriesOf(project, spec.name);
  const setting = [spec.version, ...rubies, ...project.systems].join();
  const known = knownFor(lockfile).get(spec.name);
  if (known?.advisories === advisories && known.setting === setting && known.isCurrent(project)) return known.updates;
  const facts = new UpdateFacts(project, lockfile);
  const found = findPatches(project, facts, spec, rubiesThatRunGem(project, spec, rubies));
  const updates = { ...found, indexes: [...facts.indexes.values()] };
  knownFor(lockfile).set(spec.name, { updates, advisories, setting, isCurrent: facts.isCurrent });
  return updates;
}
