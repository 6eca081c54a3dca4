// Recognises a self-updating gemset: a data section, and Nix code that reads the lockfile.
//
// We do not evaluate that code, but compute the same entries ourselves. So it must be exactly the code of its format.
// format-1.nix is in users' repositories: its code can never change, and other code needs a new format.

import { dataOf, setOf } from "../../nix/data";
import { type Expression, isPlainData, type NixFile } from "../../nix/expression";
import type { DataSet } from "../../nix/print";
import { memoize, type SourceFile, type Span } from "../../text/source";
import { type ParseError, parseErrorAt } from "../parse-error";
import { invalidKeyOf } from "./data-section";
import FORMAT_1 from "./format-1.nix?raw";

export const FORMAT_KEY = "selfUpdatingFormat";

/** A self-updating gemset with an empty data section. */
export const EMPTY_GEMSET = FORMAT_1.replaceAll("\r\n", "\n");

export interface DataSection {
  readonly node: Expression;
  readonly data: DataSet;
}

export type SelfUpdatingFile =
  | { readonly state: "intact"; readonly section: DataSection }
  /** `section` is there if only the code was changed. */
  | { readonly state: "edited" | "newer"; readonly section?: DataSection; readonly parseError: ParseError };

export interface Token extends Span {
  readonly text: string;
  readonly isComment: boolean;
}

const TOKEN = /"(?:[^"\\]|\\[^])*"|''(?:[^']|'(?!')|''[$'\\])*''|(#[^\r\n]*|\/\*[^]*?\*\/)|[\w'-]+|\S/g;

/** Enough of Nix's tokens to tell comments and white space from the rest. */
export function tokensOf(text: string): Token[] {
  return [...text.matchAll(TOKEN)].map(({ 0: token, 1: comment, index }) => ({
    text: token,
    isComment: comment !== undefined,
    start: index,
    end: index + token.length,
  }));
}

const codeOf = (text: string) => tokensOf(text).filter(({ isComment }) => !isComment);

/** The first token that differs from the format's code. A formatter and comments change none. */
function firstEditIn({ text }: SourceFile, data: Span): Span | undefined {
  const expected = codeOf(EMPTY_GEMSET.replace(/(?<=data = )\{[^}]*\}/, ""));
  const actual = codeOf(text).filter(({ start }) => start < data.start || start >= data.end);
  const edited = actual.find((token, index) => token.text !== expected[index]?.text);
  return edited ?? (actual.length < expected.length ? actual.at(-1) : undefined);
}

function dataSectionOf({ root }: NixFile): DataSection | undefined {
  const [first] = root.type === "let" ? root.bindings : [];
  const node = first?.type === "assign" && first.path[0]?.name === "data" ? first.value : undefined;
  return node?.type === "set" && isPlainData(node) ? { node, data: setOf(dataOf(node)) } : undefined;
}

/** The number in `selfUpdatingFormat = 1;`, which every format has. */
const formatOf = memoize(({ text }: SourceFile): Token | undefined => {
  const code = text.includes(FORMAT_KEY) ? codeOf(text) : [];
  return code.find((it, index) => /^\d+$/.test(it.text) && code[index - 2]?.text === FORMAT_KEY);
});

/** Whether the file was written as a self-updating gemset, whatever has happened to it since. */
export function isSelfUpdating(source: SourceFile | undefined): boolean {
  return source !== undefined && formatOf(source) !== undefined;
}

/** Undefined for any other Nix file. */
export function readSelfUpdating(file: NixFile): SelfUpdatingFile | undefined {
  const { source } = file;
  const format = formatOf(source);
  if (!format) return undefined;
  const unreadable = (state: "edited" | "newer", at: Span, message: string, section?: DataSection) => ({
    state,
    section,
    parseError: parseErrorAt(source, at, message, "limit"),
  });
  if (format.text !== "1")
    return unreadable("newer", format, `It is in format ${format.text}, which needs a newer Ruby on Nix.`);
  const section = dataSectionOf(file);
  if (!section) return unreadable("edited", format, "Its data section is no longer plain data at the top of the file.");
  const key = invalidKeyOf(section.data);
  if (key) return unreadable("edited", section.node, `"${key}" in its data section does not have the expected form.`);
  const edit = firstEditIn(source, section.node);
  return edit
    ? unreadable("edited", edit, "The code that reads the lockfile was changed by hand.", section)
    : { state: "intact", section };
}
