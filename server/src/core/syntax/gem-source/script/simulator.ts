import { posix } from "node:path";
import { libraryNamed } from "../../../ruby/libraries";
import { field, namedChildren, type SyntaxNode } from "../../tree";
import type { GemSource } from "../model";
import { attempt, type Block, Control, type Frame, Jump } from "./control";
import { citationAt, type Script, scriptAt } from "./file";
import { RakeTasks } from "./rake-tasks";
import { CONSTANTS, GEM_ROOT, type Sandbox } from "./sandbox";
import { bounded, isList, methodOf, not, operate, patternOf, type ScriptValue, TRUTHY, textsIn } from "./values";

const MAX_STEPS = 30_000;
const MAX_DEPTH = 12;

const SEQUENCES =
  /^(program|then|else|begin|body_statement|block_body|parenthesized_statements|interpolation|pattern)$/;
const CONDITIONALS = /^(if|unless|elsif|conditional|if_modifier|unless_modifier)$/;
const LINKER_FLAGS = /^\$(LIBS|libs|LDFLAGS|LOCAL_LIBS|DLDFLAGS)$/;
const ITERATORS = /^(each\w*|map|collect|select|reject|find|detect|any\?|all\?|none\?)$/;
/** Methods that always run their block exactly once. */
const WRAPPERS = /^(checking_for|open|chdir|cd|tap|mktmpdir|with_\w+|namespace)$/;

/** Simulates an extconf.rb or a Rakefile without running it, to see whether it certainly fails in a sandbox. */
export class ScriptSimulator extends Control {
  private readonly methods = new Map<string, { node: SyntaxNode; script: Script }>();
  private readonly tasks = new RakeTasks();
  private readonly loaded = new Set<string>();
  private steps = 0;
  private depth = 0;

  constructor(
    private readonly gem: GemSource,
    private readonly sandbox: Sandbox,
  ) {
    super();
  }

  /** With `needsMakefile`, a script that ends without writing a Makefile counts as failed. */
  fails(path: string, needsMakefile: boolean): boolean {
    try {
      const result = attempt(() => (this.load(path), this.tasks.invoke("default"), undefined));
      return (result instanceof Jump && result.isFailure) || (needsMakefile && !this.sandbox.hasMakefile);
    } catch (error) {
      if (error instanceof Jump || error instanceof RangeError) return false;
      throw error;
    }
  }

  private load(path: string): void {
    const script = this.loaded.has(path) ? undefined : scriptAt(this.gem, path);
    this.loaded.add(path);
    if (script) this.runFrame({ script, variables: new Map() }, script.root);
  }

  private runFrame(frame: Frame, body: SyntaxNode | undefined): ScriptValue {
    if (this.depth >= MAX_DEPTH) return undefined;
    this.depth++;
    const result = attempt(() => this.evaluate(body, frame));
    this.depth--;
    if (!(result instanceof Jump)) return frame.mayHaveReturned ? undefined : result;
    if (frame.mayHaveReturned) return undefined;
    if (result.kind !== "return") throw result;
    return result.value;
  }

  evaluate(node: SyntaxNode | undefined, frame: Frame): ScriptValue {
    if (!node) return undefined;
    if (++this.steps > MAX_STEPS) throw new Jump("limit");
    const { type } = node;
    const part = (name: string) => this.evaluate(field(node, name), frame);
    if (SEQUENCES.test(type)) return this.sequence(node, frame);
    if (CONDITIONALS.test(type)) return this.conditional(node, frame);
    switch (type) {
      case "case":
        return this.caseExpression(node, frame);
      case "class":
      case "module":
      case "singleton_class":
        return part("body");
      case "method":
      case "singleton_method":
        this.methods.set(this.textOf(field(node, "name"), frame), { node, script: frame.script });
        return TRUTHY;
      case "assignment":
      case "operator_assignment":
      case "binary":
        return this.operation(node, frame);
      case "unary":
        return this.unary(node, frame);
      case "return":
      case "next":
      case "break":
        throw new Jump(
          type,
          this.argumentsOf(namedChildren(node)[0], frame)[0] ?? (node.children.length > 1 ? undefined : null),
        );
      case "yield":
        return frame.block?.(this.argumentsOf(namedChildren(node)[0], frame));
      case "rescue_modifier": {
        const result = attempt(() => part("body"));
        if (result instanceof Jump && result.kind !== "raise") throw result;
        return result instanceof Jump ? part("handler") : result;
      }
      case "call":
      case "element_reference":
      case "subshell":
        return this.call(node, frame);
      default:
        return this.literal(node, frame);
    }
  }

