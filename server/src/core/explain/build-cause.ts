// Why a native extension did not build. Only the last stage is read, since the build got past any earlier errors.

import { isAlwaysThere, isHeader, libraryNamed, stemOf, TOOLS } from "../ruby/libraries";
import { unique } from "../text/collections";
import { errorsIn, lastStageOf, PROGRESS, shortened } from "./first-error";
import { matchLog, matchLogLines } from "./patterns";

/** `quote` is the line that shows the cause. */
export type BuildCause = { readonly quote: string } & Readonly<
  | { kind: "network" | "no compiler" | "other compiler" | "too old" | "words" }
  | { kind: "lack"; names: readonly string[] }
  /** The header is not one that the gem asks for, or not one that a package has. */
  | { kind: "header of Ruby" | "header of the compiler" | "framework"; name: string }
  /** `warnings` are those that the compiler has turned into errors. It is empty if there is any other error. */
  | { kind: "code"; warnings: readonly string[] }
>;

const STANDARD_HEADER =
  /^(?:[a-z_]+|(?:std(?:io|lib|def|arg|int|bool)|string|limits|math|errno|assert|ctype|time|unistd|inttypes|sys\/types)\.h)$/;
const FRAMEWORK_HEADER = /^(?<name>Core[A-Z]\w+|Foundation|AppKit|Cocoa|Carbon|IOKit|Security|SystemConfiguration)\//;

/** The lines that extconf.rb printed before mkmf said that it has failed. */
function linesOfExtconf(text: string): string[] {
  const end = text.search(/\*\*\* [^*\n]*extconf\.rb failed/);
  return text
    .slice(0, Math.max(end, 0))
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => /\w/.test(line));
}

/** mkmf's last checks are the cause only if extconf.rb then stops, silently or saying that something is missing. */
function failedChecks(text: string): BuildCause | undefined {
  const lines = linesOfExtconf(text);
  const end = lines.findLastIndex((line) => line.startsWith("checking ")) + 1;
  const words = lines.slice(end).join("\n");
  // A script that has crashed leaves its backtrace after mkmf's last lines.
  if (words === "" ? matchLog("raised", text) : !matchLog("saysMissing", words)) return undefined;
  const start = lines.slice(0, end).findLastIndex((line) => !matchLog("failedCheck", line)) + 1;
  const checks = lines.slice(start, end).flatMap((quote) => {
    const { library, name = library ?? "" } = matchLog("failedCheck", quote) ?? {};
    const isKnown = TOOLS.has(name) || libraryNamed(name) !== undefined;
    const isNamed = isKnown || (library ? !isAlwaysThere(name) : isHeader(name) && !STANDARD_HEADER.test(name));
    return { quote, name, isKnown, isNamed, library };
  });
  const last = checks.at(-1);
  if (!last?.isNamed) return undefined;
  // The library is there if it had another function.
  if (lines.some((line) => line.endsWith(` -l${last.library}... yes`))) return { kind: "too old", quote: last.quote };
  const isMentioned = (name: string) =>
    words.split(/[^\w+]+/).some((word) => [word, word.replace(/^l/, "")].some((it) => stemOf(it) === stemOf(name)));
  const mentioned = checks.filter(({ name, isNamed }) => isNamed && isMentioned(name));
  // Of the earlier checks, one for a header is often optional, and an unknown library is often another spelling.
  const known = checks.filter((it) => it.isKnown && (it.library ?? it === last));
  const missing = [mentioned, known, [last]].find((it) => it.length > 0) ?? [];
  return { kind: "lack", names: unique(missing.map(({ name }) => name)), quote: missing[0]?.quote ?? last.quote };
}

function missingHeader(quote: string): BuildCause | undefined {
  const { name = "", from = "" } = matchLog("missingHeader", quote) ?? {};
  const framework = FRAMEWORK_HEADER.exec(name)?.[1] ?? matchLog("missingFramework", quote)?.name;
  if (framework) return { kind: "framework", name: framework, quote };
  if (STANDARD_HEADER.test(name)) return { kind: "header of the compiler", name, quote };
  const isOfRuby = /\/include\/ruby-\d/.test(from) || /^ruby(?:\/config)?\.h$/.test(name);
  if (name && isOfRuby) return { kind: "header of Ruby", name, quote };
  return matchLog("noRubyHeaders", quote) && { kind: "header of Ruby", name: "ruby.h", quote };
}

/** A flag helps only if every error is a warning by nature. A function that Ruby has removed would not load. */
function warningsAmong(errors: readonly string[]): string[] {
  const names = errors.map((line) =>
    /implicit.*'(?:rb|ruby)_|undeclared function '(?:rb|ruby)_/.test(line)
      ? undefined
      : /\[-W(?:error=|error,-W)?(?!error\])([a-z][a-z\d+-]*)=?\]$/.exec(line)?.[1],
  );
  return names.every((name) => name !== undefined) ? unique(names) : [];
}

function causeIn(text: string): BuildCause | undefined {
  const lines = text.split("\n").filter((line) => !line.includes("conftest"));
  const lineOf = (name: Parameters<typeof matchLog>[0]) => lines.find((line) => matchLog(name, line));
  const shownBy = (name: Parameters<typeof matchLog>[0], kind: "network" | "no compiler" | "too old") => {
    const quote = lineOf(name);
    return quote === undefined ? undefined : { kind, quote };
  };
  const errors = errorsIn(text);
  const compileErrors = errors.filter((line) => matchLog("compileError", line));
  const [compileError] = compileErrors;
  const certain =
    shownBy("noNetwork", "network") ??
    shownBy("noCompiler", "no compiler") ??
    missingHeader(compileError ?? lineOf("missingFramework") ?? lineOf("noRubyHeaders") ?? "");
  if (certain) return certain;
  // With several jobs, make goes on for a while, so a missing header may come after an error that it has caused.
  const isLastStage = !compileError && !/extconf(\.rb)? failed/.test(text);
  const kinds = ["missingHeader", "missingInput", ...(isLastStage ? (["missingInLastStage"] as const) : [])] as const;
  const lacks = kinds.flatMap((kind) => matchLogLines(kind, lines.join("\n")).map(({ name = "" }) => ({ name, kind })));
  const names = unique(lacks.map(({ name }) => (TOOLS.has(name.toLowerCase()) ? name.toLowerCase() : name)));
  const tooOld = compileError && !matchLog("tooOld", compileError) ? undefined : shownBy("tooOld", "too old");
  if (tooOld) return tooOld;
  if (lacks[0]) return { kind: "lack", names, quote: lineOf(lacks[0].kind) ?? "" };
  if (compileError) return { kind: "code", quote: compileError, warnings: warningsAmong(compileErrors) };
  const rejected = lineOf("rejectedFlag");
  if (rejected) return { kind: "other compiler", quote: rejected };
  const lastWords = linesOfExtconf(text).at(-1);
  const quote =
    errors.find((line) => !/: No such file or directory$|: (?:command )?not found$/.test(line) || !lastWords) ??
    (lastWords === undefined || PROGRESS.test(lastWords)
      ? (errors[0] ?? matchLog("rakeAborted", text)?.line)
      : lastWords);
  return failedChecks(text) ?? (quote === undefined ? undefined : { kind: "words", quote });
}

export function causeOfBuild(text: string): BuildCause | undefined {
  const cause = causeIn(lastStageOf(text));
  return cause && { ...cause, quote: shortened(matchLog("raised", cause.quote)?.line ?? cause.quote) };
}
