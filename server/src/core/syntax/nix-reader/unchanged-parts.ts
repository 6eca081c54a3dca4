import { type Binding, type Expression, forEachChild } from "../../nix/expression";
import { shiftedBinding, shiftedExpression } from "../../nix/shift";
import { commonEnds } from "../../text/common-ends";
import type { Span } from "../../text/source";

/** A text without a fault, and its tree. */
export interface EarlierVersion {
  readonly text: string;
  readonly root: Expression;
}

/**
 * The bindings and brackets of an earlier version that an edit has not touched. Each reads the same wherever it
 * stands, so the reader may take it as it is, or moved by as much as the text has grown.
 */
export class UnchangedParts {
  /** Both by where they start now. */
  private readonly bindings = new Map<number, Binding>();
  private readonly brackets = new Map<number, Expression>();
  /** In the earlier text. */
  private readonly changed: Span;
  private readonly growth: number;

  constructor(
    private readonly earlier: EarlierVersion,
    text: string,
  ) {
    const { head, tail } = commonEnds(earlier.text, text);
    this.changed = { start: head, end: earlier.text.length - tail };
    this.growth = text.length - earlier.text.length;
    this.collect(earlier.root);
  }

  /** How far a part has moved. Undefined where the edit lies in it. */
  private moveOf({ start, end }: Span): number | undefined {
    if (end <= this.changed.start) return 0;
    return start >= this.changed.end ? this.growth : undefined;
  }

  private readonly collect = (node: Expression): void => {
    const by = this.moveOf(node);
    const isBracketed =
      node.type === "list" ||
      (node.type === "set" && !node.recursive) ||
      (node.type === "group" && this.earlier.text[node.start] === "(");
    if (by !== undefined && isBracketed) {
      this.brackets.set(node.start + by, by === 0 ? node : shiftedExpression(node, by));
    } else if (node.type === "set" || node.type === "let") {
      for (const binding of node.bindings) this.collectBinding(binding);
      if (node.type === "let") this.collect(node.body);
    } else forEachChild(node, this.collect);
  };

  private collectBinding(binding: Binding): void {
    const by = this.moveOf(binding);
    if (by !== undefined) this.bindings.set(binding.start + by, by === 0 ? binding : shiftedBinding(binding, by));
    else if (binding.type === "assign") this.collect(binding.value);
  }

  bindingAt(offset: number): Binding | undefined {
    return this.bindings.get(offset);
  }

  bracketsAt(offset: number): Expression | undefined {
    return this.brackets.get(offset);
  }
}
