// Turns a pasted log into plain lines.

import { redact } from "../text/secrets";
import { withoutPrefixes } from "./log-prefixes";
import { unwrapped } from "./log-wrapping";
import { StructuredLog } from "./structured-log";

/** No message that we look for is longer. The limit keeps the patterns fast on any input. */
const MAX_LINE = 2000;

// eslint-disable-next-line no-control-regex -- these are what it removes
const ESCAPES = /\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)|(?:\x1b|\^\[|\u241b|\\e|\\033|\\x1b|\\u001b)\[[\d;?]*[A-Za-z]/g;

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
    .map((line) => line.slice(line.trimEnd().lastIndexOf("\r") + 1))
    .map((line) => redact(line.slice(0, MAX_LINE).trimEnd()));
  return unwrapped(withoutPrefixes(lines));
}
