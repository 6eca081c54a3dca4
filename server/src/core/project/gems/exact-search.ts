// Whether a gem can be moved to one particular release, if need be together with a gem that holds it back.

import { isPrerelease } from "../../ruby/version";
import type { Release } from "../../syntax/compact-index";
import { chainsTo } from "./graph";
import type { Rubies } from "./locking-rubies";
import { demandsOf, type UpdateFacts } from "./update-facts";
import { type Obstacle, type Outcome, UpdateSearch } from "./update-search";

/** The release, as if it also required exactly that version of the gem. */
function requiring(release: Release, gem: string, version: string): Release {
  const rawDependencies = [`${gem}:= ${version}`, release.rawDependencies].filter(Boolean).join(",");
  return { ...release, dependencies: [gem, ...release.dependencies], rawDependencies };
}

export class ExactSearch {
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
