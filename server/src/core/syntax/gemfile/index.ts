import { createCache, type SourceFile, textAt } from "../../text/source";
import { beyondLimit } from "../parse-error";
import { field, hasParseError, namedChildren, nodesOf, type SyntaxNode } from "../tree";
import { type GemfileSoFar, locationOf, type StatementContext } from "./context";
import { declareGem } from "./declaration";
import { checkCompleteness, DIRECTIVES } from "./directives";
import { expandGlob } from "./glob";
import type { Gemfile } from "./model";
import { parseRuby } from "./parse";
import { BUILT_IN_GIT_SOURCES, pathFrom } from "./sources";
import { checkConstant, checkName, rejectOddSpaces } from "./unknown-names";
import { argumentsOf, asText, evaluate, type RubyValue } from "./values";

const MAX_INCLUDE_DEPTH = 20;
const MAX_NODES = 500_000;

/** Nodes whose children always run, in order. Under any other node, a statement may or may not run. */
const SEQUENCES = ["program", "body_statement", "block_body", "parenthesized_statements", "then", "else", "begin"];

/** Methods without a receiver that declare nothing. */
const HARMLESS = [
  ..."puts print p warn raise fail abort exit lambda proc format sprintf system".split(" "),
  ..."Array String Integer Pathname URI __dir__ __FILE__ binding block_given? respond_to?".split(" "),
];

/** Methods that may declare gems, whatever their receiver. */
const EVALUATORS =
  /^(gem|gemspec|eval_gemfile|(instance_|class_)?(eval|exec)|(public_|__)?send(__)?|call|dependencies)$/;

/** Access to the other files that a Gemfile may refer to. */
interface FileAccess {
  read(path: string): SourceFile | undefined;
  list(folder: string): readonly string[];
}

/** Follows a Gemfile's statements as far as can be done without running them. */
class GemfileReader {
  private readonly including: string[] = [];
  private readonly methods = new Set<string>();
  private nodes = 0;
  private methodDepth = 0;
  private mayHaveReturned = false;

  constructor(private readonly files: FileAccess) {}

  file(context: StatementContext): void {
    const { found, file } = context;
    const { root, parseError, oddSpaces } = parseRuby(file);
    if (oddSpaces) rejectOddSpaces(context, oddSpaces);
    if (parseError && !found.parseErrors.includes(parseError)) found.parseErrors.push(parseError);
    const broken = oddSpaces !== undefined || (parseError !== undefined && parseError.kind !== "encoding");
    if (broken) found.complete = false;
    this.including.push(file.path);
    if (root) this.visit(root, broken ? { ...context, certain: false } : context);
    this.including.pop();
  }

  private visit(node: SyntaxNode, context: StatementContext, isStatement = false): void {
    if (++this.nodes > MAX_NODES)
      this.reportLimit(context, `It takes more than ${MAX_NODES.toLocaleString("en")} steps to follow`);
    else if (node.type === "call") this.call(node, context, isStatement);
    else if (node.type === "constant") checkConstant(context, node);
    else if (node.type === "identifier") this.name(node, context, isStatement);
    else if (node.type.endsWith("assignment")) this.assign(node, context);
    else if (node.type === "return") {
      this.mayHaveReturned ||= this.methodDepth === 0;
    } else if (/^(singleton_)?method$/.test(node.type)) this.method(node, context);
    else if (node.type.endsWith("parameters")) this.markUnknown(node, context);
    else this.children(node, context);
  }

  private reportLimit({ found }: StatementContext, reason: string): void {
    found.complete = false;
    if (!found.parseErrors.some(({ kind }) => kind === "limit"))
      found.parseErrors.push(beyondLimit(found.files[0], reason));
  }

  private children(node: SyntaxNode, outer: StatementContext): void {
    const children = namedChildren(node);
    const isSequence = SEQUENCES.includes(node.type) && !children.some(({ type }) => type === "rescue");
    const isValue = /^(argument_list|pair|array|hash|string|interpolation)$/.test(node.type);
    for (const child of children) {
      const certain = outer.certain && !this.mayHaveReturned && (isSequence || isValue || child.field === "condition");
      this.visit(child, certain === outer.certain ? outer : { ...outer, certain }, isSequence);
    }
  }

