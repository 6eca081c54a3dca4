import { relativePath } from "../core/project/discovery/files";
import { printable } from "../core/text/words";
import { stderr, stdout } from "./outlets";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34 };
export type Colour = keyof typeof CODES;

export function paint(colour: Colour, text: string): string {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const isColoured = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== "0" : stdout.terminal && TERM !== "dumb");
  return isColoured ? `\x1b[${CODES[colour]}m${printable(text)}\x1b[0m` : printable(text);
}

/** GitHub Actions takes a line that starts with "::", and "##[" anywhere, for a command. */
export function inert(text: string): string {
  return text.replace(/^(\s*):(?=:)/gm, "$1: ").replaceAll("##[", "## [");
}

/** JSON leaves some control characters as they are, which a terminal would obey. */
export function toJson(value: unknown): string {
  const escaped = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value, undefined, 2).replace(/[\x7f-\x9f]|#(?=#\[)/g, escaped);
}

export function say(text: string): void {
  stdout.write(`${inert(printable(text))}\n`);
}

export function complain(text: string): void {
  showProgress("");
  stderr.write(`${inert(printable(text))}\n`);
}

/** One line on a terminal, which the next call replaces. */
export function showProgress(message: string): void {
  const { terminal } = stderr;
  terminal?.write(`\r\x1b[K${printable(message).slice(0, (terminal.columns || 80) - 1)}`);
}

export function shown(path: string): string {
  return relativePath(process.cwd(), path) || ".";
}
