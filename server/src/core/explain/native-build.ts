// A gem that could not be built or installed.

import { regenerateFix } from "../fixes/bundle-actions";
import { optionalFix, type Fix } from "../fixes/fix";
import { addBuildInputs } from "../fixes/native-needs";
import { packageFor } from "../project/gems/derived-recipes";
import { specOf } from "../project/gems/locked-gems";
import { recipeOf } from "../project/gems/needs";
import type { Project } from "../project/project";
import { type BuildCause, causeOfBuild } from "./build-cause";
import { gemNamed, gemsIn } from "./culprits";
import { type Diagnosis, lineToEdit, type PassageReader } from "./diagnosis";
import type { Passage } from "./log";
import { addToShell, supply } from "./supplies";
import { matchLog } from "./wordings";

/** `subject` tells one failure of the gem from the next, such as the library that it lacks. */
export function ofNativeGem(
  project: Project,
  gem: string,
  subject: string,
  message: string,
  fixes: readonly (Fix | undefined)[] = [],
): Diagnosis {
  const report = { at: lineToEdit(project, gem), names: [subject], message, fixes };
  return { rules: ["native-gem", "gem-config-replaces-defaults"], gems: [gem], report };
}

/** A derivation that is named after a .gem file only downloads it. */
function gemOfDerivation(project: Project, { derivation }: Passage): string | undefined {
  return derivation?.endsWith(".gem") ? undefined : gemNamed(project, derivation);
}

function builtGemIn(project: Project, passage: Passage): string | undefined {
  const { name, version, path } = matchLog("builtGem", passage.text) ?? {};
  const named = name ? gemNamed(project, `${name}-${version}`) : gemsIn(project, path ?? passage.text)[0];
  return gemOfDerivation(project, passage) ?? (matchLog("failedBuild", passage.text) ? named : undefined);
}

function lackedDependency(project: Project, gem: string, text: string): Diagnosis | undefined {
  const entry = project.gemset?.entries.get(gem);
  const needed = matchLog("lackedGem", text)?.gem;
  if (!entry || !needed || entry.dependencies?.value?.some(({ value }) => value === needed)) return undefined;
  const message = `${gem} needs ${needed} in order to compile, but its entry does not list it. An entry that was made from a precompiled gem lacks what only the source gem needs.`;
  const fixes = project.lockfile?.gems.has(needed) ? [regenerateFix(project)] : [];
  return { rules: ["missing-dependency", "platform-gem"], gems: [gem], report: { at: entry.nameAt, message, fixes } };
}

function diagnosisOf(project: Project, gem: string, cause: BuildCause | undefined): Diagnosis {
  const isInNix = project.bundles.length > 0;
  const failed = `The native extension of ${gem} failed to build`;
  const subject = Object.values(cause ?? {}).join(" ");
  const tell = (message: string, ...fixes: (Fix | undefined)[]) => ofNativeGem(project, gem, subject, message, fixes);
  switch (cause?.kind) {
    case "network":
      return isInNix
        ? tell(
            `${gem} uses the network while it is built, which Nix's sandbox forbids. Give it what it downloads through gemConfig, or use its precompiled gem.`,
          )
        : { ...tell(`${failed}: it could not reach the host from which it downloads.`), overrules: true };
    case "no compiler":
      return {
        ...tell(`${failed}: mkmf found no C compiler that works.`, isInNix ? undefined : addToShell(project, ["gcc"])),
        overrules: true,
      };
    case "lack": {
      const reason = isInNix ? "Nix gives a gem only what its gemConfig lists." : "A Nix shell has only what it lists.";
      const diagnosis = tell(`${failed}: it did not find ${cause.name}. ${reason}`, supply(project, gem, cause.name));
      // No library of the gem's would help a shell that cannot build at all.
      return { ...diagnosis, overrules: cause.name === "make" };
    }
    case "code": {
      const message = `${failed}. The compiler says: ${cause.quote}\nA later release of the gem may suit this compiler and Ruby.`;
      const update =
        project.gemfile && optionalFix(`update-gem:${gem}`, `Update ${gem}`, [], { name: "relock", update: [gem] });
      return { ...tell(message, update), overrules: true };
    }
    case "words":
      return { ...tell(`${failed}. The build says: ${cause.quote}`), isVague: true };
    case undefined: {
      const spec = specOf(project, gem);
      const needs = spec && recipeOf(project, spec)?.needs;
      const diagnosis = tell(`${failed}, and this part of the log does not say why.`);
      return { ...diagnosis, isVague: true, aside: needs && `It ${needs}.` };
    }
  }
}

export const failedBuild: PassageReader = function* (passage, project) {
  const { text, error } = passage;
  const gem = builtGemIn(project, passage);
  if (!gem || matchLog("outOfResources", text)) return;
  const cause = causeOfBuild(text);
  const lacked = lackedDependency(project, gem, text);
  if (lacked) yield lacked;
  else if (matchLog("failedBuild", text) || cause?.kind === "network") yield diagnosisOf(project, gem, cause);
  // Nix says no more than that it has failed, so only a fault that the files show can explain that.
  else if (error) yield { rules: ["platform-gem", "native-gem", "missing-dependency"], gems: [gem], isVague: true };
};

export const failedPatching: PassageReader = function* (passage, project) {
  const { library, path = "" } = matchLog("unpatchable", passage.text) ?? {};
  const gem = gemOfDerivation(project, passage) ?? gemsIn(project, path)[0];
  if (!library || !gem) return;
  if (library.includes("musl")) {
    const message = `Nix builds the variant of ${gem} for musl, whose files need ${library}. Take the musl platforms out of the gemset.`;
    yield { rules: ["platform-gem"], gems: [gem], report: { at: lineToEdit(project, gem), message } };
    return;
  }
  const call = project.bundles[0]?.call;
  const attribute = packageFor({ kind: "elf", name: library, file: path });
  const message = `The precompiled ${gem} is linked against ${library}, which auto-patchelf finds in none of its buildInputs.`;
  yield ofNativeGem(project, gem, library, message, [
    call && attribute ? addBuildInputs(call, gem, [attribute]) : undefined,
  ]);
};
