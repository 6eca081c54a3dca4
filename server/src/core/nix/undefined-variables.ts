import { memoize, type Span } from "../text/source";
import { type Expression, forEachChild, type NixFile } from "./expression";
import { namesBoundBy } from "./names";

/** What Nix defines without `builtins.`, besides the names that start with two underscores. */
const GLOBALS = `abort baseNameOf break builtins derivation derivationStrict dirOf false fetchGit fetchMercurial
  fetchTarball fetchTree fromTOML import isNull map null placeholder removeAttrs scopedImport throw toString true`;

interface Names {
  readonly own: ReadonlySet<string>;
  readonly outer?: Names;
}

export interface UndefinedVariable extends Span {
  readonly name: string;
  /** The names that are defined there. */
  readonly visible: readonly string[];
}

const TOP: Names = { own: new Set(GLOBALS.split(/\s+/)) };

function has(names: Names | undefined, name: string): boolean {
  return names !== undefined && (names.own.has(name) || has(names.outer, name));
}

function listed(names: Names | undefined): string[] {
  return names ? [...names.own, ...listed(names.outer)] : [];
}

/** Nix refuses a file for these before it evaluates any of it. Under a `with`, any name may be defined. */
export const undefinedVariablesIn = memoize(({ root, source }: NixFile): UndefinedVariable[] => {
  const found: UndefinedVariable[] = [];
  const use = (name: string | undefined, { start, end }: Span, names: Names) => {
    if (name !== undefined && !name.startsWith("__") && !has(names, name) && found.length < 20)
      found.push({ name, start, end, visible: listed(names) });
  };
  const visit = (node: Expression, outer: Names): void => {
    if (node.type === "variable") return use(node.name, node, outer);
    if (node.type === "with") return visit(node.scope, outer);
    // The old form `let { … }` is read without its bindings.
    if (node.type === "other" && source.text.startsWith("let", node.start)) return;
    const own = namesBoundBy(node);
    const names = own.length > 0 ? { outer, own: new Set(own) } : outer;
    for (const binding of node.type === "let" || node.type === "set" ? node.bindings : [])
      if (binding.type === "inherit" && !binding.from) for (const key of binding.keys) use(key.name, key, outer);
    forEachChild(node, (child) => visit(child, names));
  };
  visit(root, TOP);
  return found;
});
