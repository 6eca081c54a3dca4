// Everyday typos in a Gemfile that Ruby does not parse. The grammar accepts some of them.

import { replace } from "../../text/edit";
import { type SourceFile, textAt } from "../../text/source";
import { type ParseError, parseErrorAt } from "../parse-error";
import { field, namedChildren, type SyntaxNode } from "../tree";
import type { Typo } from "../typos";

const STATEMENT = "(?:gem|gemspec|group|source|ruby|platforms?|git|github|path|eval_gemfile|install_if|end|else|if)";
/** What may follow the code of a line. */
const REST = String.raw`[ \t]*(?:#.*)?\r?$`;
const VERSION = String.raw`(?:[~<>=!]{1,2} ?)?\d+(?:\.\w+)*`;

/** The first row that makes the file parse is taken. */
export const RUBY_TYPOS: readonly Typo[] = [
  {
    pattern: new RegExp(String.raw`,(?=${REST}(?:\s|#.*$)*(?:${STATEMENT}(?![\w:])|(?![^])))`, "gm"),
    to: "",
    message: "This line ends in a comma, so Ruby looks for another argument on the next one.",
    id: "remove-comma",
    title: "Remove the comma",
  },
  {
    pattern: /(?<=(?:,[ \t]{0,9}|\b(?:gem|group|source|ruby)))(?:,)|,(?= do\b)/g,
    to: "",
    message: "This comma is not needed.",
    id: "remove-comma",
    title: "Remove the comma",
  },
  {
    pattern: new RegExp(
      String.raw`(?<=^[ \t]{0,80}(?:group|platforms?|install_if|git|github)[ (][^#\n]{0,200}[^\s,#])(?<! do)(?=${REST})`,
      "gm",
    ),
    to: " do",
    message: 'This line is missing the "do" for the "end" below.',
    id: "add-do",
    title: "Add do",
  },
  {
    pattern: /(?<=\S["'\]]|:\w{1,40}|: (?:true|false))(?=[ \t]+(?:\w+:\s|:\w))/g,
    to: ",",
    message: "A comma is missing after this.",
    id: "add-comma",
    title: "Add the comma",
  },
  {
    pattern: new RegExp(String.raw`(?<=(?:["'],|^ruby) )(${VERSION})(?=,|${REST})`, "gm"),
    to: '"$1"',
    message: "A version must be in quotes.",
    id: "fix-quotes",
    title: "Put the version in quotes",
  },
  {
    pattern: /(?<=[ (])(https?:\/\/[\w./-]+)(?=[,)\s]|$)/gm,
    to: '"$1"',
    message: "A URL must be in quotes.",
    id: "fix-quotes",
    title: "Put the URL in quotes",
  },
  {
    pattern: /(?<=[ (])(?="[^"'\n]+'|'[^"'\n]+").([^"'\\#\n]+)["'](?=[,)\s]|$)/gm,
    to: '"$1"',
    message: "This string starts and ends with different quotes.",
    id: "fix-quotes",
    title: "Use the same quotes",
  },
];

/** A call without parentheses, such as `gem "rack"`. */
function isCommand(node: SyntaxNode): boolean {
  const list = node.type === "call" ? field(node, "arguments") : undefined;
  return list !== undefined && list.children[0]?.type !== "(";
}

/**
 *   Before: gem "rack", require: false, "~> 3.1"
 *   After:  gem "rack", "~> 3.1", require: false
 */
function afterOption(file: SourceFile, items: readonly SyntaxNode[]): ParseError | undefined {
  const first = items.findIndex(({ type }) => type === "pair");
  const isLate = ({ type }: SyntaxNode, index: number) =>
    index > first && !/^(pair|hash_splat_argument|block_argument|forward_argument|heredoc_body)$/.test(type);
  const late = first < 0 ? [] : items.filter(isLate);
  if (!late[0]) return undefined;
  const isRequirement = (it: SyntaxNode) => new RegExp(`^["']${VERSION}["']$`).test(textAt(file.text, it));
  if (!late.every(isRequirement) || first === 0)
    return parseErrorAt(
      file,
      late[0],
      "This value comes after an option, so it needs an option name too. To give an option several values, put them in square brackets.",
    );
  // Each argument moves into another's place, so that line breaks and comments stay.
  const places = items.slice(first);
  const sorted = [...late, ...places.filter((it) => !late.includes(it))];
  const edits = places.map((place, index) =>
    replace(file, place, textAt(file.text, sorted[index] ?? place).replaceAll("\r\n", "\n")),
  );
  return {
    ...parseErrorAt(file, late[0], "A version requirement must come before the options."),
    fix: { id: "move-requirement", title: "Move the requirement before the options", edits },
  };
}

/** Finds arguments that the grammar accepts, and Ruby does not. */
export function argumentsError(file: SourceFile, nodes: readonly SyntaxNode[]): ParseError | undefined {
  // To Ruby, a URL without quotes is a regular expression with unknown flags.
  const url = nodes.find(
    ({ type, start }) => type === "regex" && /^\/\/[imxounse]*[^\W\dimxounse]/.test(file.text.slice(start, start + 20)),
  );
  if (url) return parseErrorAt(file, url, "Ruby does not expect this here.");
  for (const list of nodes.filter(({ type }) => type === "argument_list")) {
    const items = namedChildren(list);
    const values = items.map((it) => (it.type === "pair" ? (field(it, "value") ?? it) : it));
    const command = items.length > 1 ? values.find((it, index) => index > 0 && isCommand(it)) : undefined;
    const error = command ? parseErrorAt(file, command, "Ruby does not expect this here.") : afterOption(file, items);
    if (error) return error;
  }
  return undefined;
}
