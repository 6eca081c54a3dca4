// A file or a program that running code needs and does not find.

import { addGems } from "../fixes/gemfile-lines";
import { environmentsOf } from "../project/environment/environment";
import { declarationsOf, specOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { droppedLibraryOf } from "../ruby/dropped-libraries";
import { PROGRAM_PACKAGES } from "../ruby/runtime-programs";
import { gemThatRaised } from "./gem-lookup";
import { type Diagnosis, lineToEdit, type LogReader, sectionOf } from "./diagnosis";
import { addToShell } from "./package-fixes";
import { matchLog } from "./patterns";

/** A gem that only a test gem depends on is locked, but a program that runs without that group cannot load it. */
function isInEveryBundle(project: Project, library: string): boolean {
  const groups = project.gemset?.entries.get(library)?.groups?.value;
  return !!specOf(project, library) && (!groups?.length || groups.includes("default"));
}

function droppedGem(project: Project, text: string, library: string, series?: string): Diagnosis | undefined {
  if (isInEveryBundle(project, library) || declarationsOf(project.gemfile, library).length > 0) return undefined;
  const gem = gemThatRaised(project, text);
  const at = gem ? lineToEdit(project, gem) : sectionOf(project, "DEPENDENCIES");
  const message = `${gem ?? "The project"} loads ${library}, which Ruby ${series} and later no longer include by default. Under Bundler, the bundle must include it.`;
  const report = { at, message, fixes: [addGems(project, [library])] };
  return { rules: ["dropped-default-gem"], gems: gem ? [gem] : [], name: library, report };
}

export const fileNotLoaded: LogReader = function* ({ text }, project) {
  const file = matchLog("unloadableFile", text)?.file;
  if (!file) return;
  const { library, series } = droppedLibraryOf(file) ?? {};
  const diagnosis = library && droppedGem(project, text, library, series);
  const gem = gemThatRaised(project, text);
  if (diagnosis) yield diagnosis;
  // nixpkgs does not compile path gems.
  else if (gem && specOf(project, gem)?.source.type === "path") yield { rules: ["native-gem"], gems: [gem] };
};

/** Ruby warns about a default gem that it has dropped or will drop. The program may keep running. */
export const droppedLibraryWarning: LogReader = function* ({ text }, project) {
  for (const line of text.split("\n")) {
    const { file = "", gem, series } = matchLog("droppedLibrary", line) ?? {};
    const library = gem ?? droppedLibraryOf(file)?.library ?? /^[\w-]+$/.exec(file)?.[0];
    const diagnosis = library && droppedGem(project, line, library, series);
    if (diagnosis) yield { ...diagnosis, isWarning: true };
  }
};

export const absentProgram: LogReader = function* ({ text }, project) {
  const program = matchLog("noJavaScript", text) ? "node" : matchLog("absentProgram", text)?.program;
  const gemspec = /(?<![\w.-])[\w.-]+\.gemspec\b/.exec(text)?.[0];
  const gem = gemspec ? undefined : gemThatRaised(project, text);
  const attribute = PROGRAM_PACKAGES.get(program ?? "");
  // Ruby prints the same error for missing files. So it must be a known program, or the backtrace must show a command.
  if (!program || !(attribute ?? /in [`'](?:\w+[.#])?(?:popen|spawn|exec|system|`)'/.test(text))) return;
  const reference = gemspec ? project.gemfile?.references.find(({ kind }) => kind !== "file") : undefined;
  const shellAt = attribute && !gemspec ? environmentsOf(project)[0]?.at : undefined;
  const at = gem ? lineToEdit(project, gem) : (reference?.at ?? shellAt);
  const message = `${gem ?? gemspec ?? "The project"} runs ${program}, which is not on its PATH.`;
  const report = { at, message, fixes: [attribute ? addToShell(project, [attribute]) : undefined] };
  yield { rules: ["missing-runtime"], gems: gem ? [gem] : [], name: program, report };
};
