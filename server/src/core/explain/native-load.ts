// A gem that is installed, but whose library or program does not load.

import { basename } from "node:path";
import { insertOverride } from "../fixes/native-needs";
import { packageFor, variantRecipeOf } from "../project/gems/derived-recipes";
import { HOLLOW_GEM, missingBinaryOf } from "../project/gems/hollow-gems";
import { specOf } from "../project/gems/locked-gems";
import { recipeOf, sourceSpecs } from "../project/gems/needs";
import type { Project } from "../project/project";
import { libraryNamed, stemOf } from "../ruby/libraries";
import type { Need } from "../syntax/gem-source/model";
import { gemThatRaised, hasGem, isRaisedInOwnCode, ownerOf } from "./gem-lookup";
import { findingsOf, type LogReader } from "./diagnosis";
import { nativeGemDiagnosis } from "./native-build";
import { addOpenedLibrary, addToLibraryPath } from "./package-fixes";
import { matchLog, matchLogLines } from "./patterns";

export function rebuildAdvice(project: Project, gem: string): string {
  if (!hasGem(project, gem)) return `If Nix did not build it, run "gem pristine ${gem}" in the shell.`;
  return project.bundles.length > 0
    ? "Ruby may be loading a copy from outside the bundle. Check GEM_HOME, GEM_PATH and LD_LIBRARY_PATH."
    : `Run "bundle pristine ${gem}" in the shell.`;
}

/** Adds an autoPatchelf override, unless the gem has an override already. */
function patchFix(project: Project, gem: string, need: Need) {
  const { call, gemConfig } = project.bundles[0] ?? {};
  const spec = specOf(project, gem);
  const recipe = variantRecipeOf([need]);
  return call && spec && recipe && !gemConfig?.overrides.has(gem) ? insertOverride(call, recipe, spec) : undefined;
}

/** The gem that opened a library through FFI: the one in the backtrace, or else the one that is known to open it. */
export function openerOf(project: Project, text: string, library: string): string | undefined {
  const attribute = libraryNamed(library)?.attribute ?? "";
  const known = sourceSpecs(project).find((spec) => recipeOf(project, spec)?.loads?.includes(attribute));
  return gemThatRaised(project, text) ?? known?.name;
}

export const ffiLibraryNotFound: LogReader = function* ({ text }, project) {
  const opened = matchLog("ffiLibrary", text)?.library;
  if (!opened) return;
  // FFI tries several spellings. If the loader names another file, it has found the library but not one that it needs.
  const absent = matchLogLines("absentBehindFfi", text).find(
    (it) => stemOf(it.library ?? "") !== stemOf(it.opened ?? ""),
  );
  const library = absent?.library ?? opened;
  const attribute = libraryNamed(library)?.attribute;
  const isOwn = isRaisedInOwnCode(project, text);
  const gem = isOwn ? undefined : openerOf(project, text, opened);
  if (!gem && !isOwn) return;
  if (absent) {
    const message = `${gem ?? "The project"} opens ${basename(opened)} through FFI, but that library needs ${library}, which was not found.`;
    const fix = addToLibraryPath(project, packageFor({ kind: "elf", name: library, file: opened }));
    yield { ...nativeGemDiagnosis(project, gem ?? "ffi", library, message, [fix]), replacesFindings: true };
    return;
  }
  const isBuilt = gem && project.bundles.length > 0 && specOf(project, gem)?.source.type !== "path";
  const advice = isBuilt ? "Provide the library through gemConfig, or add it" : "Add the library";
  const message = `${gem ?? "The project"} could not find the library ${library}, which it opens through FFI. Nix does not put libraries in the usual system folders. ${advice} to the shell's LD_LIBRARY_PATH.`;
  const fixes = attribute ? addOpenedLibrary(project, gem, attribute) : [];
  yield { ...nativeGemDiagnosis(project, gem ?? "ffi", library, message, fixes), replacesFindings: !gem };
};

export const linkedLibraryNotFound: LogReader = function* ({ text }, project) {
  const { library, path = "" } = matchLog("linkedLibrary", text) ?? {};
  const gem = ownerOf(project, path);
  if (!library || !gem) return;
  const need = { kind: "elf", name: basename(library), file: basename(path) } as const;
  const isPrecompiled = /-(linux|darwin)[\w-]*\//.test(path.slice(path.lastIndexOf(`/${gem}-`)));
  const advice = isPrecompiled
    ? "It is precompiled for systems that keep their libraries in the usual system folders, and Nix does not use those."
    : `That library was available when the gem was compiled. ${rebuildAdvice(project, gem)}`;
  const message = `${gem} is linked against ${need.name}, which was not found when the gem was loaded. ${advice}`;
  const fixes = [isPrecompiled ? patchFix(project, gem, need) : undefined, addToLibraryPath(project, packageFor(need))];
  yield nativeGemDiagnosis(project, gem, need.name, message, fixes);
};

export const programCannotStart: LogReader = function* ({ text }, project) {
  const { path = "" } = matchLog("foreignProgram", text) ?? {};
  const owner = ownerOf(project, path);
  if (owner) {
    const advice =
      project.bundles.length > 0
        ? "Patch it through gemConfig."
        : "Turn on nix-ld, or make the gem use the program from nixpkgs.";
    const message = `${owner} runs ${basename(path)}, which cannot start on NixOS. It was built for other Linux systems, and NixOS does not have the dynamic loader that it needs. ${advice}`;
    yield nativeGemDiagnosis(project, owner, basename(path), message, [
      patchFix(project, owner, { kind: "elf", file: basename(path) }),
    ]);
  }
  const missingBinary = matchLog("missingGemBinary", text);
  const isMeant = (gem: string) => {
    const spec = specOf(project, gem);
    return [gem, spec && missingBinaryOf(project, spec)?.file].some((it) => it?.includes(missingBinary?.program ?? ""));
  };
  const [finding, other] = findingsOf(project).filter(({ code, gems }) => code === HOLLOW_GEM && gems.some(isMeant));
  if (missingBinary && finding && !other) yield { rules: ["native-gem"], gems: finding.gems };
};
