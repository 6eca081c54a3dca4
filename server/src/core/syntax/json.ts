import { type Node, type ParseError as JsonError, parseTree } from "jsonc-parser";
import { memoize, type SourceFile, type Span } from "../text/source";
import { beyondLimit, conflictError, encodingError, type ParseError, parseErrorAt } from "./parse-error";

/** Undefined if the text is not JSON. */
export function parseJson(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Cached, because a lock file can be large and is needed on each keystroke. */
export const jsonOf = memoize(({ text }: SourceFile) => parseJson(text));

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function valueAt(value: unknown, ...path: readonly string[]): unknown {
  return path.reduce((it, key) => (isRecord(it) && Object.hasOwn(it, key) ? it[key] : undefined), value);
}

export function stringAt(value: unknown, ...path: readonly string[]): string | undefined {
  const found = valueAt(value, ...path);
  return typeof found === "string" ? found : undefined;
}

export function entriesAt(value: unknown, ...path: readonly string[]): [string, unknown][] {
  const found = valueAt(value, ...path);
  return isRecord(found) ? Object.entries(found) : [];
}

interface JsonTree {
  /** Undefined where the file does not parse, or holds no value. */
  readonly root?: Node;
  readonly parseError?: ParseError;
}

export function spanOf({ offset, length }: Pick<Node, "offset" | "length">): Span {
  return { start: offset, end: offset + length };
}

/** `lenient` JSON may have comments and trailing commas, or be empty. */
export function parseJsonTree(file: SourceFile, dialect: "strict" | "lenient"): JsonTree {
  if (file.unreadable) return { parseError: beyondLimit(file, file.unreadable) };
  const isLenient = dialect === "lenient";
  const options = { allowTrailingComma: isLenient, disallowComments: !isLenient, allowEmptyContent: isLenient };
  const errors: JsonError[] = [];
  try {
    const root = parseTree(file.text, errors, options);
    const [error] = errors;
    if (!error) return { root };
    const isCutShort = file.text.slice(error.offset).trim() === "";
    const message = isCutShort ? "The file ends before the JSON is complete." : "JSON does not allow this here.";
    return { parseError: conflictError(file) ?? parseErrorAt(file, spanOf(error), message) };
  } catch {
    return { parseError: beyondLimit(file, "It is nested too deeply") };
  }
}

/** Why Nix cannot read a JSON file, such as flake.lock. */
export const jsonProblem = memoize((file: SourceFile): ParseError | undefined => {
  if (file.encoding.startsWith("utf16")) return encodingError(file, "Nix");
  return jsonOf(file) === undefined ? parseJsonTree(file, "strict").parseError : undefined;
});
