import { basename } from "node:path";
import { regenerateFix } from "../fixes/bundle-actions";
import { fillInHash } from "../fixes/fill-hash";
import { safeFix } from "../fixes/fix";
import type { Download } from "../project/gems/locked-gems";
import { fullVersion, type Variant } from "../ruby/gem";
import type { EntrySource } from "../syntax/gemset";
import { downloadsToCheck } from "./entry-severity";
import type { Report, Rule } from "./rule";

function describeProblem({ sha256, misnamedHash }: EntrySource): string {
  if (sha256) return "has a placeholder instead of a real hash, so Nix will stop with a hash mismatch";
  if (misnamedHash) return 'has a "hash" attribute, but nixpkgs reads only "sha256" in a gemset';
  return "has no sha256, so Nix cannot download it";
}

/** A self-updating gemset has no hash of its own for a registry gem. Nix stops with the same advice. */
function missingChecksum({ source }: Download, gem: Variant): Omit<Report, "severity"> {
  return {
    code: "no-checksum",
    gems: [gem.name],
    at: source.at,
    message: `${basename(source.at.file)} has no checksum for ${gem.name} ${fullVersion(gem)}, so Nix cannot download it. Run "bundle lock --add-checksums" to add it.`,
    fixes: [safeFix("add-checksums", "Add the missing checksums to the lockfile", [], { name: "regenerate" })],
  };
}

export const missingHash: Rule = {
  id: "missing-hash",
  summary: "The sha256 of a gemset entry is missing, empty or a placeholder.",
  meansGemsetIsBehind: true,
  groupMessage: (gems, [first]) =>
    first?.code === "no-checksum"
      ? `The lockfile has no checksum for ${gems}, so Nix cannot download them`
      : `The gemset has no hash for ${gems}, so Nix cannot download them`,
  *check(project) {
    for (const { download, severity } of downloadsToCheck(project)) {
      const { entry, source } = download;
      if (source.sha256 && source.sha256.value?.kind !== "placeholder") continue;
      if (download.gem && source.at.file === project.layout.lockfile) {
        yield { severity, ...missingChecksum(download, download.gem) };
        continue;
      }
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
