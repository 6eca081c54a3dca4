import { normalize } from "node:path";
import { asBoolean, type Attribute, UNKNOWN, type Value } from "./value";

/** A string that doubles at each step would fill memory long before the steps run out. */
const MAX_LENGTH = 100_000;

function literal(value: boolean): Value {
  return { kind: "literal", value };
}

export function pathValue(text: string): Value {
  return { kind: "path", value: normalize(text).replace(/(?<=.)[/\\]$/, "") };
}

/** Joins the parts of an interpolated string. */
export function concatenate(parts: readonly Value[]): Value {
  let text = "";
  let copied: string | undefined;
  for (const part of parts) {
    if (part.kind !== "string" && part.kind !== "path") return UNKNOWN;
    copied ??= part.kind === "path" ? part.value : part.copied;
    text += part.value;
  }
  return text.length > MAX_LENGTH ? UNKNOWN : { kind: "string", value: text, copied };
}

/** One of the sets, but we do not know which. Merging the result over a set affects only the names in these sets. */
export function anyOfSets(sets: readonly Value[]): Value {
  if (!sets.every((it) => it.kind === "set")) return UNKNOWN;
  const attributes = sets.flatMap((set) =>
    [...set.attributes].map(([name, it]) => [name, { ...it, shadowed: true }] as const),
  );
  return { kind: "set", attributes: new Map(attributes), others: sets.flatMap((set) => set.others) };
}

/** What holds for both branches of an `if`. If one list is empty, the other's items count, as with `lib.optionals`. */
export function eitherOf(left: Value, right: Value): Value {
  if (left === right || equals(left, right)) return left;
  if (left.kind !== "list" || right.kind !== "list") return anyOfSets([left, right]);
  const both = append(left, right);
  // Two lists with items are alternatives, which are never installed together.
  return both.kind === "list" && (left.items.length === 0 || right.items.length === 0)
    ? { ...both, open: true }
    : UNKNOWN;
}

/** `left // right` */
export function merge(left: Value, right: Value): Value {
  const partsOf = (value: Value) => (value.kind === "set" ? value : { attributes: [], others: [value] });
  const under = partsOf(left);
  const over = partsOf(right);
  const attributes = new Map<string, Attribute>();
  for (const [name, it] of under.attributes) attributes.set(name, over.others.length ? { ...it, shadowed: true } : it);
  for (const [name, it] of over.attributes) attributes.set(name, it);
  return { kind: "set", attributes, others: [...new Set([...under.others, ...over.others])] };
}

/** `left ++ right` */
function append(left: Value, right: Value): Value {
  const lists = [left, right].filter((it) => it.kind === "list");
  const items = lists.flatMap((list) => list.items);
  return items.length > MAX_LENGTH
    ? UNKNOWN
    : { kind: "list", items, open: lists.length < 2 || lists.some((it) => it.open) };
}

function equals(left: Value, right: Value): boolean | undefined {
  if (!("value" in left) || !("value" in right)) return undefined;
  return left.kind === right.kind && left.value === right.value;
}

export function operate(operator: string, left: Value, right: Value): Value {
  switch (operator) {
    case "//":
      return merge(left, right);
    case "++":
      return append(left, right);
    case "+": {
      const sum = concatenate([left, right]);
      return left.kind === "path" && sum.kind === "string" ? pathValue(sum.value) : sum;
    }
    case "==":
    case "!=": {
      const same = equals(left, right);
      return same === undefined ? UNKNOWN : literal(same === (operator === "=="));
    }
    case "&&":
    case "||": {
      const decisive = operator === "||";
      const sides = [asBoolean(left), asBoolean(right)];
      if (sides.includes(decisive)) return literal(decisive);
      return sides.includes(undefined) ? UNKNOWN : literal(!decisive);
    }
    default:
      return UNKNOWN;
  }
}
