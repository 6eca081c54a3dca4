import { regenerateFix } from "../fixes/bundle-actions";
import type { Rule } from "./rule";

export const unusedEntry: Rule = {
  id: "unused-entry",
  summary: "The gemset has a gem that is not in the lockfile.",
  marksUnusedText: true,
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `Nix builds ${gems} that are not in the lockfile and are not used`,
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
        message: `${name} is in the gemset but not in the lockfile, so Nix builds a gem that is not used.`,
        fixes: [regenerateFix(project)],
      };
    }
  },
};
