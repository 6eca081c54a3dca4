import { regenerateFix } from "../fixes/bundle-actions";
import { fillInHash } from "../fixes/fill-hash";
import { downloadsToCheck } from "./entry-severity";
import type { Rule } from "./rule";

export const invalidHash: Rule = {
  id: "invalid-hash",
  summary: "The sha256 of a gemset entry is not in a format that Nix can read.",
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `Nix cannot read the hashes of ${gems}`,
  *check(project) {
    for (const { download, severity } of downloadsToCheck(project)) {
      const { entry, source } = download;
      if (source.sha256?.value?.kind !== "invalid") continue;
      yield {
        severity,
        gems: [entry.name],
        at: source.sha256.at,
        message: `Nix cannot read the hash of ${entry.name}: ${source.sha256.value.reason}.`,
        fixes: [fillInHash(project, download)],
        sharedFix: regenerateFix(project),
      };
    }
  },
};
