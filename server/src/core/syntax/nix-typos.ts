import { applyEdits, replace } from "../text/edit";
import type { SourceFile } from "../text/source";
import { type ParseError, parseErrorAt } from "./parse-error";
import { ODD_SPACES, plainSpaces, type Typo } from "./typos";

/** For a file that does not parse as it is. */
export function oddSpacesError(
  file: SourceFile,
  inText: (offset: number) => boolean,
  parses: (text: string) => boolean,
): ParseError | undefined {
  const edits = [...file.text.matchAll(ODD_SPACES)]
    .slice(0, 1000)
    .filter(({ index }) => !inText(index))
    .map(({ 0: text, index: start }) => replace(file, { start, end: start + text.length }, plainSpaces(text)));
  if (!edits[0] || !parses(applyEdits(file.text, edits))) return undefined;
  return {
    ...parseErrorAt(file, edits[0], "This is a no-break or invisible space. It may have been pasted from a web page."),
    fix: { id: "use-plain-spaces", title: "Use plain spaces", edits },
  };
}

const REMOVE_COMMA = { id: "remove-comma", title: "Remove the comma" };

/** The first row that makes the file parse is taken. */
export const NIX_TYPOS: readonly Typo[] = [
  {
    pattern: /(?<=(?<![\w./:+-])\.\.?)\/(?=[\s;)\]}])/g,
    to: "/.",
    message: "A path cannot end in a slash.",
    id: "fix-path",
    title: "End the path with a dot",
  },
  {
    pattern: /(?<=\/[\w.+-]{0,200}[\w.+}-])\/+(?=[\s;)\]}])/g,
    to: "",
    message: "A path cannot end in a slash.",
    id: "fix-path",
    title: "Remove the slash",
  },
  {
    pattern: /(?<==[ \t]{0,9})\.(?=;)/g,
    to: "./.",
    message: "A path needs a slash. In Nix, write ./. for the folder that this file is in.",
    id: "fix-path",
    title: "Change to ./.",
  },
  {
    pattern: /(?<=\[[^[\]{};]{0,2000}),(?=[\s\]])/g,
    to: "",
    message: "Nix separates the items of a list with spaces, not with commas.",
    ...REMOVE_COMMA,
  },
  { pattern: /(?<=;),/g, to: "", message: "This comma is not needed.", ...REMOVE_COMMA },
  {
    pattern: /(?<=\S),(?=[ \t]*(?:[#}\r\n]|[\w.-]+ =))/g,
    to: ";",
    message: "An attribute must end with a semicolon, not with a comma.",
    id: "add-semicolon",
    title: "Change the comma to a semicolon",
  },
  {
    pattern: /(?<=\bwith [\w.]{1,80}),/g,
    to: ";",
    message: 'A "with" needs a semicolon, not a comma, as in "with pkgs;".',
    id: "add-semicolon",
    title: "Change the comma to a semicolon",
  },
  {
    pattern: /(?<=;[ \t]{0,9});|;(?=\s*$)/g,
    to: "",
    message: "This semicolon is not needed.",
    id: "remove-semicolon",
    title: "Remove the semicolon",
  },
  {
    pattern: /(?<=^[ \t]{0,80}[\w.-]{1,80})(?::| =>| ==)(?= .*(?:[;{[]|'')[ \t\r]*(?:#.*)?$)/gm,
    to: " =",
    message: "In Nix, an attribute is written as name = value;",
    id: "use-equals-sign",
    title: "Change to =",
  },
  {
    pattern: /(?<=[\s=[])'([^'"\\$\n]+)'(?=[\s;\]])/g,
    to: '"$1"',
    message: "A string in Nix needs double quotes.",
    id: "fix-quotes",
    title: "Use double quotes",
  },
];
