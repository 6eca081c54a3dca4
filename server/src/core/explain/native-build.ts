// A gem that could not be built or installed.

import { regenerateFix } from "../fixes/bundle-actions";
import { optionalFix, type Fix } from "../fixes/fix";
import { addBuildInputs } from "../fixes/native-needs";
import { packageFor } from "../project/gems/derived-recipes";
import { specOf } from "../project/gems/locked-gems";
import { recipeOf } from "../project/gems/needs";
import type { Project } from "../project/project";
import { type BuildCause, causeOfBuild } from "./build-cause";
import { gemNamed, gemsIn } from "./gem-lookup";
import { type Diagnosis, lineToEdit, type LogReader } from "./diagnosis";
import type { LogSection } from "./log";
import { ownGemBuiltIn } from "./own-build";
import { addToShell, addMissingInput, addMissingPackage } from "./package-fixes";
import { matchLog } from "./patterns";

/** `subject` distinguishes failures of the same gem. It is the missing library, for example. */
export function nativeGemDiagnosis(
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
function gemOfDerivation(project: Project, { derivation }: LogSection): string | undefined {
  return derivation?.endsWith(".gem") ? undefined : gemNamed(project, derivation);
}

/** These run the builds of other gems, so a backtrace through them says nothing about whose build it is. */
const BUILD_TOOLS = ["bundler", "ffi-compiler", "mini_portile2", "rake", "rake-compiler", "rb_sys"];

function builtGemIn(project: Project, section: LogSection, cause: BuildCause | undefined): string | undefined {
  const { text } = section;
  const { name, version, path } = matchLog("builtGem", text) ?? {};
  const named = name ? gemNamed(project, `${name}-${version}`) : gemsIn(project, path ?? "")[0];
  const mentioned = name || path ? named : gemsIn(project, text).find((it) => !BUILD_TOOLS.includes(it));
  const own = name || named ? undefined : ownGemBuiltIn(project, text, cause);
  return own ?? gemOfDerivation(project, section) ?? (matchLog("failedBuild", text) ? mentioned : undefined);
}

function missingBuildDependency(project: Project, gem: string, text: string): Diagnosis | undefined {
  const entry = project.gemset?.entries.get(gem);
  const needed = matchLog("missingGem", text)?.gem;
  if (!entry || !needed || entry.dependencies?.value?.some(({ value }) => value === needed)) return undefined;
  const message = `${gem} needs ${needed} in order to compile, but its entry does not list it. An entry that was made from a precompiled gem lacks what only the source gem needs.`;
  const fixes = project.lockfile?.gems.has(needed) ? [regenerateFix(project)] : [];
  return { rules: ["missing-dependency", "platform-gem"], gems: [gem], report: { at: entry.nameAt, message, fixes } };
}

function diagnosisOf(project: Project, section: LogSection, gem: string, cause: BuildCause | undefined): Diagnosis {
  // nixpkgs does not compile a path gem. It is compiled in the shell, or by a derivation that the project has written.
  const isOwn = specOf(project, gem)?.source.type === "path";
  const isInNix = isOwn ? section.error?.includes(".drv'") : project.bundles.length > 0;
  const failed = `The native extension of ${gem} failed to build`;
  const subject = Object.values(cause ?? {}).join(" ");
  const diagnose = (message: string, ...fixes: (Fix | undefined)[]) => ({
    ...nativeGemDiagnosis(project, gem, subject, message, fixes),
    code: isOwn ? "shell-lacks-package" : undefined,
  });
  switch (cause?.kind) {
    case "network":
      return isInNix
        ? diagnose(
            `${gem} uses the network while it is built, which Nix's sandbox forbids. Give it what it downloads through gemConfig, or use its precompiled gem.`,
          )
        : { ...diagnose(`${failed}: it could not reach the host from which it downloads.`), replacesFindings: true };
    case "no compiler": {
      const fix = isInNix ? undefined : addToShell(project, ["gcc"]);
      return { ...diagnose(`${failed}: mkmf found no C compiler that works.`, fix), replacesFindings: true };
    }
    case "lack": {
      if (isOwn && isInNix) {
        const message = `${failed}: it did not find ${cause.name}. Add its package to the derivation that compiles ${gem}: a library to buildInputs, or a program to nativeBuildInputs.`;
        return { ...diagnose(message), replacesFindings: true };
      }
      const reason = isInNix ? "Nix gives a gem only what its gemConfig lists." : "A Nix shell has only what it lists.";
      const fix = isInNix ? addMissingInput(project, gem, cause.name) : addMissingPackage(project, cause.name);
      const diagnosis = diagnose(`${failed}: it did not find ${cause.name}. ${reason}`, fix);
      // Without make, nothing can be built, so the rule's advice about the gem's libraries would not help.
      return { ...diagnosis, replacesFindings: cause.name === "make" };
    }
    case "code": {
      if (isOwn) return { ...diagnose(`${failed}. The compiler says: ${cause.quote}`), replacesFindings: true };
      const message = `${failed}. The compiler says: ${cause.quote}\nA later release of the gem may suit this compiler and Ruby.`;
      const update =
        project.gemfile && optionalFix(`update-gem:${gem}`, `Update ${gem}`, [], { name: "relock", update: [gem] });
      return { ...diagnose(message, update), replacesFindings: true };
    }
    case "words":
      return { ...diagnose(`${failed}. The build says: ${cause.quote}`), hasNoCause: true };
    case undefined: {
      const spec = specOf(project, gem);
      const needs = spec && !isOwn ? recipeOf(project, spec)?.needs : undefined;
      const diagnosis = diagnose(`${failed}, and this part of the log does not say why.`);
      return { ...diagnosis, hasNoCause: true, extraMessage: needs && `It ${needs}.` };
    }
  }
}

export const failedBuild: LogReader = function* (section, project) {
  const { text, error } = section;
  const cause = causeOfBuild(text);
  const gem = builtGemIn(project, section, cause);
  if (!gem || matchLog("outOfResources", text)) return;
  const hasFailed = matchLog("failedBuild", text) ?? ownGemBuiltIn(project, text, cause) === gem;
  const missing = missingBuildDependency(project, gem, text);
  if (missing) yield missing;
  else if (hasFailed || cause?.kind === "network") yield diagnosisOf(project, section, gem, cause);
  // Nix says only that the build failed, so only a finding of the rules can explain it.
  else if (error) yield { rules: ["platform-gem", "native-gem", "missing-dependency"], gems: [gem], hasNoCause: true };
};

export const failedPatching: LogReader = function* (section, project) {
  const { library, path = "" } = matchLog("unpatchable", section.text) ?? {};
  const gem = gemOfDerivation(project, section) ?? gemsIn(project, path)[0];
  if (!library || !gem) return;
  if (library.includes("musl")) {
    const message = `Nix builds the variant of ${gem} for musl, whose files need ${library}. Take the musl platforms out of the gemset.`;
    yield { rules: ["platform-gem"], gems: [gem], report: { at: lineToEdit(project, gem), message } };
    return;
  }
  const call = project.bundles[0]?.call;
  const attribute = packageFor({ kind: "elf", name: library, file: path });
  const message = `The precompiled ${gem} is linked against ${library}, which auto-patchelf finds in none of its buildInputs.`;
  yield nativeGemDiagnosis(project, gem, library, message, [
    call && attribute ? addBuildInputs(call, gem, [attribute]) : undefined,
  ]);
};
