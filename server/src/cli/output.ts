// All that the command line prints goes through this file, which hides secrets and control characters.

import { relativePath } from "../core/project/discovery/files";
import { redact } from "../core/text/secrets";
import { printable } from "../core/text/words";
import { causeOf, errorCodeOf } from "../host/system/failure";

const { stdout, stderr } = process;

/** If the report cannot be written, the command must fail. The exception is a reader that stops early, like `head`. */
export function watchOutputErrors(): void {
  let hasFailed = false;
  stderr.on("error", () => undefined);
  stdout.on("error", (error) => {
    if (hasFailed || errorCodeOf(error) === "EPIPE") return;
    hasFailed = true;
    complain(`Standard output cannot be written: ${causeOf(error)}.`);
    process.on("exit", () => (process.exitCode ||= 1));
  });
}

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34 };
export type Colour = keyof typeof CODES;

export function paint(colour: Colour, text: string): string {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isColoured = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : stdout.isTTY && TERM !== "dumb");
  return isColoured ? `\x1b[${CODES[colour]}m${printable(text)}\x1b[0m` : printable(text);
}

/** GitHub Actions treats a line that starts with "::", and "##[" anywhere, as a command. */
export function escapeGithubCommands(text: string): string {
  return text.replace(/^(\s*):(?=:)/gm, "$1: ").replaceAll("##[", "## [");
}

/** Also escapes the control characters that `JSON.stringify` leaves as they are, since a terminal would obey them. */
export function toJson(value: unknown): string {
  const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const json = JSON.stringify(value, (_, it: unknown) => (typeof it === "string" ? redact(it) : it), 2);
  return json.replace(/[\x7f-\x9f]|#(?=#\[)/g, escaped);
}

export function say(text: string): void {
  stdout.write(`${escapeGithubCommands(printable(redact(text)))}\n`);
}

export function complain(text: string): void {
  showProgress("");
  stderr.write(`${escapeGithubCommands(printable(redact(text)))}\n`);
}

/** For JSON and formatted findings, whose secrets were already hidden before formatting. */
export function printFormatted(text: string, stream: "stdout" | "stderr" = "stdout"): void {
  process[stream].write(`${text}\n`);
}

/** A patch must stay valid, so it is not redacted here: `patchOf` hides secrets in its own way. */
export function printPatch(patch: Buffer): void {
  stdout.write(stdout.isTTY ? printable(patch.toString().replaceAll("\r\n", "\n")) : patch);
}

/** Prints the output of Nix or of a hook, with its colours. */
export function forwardOutput(output: string): void {
  stderr.write(redact(output));
}

/** One line on a terminal, which the next call replaces. */
export function showProgress(message: string): void {
  if (stderr.isTTY) stderr.write(`\r\x1b[K${printable(redact(message)).slice(0, (stderr.columns || 80) - 1)}`);
}

export function shown(path: string): string {
  return relativePath(process.cwd(), path) || ".";
}
