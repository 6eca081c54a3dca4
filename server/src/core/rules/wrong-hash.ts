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
  summary: "The sha256 of a gemset entry does not match the gem that Nix downloads.",
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `The hashes of ${gems} do not match the files that Nix downloads`,
  *check(project) {
    for (const { download, severity } of downloadsToCheck(project)) {
      const { gem, source } = download;
      const hash = source.sha256?.value;
      if (!gem || !source.sha256 || hash?.kind !== "digest") continue;
      const known = knownDigest(project, gem);
      if (known?.digest === hash.digest) continue;
      const owner = ownerOfDigest(project, gem, hash.digest);
      const problem = owner
        ? `belongs to ${describe(owner)}, but Nix downloads ${describe(gem.platform)}`
        : known && `does not match ${known.origin}. The expected hash is ${printHash(known.digest, hash.spelling)}`;
      if (!problem) continue;
      const isDoubtful = !owner && known?.isRemembered;
      const outcome = isDoubtful
        ? "That hash comes from the cache, and the registry was not asked again. If it is still correct, Nix"
        : "Nix";
      yield {
        severity: isDoubtful ? atMost("warning", severity) : severity,
        gems: [gem.name],
        at: source.sha256.at,
        message: `The hash of ${gem.name} ${gem.version} ${problem}. ${outcome} will stop with a hash mismatch.`,
        related: [note(project.lockfile?.checksums.get(fullName(gem))?.at, "The checksum in the lockfile")],
        fixes: [fillInHash(project, download)],
        sharedFix: regenerateFix(project),
      };
    }
  },
};
