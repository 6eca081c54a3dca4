import { regenerateFix } from "../fixes/bundle-actions";
import { fillInHash } from "../fixes/fill-hash";
import type { EntrySource } from "../syntax/gemset";
import { downloadsToCheck } from "./entry-severity";
import type { Rule } from "./rule";

function describeProblem({ sha256, misnamedHash }: EntrySource): string {
  if (sha256) return "has a placeholder instead of a real hash, so Nix will stop with a hash mismatch";
  if (misnamedHash) return 'has a "hash" attribute, but nixpkgs reads only "sha256" in a gemset';
  return "has no sha256, so Nix cannot download it";
}

export const missingHash: Rule = {
  id: "missing-hash",
  summary: "The sha256 of a gemset entry is missing, empty or a placeholder.",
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
