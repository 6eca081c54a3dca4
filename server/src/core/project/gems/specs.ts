// What the lockfile alone says about a gem.

import { RUBY, variantFor } from "../../ruby/platform";
import type { LockedSource, Spec } from "../../syntax/lockfile";
import { memoize } from "../../text/source";

/** In the order in which Bundler tries them. */
export const remotesOf = memoize((source: LockedSource): readonly string[] =>
  source.type === "gem" ? source.remotes.map(({ value }) => value).reverse() : [],
);

/** The variant that stands for a gem: its source gem, else one for our systems, else any. */
export function mainSpec(specs: readonly [Spec, ...Spec[]], systems: readonly string[]): Spec {
  const native = systems.flatMap((system) => variantFor(specs, system) ?? []);
  return specs.find(({ platform }) => platform === RUBY) ?? native[0] ?? specs[0];
}