  private literal(node: SyntaxNode, frame: Frame): ScriptValue {
    const { type } = node;
    const text = this.textOf(node, frame);
    if (/^(string|bare_string|bare_symbol|chained_string)$/.test(type)) {
      const parts = this.partsOf(node, frame);
      return parts.includes("\0") ? TRUTHY : bounded(parts);
    }
    if (type.endsWith("array")) return bounded(this.argumentsOf(node, frame));
    if (type.endsWith("symbol")) return text.replace(/^:/, "");
    if (type === "regex") return patternOf(this.partsOf(node, frame), /\w*$/.exec(text)?.[0] ?? "");
    if (type === "integer") return Number(text);
    if (type === "nil") return null;
    if (type === "true" || type === "false") return type === "true";
    if (text === "__FILE__" || text === "__dir__")
      return posix.join(GEM_ROOT, frame.script.path, text === "__dir__" ? ".." : "");
    if (type === "identifier") return frame.variables.has(text) ? frame.variables.get(text) : this.call(node, frame);
    if (Object.hasOwn(CONSTANTS, text)) return CONSTANTS[text];
    return /variable$|^(constant|scope_resolution)$/.test(type) ? this.shared.get(text.replace(/.*::/, "")) : undefined;
  }

  /** A string's text, with a NUL for each part that is unknown. */
  private partsOf(node: SyntaxNode, frame: Frame): string {
    const parts = namedChildren(node).map((it) =>
      /^(string_content|escape_sequence)$/.test(it.type) ? this.textOf(it, frame) : this.evaluate(it, frame),
    );
    return parts.map((it) => (typeof it === "string" ? it : "\0")).join("");
  }

  private unary(node: SyntaxNode, frame: Frame): ScriptValue {
    const operand = field(node, "operand");
    if (!this.textOf(node, frame).startsWith("defined?"))
      return /^(!|not)/.test(this.textOf(node, frame)) ? not(this.evaluate(operand, frame)) : undefined;
    const name = this.textOf(operand, frame);
    if (/JRUBY|Rubinius|Truffle|MACRUBY/i.test(name)) return null;
    return /RUBY_ENGINE/.test(name) ? TRUTHY : undefined;
  }

  private assign(target: SyntaxNode | undefined, value: ScriptValue, frame: Frame): ScriptValue {
    const name = this.textOf(target, frame);
    if (target?.type === "identifier") frame.variables.set(name, value);
    else if (target?.children.length === 0) this.shared.set(name, value);
    else if (target?.type === "left_assignment_list")
      for (const [index, it] of namedChildren(target).entries())
        this.assign(it, isList(value) ? value[index] : undefined, frame);
    return value;
  }

  private operation(node: SyntaxNode, frame: Frame): ScriptValue {
    const target = field(node, "left");
    const operator = (field(node, "operator")?.type ?? "=").replace(node.type === "binary" ? /^$/ : /=$/, "");
    const right = () => this.evaluate(field(node, "right"), frame);
    if (LINKER_FLAGS.test(this.textOf(target, frame)) && /^(|\+|<<)$/.test(operator)) this.link(node, frame);
    if (operator === "") return this.assign(target, right(), frame);
    const left = this.evaluate(target, frame);
    const isLogical = /^(\|\||&&|or|and)$/.test(operator);
    const value = isLogical
      ? this.logical(/\||or/.test(operator), left, right, frame)
      : operate(operator, left, right());
    return node.type === "binary" && operator !== "<<" ? value : this.assign(target, value, frame);
  }

  /** The linker fails if a library that the script names with `-l` is missing. */
  private link(node: SyntaxNode, frame: Frame): void {
    for (const [, name = ""] of this.textOf(field(node, "right"), frame).matchAll(/(?<![\w-])-l([\w.+-]+)/g)) {
      if (libraryNamed(name) && this.sandbox.hasLibrary(name, citationAt(frame.script, node.start)) === false)
        throw new Jump("abort");
    }
  }

  private argumentsOf(list: SyntaxNode | undefined, frame: Frame): ScriptValue[] {
    return namedChildren(list).flatMap((node): readonly ScriptValue[] => {
      if (node.type === "block_argument" || node.field === "object") return [];
      if (node.type === "pair")
        return [this.evaluate(field(node, "key"), frame), this.evaluate(field(node, "value"), frame)];
      const value = this.evaluate(node.type === "splat_argument" ? namedChildren(node)[0] : node, frame);
      return node.type === "splat_argument" && isList(value) ? value : [value];
    });
  }

  private bind(parameters: SyntaxNode | undefined, args: readonly ScriptValue[], frame: Frame): void {
    for (const [index, it] of namedChildren(parameters).entries()) {
      const name = this.textOf(field(it, "name") ?? it, frame);
      const given = index < args.length ? args[index] : this.evaluate(field(it, "value"), frame);
      frame.variables.set(name, it.type === "splat_parameter" ? args.slice(index) : given);
    }
  }

