// What someone types or pastes into "Add gem".

import { isGemName } from "../ruby/gem";
import { parseRequirement } from "../ruby/requirement";

export interface GemLine {
  readonly name: string;
  readonly constraints: readonly string[];
  /** As in `require: false, group: :test`, or empty. It contains only literals. */
  readonly options: string;
}

const STRING = String.raw`"[^"\\#\n]*"|'[^'\\\n]*'`;
const ATOM = String.raw`(?:${STRING}|:\w+|true|false|nil)`;
const VALUE = String.raw`(?:${ATOM}|%[iw]\[[\w /]*\]|%[iw]\([\w /]*\)|\[ *(?:${ATOM}(?: *, *${ATOM})* *)?\])`;
const OPTION = String.raw`(?:\w+: *|:\w+ *=> *)${VALUE}`;
const ARGUMENTS = String.raw`((?:${STRING})(?: *, *(?:${STRING}))*)(?: *, *(${OPTION}(?: *, *${OPTION})*))?`;
const CALL = new RegExp(String.raw`^gem(?: *${ARGUMENTS}| *\( *${ARGUMENTS} *\)) *(?:#.*)?$`);

function wordsOf(text: string): { words: string[]; options: string } {
  const [, bare, bareOptions, enclosed, enclosedOptions] = CALL.exec(text) ?? [];
  const strings = (bare ?? enclosed)?.match(new RegExp(STRING, "g"));
  if (strings) return { words: strings.map((it) => it.slice(1, -1)), options: bareOptions ?? enclosedOptions ?? "" };
  const [, name = "", rest = ""] = /^(?:gem +(?=[a-z]))?([^\s,]*)[\s,]*(.*)$/i.exec(text) ?? [];
  return { words: rest ? [name, ...rest.split(",")] : [name], options: "" };
}

/** Accepts `rack`, `rack >= 3, < 4`, or a Gemfile line, even with curly quotes pasted from a web page. */
export function parseGemLine(text: string): GemLine | undefined {
  const plain = text
    .replace(/[\u201c\u201d]/g, '"')
    .replace(/[\u2018\u2019]/g, "'")
    .replace(/[\t\u00a0]/g, " ");
  const { words, options } = wordsOf(plain.trim());
  const [name = "", ...rest] = words;
  const constraints = rest.flatMap((it) => it.split(",")).map((it) => it.trim());
  return isGemName(name) && parseRequirement(constraints) ? { name, constraints, options } : undefined;
}

export function printGemLine({ name, constraints, options }: GemLine, quote: string): string {
  const strings = [name, ...constraints].map((word) => quote + word + quote);
  return `gem ${[...strings, options].filter(Boolean).join(", ")}`;
}
