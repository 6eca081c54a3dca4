import { regenerateFix } from "../fixes/bundle-actions";
import { fillInHash } from "../fixes/fill-hash";
import type { EntrySource } from "../syntax/gemset";
import { downloadsToCheck } from "./entry-severity";
import type { Rule } from "./rule";

function describeProblem({ sha256, misnamedHash }: EntrySource): string {
  if (sha256) return "has a placeholder for its hash, so Nix will stop with a hash mismatch";
  if (misnamedHash) return "has its hash under the name hash, but nixpkgs reads only sha256 here";
  return "has no sha256, so Nix cannot download it";
}

export const missingHash: Rule = {
  id: "missing-hash",
  summary: "An entry's sha256 is absent, empty or a placeholder.",
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `The gemset has no hash for ${gems}, so Nix cannot download them`,
  *check(project) {
    for (const { download, severity } of downloadsToCheck(project)) {
      const { entry, source } = download;
      if (source.sha256 && source.sha256.value?.kind !== "placeholder") continue;

      yield {
        severity,
        gems: [entry.name],
        at: source.sha256?.at ?? source.misnamedHash?.key ?? entry.nameAt,
        message: `${entry.name} ${describeProblem(source)}.`,
        fixes: [fillInHash(project, download)],
        sharedFix: regenerateFix(project),
      };
    }
  },
};