  private blockOf(node: SyntaxNode | undefined, frame: Frame): Block | undefined {
    const parameters = field(node, "parameters");
    const run: Block = (args) => {
      const [first] = args;
      const { mayHaveReturned } = frame;
      this.bind(parameters, isList(first) && namedChildren(parameters).length > 1 ? first : args, frame);
      const result = attempt(() => this.evaluate(field(node, "body"), frame));
      const isUncertain = frame.mayHaveReturned !== mayHaveReturned;
      if (!/\b(return|exit)\b/.test(this.textOf(node, frame))) frame.mayHaveReturned = mayHaveReturned;
      if (isUncertain) return undefined;
      if (result instanceof Jump && result.kind !== "next") throw result;
      return result instanceof Jump ? result.value : result;
    };
    return node && run;
  }

  private call(node: SyntaxNode, frame: Frame): ScriptValue {
    const whole = this.textOf(node, frame);
    if (Object.hasOwn(CONSTANTS, whole)) return CONSTANTS[whole];
    const receiver = field(node, "receiver") ?? field(node, "object");
    const names: Record<string, string> = { identifier: whole, element_reference: "[]", subshell: "`" };
    const method = names[node.type] ?? this.textOf(field(node, "method"), frame);
    const self = this.evaluate(receiver, frame);
    const list = node.type === "element_reference" ? node : field(node, "arguments");
    const args = node.type === "subshell" ? [this.partsOf(node, frame)] : this.argumentsOf(list, frame);
    const [first] = namedChildren(list);
    // Keep a partly unknown string if it starts with a program's name or a URL scheme, since only those matter.
    if (first?.type === "string" && args[0] === TRUTHY && /^([\w-]+ |https?:)/.test(this.partsOf(first, frame)))
      args[0] = this.partsOf(first, frame);
    const result = attempt(() =>
      this.dispatch({ node, receiver: this.textOf(receiver, frame), self, method, args }, frame),
    );
    if (result instanceof Jump && (result.kind !== "break" || !field(node, "block"))) throw result;
    return result instanceof Jump ? result.value : result;
  }

  private dispatch({ node, receiver, self, method, args }: Invocation, frame: Frame): ScriptValue {
    const block = this.blockOf(field(node, "block"), frame);
    const isOwn = /^(|self|[A-Z][\w:]*)$/.test(receiver) && !/^(File|Dir|ENV|URI|Gem|FileUtils)\b/.test(receiver);
    const own = this.methods.get(method === "new" ? "initialize" : method);
    if (
      own &&
      (method !== "new" || own.script.text.includes(`class ${receiver}`)) &&
      (isOwn || (self === TRUTHY && !method.endsWith("=")))
    ) {
      const inner: Frame = { script: own.script, variables: new Map(), block };
      this.bind(field(own.node, "parameters"), args, inner);
      const value = this.runFrame(inner, field(own.node, "body"));
      return method === "new" ? TRUTHY : value;
    }
    if (receiver === "" && this.declare(method, args, block, frame)) return TRUTHY;
    const answer = this.sandbox.call(receiver, method, args, citationAt(frame.script, node.start));
    if (typeof answer === "string")
      throw new Jump(({ raises: "raise", aborts: "abort", exits: "exit" } as const)[answer]);
    const isUnset = receiver === "ENV" && method === "fetch";
    if (block && (WRAPPERS.test(method) || isUnset)) return block([self]);
    if (block) return this.iteration(method, ITERATORS.test(method) ? self : undefined, block, frame);
    if (answer) return answer.value;
    return method === "new" ? TRUTHY : methodOf(self, method, args);
  }

  /** Loads another file of the gem, or records a Rake task. Returns false for any other method. */
  private declare(method: string, args: readonly ScriptValue[], block: Block | undefined, frame: Frame): boolean {
    const [name, ...prerequisites] = typeof args[0] === "string" ? textsIn(args) : [];
    const folder = posix.join(GEM_ROOT, frame.script.path, "..");
    if (/^(require|require_relative|load)$/.test(method)) {
      const starts = method === "require" ? [folder, `${GEM_ROOT}/lib`] : [folder];
      const paths = starts.map((it) =>
        posix.relative(GEM_ROOT, posix.resolve(it, name ?? "")).replace(/(\.rb)?$/, ".rb"),
      );
      // Skip a `require` of the gem's main files in lib/. They are not part of the build, and may need the extension.
      for (const path of paths.filter((it) => method !== "require" || !/^lib\/[^/]*$/.test(it))) this.load(path);
    } else if (method !== "task" && method !== "file") return false;
    else if (name)
      this.tasks.declare(name, {
        prerequisites,
        block,
        isShipped: method === "file" && this.sandbox.gemHas(posix.resolve(folder, name)),
      });
    return true;
  }
}

interface Invocation {
  readonly node: SyntaxNode;
  /** The receiver's source text. `self` is its value. */
  readonly receiver: string;
  readonly self: ScriptValue;
  readonly method: string;
  readonly args: readonly ScriptValue[];
}
