// A build script's control flow: conditions, blocks and rescues. If a condition is unknown, both branches are followed.

import { textAt } from "../../../text/source";
import { field, namedChildren, type SyntaxNode } from "../../tree";
import type { Script } from "./file";
import { eitherValue, isList, matches, not, type ScriptValue, truthOf } from "./values";

/** An early exit from the normal flow. `exit` is a success only if a Makefile has been written. */
export class Jump extends Error {
  constructor(
    readonly kind: "raise" | "abort" | "exit" | "return" | "next" | "break" | "limit",
    readonly value?: ScriptValue,
  ) {
    super(kind);
  }

  get isFailure(): boolean {
    return this.kind === "raise" || this.kind === "abort";
  }
}

export type Block = (args: readonly ScriptValue[]) => ScriptValue;

/** The state of one running method or file. */
export interface Frame {
  readonly script: Script;
  variables: Map<string, ScriptValue>;
  readonly block?: Block;
  /** The method or file may have returned already, so a later failure is not certain. */
  mayHaveReturned?: boolean;
}

export function attempt(run: () => ScriptValue): ScriptValue | Jump {
  try {
    return run();
  } catch (error) {
    if (error instanceof Jump && error.kind !== "limit") return error;
    throw error;
  }
}

export abstract class Control {
  /** Constants, and global and instance variables. */
  protected shared = new Map<string, ScriptValue>();

  abstract evaluate(node: SyntaxNode | undefined, frame: Frame): ScriptValue;

  protected textOf(node: SyntaxNode | undefined, { script }: Frame): string {
    return node ? textAt(script.text, node) : "";
  }

  protected choose(
    truth: boolean | undefined,
    frame: Frame,
    yes: () => ScriptValue,
    no: () => ScriptValue,
  ): ScriptValue {
    if (truth !== undefined) return truth ? yes() : no();
    const before = { variables: frame.variables, shared: this.shared };
    const follow = (branch: () => ScriptValue) => {
      frame.variables = new Map(before.variables);
      this.shared = new Map(before.shared);
      return { result: attempt(branch), variables: frame.variables, shared: this.shared };
    };
    const branches = [follow(yes), follow(no)];
    const jumps = branches.flatMap(({ result }) => (result instanceof Jump ? result : []));
    const [first, second = first] = branches.filter(({ result }) => !(result instanceof Jump));
    const [success, other] = jumps.filter(({ isFailure }) => !isFailure);
    if (!first || !second)
      throw success && other
        ? new Jump(success.kind, eitherValue(success.value, other.value))
        : (success ?? jumps[0] ?? new Jump("limit"));
    frame.mayHaveReturned ||= success !== undefined;
    const merged = (a: Map<string, ScriptValue>, b: Map<string, ScriptValue>) =>
      new Map([...a.keys(), ...b.keys()].map((name) => [name, eitherValue(a.get(name), b.get(name))]));
    frame.variables = merged(first.variables, second.variables);
    this.shared = merged(first.shared, second.shared);
    return eitherValue(first.result as ScriptValue, second.result as ScriptValue);
  }

  /** `if` and `unless` in all their forms. */
  protected conditional(node: SyntaxNode, frame: Frame): ScriptValue {
    const value = this.evaluate(field(node, "condition"), frame);
    const branch = (part: SyntaxNode | undefined) => () => (part ? this.evaluate(part, frame) : null);
    const truth = node.type.startsWith("unless") ? not(value) : truthOf(value);
    return this.choose(
      truth,
      frame,
      branch(field(node, "consequence") ?? field(node, "body")),
      branch(field(node, "alternative")),
    );
  }

  /** `a && b` and `a || b`. */
  protected logical(isOr: boolean, left: ScriptValue, right: () => ScriptValue, frame: Frame): ScriptValue {
    const decided = () => left ?? (left === null ? null : isOr);
    return this.choose(isOr ? truthOf(left) : not(left), frame, decided, right);
  }

  protected caseExpression(node: SyntaxNode, frame: Frame): ScriptValue {
    const subject = field(node, "value");
    const value = this.evaluate(subject, frame);
    const from = ([clause, ...rest]: readonly SyntaxNode[]): ScriptValue => {
      if (clause?.type !== "when") return clause ? this.evaluate(clause, frame) : null;
      const patterns = namedChildren(clause).filter((it) => it.field === "pattern");
      const truths = patterns
        .map((it) => this.evaluate(it, frame))
        .map((it) => (subject ? matches(it, value) : truthOf(it)));
      const truth = truths.includes(true) || (truths.includes(undefined) ? undefined : false);
      return this.choose(
        truth,
        frame,
        () => this.evaluate(field(clause, "body"), frame),
        () => from(rest),
      );
    };
    return from(namedChildren(node).filter(({ type }) => type === "when" || type === "else"));
  }

  /** Statements and their `rescue` clauses. A clause catches `abort` only if it names SystemExit or Exception. */
  protected sequence(node: SyntaxNode, frame: Frame): ScriptValue {
    const parts = namedChildren(node);
    const rescues = parts.filter(({ type }) => type === "rescue");
    const run = () =>
      parts.filter((it) => !rescues.includes(it)).reduce<ScriptValue>((_, it) => this.evaluate(it, frame), null);
    if (rescues.length === 0) return run();
    const result = attempt(run);
    if (!(result instanceof Jump)) return result;
    const catchesExit = (it: SyntaxNode) =>
      /SystemExit|\bException\b/.test(this.textOf(field(it, "exceptions"), frame));
    const handler =
      result.kind === "raise" ? rescues.at(-1) : rescues.find((it) => result.isFailure && catchesExit(it));
    if (!handler) throw result;
    return this.evaluate(field(handler, "body"), frame);
  }

  /** A method with a block, such as `each` or `any?`. If the list is unknown or long, the block may or may not run. */
  protected iteration(method: string, list: ScriptValue, block: Block, frame: Frame): ScriptValue {
    if (!isList(list) || list.length > 50)
      return this.choose(
        undefined,
        frame,
        () => (block([]), undefined),
        () => undefined,
      );
    const isSearch = /^(any\?|find|detect|none\?)$/.test(method);
    if (!isSearch && method !== "all?") {
      const results = list.map((item) => block([item]));
      return /^(map|collect)$/.test(method) ? results : undefined;
    }
    const from = (index: number): ScriptValue => {
      if (index === list.length) return !isSearch;
      const found = truthOf(block([list[index]]));
      const result = () => (/^(find|detect)$/.test(method) ? list[index] : isSearch);
      return this.choose(isSearch ? found : not(found), frame, result, () => from(index + 1));
    };
    return method === "none?" ? not(from(0)) : from(0);
  }
}
