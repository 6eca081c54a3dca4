import { regenerateFix } from "../fixes/bundle-actions";
import { fillInHash } from "../fixes/fill-hash";
import { printHash } from "../nix/hash";
import { knownDigest, ownerOfDigest } from "../project/gems/locked-gems";
import { fullName } from "../ruby/gem";
import { RUBY } from "../ruby/platform";
import { downloadsToCheck } from "./entry-severity";
import { atMost, note, type Rule } from "./rule";

function describe(platform: string): string {
  return platform === RUBY ? "the source gem" : `the precompiled ${platform} gem`;
}

export const wrongHash: Rule = {
  id: "wrong-hash",
  summary: "An entry's sha256 is not that of the gem that Nix downloads.",
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `The hashes of ${gems} differ from those of the files that Nix downloads`,
  *check(project) {
    for (const { download, severity } of downloadsToCheck(project)) {
      const { gem, source } = download;
      const hash = source.sha256?.value;
      if (!gem || !source.sha256 || hash?.kind !== "digest") continue;
      const known = knownDigest(project, gem);
      if (known?.digest === hash.digest) continue;
      const owner = ownerOfDigest(project, gem, hash.digest);
      const problem = owner
        ? `is that of ${describe(owner)}, but Nix downloads ${describe(gem.platform)}`
        : known && `differs from ${known.origin}, which has ${printHash(known.digest, hash.spelling)}`;
      if (!problem) continue;
      const isDoubtful = !owner && known?.isRemembered;
      const outcome = isDoubtful
        ? "That is from the cache, and the registry was not asked again. If it still holds, Nix"
        : "Nix";
      yield {
        severity: isDoubtful ? atMost("warning", severity) : severity,
        gems: [gem.name],
        at: source.sha256.at,
        message: `The hash of ${gem.name} ${gem.version} ${problem}. ${outcome} will stop with a hash mismatch.`,
        related: [note(project.lockfile?.checksums.get(fullName(gem))?.at, "The locked checksum")],
        fixes: [fillInHash(project, download)],
        sharedFix: regenerateFix(project),
      };
    }
  },
};
