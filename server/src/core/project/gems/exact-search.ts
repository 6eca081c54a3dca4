// Whether a gem can be moved to one particular release, if need be together with a gem that holds it back.

import { isPrerelease } from "../../ruby/version";
import type { Release } from "../../syntax/compact-index";
import { chainsTo } from "./graph";
import type { Rubies } from "./locking-rubies";
import { demandsOf, type UpdateFacts } from "./update-facts";
import { type Outcome, UpdateSearch } from "./update-search";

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

  /** A gem that another one pins, as rails pins actionpack, moves with the oldest release of that one that takes it. */
  private outcomeThrough(root: string, { version }: Release): Outcome | undefined {
    const { facts, gem } = this;
    const isCandidate = (release: Release) =>
      (!isPrerelease(release.version) || isPrerelease(facts.lockedVersionOf(root) ?? "")) &&
      this.isWithinGemfile(release, root) &&
      demandsOf(root, release).every((it) => it.gem !== gem || facts.allows(it.requirement, version));
    for (const release of facts.newerReleasesOf(root)?.filter(isCandidate).reverse() ?? []) {
      const outcome = this.outcomeOf(requiring(release, gem, version), root);
      if (outcome.kind !== "blocked") return outcome.kind === "possible" ? outcome : undefined;
    }
    return undefined;
  }

  /** Tries the gem alone, and then each gem of the Gemfile that brings in what holds it back. */
  bestOutcomeOf(release: Release): Outcome {
    const alone = this.outcomeOf(release);
    const holder = alone.kind === "blocked" && alone.obstacle.kind === "conflict" && alone.obstacle.against.by;
    for (const [root = this.gem] of holder ? chainsTo(this.facts.lockfile, holder) : []) {
      const outcome = root === this.gem ? undefined : this.outcomeThrough(root, release);
      if (outcome) return outcome;
    }
    return alone;
  }
}
