import { isAbsolute, join, parse } from "node:path";
import { textAt } from "../../text/source";
import { field, namedChildren, type SyntaxNode } from "../tree";
import { asText, evaluate, type RubyScope } from "./values";

const MAX_MATCHES = 1000;

function patternOf(part: string): RegExp {
  const literal = part.replace(/[.+^$()|\\]/g, "\\$&").replace(/\*+/g, ".*");
  const choices = literal.replace(/\{([^{}]*)\}/g, (_, items: string) => `(${items.replaceAll(",", "|")})`);
  return new RegExp(`^(?!\\.)${choices}$`);
}

/**
 * The paths that `Dir.glob(PATTERN)` or `Dir[PATTERN]` may return. Supports `*` and `{a,b}`. Undefined for any other
 * expression, and for a relative pattern, which depends on the folder where Bundler is started.
 */
export function expandGlob(
  node: SyntaxNode,
  scope: RubyScope,
  list: (folder: string) => readonly string[],
): string[] | undefined {
  if (!/^(::)?Dir(\.glob\b|\[)/.test(textAt(scope.file.text, node))) return undefined;
  const argument = node.type === "call" ? namedChildren(field(node, "arguments"))[0] : namedChildren(node)[1];
  const pattern = asText(evaluate(argument, scope));
  if (!pattern || !isAbsolute(pattern) || /[?[\]]|\*\*|(\*[^/]*){3}/.test(pattern)) return undefined;
  const { root } = parse(pattern);
  let paths = [root];
  for (const part of pattern.slice(root.length).split("/")) {
    const wanted = /[*{]/.test(part) ? patternOf(part) : undefined;
    const namesIn = (folder: string) => (wanted ? list(folder).filter((name) => wanted.test(name)) : [part]);
    paths = paths.flatMap((folder) => namesIn(folder).map((name) => join(folder, name))).slice(0, MAX_MATCHES);
  }
  return paths;
}
