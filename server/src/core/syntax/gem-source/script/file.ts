import { memoize } from "../../../text/source";
import { parseTree, type SyntaxNode } from "../../tree";
import type { Citation, GemSource } from "../model";

/** One Ruby file of a gem. */
export interface Script {
  readonly path: string;
  readonly text: string;
  readonly root: SyntaxNode;
}

const scriptsOf = memoize<GemSource, Map<string, Script | undefined>>(() => new Map());

/** Undefined if the file is missing or does not parse. */
export function scriptAt(gem: GemSource, path: string): Script | undefined {
  const scripts = scriptsOf(gem);
  const text = gem.texts.get(path);
  if (text === undefined || scripts.has(path)) return scripts.get(path);
  const tree = parseTree("ruby", text);
  scripts.set(path, typeof tree === "string" || tree.broken ? undefined : { path, text, root: tree.root });
  return scripts.get(path);
}

export function citationAt({ path, text }: Pick<Script, "path" | "text">, offset: number): Citation {
  return { file: path, line: text.slice(0, offset).split("\n").length };
}
