import { type Binding, type Expression, forEachChild } from "../../nix/expression";
import { shiftedBinding, shiftedExpression } from "../../nix/shift";
import { commonEnds } from "../../text/common-ends";
import type { Span } from "../../text/source";

/** A text without a fault, and its tree. */
export interface EarlierVersion {
  readonly text: string;
  readonly root: Expression;
}

/** Parts in the order of the text. The reader mostly asks for one after another, which then needs no search. */
class ByStart<T extends Span> {
  private readonly parts: T[] = [];
  private next = 0;

  add(part: T): void {
    this.parts.push(part);
  }

  at(start: number): T | undefined {
    const { parts } = this;
    if (parts[this.next]?.start !== start) {
      this.next = 0;
      for (let end = parts.length; this.next < end;) {
        const middle = (this.next + end) >> 1;
        if ((parts[middle]?.start ?? start) < start) this.next = middle + 1;
        else end = middle;
      }
    }
    return parts[this.next]?.start === start ? parts[this.next++] : undefined;
  }
}

/**
 * The bindings and brackets of an earlier version that an edit has not touched. Each reads the same wherever it
 * stands, so the reader may take it as it is, or moved by as much as the text has grown.
 */
export class UnchangedParts {
  /** Both as they stand now. */
  private readonly bindings = new ByStart<Binding>();
  private readonly brackets = new ByStart<Expression>();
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
      this.brackets.add(by === 0 ? node : shiftedExpression(node, by));
    } else if (node.type === "set" || node.type === "let") {
      for (const binding of node.bindings) this.collectBinding(binding);
      if (node.type === "let") this.collect(node.body);
    } else forEachChild(node, this.collect);
  };

  private collectBinding(binding: Binding): void {
    const by = this.moveOf(binding);
    if (by !== undefined) this.bindings.add(by === 0 ? binding : shiftedBinding(binding, by));
    else if (binding.type === "assign") this.collect(binding.value);
  }

  bindingAt(offset: number): Binding | undefined {
    return this.bindings.at(offset);
  }

  bracketsAt(offset: number): Expression | undefined {
    return this.brackets.at(offset);
  }
}