  private method(node: SyntaxNode, context: StatementContext): void {
    const name = field(node, "name");
    const body = field(node, "body");
    const inner = { ...context, variables: new Map(), certain: false, groups: undefined, platforms: undefined };
    if (name) this.methods.add(textAt(context.file.text, name));
    this.markUnknown(field(node, "parameters"), inner);
    this.methodDepth++;
    if (body) this.visit(body, { ...inner, source: { type: "unknown" } });
    this.methodDepth--;
  }

  /** Makes each name below the node a variable of unknown value. */
  private markUnknown(node: SyntaxNode | undefined, context: StatementContext): void {
    for (const it of node ? nodesOf(node) : []) {
      if (it.type === "identifier" || it.type === "constant")
        context.variables.set(textAt(context.file.text, it), undefined);
    }
  }

  private assign(node: SyntaxNode, context: StatementContext): void {
    const left = field(node, "left");
    const right = field(node, "right");
    if (right) this.visit(right, context);
    const value = context.certain && node.type === "assignment" ? evaluate(right, context) : undefined;
    this.markUnknown(left, context);
    if (left?.children.length === 0) context.variables.set(textAt(context.file.text, left), value);
  }

  private name(node: SyntaxNode, context: StatementContext, isStatement: boolean): void {
    const name = textAt(context.file.text, node);
    if (!context.variables.has(name)) return this.invoke(name, node, context, isStatement);
    // `list << item` and `options.merge!(more)` change the value in place.
    if (node.field === "receiver" || node.field === "left") this.forgetIfMutable(name, context);
  }

  private forgetIfMutable(name: string, { variables }: StatementContext): void {
    const kind = variables.get(name)?.kind;
    if (kind === "array" || kind === "hash") variables.set(name, undefined);
  }

  private call(node: SyntaxNode, context: StatementContext, isStatement: boolean): void {
    const receiver = field(node, "receiver");
    const method = field(node, "method");
    const list = field(node, "arguments");
    const name = method ? textAt(context.file.text, method) : "call";
    if (list) this.visit(list, context);
    if (!receiver || receiver.type === "self") return this.invoke(name, node, context, isStatement);
    const items = name === "each" ? evaluate(receiver, context) : undefined;
    if (items?.kind === "array" && this.unroll(node, items.items, context)) return;
    if (this.unrollGlob(node, name === "each" ? receiver : node, context)) return;
    if (EVALUATORS.test(name)) context.found.complete = false;
    if (/^(read|readlines|open|foreach)$/.test(name) && /^(::)?(File|IO)$/.test(textAt(context.file.text, receiver))) {
      this.addReference(node, context, asText(argumentsOf(node, context).values[0]));
    }
    if (receiver.type === "constant") this.forgetIfMutable(textAt(context.file.text, receiver), context);
    this.visit(receiver, context);
    this.block(node, { ...context, certain: false, repeated: true });
  }

  /** Runs `%w[a b].each { |name| … }` for each item. Returns false if the block is too complex for that. */
  private unroll(node: SyntaxNode, items: readonly (RubyValue | undefined)[], context: StatementContext): boolean {
    const block = field(node, "block");
    const [parameter, second] = namedChildren(field(block, "parameters"));
    const body = field(block, "body");
    if (!body || parameter?.type !== "identifier" || second) return false;
    if (nodesOf(body).some(({ type }) => type === "next" || type === "break")) return false;
    for (const item of items) {
      if (this.nodes > MAX_NODES) break;
      context.variables.set(textAt(context.file.text, parameter), item);
      this.visit(body, { ...context, repeated: true });
    }
    this.markUnknown(parameter, context);
    return true;
  }

  /** Runs a block for each file that a glob finds now. In another checkout, the glob may find other files. */
  private unrollGlob(node: SyntaxNode, glob: SyntaxNode, context: StatementContext): boolean {
    const paths = field(node, "block") && expandGlob(glob, context, (folder) => this.files.list(folder));
    const items = paths?.map((text): RubyValue => ({ kind: "string", text, node }));
    if (!items) return false;
    context.found.complete = false;
    return this.unroll(node, items, { ...context, certain: false });
  }

