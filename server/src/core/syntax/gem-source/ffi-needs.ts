// The libraries that a gem opens through FFI when it is loaded.

import { isAlwaysThere, libraryNamed, stemOf } from "../../ruby/libraries";
import { groupBy } from "../../text/collections";
import { textAt } from "../../text/source";
import { field, nodesOf, type SyntaxNode } from "../tree";
import { isBundled } from "./bundled";
import type { GemSource, NeedOf } from "./model";
import { citationAt, type Script, scriptAt } from "./script/file";

const OTHER_PLATFORM =
  /(^|[/_])(win(dows|32|64)?|darwin|mac(os|osx)?|osx|java|jruby|solaris|sunos|\w*bsd|aix)([/_.]|$)/;
const LIBRARY_FILE = /^[\w.+/-]*[a-z][\w.+-]*$/i;
const CONDITIONS = /^(if|unless|case|conditional|if_modifier|unless_modifier|method|singleton_method)$/;

/** The strings and symbols in an expression, and in what the file assigns to the names that it uses. */
function literalsIn({ text }: Script, start: SyntaxNode, assignments: readonly SyntaxNode[]): SyntaxNode[] {
  const seen = new Set([start]);
  for (const node of seen) {
    const names = nodesOf(node)
      .filter(({ type }) => /^(identifier|constant)$|variable$/.test(type))
      .map((it) => textAt(text, it));
    for (const it of assignments.filter((one) => names.includes(textAt(text, field(one, "left") ?? one)))) seen.add(it);
  }
  const isVariableName = (node: SyntaxNode) =>
    /ENV(\[|\.fetch\()["']$/.test(text.slice(Math.max(0, node.start - 11), node.start));
  const literals = [...seen]
    .flatMap(nodesOf)
    .filter(({ type }) => type === "string_content" || type === "simple_symbol");
  return literals.filter((it) => !isVariableName(it));
}

/** Whether the gem continues if the library is missing. A `rescue` that raises or tries another name does not count. */
function isRescued({ text }: Script, around: readonly SyntaxNode[]): boolean {
  const handlers = around.flatMap(({ children }) => children.filter(({ type }) => type === "rescue"));
  return (
    around.some(({ type }) => type === "rescue_modifier") ||
    handlers.some((it) => !/\b(raise|fail|abort|exit|ffi_lib)\b/.test(textAt(text, it)))
  );
}

function needsIn(gem: GemSource, script: Script): NeedOf<"ffi">[] {
  const { text, root } = script;
  const nodes = nodesOf(root);
  const assignments = nodes.filter(({ type }) => type.endsWith("assignment"));
  const calls = nodes.filter((it) => it.type === "call" && textAt(text, field(it, "method") ?? it) === "ffi_lib");
  return calls.flatMap((call) => {
    const around = nodes.filter((it) => it !== call && it.start <= call.start && call.end <= it.end);
    const literals = literalsIn(script, field(call, "arguments") ?? call, assignments);
    const nameOf = (node: SyntaxNode) => textAt(text, node).replace(/^:/, "");
    const candidates = literals.filter((it) => LIBRARY_FILE.test(nameOf(it)));
    // If a gem has an extension, a path is taken to be a library that the gem built.
    const isBuilt = (it: SyntaxNode) => gem.extensions.length > 0 && nameOf(it).includes("/");
    const known = candidates.filter((it) => libraryNamed(nameOf(it)) && !isBuilt(it));
    // A name that is not in our library table counts only in an unconditional call whose arguments are all literals.
    const isPlain =
      /^ffi_lib[\s([]*(["':][\w.+-]+["']?[\s,]*)+[\])\s]*$/.test(textAt(text, call)) &&
      !around.some(({ type }) => CONDITIONS.test(type));
    const libraries = known.length > 0 || !isPlain ? known : candidates.slice(0, 1);
    const isOwn =
      candidates.some((it) => isAlwaysThere(nameOf(it))) || libraries.some((it) => isBundled(gem, nameOf(it)));
    return (isOwn ? [] : libraries).map((node) => {
      const isOptional = isRescued(script, around) || undefined;
      return { kind: "ffi" as const, name: nameOf(node), isOptional, ...citationAt(script, call.start) };
    });
  });
}

export function ffiNeedsOf(gem: GemSource): NeedOf<"ffi">[] {
  const paths = [...gem.texts].flatMap(([path, text]) =>
    path.startsWith("lib/") && text.includes("ffi_lib") && !OTHER_PLATFORM.test(path) ? path : [],
  );
  const all = paths.flatMap((path) => scriptAt(gem, path) ?? []).flatMap((script) => needsIn(gem, script));
  const byLibrary = groupBy(all, ({ name }) => libraryNamed(name)?.attribute ?? stemOf(name));
  return [...byLibrary.values()].map((same) => same.find(({ isOptional }) => !isOptional) ?? same[0]);
}
