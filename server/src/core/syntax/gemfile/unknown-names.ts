// Names that neither Ruby nor Bundler defines in a Gemfile.

import { replace } from "../../text/edit";
import { memoize, type SourceFile, type Span, textAt } from "../../text/source";
import { nearest } from "../../text/spelling";
import { field, nodesOf, type SyntaxNode } from "../tree";
import { plainSpaces } from "../typos";
import { reject, type StatementContext } from "./context";
import { DIRECTIVES } from "./directives";
import { parseRuby } from "./parse";

const BUNDLER_METHODS = ["gem", ...DIRECTIVES.keys(), "eval_gemfile", "plugin"];

/** The other methods of Bundler::Dsl and Object, and the variables of eval_gemfile, in Bundler 2.3 to 2.6. */
const OTHER_NAMES = new Set(
  `abort at_exit autoload binding caller catch class clone contents dependencies display dup e env eval exec exit
  extend fail fork format freeze gemfile gemspecs gets hash initialize inspect itself lambda load loop method methods
  open p pp print printf proc putc puts raise rand readline readlines require select send sleep spawn sprintf srand
  syscall system taint tap test then throw trap trust untaint untrust warn
  Array Complex Float Hash Integer Pathname Rational String URI Digest`.split(/\s+/),
);

/** Syntax that defines names in ways that the reader does not follow. */
const DEFINERS = /^(class|module|singleton_class|alias|for|rescue|regex|.*pattern)$/;

const definesNames = memoize((file: SourceFile) => {
  const { root } = parseRuby(file);
  const isLoader = (node: SyntaxNode) =>
    node.type === "identifier" && /^(require|method_missing|include|define_\w+)$/.test(textAt(file.text, node));
  return !root || nodesOf(root).some((it) => DEFINERS.test(it.type) || isLoader(it));
});

/** Most of Ruby's and Bundler's other methods have a "_", "?" or "!", so such a name counts only as a near miss. */
function isUnknown(name: string): boolean {
  if (BUNDLER_METHODS.includes(name) || OTHER_NAMES.has(name)) return false;
  return /^[a-z\d]+$/i.test(name) || nearest(name, BUNDLER_METHODS) !== undefined;
}

export function rejectOddSpaces(context: StatementContext, spans: readonly Span[]): void {
  const { file } = context;
  const edits = spans.map((span) => replace(file, span, plainSpaces(textAt(file.text, span))));
  reject(context, spans[0] ?? { start: 0, end: 0 }, {
    code: "odd-space",
    message:
      "The Gemfile has a no-break or invisible space, which Ruby reads as part of a name. It may have been pasted from a web page.",
    fix: { id: "use-plain-spaces", title: "Use plain spaces", edits },
  });
}

/** Rejects `False` and the like. Other constants may come from any library. */
export function checkConstant(context: StatementContext, node: SyntaxNode): void {
  const word = textAt(context.file.text, node);
  const meant = word.toLowerCase();
  if (!/^(True|False|Nil)$/.test(word) || context.variables.has(word)) return;
  reject(context, node, {
    code: "unknown-name",
    word,
    message: `In Ruby, ${meant} must be written in lowercase.`,
    fix: { id: `fix-spelling:${meant}`, title: `Change to ${meant}`, edits: [replace(context.file, node, meant)] },
  });
}

/** Rejects a call of a method that is not defined, such as `gme "rack"`, or the `rack` of `gem rack`. */
export function checkName(context: StatementContext, name: string, node: SyntaxNode, isStatement: boolean): void {
  const { found, file } = context;
  if (!context.certain || !found.complete || !isUnknown(name) || found.files.some(definesNames)) return;
  const at = field(node, "method") ?? node;
  const meant = isStatement ? nearest(name, BUNDLER_METHODS) : undefined;
  const advice = isStatement ? "" : " If it is a name, put it in quotes or put a colon before it.";
  reject(context, at, {
    code: "unknown-name",
    word: name,
    message: `${name} is not a method or a variable here.${advice}`,
    fix: meant
      ? { id: `fix-spelling:${meant}`, title: `Change to ${meant}`, edits: [replace(file, at, meant)] }
      : undefined,
  });
}
