// What a Ruby file of the project is for, judged by its path from the project's root.

const TESTS = /(^|\/)(spec|test|tests|features)\/|_(spec|test)\.rb$|^config\/environments\/(development|test)\.rb$/;
const PROGRAM =
  /^([Rr]akefile|config\.ru)$|^(app|lib|config|db|exe|src|rakelib|tasks|_plugins|specs?|tests?|features)\//;
/** The parts of a Rails application that is divided. Any other folder with a lib/ may be unrelated to the Gemfile. */
const PART = /^(engines|packs|components)\/[^/]+\//;
const SCRIPTS = /^(bin|scripts?)\/|^[^/]+$/;
/** These hold code for other projects, or code that is only read. */
const NEVER_RUN = /^(templates?|fixtures?|examples?|samples?|demos?|docs?|dummy|ext|tmp|log|storage|public|coverage)$/;

/** Whether a folder may hold code that the project runs. Under app/, any name may be that of a model. */
export function mayHoldOwnCode(folder: string): boolean {
  const name = folder.slice(folder.lastIndexOf("/") + 1);
  return !name.startsWith(".") && (/(^|\/)app\//.test(folder) || !NEVER_RUN.test(name));
}

export function hasRubyName(path: string): boolean {
  return /\.(rb|rake|ru)$|(^|\/)[Rr]akefile$/.test(path) && !/(^|\/)gems\.rb$/.test(path);
}

/** A file that is Ruby only if its first line says so. */
export function mayBeRubyScript(path: string): boolean {
  return /^((bin|exe|scripts?)\/)?[^./]+$/.test(path);
}

export function isTestFile(path: string): boolean {
  return TESTS.test(path);
}

/** A script is often run with a plain `ruby`, where the dropped libraries still load. */
export function roleOf(path: string): "program" | "script" | "other" {
  if (PROGRAM.test(path.replace(PART, ""))) return "program";
  return SCRIPTS.test(path) ? "script" : "other";
}

/** Rails loads these files by itself, whatever else requires them. */
export function isLoadedByFramework(path: string): boolean {
  return /^(app|config\/initializers)\//.test(path);
}
