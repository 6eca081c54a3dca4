import type { Variant } from "./gem";
import { inRange } from "./requirement";

/** Gems that are only published precompiled. Used until the registry's list of variants is loaded. */
export const BINARY_ONLY_GEMS: ReadonlySet<string> = new Set(["sorbet-static", "sqlite-vec"]);

/** Source gems that lack the program or library that their variants contain. From each gem's packaging task. */
const SOURCE_GEMS_LACKING_BINARY = new Map([
  ["libdatadog", undefined],
  ["litestream", ">= 0.2"],
  ["tailwindcss-rails", ">= 2, < 3"],
  ["tailwindcss-ruby", undefined],
  ["thruster", undefined],
]);

export function isKnownHollow({ name, version }: Variant): boolean {
  return SOURCE_GEMS_LACKING_BINARY.has(name) && inRange(version, SOURCE_GEMS_LACKING_BINARY.get(name));
}
