import { type Edit, insert, remove, replace } from "../text/edit";
import { indentAt } from "../text/lines";
import { type SourceFile, type Span, textAt } from "../text/source";
import { dataOf, keysOf, member, membersOf, sameData } from "./data";
import type { Expression, ExpressionOf } from "./expression";
import {
  compareKeys,
  type Data,
  type DataSet,
  type Formatting,
  isDataList,
  isDataSet,
  printBinding,
  printData,
  printKey,
} from "./print";
import { insertMember, isWrittenSet } from "./rewrite";

/** Finds the smallest edits that change plain Nix data to the wanted data. Comments and formatting are kept. */
class Patcher {
  constructor(
    private readonly file: SourceFile,
    private readonly formatting: Formatting,
  ) {}

  value(node: Expression, wanted: Data): Edit[] {
    if (sameData(dataOf(node), wanted)) return [];
    if (node.type === "set" && isDataSet(wanted)) return this.set(node, wanted, node, "");
    if (node.type === "list" && isDataList(wanted)) {
      const isPairwise = node.items.length === wanted.length && wanted.every(isDataSet);
      if (isPairwise) return node.items.flatMap((item, index) => this.value(item, wanted[index] ?? null));
      if (/(^|\s)(#|\/\*)/.test(textAt(this.file.text, node))) return this.commentedList(node, wanted);
    }
    return [replace(this.file, node, printData(wanted, this.formatting, indentAt(this.file.text, node.start)))];
  }

  /** Changes the items one by one, and leaves the comments between them. */
  private commentedList(list: ExpressionOf<"list">, wanted: readonly Data[]): Edit[] {
    const edits: Edit[] = [];
    const rest = [...list.items];
    let previous: Span | undefined;
    const drop = (items: readonly Span[]) => edits.push(...items.map((item) => remove(this.file, item)));
    for (const data of wanted) {
      const index = rest.findIndex((item) => sameData(dataOf(item), data));
      if (index < 0)
        edits.push(
          insertMember(this.file, list, list.items, previous, (margin) => printData(data, this.formatting, margin)),
        );
      else {
        drop(rest.splice(0, index));
        previous = rest.shift();
      }
    }
    drop(rest);
    return edits;
  }

  /** `written` is the set in braces that has these bindings. `prefix` is the path from there, such as "source.". */
  private set(set: ExpressionOf<"set">, wanted: DataSet, written: ExpressionOf<"set">, prefix: string): Edit[] {
    const edits: Edit[] = [];
    const kept = new Map<string, Span>();
    for (const { name, node, bindings } of membersOf(set)) {
      const data = member(wanted, name);
      const isDotted = node.type === "set" && !isWrittenSet(this.file, node);
      if (data === undefined || (isDotted && !isDataSet(data))) {
        edits.push(...bindings.map((binding) => remove(this.file, binding)));
        continue;
      }
      kept.set(name, bindings.at(-1) ?? node);
      edits.push(
        ...(isDotted && isDataSet(data)
          ? this.set(node, data, written, `${prefix}${printKey(name)}.`)
          : this.value(node, data)),
      );
    }
    const order = [...kept.keys()].sort(compareKeys);
    for (const name of keysOf(wanted)
      .filter((it) => !kept.has(it))
      .sort(compareKeys)) {
      const previous = kept.get(order.findLast((other) => compareKeys(other, name) < 0) ?? "");
      const print = (margin: string) => prefix + printBinding(name, wanted[name] ?? null, this.formatting, margin);
      edits.push(insertMember(this.file, written, written.bindings, previous, print));
    }
    return written.bindings.length > 0 ? edits : this.fill(written, wanted);
  }

  /** Fills a set that has no bindings. The new bindings go after any comments in it. */
  private fill(set: Span, wanted: DataSet): Edit[] {
    const text = printData(wanted, this.formatting, indentAt(this.file.text, set.start));
    const inside = textAt(this.file.text, set).slice(1, -1);
    if (inside.trim() === "") return [replace(this.file, set, text)];
    return [insert(this.file, set.start + 1 + inside.trimEnd().length, text.slice(1, -1).trimEnd())];
  }
}

export function patchData(file: SourceFile, root: Expression, wanted: Data, formatting: Formatting): Edit[] {
  return new Patcher(file, formatting).value(root, wanted);
}
