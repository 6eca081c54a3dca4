import type { Lockfile } from "../../syntax/lockfile";
import { groupBy, unique } from "../../text/collections";
import { memoize } from "../../text/source";

/** What any of the gem's variants needs. */
export function dependenciesOf(lockfile: Lockfile, gem: string): string[] {
  return unique(lockfile.gems.get(gem)?.flatMap((spec) => spec.dependencies.map(({ name }) => name)) ?? []);
}

const dependentsIn = memoize((lockfile: Lockfile) => {
  const edges = [...lockfile.gems.keys()].flatMap((from) => dependenciesOf(lockfile, from).map((to) => ({ from, to })));
  return groupBy(edges, ({ to }) => to);
});

/** The shortest chain from each of the Gemfile's gems to this one, shortest first. A direct gem is its own chain. */
export function chainsTo(lockfile: Lockfile, gem: string, limit = Infinity): string[][] {
  const next = new Map<string, string | undefined>([[gem, undefined]]);
  const chains: string[][] = [];
  for (const name of next.keys()) {
    if (lockfile.dependencies.has(name)) {
      const chain: string[] = [];
      for (let it: string | undefined = name; it !== undefined; it = next.get(it)) chain.push(it);
      if (chains.push(chain) >= limit) break;
    }
    for (const { from } of dependentsIn(lockfile).get(name) ?? []) if (!next.has(from)) next.set(from, name);
  }
  return chains;
}

/** The Gemfile's gem that brings this one in: itself, where the Gemfile lists it. */
export function rootOf(lockfile: Lockfile | undefined, gem: string): string | undefined {
  return lockfile && chainsTo(lockfile, gem, 1)[0]?.[0];
}

export function isNeededByOthers(lockfile: Lockfile, gem: string): boolean {
  return dependentsIn(lockfile).has(gem);
}
