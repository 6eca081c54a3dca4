// A file or a program that running code asks for in vain.

import { addGems } from "../fixes/gemfile-lines";
import { declarationsOf, specOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { droppedLibraryOf } from "../ruby/dropped-libraries";
import { PROGRAM_PACKAGES } from "../ruby/runtime-programs";
import { raiserIn } from "./culprits";
import { type Diagnosis, lineToEdit, type PassageReader, sectionOf } from "./diagnosis";
import { addToShell } from "./supplies";
import { matchLog } from "./wordings";

function dropped(project: Project, text: string, library: string, buildStatus: string): Diagnosis | undefined {
  if (specOf(project, library) || declarationsOf(project.gemfile, library).length > 0) return undefined;
  const gem = raiserIn(project, text);
  const at = gem ? lineToEdit(project, gem) : sectionOf(project, "DEPENDENCIES");
  const message = `${gem ?? "The project"} loads ${library}, which ${buildStatus} only to a bundle that lists it.`;
  const report = { at, message, fixes: [addGems(project, [library])] };
  return { rules: ["dropped-default-gem"], gems: gem ? [gem] : [], name: library, report };
}

export const unloadedFile: PassageReader = function* ({ text }, project) {
  const file = matchLog("unloadableFile", text)?.file;
  if (!file) return;
  const { library, series } = droppedLibraryOf(file) ?? {};
  const diagnosis = library && dropped(project, text, library, `Ruby ${series} and later offer`);
  const gem = raiserIn(project, text);
  if (diagnosis) yield diagnosis;
  // nixpkgs compiles no path gem.
  else if (gem && specOf(project, gem)?.source.type === "path") yield { rules: ["native-gem"], gems: [gem] };
};

/** Ruby warns of a library that it has dropped or will drop. The program may go on. */
export const warnedOfLibrary: PassageReader = function* ({ text }, project) {
  for (const line of text.split("\n")) {
    const { file = "", gem, series } = matchLog("droppedLibrary", line) ?? {};
    const library = gem ?? droppedLibraryOf(file)?.library ?? /^[\w-]+$/.exec(file)?.[0];
    const diagnosis = library && dropped(project, line, library, `Ruby ${series} and later offer`);
    if (diagnosis) yield { ...diagnosis, isWarning: true };
  }
};

export const absentProgram: PassageReader = function* ({ text }, project) {
  const program = matchLog("noJavaScript", text) ? "node" : matchLog("absentProgram", text)?.program;
  const gemspec = /(?<![\w.-])[\w.-]+\.gemspec\b/.exec(text)?.[0];
  const gem = gemspec ? undefined : raiserIn(project, text);
  const attribute = PROGRAM_PACKAGES.get(program ?? "");
  // Ruby says the same of some files, so the name must be a known program's, or be run.
  if (!program || !(attribute ?? /in [`'](?:\w+[.#])?(?:popen|spawn|exec|system|`)'/.test(text))) return;
  const reference = gemspec ? project.gemfile?.references.find(({ kind }) => kind !== "file") : undefined;
  const at = gem ? lineToEdit(project, gem) : reference?.at;
  const message = `${gem ?? gemspec} runs ${program}, which is not on the PATH that it has.`;
  const report = { at, message, fixes: [attribute ? addToShell(project, [attribute]) : undefined] };
  yield { rules: ["missing-runtime"], gems: gem ? [gem] : [], name: program, report };
};
