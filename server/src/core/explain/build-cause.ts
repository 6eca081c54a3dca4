// Why a native extension did not build. Only the last stage is read, since the build got past any earlier errors.

import { isHeader, libraryNamed, TOOLS } from "../ruby/libraries";
import { matchLog } from "./patterns";

const MAX_QUOTE = 200;

export type BuildCause = Readonly<
  { kind: "network" | "no compiler" } | { kind: "lack"; name: string } | { kind: "code" | "words"; quote: string }
>;

/** mkmf's last check is the cause only if extconf.rb then stops, silently or saying that something is missing. */
function lastFailedCheck(text: string): string | undefined {
  const end = text.search(/\*\*\* [^*\n]*extconf\.rb failed/);
  const lines = text
    .slice(0, Math.max(end, 0))
    .split("\n")
    .map((line) => line.trim());
  const index = lines.findLastIndex((line) => line.startsWith("checking "));
  const name = matchLog("failedCheck", lines[index] ?? "")?.name;
  const linesAfter = lines
    .slice(index + 1)
    .join("\n")
    .trim();
  // A script that has crashed leaves its backtrace after mkmf's last lines.
  const isCause = linesAfter === "" ? !matchLog("lastMessage", text) : matchLog("saysMissing", linesAfter);
  const isNamed = name !== undefined && (isHeader(name) || TOOLS.has(name) || libraryNamed(name) !== undefined);
  return isCause && isNamed ? name : undefined;
}

export function causeOfBuild(whole: string): BuildCause | undefined {
  const makeStart = whole.lastIndexOf("creating Makefile");
  const text = whole.slice(Math.max(makeStart, 0));
  if (matchLog("noNetwork", text)) return { kind: "network" };
  if (matchLog("noCompiler", text)) return { kind: "no compiler" };
  const compileError = matchLog("compileError", text)?.line;
  const isExtconfFailure = /extconf(\.rb)? failed/.test(text);
  const linked = isExtconfFailure ? undefined : matchLog("missingInLastStage", text);
  const name =
    matchLog("missingInput", text)?.name ?? (compileError ? undefined : (linked?.name ?? lastFailedCheck(text)));
  if (name) return { kind: "lack", name: TOOLS.has(name.toLowerCase()) ? name.toLowerCase() : name };
  const quote = (compileError ?? matchLog("lastMessage", text)?.line)?.trim().slice(0, MAX_QUOTE);
  return quote === undefined ? undefined : { kind: compileError ? "code" : "words", quote };
}
