// An extension of the project's own gem that did not compile. Rake and rake-compiler only ran the build.

import { posix } from "node:path";
import { packageFor } from "../project/gems/derived-recipes";
import { type OwnExtension, ownExtensionsOf } from "../project/gems/own-extension";
import type { Project } from "../project/project";
import type { BuildCause } from "./build-cause";
import { matchLog } from "./patterns";

/** Whether the text names a file in the extension's folder, other than in an installed gem of another name. */
function isNamedIn(text: string, { spec, scripts }: OwnExtension): boolean {
  const folders = scripts.map((it) => (it.includes("/") ? `${posix.dirname(it)}/` : `/${it}`));
  return text.split("\n").some((line) => {
    const installed = /.*\/gems\/([\w.-]+?)-\d[^/]*\//.exec(line)?.[1] ?? spec.name;
    return installed === spec.name && folders.some((it) => line.includes(it));
  });
}

/** The project's own gem whose build the text shows to have failed. */
export function ownGemBuiltIn(project: Project, text: string, cause: BuildCause | undefined): string | undefined {
  if (!matchLog("failedBuild", text) && !matchLog("failedMake", text)) return undefined;
  const all = ownExtensionsOf(project);
  const names = cause?.kind === "lack" ? cause.names : [];
  const missing = names.flatMap((name) => packageFor({ kind: "library", name, file: "" }) ?? []);
  // A script that is run in its own folder does not print its path.
  const needsIt = ({ needs }: OwnExtension) => needs.some((need) => missing.includes(packageFor(need) ?? ""));
  return (all.find((it) => isNamedIn(text, it)) ?? all.find(needsIt))?.spec.name;
}
