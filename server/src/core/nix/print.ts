import { posix } from "node:path";
import { compareText } from "../text/collections";
import { KEYWORDS } from "./expression";

export class NixPath {
  /** `path` is relative to the file that it is printed in, or to the variable `base`, with "/" between its parts. */
  constructor(
    readonly path: string,
    readonly base?: string,
  ) {}

  get normal(): string {
    return posix.join(this.path, ".");
  }
}

export type Data = string | number | boolean | null | NixPath | readonly Data[] | DataSet;

export interface DataSet {
  readonly [key: string]: Data | undefined;
}

export interface Formatting {
  /** bundix: `["a" "b"]`. padded: `[ "a" "b" ]`. nixfmt: one item per line if there are two or more. */
  readonly lists: "bundix" | "padded" | "nixfmt";
  readonly indent: string;
}

const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

export function printString(text: string): string {
  const escaped = text.replace(/[\\"\n\r\t]|\$(?=\{)/g, (char) => ESCAPES[char] ?? `\\${char}`);
  return `"${escaped}"`;
}

export function printKey(name: string): string {
  return /^[A-Za-z_][\w-]*$/.test(name) && !KEYWORDS.has(name) ? name : printString(name);
}

export function printPath(path: string): string {
  if (path === "") return "./.";
  if (!/^\/?[\w.+-]+(\/[\w.+-]+)*$/.test(path)) {
    return path.startsWith("/") ? `(/. + ${printString(path)})` : `(./. + ${printString(`/${path}`)})`;
  }
  return path.includes("/") ? path : `./${path}`;
}

function printBased(base: string, path: string): string {
  const rest = printString(path === "." ? "" : `/${path}`);
  return `"\${${base}}${rest.slice(1)}`;
}

/** bundix's order of keys. */
export function compareKeys(a: string, b: string): number {
  return compareText(a.toLowerCase(), b.toLowerCase()) || compareText(a, b);
}

export function isDataList(data: Data | undefined): data is readonly Data[] {
  return Array.isArray(data);
}

export function isDataSet(data: Data | undefined): data is DataSet {
  return typeof data === "object" && data !== null && !isDataList(data) && !(data instanceof NixPath);
}

function printList(items: readonly Data[], formatting: Formatting, margin: string): string {
  if (items.length === 0) return formatting.lists === "bundix" ? "[]" : "[ ]";
  const nested = items.some(isDataSet);
  if (formatting.lists === "nixfmt" && (nested || items.length > 1)) {
    const inner = margin + formatting.indent;
    return `[\n${items.map((item) => `${inner}${printData(item, formatting, inner)}\n`).join("")}${margin}]`;
  }
  const line = items.map((item) => printData(item, formatting, margin)).join(" ");
  return formatting.lists === "bundix" || nested ? `[${line}]` : `[ ${line} ]`;
}

/** `margin` is the indentation of the line on which the value starts. */
export function printData(data: Data, formatting: Formatting, margin = ""): string {
  if (typeof data === "string") return printString(data);
  if (data instanceof NixPath) return data.base ? printBased(data.base, data.normal) : printPath(data.path);
  if (isDataList(data)) return printList(data, formatting, margin);
  if (!isDataSet(data)) return String(data);
  const inner = margin + formatting.indent;
  let lines = "";
  for (const key of Object.keys(data).sort(compareKeys))
    if (data[key] !== undefined) lines += `${inner}${printBinding(key, data[key], formatting, inner)}\n`;
  return lines === "" && formatting.lists !== "bundix" ? "{ }" : `{\n${lines}${margin}}`;
}

export function printBinding(key: string, data: Data, formatting: Formatting, margin: string): string {
  return `${printKey(key)} = ${printData(data, formatting, margin)};`;
}
