// Finds the `require` lines of a Ruby file. A bundle has thousands of files, so patterns read them, and the grammar is
// used only for a file in which it matters whether a line always runs.

import { posix } from "node:path";
import { textAt } from "../../text/source";
import { field, namedChildren, parseTree, type SyntaxNode } from "../tree";

/** Increase this whenever the same file would give a different result, so that old cached results are not used. */
export const REQUIRES_VERSION = 2;

export interface Require {
  /** The required path, without ".rb". */
  readonly feature: string;
  /** The path starts at the folder of the file, and not at the load path. */
  readonly isRelative?: boolean;
  /** Counted from 1. */
  readonly line: number;
  /** Where the statement starts. */
  readonly offset: number;
  /** Whether the file fails to load without it. Undefined until `confirmRequires` has decided. */
  readonly isNeed?: boolean;
}

const CALL = /(?:Kernel\.)?require(_relative)?(?:[ \t]*\([ \t]*|[ \t]+|(?=["']))([^\n;]{1,300})/y;
/** As in `%w[a b].each { |name| require "lib/#{name}" }`. */
const LOOP =
  /%w[[({'"]([\w\s./-]{1,4000})[\])}'"]\.each\s*(?:do|\{)\s*\|(\w+)\|\s*require(_relative)?[ (]*(?:\2\b|"([\w./-]*)#\{\2\}([\w./-]*)")[\s);]*(?:\}|end\b)/y;
const PLAIN_PATH = /^(["'])([\w./+-]+)\1[ \t)]*(?:#.*)?\r?$/;
const CONDITIONAL_PATH = /^(["'])([\w./+-]+)\1[ \t)]*(?:if|unless|rescue)\b/;
const OWN_FOLDER = /File\.dirname\(\s*__FILE__\s*\)|__dir__/;
/** Comments and plain `require` lines at the start of a file, which certainly run. */
const HEADER_LINE = /[ \t]*(?:require(?:_relative)?[ \t(]*(["'])[\w./+-]+\1[ \t)]*)?(?:#.*)?\r?(?:\n|$)/y;
const MAX_LOOKBACK = 20_000;

type Target = Pick<Require, "feature" | "isRelative">;

function targetOf(path: string, isRelative: boolean): Target {
  const feature = path.replace(/\.(rb|so)$/, "");
  return isRelative || /^\.\.?\//.test(feature) ? { feature, isRelative: true } : { feature };
}

/** A path that is built from the file's own, as in `File.expand_path("../x", __FILE__)` or `"#{__dir__}/x"`. */
function nearbyTargetOf(argument: string): Target | undefined {
  const hasFolder = OWN_FOLDER.test(argument);
  if (!hasFolder && !argument.includes("__FILE__")) return undefined;
  const strings =
    argument
      .replace(OWN_FOLDER, "")
      .replace("#{}", "")
      .match(/"[^"]*"|'[^']*'/g) ?? [];
  const parts = strings.map((it) => it.slice(1, -1));
  if (parts.length === 0 || !parts.every((it) => /^[\w./+-]+$/.test(it))) return undefined;
  return targetOf(posix.join(hasFolder ? "." : "file", ...parts), true);
}

function targetsAt(text: string, offset: number): { targets: Target[]; isConditional?: boolean } {
  CALL.lastIndex = LOOP.lastIndex = offset;
  const [, words, , loopRelative, before = "", after = ""] = LOOP.exec(text) ?? [];
  if (words) return { targets: (words.match(/\S+/g) ?? []).map((it) => targetOf(before + it + after, !!loopRelative)) };
  const [, relative, argument = ""] = CALL.exec(text) ?? [];
  const conditional = CONDITIONAL_PATH.exec(argument);
  const path = (conditional ?? PLAIN_PATH.exec(argument))?.[2];
  const target = path === undefined ? nearbyTargetOf(argument) : targetOf(path, !!relative);
  return { targets: target ? [target] : [], isConditional: !!conditional && !conditional[0].endsWith("rescue") };
}

/** Whether the indentation shows that the line is in a method, a condition or a block. */
function looksConditional(text: string, lineStart: number, indent: number): boolean {
  for (let end = lineStart - 1; indent > 0 && end > Math.max(0, lineStart - MAX_LOOKBACK);) {
    const start = text.lastIndexOf("\n", end - 1) + 1;
    const line = text.slice(start, end);
    const depth = line.search(/\S/);
    if (depth >= 0 && depth < indent && line[depth] !== "#")
      return !/^\s*(module|class|begin|private|protected|public)\b/.test(line);
    end = start - 1;
  }
  return false;
}

function endOfHeader(text: string): number {
  let end = 0;
  for (HEADER_LINE.lastIndex = 0; end < text.length && HEADER_LINE.test(text);) end = HEADER_LINE.lastIndex;
  return end;
}

/** The `require` statements whose path can be told, including conditional ones. */
export function findRequires(text: string): Require[] {
  if (!text.includes("require")) return [];
  const requires: Require[] = [];
  const headerEnd = endOfHeader(text);
  let line = 1;
  let nextBreak = text.indexOf("\n");
  for (const { 1: space = "", index } of text.matchAll(/(?:^|;)([ \t]*)(?=require|Kernel\.require|%w)/gm)) {
    const followsStatement = text[index] === ";";
    const offset = index + Number(followsStatement) + space.length;
    const { targets, isConditional } = targetsAt(text, offset);
    if (targets.length === 0) continue;
    for (; nextBreak >= 0 && nextBreak < offset; line++) nextBreak = text.indexOf("\n", nextBreak + 1);
    const isOptional = isConditional || (!followsStatement && looksConditional(text, index, space.length));
    const isNeed = offset < headerEnd || (isOptional ? false : undefined);
    requires.push(...targets.map((target) => ({ ...target, line, offset, isNeed })));
  }
  return requires;
}

/** Whether the code goes on after a LoadError. A `rescue` that names no class catches only StandardError. */
function survivesLoadError(text: string, rescue: SyntaxNode): boolean {
  const classes = namedChildren(field(rescue, "exceptions")).map((it) => textAt(text, it));
  const mayCatch = classes.some((it) => /^(::)?(LoadError|ScriptError|Exception)$|^[^A-Z:]/.test(it));
  const body = field(rescue, "body");
  const last = namedChildren(body).at(-1);
  const endsProgram =
    !!body &&
    !!last &&
    /^(raise|fail|abort)$/.test(textAt(text, field(last, "method") ?? last)) &&
    !/\b(retry|return)\b/.test(textAt(text, body));
  return mayCatch && !endsProgram;
}

/** Whether a statement may end the loading of its file, as `return unless defined?(Rails)` does. */
function mayReturn(node: SyntaxNode): boolean {
  return (
    node.type === "return" ||
    (!/method$|^(class|module|lambda)$|block$/.test(node.type) && node.children.some(mayReturn))
  );
}

const BODIES = new Set(["program", "module", "class", "singleton_class", "body_statement", "begin"]);

/** Adds the offsets of the calls that run whenever the file is loaded, and whose LoadError would stop it. */
function addCertainCalls(text: string, body: SyntaxNode, offsets: Set<number>): void {
  const statements = namedChildren(body);
  if (statements.some((it) => it.type === "rescue" && survivesLoadError(text, it))) return;
  for (const statement of statements) {
    // `require "x" rescue nil` does not catch a LoadError either.
    const node = statement.type === "rescue_modifier" ? (field(statement, "body") ?? statement) : statement;
    if (node.type === "call") offsets.add(node.start);
    else if (BODIES.has(node.type)) addCertainCalls(text, node, offsets);
    if (mayReturn(statement)) return;
  }
}

/** As `findRequires`, with every `isNeed` decided. In a file that does not parse, only the first lines are needs. */
export function confirmRequires(text: string): Require[] {
  const requires = findRequires(text);
  if (requires.every(({ isNeed }) => isNeed !== undefined)) return requires;
  const tree = parseTree("ruby", text);
  const certain = new Set<number>();
  if (typeof tree !== "string" && !tree.broken) addCertainCalls(text, tree.root, certain);
  return requires.map((it) => ({ ...it, isNeed: it.isNeed ?? certain.has(it.offset) }));
}
