// The string functions that Nix files use to turn the text of a version file into an attribute name.

import { isText } from "./expression";
import { asList, Thunk, type Value } from "./value";

/** A fully known string, number or list. A `PlainFunction` returns undefined if its result is unknown. */
type Plain = string | number | null | readonly Plain[];
type PlainFunction = (...args: Plain[]) => Plain | undefined;

/** Matching time can grow with a power of the text's length, so both the text and the pattern must be small. */
const MAX_SUBJECT = 64;
const MAX_REPEATS = 4;
const POSIX_CLASSES: Record<string, string> = {
  space: "\\s",
  blank: " \\t",
  digit: "0-9",
  alpha: "a-zA-Z",
  alnum: "a-zA-Z0-9",
};

function isList(value: Plain | undefined): value is readonly Plain[] {
  return Array.isArray(value);
}

function isTexts(value: Plain | undefined): value is readonly string[] {
  return isList(value) && value.every(isText);
}

function match(pattern: Plain, subject: Plain): Plain | undefined {
  if (!isText(pattern) || !isText(subject) || subject.length > MAX_SUBJECT) return undefined;
  const repeats = pattern.match(/[*+]/g)?.length ?? 0;
  const choices = pattern.match(/[?|]/g)?.length ?? 0;
  if (repeats > MAX_REPEATS || choices > MAX_REPEATS || /\)[*+]|\{/.test(pattern)) return undefined;
  const source = pattern.replace(/\[:(\w+):\]/g, (whole, name: string) => POSIX_CLASSES[name] ?? whole);
  try {
    return (
      new RegExp(`^(?:${source})$`, "s")
        .exec(subject)
        ?.slice(1)
        .map((group) => group ?? null) ?? null
    );
  } catch {
    return undefined;
  }
}

function replaceStrings(from: Plain, to: Plain, text: Plain): Plain | undefined {
  if (!isTexts(from) || !isTexts(to) || !isText(text) || from.length !== to.length || from.includes(""))
    return undefined;
  if (from.length === 0) return text;
  const escaped = from.map((it) => it.replace(/\W/g, "\\$&"));
  return text.replace(new RegExp(escaped.join("|"), "g"), (found) => to[from.indexOf(found)] ?? "");
}

function versionParts(version: Plain): string[] | undefined {
  return isText(version) ? (version.match(/\d+|[^\d.-]+/g) ?? []) : undefined;
}

function withoutAffix(end: "start" | "end"): PlainFunction {
  return (affix, text) => {
    if (!isText(affix) || !isText(text)) return undefined;
    if (end === "start") return text.startsWith(affix) ? text.slice(affix.length) : text;
    return text.endsWith(affix) ? text.slice(0, text.length - affix.length) : text;
  };
}

/** Each function must declare as many parameters as the Nix function takes, because its `length` is checked. */
const STRING_LIBRARY: Readonly<Record<string, PlainFunction>> = {
  match,
  replaceStrings,
  trim: (text) => (isText(text) ? text.trim() : undefined),
  removePrefix: withoutAffix("start"),
  removeSuffix: withoutAffix("end"),
  splitString: (separator, text) =>
    isText(separator) && separator && isText(text) ? text.split(separator) : undefined,
  concatStringsSep: (separator, list) => (isText(separator) && isTexts(list) ? list.join(separator) : undefined),
  substring: (start, length, text) => {
    if (typeof start !== "number" || typeof length !== "number" || !isText(text)) return undefined;
    return text.slice(start, start + length);
  },
  head: (list) => (isList(list) ? list[0] : undefined),
  last: (list) => (isList(list) ? list.at(-1) : undefined),
  elemAt: (list, index) => (isList(list) && typeof index === "number" ? list[index] : undefined),
  take: (count, list) => (isList(list) && typeof count === "number" ? list.slice(0, count) : undefined),
  splitVersion: versionParts,
  major: (version) => versionParts(version)?.[0],
  minor: (version) => versionParts(version)?.[1],
  majorMinor: (version) => versionParts(version)?.slice(0, 2).join("."),
};

/** These functions can multiply a text's length, so they take only small values. */
const MAX_ITEMS = 50;
const MAX_TEXT = 2000;

function plainOf(value: Value, depth = 0): Plain | undefined {
  if (value.kind === "string")
    return value.copied === undefined && value.value.length <= MAX_TEXT ? value.value : undefined;
  if (value.kind === "literal") return typeof value.value === "boolean" ? undefined : value.value;
  const isSmall = value.kind === "list" && depth === 0 && value.items.length <= MAX_ITEMS;
  return isSmall ? asList(value, (item) => plainOf(item, depth + 1)) : undefined;
}

/** A list's items need a location in the file, so they get the location of `origin`. */
function valueOf(plain: Plain, origin: Thunk): Value {
  if (isText(plain)) return { kind: "string", value: plain };
  if (!isList(plain)) return { kind: "literal", value: plain };
  const items = plain.map((item) => new Thunk(origin.node, origin.scope, () => valueOf(item, origin)));
  return { kind: "list", items, open: false };
}

export function applyStringFunction(name: string, args: readonly Thunk[]): Value | undefined {
  const run = Object.hasOwn(STRING_LIBRARY, name) ? STRING_LIBRARY[name] : undefined;
  const [origin] = args;
  if (!origin || run?.length !== args.length) return undefined;
  const plain = args.map((it) => plainOf(it.force()));
  const result = plain.every((it) => it !== undefined) ? run(...plain) : undefined;
  return result === undefined ? undefined : valueOf(result, origin);
}
