// What is shown of a failure whose cause was not recognised. The first line of each quote can stand alone.

import { errorsIn, lastStageOf, shortened } from "./first-error";
import type { LogSection } from "./log";

export const NOT_RECOGNISED = "The cause was not recognised.";

const SHOWN_LINES = 12;
const MAX_LINE = 500;
const BACKTRACE_FRAME = /^\s*(?:from |\d+: from )?\S+:\d+:in [`'][^']*'$/;
/** What Nix, nixpkgs' setup.sh and make print around any failure. */
const NOISE =
  /^\s*$|pop_var_context|^\S*[/-]setup(?:\.sh)?: line \d+: .*(?:unbound variable|can only `return')|^(?:Running phase: |@nix |building '|these? .*will be |this .*will be |unpacking source|source root is|patching sources|no (?:configure script|Makefile))|^\s+\/\S+\.drv$|^\s*(?:[Ll]ast \d+ log lines:|For full logs, run|nix(?:-store -l| log) \/|Output paths:|\(use '--show-trace')|^g?make\S* (?:Entering|Leaving) directory/;
const TRACE_STEP = /^ *… /m;
const BUILDER_FAILED = /^(?:error: )?(?:builder for|Cannot build) '/;

/** Of a backtrace only the first three frames are kept, so that its error is seen. */
function withoutNoise(text: string): string[] {
  let frames = 0;
  return text
    .split("\n")
    .filter((line) => {
      frames = BACKTRACE_FRAME.test(line) ? frames + 1 : 0;
      return frames <= 3 && !NOISE.test(line);
    })
    .map((line) => line.slice(0, MAX_LINE));
}

/** The first error and the end of the output after it, since a program may have survived that error. */
function fromFirstError(text: string): string[] | undefined {
  const stage = lastStageOf(text);
  const [first] = errorsIn(stage);
  if (first === undefined) return undefined;
  const lines = withoutNoise(stage);
  const index = lines.findIndex((line) => line.trim() !== "" && first.startsWith(line.trim()));
  const rest = lines.slice(index + 1).filter((line) => !first.endsWith(line.trim()));
  const half = SHOWN_LINES / 2;
  return [
    shortened(first),
    ...(rest.length > SHOWN_LINES ? [...rest.slice(0, half), "…", ...rest.slice(-half)] : rest),
  ];
}

/** A program's output from its first error on. If no line looks like an error, this is its end. */
export function quoteOutput(text: string): string {
  return (fromFirstError(text) ?? withoutNoise(text).slice(-SHOWN_LINES)).join("\n");
}

/** Nix prints its stack trace before the error itself. Older versions print it afterwards. */
function withoutStackTrace(error: string): string {
  const last = TRACE_STEP.test(error) ? [...error.matchAll(/^ +error: /gm)].at(-1) : undefined;
  const [own = ""] = error.slice(last?.index).split(TRACE_STEP);
  return own.trim() === "error:" ? error : own.trim();
}

/** Nix's error about a builder says only that it failed. The cause is in that builder's output. */
export function quoteFailure({ text, error = "", isFromNix }: LogSection): string {
  if (!isFromNix) return quoteOutput(text);
  const headline = error.split("\n").find((line) => BUILDER_FAILED.test(line));
  if (headline === undefined) return withoutStackTrace(error);
  const [before = "", after = ""] = text.split(headline);
  // Nix repeats the last lines of the output in its error.
  const printed = new Set(before.split("\n").map((line) => line.trim()));
  const added = after.split("\n").filter((line) => !printed.has(line.trim()) && !/^\s+(?:Reason: |\/\S+$)/.test(line));
  const output = before + added.join("\n");
  const quoted = fromFirstError(output);
  return (quoted ? [...quoted, headline] : [headline, quoteOutput(output)]).join("\n").trim();
}
