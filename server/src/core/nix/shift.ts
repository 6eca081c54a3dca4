// Copies of parts of a tree that stand `by` units further on in the text. Fields are spelled out in the reader's
// order, since V8 is several times as quick with objects of one shape.

import { type Binding, type Expression, type Formals, isText, type Key } from "./expression";

function shiftedKeys(keys: readonly Key[], by: number): Key[] {
  return keys.map(({ name, computed, start, end }) =>
    computed
      ? { name, computed: shiftedExpression(computed, by), start: start + by, end: end + by }
      : { name, start: start + by, end: end + by },
  );
}

function shiftedFormals({ items, start, end }: Formals, by: number): Formals {
  const moved = items.map(({ name, fallback, start: from, end: to }) => {
    return { name, fallback: fallback && shiftedExpression(fallback, by), start: from + by, end: to + by };
  });
  return { items: moved, start: start + by, end: end + by };
}

function shiftedBindings(bindings: readonly Binding[], by: number): Binding[] {
  return bindings.map((it) => shiftedBinding(it, by));
}

function shiftedAll(nodes: readonly Expression[], by: number): Expression[] {
  return nodes.map((it) => shiftedExpression(it, by));
}

function shiftedParts(parts: readonly (string | Expression)[], by: number): readonly (string | Expression)[] {
  return parts.map((it) => (typeof it === "string" ? it : shiftedExpression(it, by)));
}

export function shiftedBinding(binding: Binding, by: number): Binding {
  const start = binding.start + by;
  const end = binding.end + by;
  if (binding.type === "assign")
    return {
      type: "assign",
      path: shiftedKeys(binding.path, by),
      value: shiftedExpression(binding.value, by),
      start,
      end,
    };
  const from = binding.from && shiftedExpression(binding.from, by);
  return { type: "inherit", from, keys: shiftedKeys(binding.keys, by), start, end };
}

export function shiftedExpression(node: Expression, by: number): Expression {
  const { type } = node;
  const start = node.start + by;
  const end = node.end + by;
  const move = shiftedExpression;
  switch (type) {
    case "string":
    case "path":
      return { type, parts: node.parts.every(isText) ? node.parts : shiftedParts(node.parts, by), start, end };
    case "number":
      return { type, value: node.value, start, end };
    case "variable":
      return { type, name: node.name, start, end };
    case "list":
      return { type, items: shiftedAll(node.items, by), start, end };
    case "set":
      return { type, recursive: node.recursive, bindings: shiftedBindings(node.bindings, by), start, end };
    case "let":
      return { type, bindings: shiftedBindings(node.bindings, by), body: move(node.body, by), start, end };
    case "with":
      return { type, scope: move(node.scope, by), body: move(node.body, by), start, end };
    case "if": {
      const condition = move(node.condition, by);
      const consequence = move(node.consequence, by);
      return { type, condition, consequence, alternative: move(node.alternative, by), start, end };
    }
    case "function": {
      const formals = node.formals && shiftedFormals(node.formals, by);
      return { type, parameter: node.parameter, formals, body: move(node.body, by), start, end };
    }
    case "apply":
      return { type, callee: move(node.callee, by), argument: move(node.argument, by), start, end };
    case "select": {
      const fallback = node.fallback && move(node.fallback, by);
      return { type, target: move(node.target, by), path: shiftedKeys(node.path, by), fallback, start, end };
    }
    case "binary":
      return { type, operator: node.operator, left: move(node.left, by), right: move(node.right, by), start, end };
    case "group":
      return { type, body: move(node.body, by), start, end };
    case "other":
      return { type, children: shiftedAll(node.children, by), start, end };
  }
}
