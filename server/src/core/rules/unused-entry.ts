import { regenerateFix } from "../fixes/bundle-actions";
import type { Rule } from "./rule";

export const unusedEntry: Rule = {
  id: "unused-entry",
  summary: "The gemset has an entry that is not locked.",
  marksUnusedText: true,
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `Nix builds ${gems} for nothing, since the lockfile lacks them`,
  *check(project) {
    const { lockfile, bundles } = project;
    for (const { name, nameAt } of bundles.flatMap(({ entries, changedEntries }) => [
      ...entries.values(),
      ...changedEntries.values(),
    ])) {
      // An entry for Bundler replaces nixpkgs' own, and is never locked.
      if (!lockfile || lockfile.gems.has(name) || name === "bundler") continue;
      yield {
        severity: "hint",
        gems: [name],
        at: nameAt,
        message: `${name} is not in the lockfile, so Nix builds it for nothing.`,
        fixes: [regenerateFix(project)],
      };
    }
  },
};