  private invoke(name: string, node: SyntaxNode, context: StatementContext, isStatement: boolean): void {
    const { found } = context;
    const directive = DIRECTIVES.get(name);
    const args = argumentsOf(node, context);
    const isOwn = this.methods.has(name);
    if (isStatement && !isOwn) checkCompleteness(context, name, node);
    if (name === "gem" && !isOwn) return declareGem(context, node, args, isStatement && !hasParseError(node));
    if (directive && !isOwn) {
      const inner = directive(context, node, args);
      if (field(node, "arguments")?.children.some(({ type }) => type === "block_argument")) found.complete = false;
      if (inner) this.block(node, inner);
    } else if (name === "eval_gemfile")
      this.include(node, context, args.values.length === 1 ? asText(args.values[0]) : undefined);
    else {
      const path = name === "require_relative" ? asText(args.values[0]) : undefined;
      if (path !== undefined) this.addReference(node, context, path.endsWith(".rb") ? path : `${path}.rb`);
      // Ruby's own libraries declare nothing, but a local file or a plugin may patch Bundler.
      const isLibrary = name === "require" && /^[\w-]+$/.test(asText(args.values[0]) ?? "");
      if (!isOwn) checkName(context, name, node, isStatement);
      if (!HARMLESS.includes(name) && !isLibrary && !isOwn) found.complete = false;
      if (name === "gem" || directive) found.complete = false;
      this.block(node, {
        ...context,
        certain: false,
        repeated: true,
        groups: undefined,
        platforms: undefined,
        source: { type: "unknown" },
      });
    }
  }

  private block(call: SyntaxNode, context: StatementContext): void {
    const block = field(call, "block");
    const body = field(block, "body");
    this.markUnknown(field(block, "parameters"), context);
    if (body) this.visit(body, context);
  }

  private addReference(node: SyntaxNode, context: StatementContext, text: string | undefined): string | undefined {
    const path = pathFrom(context, text);
    // File.read takes a relative path from the working directory, not from the Gemfile's.
    const isAnchored = field(node, "receiver") === undefined || text === path;
    if (path && isAnchored) {
      context.found.references.push({ kind: "file", path, at: locationOf(context, node), certain: context.certain });
    }
    return path;
  }

  private include(node: SyntaxNode, context: StatementContext, text: string | undefined): void {
    const path = this.addReference(node, context, text);
    const isAllowed = path && !this.including.includes(path) && this.including.length <= MAX_INCLUDE_DEPTH;
    const file = isAllowed ? this.files.read(path) : undefined;
    if (this.including.length > MAX_INCLUDE_DEPTH)
      this.reportLimit(context, `Its eval_gemfile calls go more than ${MAX_INCLUDE_DEPTH} deep`);
    else if (!file) context.found.complete = false;
    else {
      if (!context.found.files.includes(file)) context.found.files.push(file);
      this.file({ ...context, file, variables: new Map() });
    }
  }
}

function readGemfile(file: SourceFile, open: FileAccess["read"], list: FileAccess["list"]): Gemfile {
  const found: GemfileSoFar = {
    files: [file],
    declarations: [],
    remotes: [],
    cooldowns: [],
    optionalGroups: [],
    gemspecs: [],
    references: [],
    rejections: [],
    features: [],
    overridden: [],
    parseErrors: [],
    gitSources: new Map(BUILT_IN_GIT_SOURCES),
    complete: true,
  };
  new GemfileReader({ read: open, list }).file({
    found,
    file,
    read: (path) => open(path)?.text,
    variables: new Map(),
    groups: [],
    platforms: [],
    source: { type: "default" },
    certain: true,
    optional: false,
    repeated: false,
  });
  return found;
}

/** Caches the Gemfiles that read no other file, because their result depends only on their own text. */
const standaloneGemfiles = createCache<SourceFile, Gemfile>();

export function parseGemfile(file: SourceFile, open: FileAccess["read"], list: FileAccess["list"] = () => []): Gemfile {
  const known = standaloneGemfiles.get(file);
  if (known) return known;
  let usesOtherFiles = false;
  const tracked =
    <T>(access: (path: string) => T) =>
    (path: string) => {
      usesOtherFiles = true;
      return access(path);
    };
  const gemfile = readGemfile(file, tracked(open), tracked(list));
  if (!usesOtherFiles) standaloneGemfiles.set(file, gemfile);
  return gemfile;
}
