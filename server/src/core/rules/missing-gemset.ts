import { basename, dirname } from "node:path";
import { regenerateFix, relockFix } from "../fixes/bundle-actions";
import { relativePath } from "../project/discovery/files";
import { isInTemplate } from "../project/discovery/flake-templates";
import { isGuarded } from "../project/discovery/nix-sources";
import type { Rule } from "./rule";

export const missingGemset: Rule = {
  id: "missing-gemset",
  summary: "The gemset that the Nix code refers to does not exist.",
  *check(project) {
    for (const call of project.layout.calls) {
      const { gemset, builder } = call;
      if (!gemset || project.files.kind(gemset.value) || isInTemplate(project.files, call.at.file)) continue;
      const name = relativePath(dirname(gemset.at.file), gemset.value);
      const isEmptyInstead = gemset.optional || (builder === "ruby-nix" && !gemset.imported);
      const severity = isEmptyInstead ? "warning" : "error";
      const consequence = isEmptyInstead ? "the bundle has no gems" : "Nix cannot evaluate this call";
      yield {
        severity: gemset.optional || isGuarded(call.scope.file.source) ? "information" : severity,
        names: [basename(gemset.value)],
        gems: [],
        at: gemset.at,
        message: `${name} does not exist, so ${consequence}.`,
        fixes: [regenerateFix(project, "Generate gemset") ?? relockFix(project, "Lock and generate gemset")],
      };
    }
  },
};
