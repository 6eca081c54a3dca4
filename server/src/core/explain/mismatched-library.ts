// A library that the loader finds, but that is not the one which the gem was built for. No search path is at fault.

import { basename } from "node:path";
import type { Project } from "../project/project";
import type { Diagnosis, LogReader } from "./diagnosis";
import { gemThatRaised, isRaisedInOwnCode, ownerOf } from "./gem-lookup";
import { nativeGemDiagnosis } from "./native-build";
import { openerOf, rebuildAdvice } from "./native-load";
import { matchLog } from "./patterns";

/** The gem that holds one of the files, or else the one that loaded them. */
function gemThatLoaded(project: Project, text: string, path: string, loaded = ""): string | undefined {
  const opened = matchLog("ffiLibrary", text)?.library;
  const holder = ownerOf(project, path) ?? ownerOf(project, loaded);
  // Without a LoadError, another program has failed to start, such as the make that a gem's build runs.
  const loader = text.includes("LoadError") ? gemThatRaised(project, text) : undefined;
  const gem = holder ?? (opened ? openerOf(project, text, opened) : loader);
  return gem ?? (opened && isRaisedInOwnCode(project, text) ? "ffi" : undefined);
}

function diagnose(project: Project, gem: string, subject: string, message: string): Diagnosis {
  return { ...nativeGemDiagnosis(project, gem, subject, message), replacesFindings: true };
}

export const mismatchedLibrary: LogReader = function* ({ text }, project) {
  const linked = matchLog("linkedLibrary", text);
  const ofRuby = matchLog("otherLibruby", text) ?? (linked?.library?.includes("libruby") ? linked : undefined);
  const owner = ofRuby && ownerOf(project, ofRuby.path ?? "");
  if (owner) {
    const version = /ruby[-.](\d+(?:\.\d+)+)/.exec(basename(ofRuby.library ?? ""))?.[1];
    const which = version ? ` (${version})` : "";
    const message = `The extension of ${owner} was compiled for a different Ruby${which} than the one that is running. ${rebuildAdvice(project, owner)}`;
    yield diagnose(project, owner, "other-ruby", message);
    return;
  }
  const { library = "", symbol, path = "", loaded } = matchLog("olderLibrary", text) ?? {};
  const gem = symbol && gemThatLoaded(project, text, path, loaded);
  if (!gem) return;
  const name = symbol.startsWith("GLIBC_") ? "glibc" : library.replace(/\.so\b.*/, "");
  const isOwnFile = ownerOf(project, path) !== undefined;
  const who = isOwnFile ? gem : `${gem} loads ${basename(path)}, which`;
  const advice = isOwnFile
    ? rebuildAdvice(project, gem)
    : "Check that no search path, such as LD_LIBRARY_PATH, has libraries from a different nixpkgs.";
  const message = `${who} was built against a newer ${name} than the one that was loaded. It needs ${symbol}. Get Ruby, the compiler and the libraries from the same nixpkgs. ${advice}`;
  yield diagnose(project, gem, name, message);
};

export const undefinedSymbol: LogReader = function* ({ text }, project) {
  const { symbol, path = "", loaded } = matchLog("undefinedSymbol", text) ?? {};
  const gem = symbol && gemThatLoaded(project, text, path, loaded);
  if (!gem) return;
  // C++ writes a name as its length and its letters, so the first one is the library's namespace.
  const [start = "", length] = /^_Z[A-Z]{0,4}?(\d+)/.exec(symbol) ?? [];
  const namespace = length ? ` (of ${symbol.slice(start.length, start.length + Number(length))})` : "";
  const isExtension = ownerOf(project, path) !== undefined;
  const who = isExtension ? `The extension of ${gem}` : `${gem} loads ${basename(path)}, and that library`;
  const cause = /^(?:rb|ruby)_/.test(symbol)
    ? `this Ruby does not have. It was compiled for a different Ruby, or this version of the gem is too old for this Ruby. ${rebuildAdvice(project, gem)}`
    : "none of the loaded libraries has. It was built against a different version of a library than the one that was loaded, or was not linked against that library.";
  const message = text.includes(`Function '${symbol}'`)
    ? `${gem} opened ${basename(path)} through FFI, but that library has no function ${symbol}. The gem expects a different version of the library.`
    : `${who} uses the symbol ${symbol}${namespace}, which ${cause}`;
  yield diagnose(project, gem, symbol, message);
};
