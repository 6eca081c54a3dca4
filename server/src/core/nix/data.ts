import { memoize } from "../text/source";
import { areSimple, definitionsByName, mergedSet } from "./bindings";
import { basedPath, type Expression, type ExpressionOf, isText, pathLiteral } from "./expression";
import { type Data, type DataSet, isDataList, isDataSet, NixPath } from "./print";

/** Each attribute of a plain set, with the bindings that define it. */
export function membersOf(set: ExpressionOf<"set">) {
  if (areSimple(set.bindings))
    return set.bindings.map((it) => ({ name: it.path[0].name, node: it.value, bindings: [it] }));
  return [...definitionsByName(set.bindings)].map(([name = "", definitions]) => {
    const [{ binding, rest }] = definitions;
    const isWhole = definitions.length === 1 && rest.length === 0 && binding.type === "assign";
    return {
      name,
      node: isWhole ? binding.value : mergedSet(definitions),
      bindings: definitions.map((it) => it.binding),
    };
  });
}

/** The value of an expression for which `isPlainData` is true. */
export function dataOf(node: Expression): Data {
  if (node.type === "string" && node.parts.every(isText)) return node.parts.join("");
  const based = node.type === "set" || node.type === "list" ? undefined : basedPath(node);
  if (based) return new NixPath(based.path, based.base);
  switch (node.type) {
    case "number":
      return node.value;
    case "variable":
      return node.name === "null" ? null : node.name === "true";
    case "list":
      return node.items.map(dataOf);
    case "set":
      return Object.fromEntries(membersOf(node).map((it) => [it.name, dataOf(it.node)]));
    default:
      return new NixPath(pathLiteral(node) ?? "");
  }
}

/** `dataOf` for a whole file. It is cached, because several steps of an action need it. */
export const dataOfFile = memoize(dataOf);

/** Reads own properties only, because a gem may be named "constructor". */
export function member(set: Data | undefined, name: string): Data | undefined {
  return isDataSet(set) && Object.hasOwn(set, name) ? set[name] : undefined;
}

export function setOf(data: Data | undefined): DataSet {
  return isDataSet(data) ? data : {};
}

export function keysOf(set: DataSet): string[] {
  return Object.keys(set).filter((key) => set[key] !== undefined);
}

export function sameData(a: Data | undefined, b: Data | undefined): boolean {
  if (a === b) return true;
  if (a instanceof NixPath && b instanceof NixPath) return a.normal === b.normal && a.base === b.base;
  if (isDataList(a) && isDataList(b))
    return a.length === b.length && a.every((item, index) => sameData(item, b[index]));
  if (!isDataSet(a) || !isDataSet(b)) return false;
  for (const key in a) if (!sameData(a[key], member(b, key))) return false;
  for (const key in b) if (b[key] !== undefined && !Object.hasOwn(a, key)) return false;
  return true;
}
