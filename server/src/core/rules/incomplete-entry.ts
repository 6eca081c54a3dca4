import { regenerateFix } from "../fixes/bundle-actions";
import type { Bundle } from "../project/gems/bundle";
import type { Entry } from "../syntax/gemset";
import { listOf } from "../text/words";
import { severityIn } from "./entry-severity";
import type { Rule } from "./rule";

function absentFields({ version, source, targets, hasSrc }: Entry, { builder }: Bundle): string[] {
  const fields = source?.value;
  const hasTargets = builder === "ruby-nix" && targets && targets.value?.length !== 0;
  const isGit = fields?.type?.value === "git" && !hasSrc;
  // The missing-hash rule reports a git source without sha256.
  const absent = {
    version: !version,
    source: !hasTargets && (!source || fields === null),
    "source.type": fields && !fields.type,
    "source.url": isGit && !fields.url,
    "source.rev": isGit && !fields.rev,
    "source.fetchSubmodules": isGit && !fields.fetchSubmodules,
    "source.path": fields?.type?.value === "path" && !fields.path,
  };
  return (Object.keys(absent) as (keyof typeof absent)[]).filter((name) => absent[name]);
}

export const incompleteEntry: Rule = {
  id: "incomplete-entry",
  summary: "A gemset entry is missing a field that nixpkgs needs.",
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `The gemset entries of ${gems} are missing fields, so Nix cannot evaluate them`,
  *check(project) {
    for (const bundle of project.bundles) {
      for (const entry of bundle.entries.values()) {
        const absent = absentFields(entry, bundle);
        const isGitOnly = absent.every((name) => /url|rev|fetchSubmodules/.test(name));
        const severity = absent.length > 0 && severityIn(bundle, entry.name, "source", ...(isGitOnly ? ["src"] : []));
        if (!severity) continue;
        const cause =
          entry.version || entry.source ? "" : " bundix writes an empty entry like this when a download fails.";
        yield {
          severity,
          gems: [entry.name],
          at: entry.nameAt,
          message: `The gemset entry for ${entry.name} is missing ${listOf(absent)}, so Nix cannot evaluate it.${cause}`,
          fixes: [regenerateFix(project)],
        };
      }
    }
  },
};
