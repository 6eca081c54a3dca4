// Turns a pasted log into plain lines.

import { redact } from "../text/secrets";
import { StructuredLog } from "./structured-log";

/** No message that we look for is longer. The limit keeps the patterns fast on any input. */
const MAX_LINE = 2000;

// eslint-disable-next-line no-control-regex -- these are what it removes
const ESCAPES = /\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)|(?:\x1b|\^\[|\u241b|\\e|\\033|\\x1b|\\u001b)\[[\d;?]*[A-Za-z]/g;
/** What CI logs and `docker build` put before each line. */
const TIMESTAMP = /^(?:\d{4}-\d\d-\d\dT[\d:.]+Z |#\d+ \d+\.\d+ )/;

export function withoutColours(text: string): string {
  return text.replace(ESCAPES, "");
}

export function linesOf(log: string): string[] {
  const structured = new StructuredLog();
  const lineEnd = log.includes("\n") ? "\n" : "\r";
  const text = log
    .split(lineEnd)
    .flatMap((line) => structured.textOf(line) ?? [])
    .join("\n");
  // A progress bar overwrites its line, so only its last state is kept.
  const lines = withoutColours(text)
    .replace(/[\u2018\u2019]/g, "'")
    .replaceAll("\u00a0", " ")
    .split(/\r*\n/)
    .map((line) => line.slice(line.trimEnd().lastIndexOf("\r") + 1).replace(TIMESTAMP, ""))
    .map((line) => redact(line.slice(0, MAX_LINE).trimEnd()));
  // A log that is pasted from a web page is often indented as a whole.
  const margin = lines.reduce((least, line) => (line ? Math.min(least, line.search(/\S/)) : least), Infinity);
  return lines.map((line) => line.slice(margin));
}
